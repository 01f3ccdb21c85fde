"""The `attachments/` directory of a message, and the `.properties/` directory within it."""

from collections.abc import Callable, Sequence

from msgfs import filenames
from msgfs.errors import InvalidValueError, NotPermittedError
from msgfs.lazy import lazy
from msgfs.mapi.bag import READABLE, WRITABLE
from msgfs.msg.attachment import Attachment
from msgfs.msg.message import Message
from msgfs.storage.blob import Blob
from msgfs.view.message.ole import StorageDirectory
from msgfs.view.message.part_names import listed_name
from msgfs.view.nodes import Absent, Directory, File, Node
from msgfs.view.properties import PropertyDirectory

PROPERTIES = ".properties"


class AttachmentFile(File):
    """The data of an attachment that is a file."""

    __slots__ = ("_attachment",)
    is_text = False

    def __init__(self, attachment: Attachment) -> None:
        self._attachment = attachment

    @property
    def readable(self) -> bool:
        return self._attachment.allows(self._attachment.data_property, READABLE)

    @property
    def writable(self) -> bool:
        return self._attachment.allows(self._attachment.data_property, WRITABLE)

    def content(self) -> Blob:
        self._attachment.check_readable(self._attachment.data_property)
        return self._attachment.data

    def check_writable(self) -> None:
        self._attachment.check_writable(self._attachment.data_property)
        self._attachment.check_replaceable()

    def write(self, content: Blob) -> None:
        self._attachment.write_data(content)


class AttachmentsDirectory(Directory):
    """The attachments of a message: files, embedded messages and OLE objects."""

    writable = True
    takes_any_name = True

    def __init__(
        self,
        message: Message,
        by_name: dict[str, Attachment],
        embed: Callable[[Message, str], Directory],
    ) -> None:
        self._message = message
        self._by_name = by_name
        self._embed = embed
        self._made: dict[Attachment, Node] = {}

    @lazy
    def properties(self) -> "_PropertiesDirectory":
        return _PropertiesDirectory(self._by_name)

    def names(self) -> Sequence[str]:
        return [PROPERTIES, *self._by_name]

    def get(self, name: str) -> Node | None:
        if name == PROPERTIES:
            return self.properties
        name = listed_name(self._by_name, name)
        attachment = self._by_name.get(name)
        if attachment is None:
            return None
        if attachment not in self._made:
            self._made[attachment] = self._node(attachment, name)
        return self._made[attachment]

    def blank(self, name: str) -> File:
        stored = filenames.to_text(name)
        self._message.check_attachable()

        def add(content: Blob) -> None:
            self._by_name[name] = self._message.attach(stored, content)

        return Absent(add)

    def mkdir(self, name: str) -> None:
        if not name.lower().endswith(".msg"):
            raise NotPermittedError("a directory here is a message, so its name ends in .msg")
        self._by_name[name] = self._message.attach(filenames.to_text(name)[:-4], None)

    def remove(self, name: str) -> None:
        name = self._listed(name)
        self._message.remove_attachment(self._by_name[name])
        del self._by_name[name]

    def rename(self, old: str, new: str) -> None:
        old = self._listed(old)
        attachment, stored = self._by_name[old], filenames.to_text(new)
        if attachment.object_storage:
            extension = ".msg" if attachment.message else ".ole"
            if not new.lower().endswith(extension):
                raise InvalidValueError(f"the name of this attachment has to end in {extension}")
            if not attachment.name.lower().endswith(extension):
                stored = stored[: -len(extension)]
        attachment.rename(stored)
        self._by_name[new] = self._by_name.pop(old)

    def _listed(self, name: str) -> str:
        if self.lookup(name) is self.properties:
            raise NotPermittedError(f"{PROPERTIES} goes with the attachments; remove those")
        return listed_name(self._by_name, name)

    def _node(self, attachment: Attachment, name: str) -> Node:
        if attachment.message:
            return self._embed(attachment.message, name)
        if storage := attachment.ole_storage:
            return StorageDirectory(attachment, storage)
        return AttachmentFile(attachment)


class _PropertiesDirectory(Directory):
    """A directory of properties for each attachment, under the attachment's name."""

    def __init__(self, by_name: dict[str, Attachment]) -> None:
        self._by_name = by_name
        self._made: dict[str, PropertyDirectory] = {}

    def names(self) -> Sequence[str]:
        return list(self._by_name)

    def get(self, name: str) -> PropertyDirectory | None:
        name = listed_name(self._by_name, name)
        if name not in self._made and name in self._by_name:
            self._made[name] = PropertyDirectory(self._by_name[name], "PidTagAttachMethod")
        return self._made.get(name)
