"""The properties that list recipients by name: the display lines and the attendee strings.

An edit changes only the item of the recipient that it is about, so what else a list holds stays.
A list is parsed once and joined only when it is read, so many edits take linear time.
"""

from collections import defaultdict, deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from msgfs.cfb.tree import Stream
from msgfs.mapi import types
from msgfs.mapi.bag import READABLE
from msgfs.mapi.tags import property_type
from msgfs.msg import attendees, values
from msgfs.msg.interface import BaseMessage
from msgfs.msg.recipient import Recipient
from msgfs.msg.rules import header_fields
from msgfs.msg.rules.identity import Identity, folded, renamed

_SEPARATOR = "; "
_LISTED_FROM = {
    *("PidTagRecipientType", "PidTagDisplayName", "PidTagRecipientDisplayName"),
    *("PidTagEmailAddress", "PidTagSmtpAddress"),
}


class _Definition(NamedTuple):
    """Which recipients a property lists."""

    name: str
    kinds: tuple[str, ...]
    #: Whether it lists all of those kinds, and is added to a message that lacks it.
    is_display_line: bool = False
    takes_new_recipients: bool = True


_DEFINITIONS = (
    _Definition("PidTagDisplayTo", ("to",), is_display_line=True),
    _Definition("PidTagDisplayCc", ("cc",), is_display_line=True),
    _Definition("PidTagDisplayBcc", ("bcc",), is_display_line=True),
    _Definition("PidLidAllAttendeesString", ("to", "cc", "bcc")),
    _Definition("PidLidToAttendeesString", ("to",)),
    _Definition("PidLidCcAttendeesString", ("cc",)),
    _Definition("PidLidRequiredAttendees", ("to",)),
    _Definition("PidLidOptionalAttendees", ("cc",)),
    _Definition("PidLidResourceAttendees", ("bcc",)),
    _Definition("PidLidNonSendableTo", ("to",), takes_new_recipients=False),
    _Definition("PidLidNonSendableCc", ("cc",), takes_new_recipients=False),
    _Definition("PidLidNonSendableBcc", ("bcc",), takes_new_recipients=False),
)
NAMES = tuple(definition.name for definition in _DEFINITIONS)


class NameLists:
    """Keeps the lists of one message in step with its recipients."""

    def __init__(self, message: BaseMessage) -> None:
        self._message = message
        self._parsed: dict[str, _NameList] = {}

    @contextmanager
    def adding(self, kind: str) -> Iterator[list[Recipient]]:
        """List the recipients of this kind that the caller adds, and appends to what is yielded."""
        header_fields.watch(self._message)
        lists = [each for each in self._current(kind) if each.definition.takes_new_recipients]
        added: list[Recipient] = []
        yield added
        for recipient in added:
            recipient.state_codepage([*_identity(recipient)[:2]])
            for name_list in lists:
                name_list.put(recipient, _label(_identity(recipient)))

    @contextmanager
    def removing(self, recipient: Recipient) -> Iterator[None]:
        header_fields.watch(self._message)
        lists = self._current(recipient.kind)
        yield
        for name_list in lists:
            name_list.remove(recipient)

    @contextmanager
    def following(self, recipient: Recipient, edited: set[str]) -> Iterator[None]:
        """Follow an edit of the recipient's properties whose names are `edited`."""
        if edited.isdisjoint(_LISTED_FROM):
            yield
            return
        lists, old, old_kind = self._current(None), _identity(recipient), recipient.kind
        yield
        new, kind = _identity(recipient), recipient.kind
        for name_list in lists:
            definition, text = name_list.definition, name_list.items.get(recipient)
            if kind not in definition.kinds:
                name_list.remove(recipient)
            elif text is not None:
                is_label = folded(text) == folded(_label(old)) and _label(new) != _label(old)
                text = "" if is_label else renamed(text, old, new)
                name_list.put(recipient, text or _label(new))
            elif old_kind not in definition.kinds and definition.takes_new_recipients:
                name_list.put(recipient, _label(new))

    def _current(self, kind: str | None) -> list["_NameList"]:
        """Return the lists for a kind, or all. One that was set by other means is parsed anew."""
        message, lists = self._message, []
        for definition in _DEFINITIONS:
            name = definition.name
            if (kind and kind not in definition.kinds) or name in message.pinned:
                continue
            stream = _stream(message, name)
            if stream or definition.is_display_line:
                if name not in self._parsed or self._parsed[name].stream is not stream:
                    self._parsed[name] = _NameList(message, definition)
                lists.append(self._parsed[name])
        return lists


class _NameList:
    """One list, with each item under its recipient, or under its position if it has none."""

    def __init__(self, message: BaseMessage, definition: _Definition) -> None:
        self._message, self.definition = message, definition
        #: The stream that was last parsed or written.
        self.stream = _stream(message, definition.name)
        text = message.value(definition.name) or ""
        members = {
            each: _identity(each) for each in message.recipients if each.kind in definition.kinds
        }
        labels = {each: _label(identity) for each, identity in members.items()}
        is_whole = text == _SEPARATOR.join(filter(None, labels.values()))
        self._is_in_order = is_whole or (definition.is_display_line and not text.strip())
        self.items: dict[Recipient | int, str] = (
            dict(labels.items()) if self._is_in_order else _matched(text, members)
        )
        self._is_encodable = False

    def put(self, recipient: Recipient, text: str) -> None:
        if self.items.get(recipient) != text:
            self.items[recipient] = text
            self._store(text)

    def remove(self, recipient: Recipient) -> None:
        if self.items.pop(recipient, None):
            self._store("")

    def _joined(self) -> str:
        keys = sorted(self.items, key=_position) if self._is_in_order else self.items
        return _SEPARATOR.join(filter(None, map(self.items.get, keys)))

    def _store(self, new_text: str) -> None:
        message, name = self._message, self.definition.name
        tag = message.stored_tag(name)
        is_narrow = tag is not None and property_type(tag) == types.STRING8
        if (
            tag is not None
            and self._is_encodable
            and (not is_narrow or message.can_encode(new_text))
        ):
            code, codepage = property_type(tag), message.codepage if is_narrow else 0
            message.store.write_later(tag, lambda: values.encode(code, self._joined(), codepage))
        elif (text := self._joined()) or tag is not None:
            message.set_value(name, text, READABLE)  # It finds a type that holds all the names.
            self._is_encodable = True
        self.stream = _stream(message, name)


def contradictions(message: BaseMessage) -> Iterator[str]:
    """Yield a line for each list that names someone who is no recipient, or lacks one who is."""
    unsendable = {folded(text) for each in attendees.unsendable(message) for text in each.person}
    for definition in _DEFINITIONS if message.recipients else ():
        if not message.value(definition.name):
            continue
        items = _NameList(message, definition).items
        strangers = [
            text
            for key, text in items.items()
            if isinstance(key, int) and folded(text) not in unsendable
        ]
        if strangers:
            yield f"{definition.name} names {strangers[0][:80]!r}, who is no such recipient"
        elif definition.is_display_line:
            members = (each for each in message.recipients if each.kind in definition.kinds)
            unlisted = (_label(_identity(each)) for each in members if each not in items)
            if label := next(filter(None, unlisted), None):
                yield f"{definition.name} lacks the recipient {label[:80]!r}"


def _matched(text: str, members: dict[Recipient, Identity]) -> dict[Recipient | int, str]:
    """Match the items of a list with the recipients that they name, each at most once."""
    candidates: dict[str, deque[Recipient]] = defaultdict(deque)
    for recipient, identity in members.items():
        for key in {folded(identity.name), *identity.addresses}:
            candidates[key].append(recipient)
    items: dict[Recipient | int, str] = {}
    for position, item in enumerate(filter(None, map(str.strip, text.split(";")))):
        bracketed = item.replace("(", "<").rpartition("<")[2].rstrip(">)")
        waiting = candidates.get(folded(item)) or candidates.get(folded(bracketed)) or deque()
        while waiting and waiting[0] in items:
            waiting.popleft()
        items[waiting.popleft() if waiting else position] = item
    return items | {each: "" for each, identity in members.items() if not _label(identity)}


def _identity(recipient: Recipient) -> Identity:
    name = recipient.value("PidTagDisplayName") or recipient.value("PidTagRecipientDisplayName")
    address, smtp = recipient.value("PidTagEmailAddress"), recipient.value("PidTagSmtpAddress")
    return Identity(name or "", address or "", smtp_address=smtp or "")


def _label(identity: Identity) -> str:
    return identity.name or identity.smtp_address or identity.address


def _position(key: Recipient | int) -> int:
    return key if isinstance(key, int) else key.position


def _stream(message: BaseMessage, name: str) -> Stream | None:
    tag = message.stored_tag(name)
    return None if tag is None else message.store.stream(tag)
