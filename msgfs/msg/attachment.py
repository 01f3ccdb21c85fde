"""An attachment: a file, an embedded message, or the storage of an OLE object."""

import os
import re
from typing import TYPE_CHECKING

from msgfs import limits
from msgfs.cfb.tree import Storage
from msgfs.errors import InvalidValueError, NotPermittedError
from msgfs.filetypes import macbinary
from msgfs.lazy import forget, lazy
from msgfs.mapi.bag import MANDATORY, READABLE, WRITABLE, Property
from msgfs.mime.media_types import media_type
from msgfs.msg import recompute
from msgfs.msg.interface import BaseAttachment
from msgfs.msg.rules import smime
from msgfs.msg.store import has_properties, stream_name
from msgfs.storage.blob import Blob, same_bytes

if TYPE_CHECKING:
    from msgfs.msg.message import Message

DATA, OBJECT = 0x37010102, 0x3701000D
# PidTagAttachMethod (MS-OXCMSG 2.2.2.9)
BY_VALUE, EMBEDDED, OLE_STORAGE = 1, 5, 6
#: The methods for a link to a file elsewhere, which needs no data.
BY_REFERENCE = (2, 3, 4, 7)
#: What mail states for a file besides its name and type.
LABELS = ("PidTagAttachContentId", "PidTagAttachContentLocation", "PidTagTextAttachmentCharset")

_NAMES = ("PidTagAttachLongFilename", "PidTagAttachFilename", "PidTagDisplayName")
_ENCODING = "PidTagAttachEncoding"
_ALWAYS = MANDATORY | READABLE | WRITABLE


class Attachment(BaseAttachment):
    """An attachment of a message, as a mapping of its properties without its data."""

    storage_prefix = "__attach_version1.0_#"
    number_property = "PidTagAttachNumber"
    header_offset = 12
    limit = limits.ATTACHMENTS
    parent: "Message"
    _hidden = frozenset({DATA, OBJECT})

    @property
    def name(self) -> str:
        """The name as it is stored, so it may hold slashes or be empty."""
        for source in _NAMES:
            if (name := self.value(source)) and not name.isspace():
                return str(name)
        return self.message.subject if self.message else ""

    @property
    def message(self) -> "Message | None":
        """The embedded message, if this attachment is one."""
        return self._message

    @lazy
    def _message(self) -> "Message | None":
        storage = self.object_storage
        if not storage or not has_properties(storage):
            return None
        return type(self.parent)(self.file, storage, self)

    @property
    def size(self) -> int:
        """The length of the data; 0 where there is none, as for an embedded message."""
        stream = self.store.stream(DATA)
        return stream.size if stream else 0

    def read(self, offset: int = 0, size: int | None = None) -> bytes:
        """Return the data, or a range of it. Nothing else is loaded."""
        self.check_readable(self.data_property)
        return self.data[offset : None if size is None else offset + size]

    def write(self, data: bytes) -> None:
        self.write_data(bytes(data))

    def rename(self, name: str) -> None:
        """Set the name, and with it the short name, the extension and the MIME type."""
        if not name.strip():
            raise InvalidValueError("an attachment needs a name")
        for prop in filter(None, map(self.find_property, _NAMES)):
            self.check_writable(prop)
        extension = os.path.splitext(name)[1]
        is_new_kind = extension.lower() != os.path.splitext(self.name)[1].lower()
        is_retyped = not self.object_storage and (is_new_kind or "PidTagAttachMimeTag" not in self)
        if is_retyped and self.value("PidTagAttachMimeTag") not in (None, media_type(extension)):
            smime.check_edit(self.parent, "a name that changes its MIME type")
        setter = self.set_if_present if self.message else self.set_value
        self["PidTagDisplayName"] = name
        setter("PidTagAttachLongFilename", name)
        setter("PidTagAttachFilename", _short_name(name))
        if self.object_storage:
            return
        if is_retyped:
            self.set_value("PidTagAttachMimeTag", media_type(extension))
        if extension:
            self.set_value("PidTagAttachExtension", extension)
        else:
            self.drop("PidTagAttachExtension")

    def __repr__(self) -> str:
        return f"<Attachment {self.name!r}>"

    @property
    def object_storage(self) -> Storage | None:
        return self.storage.storage(stream_name(OBJECT))

    @property
    def ole_storage(self) -> Storage | None:
        return None if self.message else self.object_storage

    @property
    def data(self) -> Blob:
        stream = self.store.stream(DATA)
        return stream.data if stream else b""

    @property
    def data_property(self) -> Property:
        flags = self.store.flags_of(DATA)
        return Property(
            "PidTagAttachDataBinary", DATA, READABLE | WRITABLE if flags is None else flags
        )

    def check_replaceable(self) -> None:
        """Refuse other data for the attachment that is all of a signed or encrypted mail."""
        if self.size:
            smime.check_edit(self.parent, "a change of its content")

    def write_data(self, data: Blob) -> None:
        if self.object_storage:
            raise NotPermittedError("this attachment is a message or an OLE object, not a file")
        self.check_writable(self.data_property)
        had_data = self.store.stream(DATA) is not None
        if (had_data or not len(data)) and same_bytes(self.data, data):
            return
        self.check_replaceable()
        growth = len(data) - self.size
        self.store.write_stream(DATA, data)
        if self.value(_ENCODING) and not macbinary.has_header(data[: macbinary.HEADER_SIZE]):
            self.drop(_ENCODING)  # It says that the data is MacBinary.
        if not had_data:
            self.set_value("PidTagAttachMethod", BY_VALUE, _ALWAYS)
        self.add_to_size(growth)

    def set_defaults(self, name: str, embedded: Storage | None = None) -> None:
        """Give a new attachment what every one has."""
        self.set_value("PidTagAttachMethod", EMBEDDED if embedded else BY_VALUE, _ALWAYS)
        self.set_value("PidTagRenderingPosition", -1, _ALWAYS)
        self.set_value("PidTagObjectType", 7, READABLE)
        self.set_value("PidTagAttachSize", 0, READABLE)
        if embedded:
            embedded.name = stream_name(OBJECT)
            self.storage.put(embedded)
            # The size of an object is all ones, and 1 says "a message" (MS-OXMSG 2.4.2.2).
            self.store.set_entry(OBJECT, b"\xff\xff\xff\xff\x01\0\0\0")
            forget(self, "_message")
        else:
            self.store.write_stream(DATA, b"")
        self.rename(name)

    def add_to_size(self, growth: int) -> None:
        recompute.adjust_size(self, "PidTagAttachSize", growth, self.size)
        self.parent.add_to_size(growth)


def _short_name(name: str) -> str:
    """Return the name cut to eight characters and an extension of three, as for MS-DOS."""
    stem, extension = os.path.splitext(name)
    plain, suffix = (re.sub("[^A-Za-z0-9_-]", "", part) for part in (stem, extension))
    if plain != stem or len(plain) > 8 or len(suffix) > 3:
        plain = plain[:6] + "~1"
    return f"{plain}.{suffix[:3]}".rstrip(".")
