"""References, each of which names a file on disk or something inside one."""

import os
from typing import NamedTuple


class Reference(NamedTuple):
    """A path on disk, and the names that lead on inside that file. It prints as one path."""

    path: str
    members: tuple[str, ...] = ()

    def __str__(self) -> str:
        return os.path.join(self.path, *self.members) if self.members else self.path

    @classmethod
    def parse(cls, text: str) -> "Reference":
        """Split a path such as `case/box.pst/Inbox` after the file that it leads through."""
        path, members = text, list[str]()
        while not os.path.lexists(path) and path != os.path.dirname(path):
            path, name = os.path.split(path)
            members += [name] if name not in ("", ".") else []
        return cls(path, tuple(reversed(members))) if os.path.isfile(path) else cls(text)

    @property
    def name(self) -> str:
        return self.members[-1] if self.members else os.path.basename(self.path)

    @property
    def parent(self) -> "Reference":
        """The container of a reference that has members."""
        return Reference(self.path, self.members[:-1])
