"""The properties that a mail store would compute from others.

One that a message lacks is added only if it has something to say.
"""

import re

from msgfs.mapi.bag import READABLE
from msgfs.mapi.types import Value
from msgfs.msg.bag import StoredBag

SUBJECT_PARTS = ("PidTagSubjectPrefix", "PidTagNormalizedSubject")
_PREFIX = re.compile(r"[^\d\s:]{1,3}: ")
_HAS_ATTACH = 0x10


def subject(message: StoredBag, edited: set[str]) -> None:
    """Bring the subject and its two parts into step, if one of them is among the `edited`."""
    if "PidTagSubject" in edited:
        _split_subject(message)
    elif not edited.isdisjoint(SUBJECT_PARTS):
        _join_subject(message)


def joined_subject(message: StoredBag, name: str, value: str) -> str:
    """Return the subject as it will be once its part `name` has this value."""
    return "".join(value if part == name else message.value(part) or "" for part in SUBJECT_PARTS)


def _split_subject(message: StoredBag) -> None:
    """Split the subject into its prefix and the rest (MS-OXCMSG 2.2.1.9 and 2.2.1.10)."""
    subject = message.value("PidTagSubject") or ""
    prefix = match[0] if (match := _PREFIX.match(subject)) else ""
    _keep(message, "PidTagSubjectPrefix", prefix)
    if prefix or "PidTagNormalizedSubject" in message:
        message.set_value("PidTagNormalizedSubject", subject[len(prefix) :], READABLE)


def _join_subject(message: StoredBag) -> None:
    normalized = message.value("PidTagNormalizedSubject")
    if normalized is not None:
        message.set_value(
            "PidTagSubject", (message.value("PidTagSubjectPrefix") or "") + normalized
        )


def attachment_flags(message: StoredBag, has_any: bool) -> None:
    _keep(message, "PidTagHasAttachments", has_any, READABLE)
    flags = message.value("PidTagMessageFlags")
    if flags is not None:
        message.set_value(
            "PidTagMessageFlags", flags | _HAS_ATTACH if has_any else flags & ~_HAS_ATTACH
        )


def adjust_size(bag: StoredBag, name: str, growth: int, least: int = 0) -> None:
    """Change a size by a difference, since a store counts its own overhead into it."""
    size = bag.value(name)
    if size is not None:
        bag.set_value(name, min(max(size + growth, least), 0x7FFFFFFF))


def _keep(message: StoredBag, name: str, value: Value, *flags: int) -> None:
    if value or name in message:
        message.set_value(name, value, *flags)
