"""What is damaged in a file, and what is merely off the specification."""

from collections.abc import Sequence
from typing import NamedTuple

from msgfs.commands.report import reason_of
from msgfs.commands.sources import Source
from msgfs.errors import FormatError
from msgfs.sources import formats, settings
from msgfs.sources.items import item_of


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


def check(source: Source, chosen: settings.Settings, verbose: bool) -> Verdict:
    """With `verbose`, the remarks also name what Outlook itself does."""
    member = source.member
    try:
        if source.error:
            raise source.error
        if member.is_container:
            return Verdict(source.shown, member.container().inspect())
        item = item_of(member, settings.view_options(chosen), {})
        remarks = [*item.remarks(), *(item.usual_remarks() if verbose else ())]
        is_named_msg = member.entry.name[-4:].lower() in formats.MESSAGE_SUFFIXES
        if is_named_msg and member.format and member.format != formats.MSG:
            remarks.append(f"it is named like a .msg file, but is {member.format.title}")
        return Verdict(source.shown, item.problems(), remarks)
    except Exception as error:
        reason = reason_of(error, member.reference.path)
        is_damage = isinstance(error, FormatError)
        return Verdict(source.shown, [reason] * is_damage, failure=None if is_damage else reason)
