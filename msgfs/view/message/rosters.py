"""The names of recipients and attachments, which do not shift while a source is mounted.

A new mount names them by position: 0, 1, `name (2).ext`. So that a removal does not rename the
others, a ledger of the names given is kept from one version of the source to the next, and each
part of a new version is matched with the line of the ledger that fits it best.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import Any, TypeVar

from msgfs import filenames
from msgfs.msg.attachment import Attachment
from msgfs.msg.message import Message
from msgfs.msg.part import Part
from msgfs.msg.recipient import Recipient
from msgfs.view.item import NameMemory

P = TypeVar("P", bound=Part)
#: The name that a part asks for, and what tells it from others that ask for the same.
_Mark = tuple[str, int]


class Rosters:
    """Those of one parsed file. Whoever adds, removes or renames a part edits its roster."""

    def __init__(self, memory: NameMemory) -> None:
        self._memory = memory
        self._made: dict[tuple[Message, str], tuple[str, dict[str, Any]]] = {}

    def recipients(self, message: Message, path: str) -> dict[str, Recipient]:
        return self._roster(message, "recipients", path, lambda: message.recipients)

    def attachments(self, message: Message, path: str) -> dict[str, Attachment]:
        return self._roster(message, "attachments", path, lambda: message.attachments)

    def dictate(self, message: Message, kind: str, names: Sequence[str]) -> None:
        self._made[message, kind] = "", dict(zip(names, getattr(message, kind), strict=True))

    def remember(self) -> None:
        """Bring the ledgers up to date after an edit."""
        for (message, kind), (key, roster) in self._made.items():
            names = {part: name for name, part in roster.items()}
            self._memory[key] = tuple((_mark(part), names[part]) for part in getattr(message, kind))

    def _roster(
        self, message: Message, kind: str, path: str, parts: Callable[[], Sequence[P]]
    ) -> dict[str, P]:
        if (message, kind) not in self._made:
            key, members = path + kind, parts()
            ledger = self._memory.get(key, ())
            may_shift = len(members) > 1 or ledger
            marks = [_mark(part, detailed=bool(may_shift)) for part in members]
            names = _assign(marks, ledger, kind)
            if may_shift:
                self._memory[key] = tuple(zip(marks, names, strict=True))
            self._made[message, kind] = key, dict(zip(names, members, strict=True))
        return self._made[message, kind][1]


def _mark(part: Part, *, detailed: bool = True) -> _Mark:
    if isinstance(part, Recipient):
        return "", hash((part.name, part.address)) if detailed else 0
    assert isinstance(part, Attachment)
    name = filenames.escape(part.name)
    if part.object_storage:
        extension = ".msg" if part.message else ".ole"
        name = name if name.lower().endswith(extension) else name + extension
    elif not name:
        name = "." + filenames.escape((part.value("PidTagAttachExtension") or "").lstrip("."))
    return name, part.size


def _assign(marks: list[_Mark], ledger: Sequence[tuple[_Mark, str]], kind: str) -> list[str]:
    names: list[str] = [""] * len(marks)
    taken: set[str] = set()
    for length in (2, 1) if ledger else ():  # First by the whole mark, then by its name alone.
        free: dict[object, deque[str]] = defaultdict(deque)
        for mark, name in ledger:
            if name not in taken:
                free[mark[:length]].append(name)
        for index, mark in enumerate(marks):
            if not names[index] and free[mark[:length]]:
                names[index] = free[mark[:length]].popleft()
                taken.add(names[index])
    repeats: dict[str, int] = {}
    for index, (wanted, _) in enumerate(marks):
        if not names[index]:
            if kind == "recipients":
                names[index] = next(_numbers(index, taken))
            else:
                names[index] = filenames.unique(_numbered(wanted, index), taken, repeats)
            taken.add(names[index])
    return names


def _numbers(first: int, taken: set[str]) -> Iterator[str]:
    return (name for name in map(str, count(first)) if name not in taken)


def _numbered(wanted: str, index: int) -> str:
    """An attachment without a name has only an extension, or a lone dot."""
    return f"{index}{wanted}".rstrip(".") if wanted.startswith(".") else wanted
