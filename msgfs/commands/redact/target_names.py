"""The names of results, which must not hold the texts either."""

import os
import re
from datetime import date
from functools import partial

from msgfs import filenames
from msgfs.commands.redact.replacing import remnants, text
from msgfs.commands.redact.replacing.edits import rewritten
from msgfs.commands.redact.replacing.matching import Matcher
from msgfs.sources.containers.base import message_name
from msgfs.sources.formats import MESSAGE_SUFFIXES
from msgfs.sources.members import Member

_MAIL_SUFFIX = re.compile(r"(?<=.)\.(?:eml|emlx|dat|tnef)\Z", re.IGNORECASE)
_IN_MAILBOX = re.compile(r"(?:(\d{4}-\d\d-\d\d) )?.*\((\d+)\)\.msg", re.DOTALL)
#: A name of so many bytes may have been cut, perhaps in the middle of a text.
_LONG = filenames.NAME_MAX - 16


def for_member(member: Member, matcher: Matcher) -> str:
    """Return the name of the folder or .msg file that a source becomes."""
    name = member.entry.name
    if not member.is_container and not name.lower().endswith(MESSAGE_SUFFIXES):
        name = filenames.fit(_MAIL_SUFFIX.sub("", name) + ".msg")
    return redacted(name, matcher)


def from_subject(old_name: str, subject: str, matcher: Matcher) -> str:
    """Return the name of a message from a mailbox, given its redacted subject.

    The old name has only the start of the old subject, which may end in the middle of a text.
    """
    found = _IN_MAILBOX.fullmatch(old_name)
    assert found, "a mailbox names all its messages so"
    day = date.fromisoformat(found[1]) if found[1] else None
    return redacted(message_name(day, subject, int(found[2])), matcher)


def redacted(name: str, matcher: Matcher) -> str:
    has_suffix = name.lower().endswith(MESSAGE_SUFFIXES)
    stem, suffix = (name[:-4], name[-4:]) if has_suffix else (name, "")
    new = rewritten(stem, partial(text.propose, matcher=matcher))
    if len(os.fsencode(stem)) >= _LONG:
        new = remnants.without_cut_text(new, matcher.terms)
    if new == stem:
        return name
    new = os.fsencode(new.replace("/", "_"))[:_LONG].decode(errors="ignore")
    return (new if new.strip(". ") else "_") + suffix


def free_path(folder: str, name: str, taken: set[str]) -> str:
    """Names that differ only in their letter case count as one, as on many filesystems."""
    path, number = os.path.join(folder, name), 1
    while path.lower() in taken:
        number += 1
        stem, extension = os.path.splitext(name)
        path = os.path.join(folder, f"{stem} ({number}){extension}")
    taken.add(path.lower())
    return path
