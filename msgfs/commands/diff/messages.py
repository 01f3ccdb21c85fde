"""The differences between two messages: properties, recipients, attachments, embedded messages."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

from msgfs.cfb.tree import Stream
from msgfs.commands.diff.difference import Difference, between
from msgfs.commands.diff.report import fingerprint
from msgfs.errors import AccessError, FormatError
from msgfs.mapi import text, types
from msgfs.mapi.bag import Property
from msgfs.msg.attachment import Attachment
from msgfs.msg.bag import StoredBag
from msgfs.msg.message import Message

T = TypeVar("T")

#: These give the position of a part, which changes whenever an earlier one goes.
_POSITIONS = ("PidTagRowid", "PidTagAttachNumber")


class MessageComparison:
    """Compares messages, and notes which values it could not read."""

    def __init__(self) -> None:
        self.unread: list[str] = []

    def differences(
        self, old: Message | None, new: Message | None, path: str = ""
    ) -> Iterator[Difference]:
        """Recipients are paired by address, and attachments by name."""
        yield from self._of_bags(path + "message", old, new)
        recipients = (
            _by_name((each.address.lower() or each.name, each) for each in message.recipients)
            if message is not None
            else {}
            for message in (old, new)
        )
        for name, before, after in _paired(*recipients):
            yield from self._of_bags(f"{path}recipients/{name}", before, after)
        attachments = (
            _by_name((each.name, each) for each in message.attachments)
            if message is not None
            else {}
            for message in (old, new)
        )
        for name, *pair in _paired(*attachments):
            yield from self._of_bags(f"{path}attachments/{name}", *pair)
            inner, other = (None if each is None else each.message for each in pair)
            if inner is not None or other is not None:
                yield from self.differences(inner, other, f"{path}attachments/{name}/")

    def _of_bags(self, name: str, old: StoredBag | None, new: StoredBag | None) -> list[Difference]:
        before, after = (None if bag is None else self._fields(name, bag) for bag in (old, new))
        return between(name, before, after)

    def _fields(self, path: str, bag: StoredBag) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        for name, prop in bag.listing().items():
            try:
                if name not in _POSITIONS:
                    fields[name] = _value(bag, prop)
            except (AccessError, FormatError) as error:
                self.unread.append(f"{path}: {name}: {error}")
        try:
            if isinstance(bag, Attachment):
                fields |= _content(bag)
            elif isinstance(bag, Message) and "PidTagBody" not in fields and bag.body_text:
                fields["body.txt"] = bag.body_text
        except (AccessError, FormatError) as error:
            self.unread.append(f"{path}: {error}")
        return fields


def _value(bag: StoredBag, prop: Property) -> Any:
    bag.check_readable(prop)
    value: Any = bag.read_value(prop)
    if prop.type in types.MULTIPLES:
        return [_scalar(prop.type ^ types.MULTIPLE, item) for item in value]
    return _scalar(prop.type, value)


def _scalar(code: int, value: Any) -> Any:
    is_plain = code in types.INTEGER_BITS or isinstance(value, bool | str | bytes)
    return value if is_plain else text.format_scalar(code, value)


def _content(attachment: Attachment) -> dict[str, str]:
    """Return a fingerprint of the file, or of each stream of an OLE object."""
    if storage := attachment.ole_storage:
        streams = ((path, each) for path, each in storage.walk() if isinstance(each, Stream))
        return {f"stream {path}{each.name}": fingerprint(each.data) for path, each in streams}
    return {"data": fingerprint(attachment.data)} if attachment.size else {}


def _by_name(parts: Iterable[tuple[str, T]]) -> dict[tuple[str, int], T]:
    """Return parts by their name, and by how many up to them have that name."""
    seen: Counter[str] = Counter()
    found = {}
    for name, part in parts:
        seen[name] += 1
        found[name, seen[name]] = part
    return found


def _paired(
    old: dict[tuple[str, int], T], new: dict[tuple[str, int], T]
) -> Iterator[tuple[str, T | None, T | None]]:
    for key in {**old, **new}:
        name, count = key
        yield f"{name} ({count})" if count > 1 or not name else name, old.get(key), new.get(key)
