"""What is damaged in a file, and what is merely off the specification."""

from collections.abc import Sequence
from typing import NamedTuple

from msgfs.commands.walk import SourceFile
from msgfs.errors import FormatError, MsgfsError
from msgfs.sources import settings
from msgfs.sources.items import open_item
from msgfs.storage.snapshot import Snapshot


class Verdict(NamedTuple):
    """What `check` found in one file: damage in `problems`, and mere oddities in `remarks`."""

    path: str
    problems: Sequence[str]
    remarks: Sequence[str] = ()
    #: Why it could not be looked at, which says nothing about the file's state.
    failure: str | None = None

    @property
    def is_sound(self) -> bool:
        return not self.problems and self.failure is None


def check(file: SourceFile, chosen: settings.Settings, verbose: bool) -> Verdict:
    """With `verbose`, the remarks also name what Outlook itself does."""
    try:
        item = open_item(Snapshot(file.path), settings.view_options(chosen), {})
        usual = item.usual_remarks() if verbose else ()
        return Verdict(file.shown, item.problems(), [*item.remarks(), *usual])
    except OSError as error:
        return Verdict(file.shown, [], failure=error.strerror or str(error))
    except FormatError as error:
        return Verdict(file.shown, [str(error).removeprefix(f"{file.path}: ")])
    except MsgfsError as error:
        return Verdict(file.shown, [], failure=str(error).removeprefix(f"{file.path}: "))
