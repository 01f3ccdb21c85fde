"""The state of a message in a mailbox, as properties, Maildir letters and mbox header fields."""

import re
from collections.abc import Callable, Iterable
from enum import Flag, auto

from msgfs.msg.message import Message


class State(Flag):
    """What the owner of a mailbox has done with a message."""

    READ = auto()
    ANSWERED = auto()
    FORWARDED = auto()
    FLAGGED = auto()
    DRAFT = auto()
    DELETED = auto()


#: The header fields in which mail programs keep the state of a message in an mbox.
FIELDS = (
    *("Status", "X-Status", "X-Keywords", "X-UID", "X-IMAP", "X-IMAPbase", "X-Unsent"),
    *("X-Mozilla-Status", "X-Mozilla-Status2", "X-Msgfs-State", "X-Msgfs-Version"),
)

# Bits of PidTagMessageFlags (MS-OXCMSG 2.2.1.6).
_MESSAGE_FLAGS = {State.READ: 0x01, State.DRAFT: 0x08}
# PidTagLastVerbExecuted is 102 for a reply, 103 for a reply to all and 104 for a forward.
_VERBS = {102: State.ANSWERED, 103: State.ANSWERED, 104: State.FORWARDED}
_ICONS = {0x105: State.ANSWERED, 0x106: State.FORWARDED}
#: The bit of PidTagMessageStatus by which a message is marked for deletion (MS-OXCMSG 2.2.1.8).
_DELETION_MARK = 0x08
_FOLLOW_UP, _RED_FLAG = 2, 6
#: Maildir wants the letters in this order, which is that of ASCII.
_MAILDIR = {
    "D": State.DRAFT,
    "F": State.FLAGGED,
    "P": State.FORWARDED,
    "R": State.ANSWERED,
    "S": State.READ,
    "T": State.DELETED,
}
_X_STATUS = {"A": State.ANSWERED, "F": State.FLAGGED, "T": State.DRAFT, "D": State.DELETED}
_MOZILLA = {
    0x0001: State.READ,
    0x0002: State.ANSWERED,
    0x0004: State.FLAGGED,
    0x1000: State.FORWARDED,
}
_MOZILLA_EXPUNGED = 0x0008
_GMAIL = {"starred": State.FLAGGED, "draft": State.DRAFT, "drafts": State.DRAFT}


def of(message: Message) -> State:
    flags = message.value("PidTagMessageFlags") or 0
    state = _VERBS.get(message.value("PidTagLastVerbExecuted")) or _ICONS.get(
        message.value("PidTagIconIndex"), State(0)
    )
    for each, bit in _MESSAGE_FLAGS.items():
        if flags & bit:
            state |= each
    if (message.value("PidTagMessageStatus") or 0) & _DELETION_MARK:
        state |= State.DELETED
    return state | State.FLAGGED if message.value("PidTagFlagStatus") == _FOLLOW_UP else state


def store(message: Message, state: State) -> State:
    """Set the properties of a new message, and return the states that they have no room for."""
    flags = message.value("PidTagMessageFlags") & ~sum(_MESSAGE_FLAGS.values())
    flags |= sum(bit for each, bit in _MESSAGE_FLAGS.items() if each in state)
    message.set_value("PidTagMessageFlags", flags)
    for name, table in (("PidTagLastVerbExecuted", _VERBS), ("PidTagIconIndex", _ICONS)):
        if numbers := [number for number, each in table.items() if each in state]:
            message.set_value(name, numbers[0])
    if State.FLAGGED in state:
        message.set_value("PidTagFlagStatus", _FOLLOW_UP)
        message.set_value("PidTagFollowupIcon", _RED_FLAG)
    if State.DELETED in state:
        message.set_value("PidTagMessageStatus", _DELETION_MARK)
    return state & ~of(message)


def to_letters(state: State) -> str:
    """The flags that end the name of a file in a Maildir."""
    return "".join(letter for letter, each in _MAILDIR.items() if each in state)


def from_letters(letters: str) -> State:
    return _union(each for letter, each in _MAILDIR.items() if letter in letters)


def to_fields(state: State) -> bytes:
    """Header lines for an mbox: those that mutt and Dovecot read, and one for Thunderbird.

    No mail program changes the last line, so it shows which of the others has been changed.
    """
    letters = "".join(letter for letter, each in _X_STATUS.items() if each in state)
    bits = sum(bit for bit, each in _MOZILLA.items() if each in state)
    lines = [
        "Status: RO\n" if State.READ in state else "Status: O\n",
        f"X-Status: {letters}\n" if letters else "",
        "X-Keywords: $Forwarded\n" if State.FORWARDED in state else "",
        f"X-Mozilla-Status: {bits:04x}\n",
        f"X-Msgfs-State: {to_letters(state) or '-'}\n",
    ]
    return "".join(lines).encode()


def from_fields(field: Callable[[str], str], default: State) -> State:
    """The state that a header gives, else `default`. `field` takes a name in lower case."""
    status, letters, mozilla, written = (
        value if re.fullmatch(pattern, value := field(key).strip()) else ""
        for key, pattern in (
            ("status", "[A-Z]{1,2}"),
            ("x-status", "[A-Z$]{1,6}"),
            ("x-mozilla-status", "[0-9A-Fa-f]{4}"),
            ("x-msgfs-state", "[A-Z-]{1,6}"),
        )
    )
    if not (status or letters or mozilla or written):
        labels = field("x-gmail-labels")
        return _from_labels(labels) if labels else default
    unix = _union(each for letter, each in _X_STATUS.items() if letter in letters)
    if "R" in status:
        unix |= State.READ
    if "$forwarded" in field("x-keywords").lower():
        unix |= State.FORWARDED
    bits = int(mozilla or "0", 16)
    thunderbird = _union(each for bit, each in _MOZILLA.items() if bits & bit)
    # Each program changes only its own fields, so a state that one has cleared stays in the other.
    original = from_letters(written)
    cleared = original & ~unix & ~State.FORWARDED  # Earlier versions wrote no keyword for that.
    if mozilla:
        cleared |= original & ~thunderbird & _union(_MOZILLA.values())
    expunged = State.DELETED if is_expunged(field) else State(0)
    return (unix | thunderbird | expunged | original) & ~cleared


def is_expunged(field: Callable[[str], str]) -> bool:
    """Whether Thunderbird has deleted or moved the mail, which stays until it compacts the mbox."""
    bits = re.fullmatch("[0-9A-Fa-f]{4}", field("x-mozilla-status").strip())
    return bool(bits and int(bits[0], 16) & _MOZILLA_EXPUNGED)


def _from_labels(text: str) -> State:
    """The state that Google Takeout gives as labels."""
    labels = {label.strip() for label in text.lower().split(",")}
    state = _union(each for label, each in _GMAIL.items() if label in labels)
    return state if "unread" in labels else state | State.READ


def _union(states: Iterable[State]) -> State:
    return State(sum({each.value for each in states}))
