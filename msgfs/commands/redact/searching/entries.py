"""Every stream and storage of a message, each with its place and with what it must hold.

The walk is over the compound file itself, so it also meets what the message model does not show.
"""

from collections.abc import Iterator
from contextlib import suppress
from enum import Enum, auto
from typing import NamedTuple

from msgfs.cfb.tree import Storage, Stream
from msgfs.commands.redact import places
from msgfs.commands.redact.places import Path, Places
from msgfs.errors import FormatError
from msgfs.mapi import codepages, text, types
from msgfs.mapi.tags import item_type, property_id, property_type
from msgfs.msg.attachment import DATA, OBJECT, Attachment
from msgfs.msg.bag import StoredBag
from msgfs.msg.message import Message
from msgfs.msg.name_table import NAME_STORAGE
from msgfs.msg.store import has_properties, stream_name

_RTF, _HTML, _RENDERING = 0x10090102, 0x10130102, 0x37090102


class StreamRole(Enum):
    """What an entry is for, as far as that decides how it is searched."""

    WIDE_TEXT = auto()
    NARROW_TEXT = auto()
    COMPRESSED_RTF = auto()
    #: The file or the OLE object of an attachment.
    CONTENT = auto()
    #: The picture that stands for a file. That of an OLE object shows its content instead.
    ICON = auto()
    OTHER = auto()


class StreamEntry(NamedTuple):
    """A stream or a storage of a message."""

    node: Stream | Storage
    role: StreamRole
    place: str
    #: The storage of the innermost attachment that it belongs to, if any.
    attachment: Path


def of_message(message: Message) -> Iterator[StreamEntry]:
    """All but what lies within OLE objects."""
    names = Places(message)
    pending: list[tuple[Path, Storage]] = [((), message.storage)]
    for path, storage in pending:
        depths = (at for at, name in enumerate(path, 1) if name.lower().startswith("__attach_"))
        attachment = path[: max(depths, default=0)]
        is_attachment = bool(path) and path == attachment
        for _, child in sorted(storage.children.items()):
            # The hash buckets of the name table are named like properties, but are none.
            is_bucket = storage.name.lower() == NAME_STORAGE
            tag = 0 if is_bucket else (places.value_in(child.name) or (0,))[0]
            role = _role(storage, child, tag, is_attachment)
            yield StreamEntry(child, role, names.name((*path, child.name)), attachment)
            if isinstance(child, Storage) and role is not StreamRole.CONTENT:
                pending.append(((*path, child.name), child))


def numbers_in(message: Message) -> Iterator[tuple[str, Path, str]]:
    """Each number and time in a file: its place, its attachment, and the text in a mount."""
    names = Places(message)
    for bag in message.descendants():
        for tag in bag.store.flags:
            if item_type(tag) in types.NUMBER_FORMATS:
                with suppress(FormatError):
                    shown = text.render(property_type(tag), bag.store.read(tag, bag.codepage))
                    yield names.of_property(bag, tag), _attachment_above(bag), shown.decode()


def _attachment_above(bag: StoredBag) -> Path:
    owner = bag.owner
    assert isinstance(owner, Message)
    attachment = bag if isinstance(bag, Attachment) else owner.parent_attachment
    if attachment is None:
        return ()
    outer = _attachment_above(attachment.parent)
    return (*outer, *(stream_name(OBJECT),) * bool(outer), attachment.storage.name)


def codecs_in(message: Message) -> list[str]:
    """The codecs of all the code pages that the messages in a file name."""
    pages: list[int] = []
    for each in message.descendants():
        if isinstance(each, Message):
            pages += each.codepage, each.value("PidTagInternetCodepage") or 0
    return [codec for codec in map(codepages.codec, dict.fromkeys(pages)) if codec]


def _role(parent: Storage, child: Stream | Storage, tag: int, is_attachment: bool) -> StreamRole:
    if is_attachment and property_id(tag) == property_id(DATA):
        return (
            StreamRole.OTHER
            if isinstance(child, Storage) and has_properties(child)
            else StreamRole.CONTENT
        )
    if tag == _RENDERING:
        shown = parent.storage(stream_name(OBJECT))
        return StreamRole.OTHER if shown and not has_properties(shown) else StreamRole.ICON
    if item_type(tag) == types.STRING:
        return StreamRole.WIDE_TEXT
    if item_type(tag) == types.STRING8 or tag == _HTML:
        return StreamRole.NARROW_TEXT
    return StreamRole.COMPRESSED_RTF if tag == _RTF else StreamRole.OTHER
