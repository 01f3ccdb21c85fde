"""The top of a message's tree."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from msgfs.contents import inspection
from msgfs.contents.walk import Contents
from msgfs.errors import NotPermittedError
from msgfs.lazy import forget, lazy
from msgfs.msg.attachment import Attachment
from msgfs.msg.bag import StoredBag
from msgfs.msg.message import Message
from msgfs.msg.recipient import Recipient
from msgfs.storage.blob import Blob
from msgfs.storage.spool import spooled
from msgfs.view import config, exports, extracted, signed, text
from msgfs.view.item import MANIFEST, Options
from msgfs.view.message import bodies, manifest, summary, texts
from msgfs.view.message.attachments import PROPERTIES, AttachmentsDirectory
from msgfs.view.message.part_names import PartNames
from msgfs.view.message.recipients import RecipientsDirectory
from msgfs.view.message.shared_names import SharedNames
from msgfs.view.nodes import Directory, File, Fixed, Generated, Node, lines
from msgfs.view.properties import PropertyDirectory

_EXPORT = ".export"
#: The order of the listing. Nobody can remove the first, so `rm -r` fails before it does harm.
_CHILDREN = (
    *("summary.txt", *bodies.FILES, "properties.tsv", "properties", "recipients", "attachments"),
    *("extracted", "named-properties", "config", "signed", "text", "errors.txt", MANIFEST, _EXPORT),
)
#: What a person reads, and all that `-o brief` lists.
_BRIEF = {"summary.txt", "body.txt", "attachments", "extracted", "config", "signed", "errors.txt"}
#: Only these have to be made for a listing, since a message may lack them.
_OPTIONAL = {*bodies.FILES, "extracted", "config", "signed", "text", "errors.txt"}


class MessageDirectory(Directory):
    """The directory of a message. `path` leads to an embedded one, and ends with a slash."""

    writable = True

    def __init__(
        self,
        message: Message,
        options: Options,
        part_names: PartNames,
        path: str = "",
        shared_names: SharedNames | None = None,
    ) -> None:
        self.message = message
        self.removable = bool(path)
        self._options = options
        self._part_names = part_names
        self.path = path
        self.shared_names = shared_names or SharedNames(message)
        self._made: dict[str, Node | None] = {}

    def names(self) -> Sequence[str]:
        return [
            name
            for name in _CHILDREN
            if self._is_listed(name) and (name not in _OPTIONAL or self.get(name))
        ]

    def get(self, name: str) -> Node | None:
        if name not in self._made and name in _CHILDREN:
            self._made[name] = self._make(name)
        return self._made.get(name)

    def blank(self, name: str) -> File:
        if name not in bodies.FILES:
            raise NotPermittedError("only a body can be made here; files go into attachments/")
        return bodies.FILES[name](self.message)

    def remove(self, name: str) -> None:
        node = self.lookup(name)
        if not isinstance(node, bodies.BodyFile):
            raise NotPermittedError("every message has this")
        node.remove()

    def forget_children(self) -> None:
        self._made.clear()
        forget(self, "properties", "recipients", "attachments")

    @lazy
    def properties(self) -> PropertyDirectory:
        return PropertyDirectory(self.message, "PidTagMessageClass")

    @lazy
    def recipient_by_name(self) -> dict[str, Recipient]:
        return self._part_names.recipients(self.message, self.path)

    @lazy
    def attachment_by_name(self) -> dict[str, Attachment]:
        return self._part_names.attachments(self.message, self.path)

    @lazy
    def recipients(self) -> RecipientsDirectory:
        return RecipientsDirectory(self.message, self.recipient_by_name)

    @lazy
    def attachments(self) -> AttachmentsDirectory:
        kind = _BriefAttachmentsDirectory if self._options.brief else AttachmentsDirectory
        return kind(self.message, self.attachment_by_name, self._embedded)

    def property_directories(self) -> Iterator[tuple[str, StoredBag, PropertyDirectory]]:
        """Give the path, the properties and the node of each directory of properties."""
        yield "properties/", self.message, self.properties
        for path, parts, parent in (
            ("recipients", self.recipient_by_name, self.recipients),
            (f"attachments/{PROPERTIES}", self.attachment_by_name, self.attachments.properties),
        ):
            for name, part in parts.items():
                if directory := parent.get(name):
                    yield f"{path}/{name}/", part, directory

    def with_embedded(self) -> Iterator[tuple[str, Message]]:
        """Give this message and all within it, each with its path."""
        pending = [self]
        for directory in pending:
            yield directory.path, directory.message
            children = map(directory.attachments.get, directory.attachments.names())
            pending += [child for child in children if isinstance(child, MessageDirectory)]

    def _is_listed(self, name: str) -> bool:
        if name == _EXPORT:
            return self._options.exports
        if name == "text":
            return self._options.text
        return name in _BRIEF or not self._options.brief

    def _embedded(self, message: Message, name: str) -> "MessageDirectory":
        path = f"{self.path}attachments/{name}/"
        return MessageDirectory(message, self._options, self._part_names, path, self.shared_names)

    def _make(self, name: str) -> Node | None:
        message, options = self.message, self._options
        match name:
            case "summary.txt":
                return Generated(lambda: summary.generate(message, options))
            case "properties.tsv":
                return Generated(lambda: spooled(texts.property_table(self.property_directories())))
            case "properties":
                return self.properties
            case "recipients":
                return self.recipients
            case "attachments":
                return self.attachments
            case "extracted":
                return extracted.directory(Contents(message).stored_files)
            case "named-properties":
                return texts.NamedProperties(message, self.shared_names)
            case "config":
                return config.directory(message)
            case "signed":
                return signed.directory(message)
            case "text":
                return text.directory(message, options)
            case "errors.txt":
                problems = inspection.problems(message) + inspection.data_problems(message)
                return Fixed(lines(problems)) if problems else None
            case ".export":
                return exports.directory(message, options)
        if name == MANIFEST:
            return Generated(self._manifest)
        body = bodies.FILES[name](message)
        return body if body.exists else None

    def _manifest(self) -> Blob:
        """The manifest describes the whole tree, also where only a part of it is listed."""
        if not self._options.brief:
            return manifest.generate(self)
        options = replace(self._options, brief=False)
        whole = MessageDirectory(
            self.message, options, self._part_names, self.path, self.shared_names
        )
        return manifest.generate(whole)


class _BriefAttachmentsDirectory(AttachmentsDirectory):
    """The attachments of a message, without the directory of their properties in the listing."""

    def names(self) -> Sequence[str]:
        return [name for name in super().names() if name != PROPERTIES]
