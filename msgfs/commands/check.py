"""What is damaged in a file, and what is merely off the specification."""

import os
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from msgfs.errors import FormatError, MsgfsError
from msgfs.sources import folder
from msgfs.sources.items import open_item
from msgfs.storage.snapshot import Snapshot
from msgfs.view.item import Options


class Verdict(NamedTuple):
    path: str
    problems: Sequence[str]
    remarks: Sequence[str] = ()
    #: Why it could not be looked at, which says nothing about the file's state.
    failure: str | None = None

    @property
    def is_sound(self) -> bool:
        return not self.problems and self.failure is None


def files_in(source: str) -> Iterator[str]:
    """A file that is named like a message is checked, even if it does not start like one."""
    if not os.path.isdir(source):
        yield source
        return
    try:
        names = folder.names(source, tidy=False)
    except OSError:
        yield source
        return
    for path in (os.path.join(source, name) for name in names):
        if os.path.isdir(path) and not os.path.islink(path):
            yield from files_in(path)
        elif os.path.isfile(path) and not os.path.islink(path):
            entry = folder.look(path)
            if path[-4:].lower() in folder.MESSAGE_SUFFIXES or (entry and entry[0].inner == ()):
                yield path


def check(path: str, options: Options) -> Verdict:
    try:
        item = open_item(Snapshot(path), options, {})
        return Verdict(path, item.problems(), item.remarks())
    except OSError as error:
        return Verdict(path, [], failure=error.strerror or str(error))
    except FormatError as error:
        return Verdict(path, [str(error).removeprefix(f"{path}: ")])
    except MsgfsError as error:
        return Verdict(path, [], failure=str(error).removeprefix(f"{path}: "))
