"""What `pack` needs to know about a message beyond the other files of its tree.

`storage` is the message's storage: its `details`, `streams` and `storages`. A stream is one of

- its bytes in hex, where no file gives them back;
- `{"text": path}`: the property in that file, with the bytes `tail` after it if there are any;
- `{"data": path, "size": n}`: the bytes of that file.

An embedded message is `{"message": path}`, and has a manifest of its own. `files` has a checksum of
every other file, and the target of every symlink, by which `pack` tells what was edited.

`names` is the storage of the file's property names. An embedded message may have `used_names` and
`names_checksum` in its place; see `shared_names.py`.
"""

import json
import zlib
from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, Protocol

from msgfs.cfb.tree import Storage, Stream
from msgfs.contents import inspection
from msgfs.errors import AccessError, FormatError, InvalidValueError
from msgfs.mapi import text, types
from msgfs.mapi.tags import property_type
from msgfs.msg import values
from msgfs.msg.attachment import DATA, Attachment
from msgfs.msg.bag import StoredBag
from msgfs.msg.message import Message
from msgfs.msg.name_table import NAME_STORAGE
from msgfs.msg.recipient import Recipient
from msgfs.storage.blob import Blob, chunks
from msgfs.view.item import MANIFEST, TREE_FORMAT
from msgfs.view.message.attachments import AttachmentFile
from msgfs.view.message.ole import StorageDirectory, StreamFile
from msgfs.view.message.shared_names import SharedNames, to_rows
from msgfs.view.nodes import Directory, File, Link, Node
from msgfs.view.properties import PropertyDirectory

#: These hold nothing that is not elsewhere, and `pack` passes them over.
IGNORED = {MANIFEST, ".export", "extracted", "text"}
_AS_TEXT = {types.STRING, types.STRING8, types.GUID}
_DATA_FILES = (AttachmentFile, StreamFile)

_Recipes = dict[Stream | Storage, dict[str, Any]]


class MessageTree(Protocol):
    """What a manifest is made from: the directory of a message."""

    @property
    def message(self) -> Message: ...

    @property
    def recipient_by_name(self) -> Mapping[str, Recipient]: ...

    @property
    def attachment_by_name(self) -> Mapping[str, Attachment]: ...

    @property
    def attachments(self) -> Directory: ...

    @property
    def shared_names(self) -> SharedNames: ...

    def property_directories(self) -> Iterator[tuple[str, StoredBag, PropertyDirectory]]: ...

    def names(self) -> Sequence[str]: ...

    def get(self, name: str) -> Node | None: ...


def generate(root: MessageTree) -> bytes:
    message = root.message
    names = message.file.root.storage(NAME_STORAGE)
    recipes: _Recipes = {}
    for path, bag, directory in root.property_directories():
        for prop, file in directory.files():
            stream = bag.store.stream(prop.tag)
            if stream and (recipe := _text_recipe(bag, prop.tag, stream, file)) is not None:
                recipes[stream] = {"text": path + prop.name, **recipe}
    attachments = root.attachment_by_name
    for name, attachment in attachments.items():
        _attachment_recipes(attachment, f"attachments/{name}", root.attachments.get(name), recipes)
    recipient_names = {part: name for name, part in root.recipient_by_name.items()}
    attachment_names = {part: name for name, part in attachments.items()}
    embedded = {f"attachments/{name}/" for name, part in attachments.items() if part.message}
    manifest = {
        "format": TREE_FORMAT,
        "kind": "message",
        "version": message.file.version,
        "embedded": message.parent_attachment is not None,
        "codepage": message.codepage,
        "damage": inspection.problems(message) if root.get("errors.txt") else [],
        "recipients": [recipient_names[part] for part in message.recipients],
        "attachments": [attachment_names[part] for part in message.attachments],
        **_describe_names(message, names, root.shared_names),
        "storage": _describe(message.storage, recipes, names),
        "files": dict(_checksums(root, "", embedded)),
    }
    return json.dumps(manifest, separators=(",\n", ": ")).encode() + b"\n"


def checksum(content: Blob) -> int:
    if isinstance(content, bytes):
        return zlib.crc32(content)
    crc = 0
    for chunk in chunks(content):
        crc = zlib.crc32(chunk, crc)
    return crc


def from_text(tag: int, content: bytes, codepage: int) -> bytes:
    """Give the bytes of a property's stream, from the content of its text file."""
    return values.encode(property_type(tag), text.parse(property_type(tag), content), codepage)


def _text_recipe(bag: StoredBag, tag: int, stream: Stream, file: File) -> dict[str, str] | None:
    """Give what the stream needs beyond its file, or None if the file does not give it back."""
    if property_type(tag) != types.BINARY and property_type(tag) not in _AS_TEXT:
        return None
    try:
        content = file.content()[:]
        if property_type(tag) == types.BINARY:
            return {}
        stored, again = stream.data[:], from_text(tag, content, bag.codepage)
    except (FormatError, AccessError, InvalidValueError):
        return None
    if not stored.startswith(again):
        return None
    return {"tail": stored[len(again) :].hex()} if len(stored) > len(again) else {}


def _attachment_recipes(attachment: Attachment, path: str, node: object, recipes: _Recipes) -> None:
    if attachment.message:
        recipes[attachment.message.storage] = {"message": path}
    elif isinstance(node, AttachmentFile):
        if node.readable and (stream := attachment.store.stream(DATA)):
            recipes[stream] = {"data": path, "size": stream.size}
    elif isinstance(node, StorageDirectory):
        for name, child in node.entries.items():
            if isinstance(child, Stream):
                recipes[child] = {"data": f"{path}/{name}", "size": child.size}
            else:
                _attachment_recipes(attachment, f"{path}/{name}", node.get(name), recipes)


def _describe_names(message: Message, table: Storage | None, shared: SharedNames) -> dict[str, Any]:
    if shared.is_whole_in(message):
        return {"names": _describe(table, {}) if table else None}
    return {"used_names": to_rows(shared.shown_in(message)), "names_checksum": shared.checksum}


def _describe(storage: Storage, recipes: _Recipes, omit: Storage | None = None) -> dict[str, Any]:
    streams: dict[str, Any] = {}
    storages: dict[str, Any] = {}
    for _, child in sorted(storage.children.items()):
        if isinstance(child, Stream):
            with suppress(FormatError):  # The key `damage` reports it.
                data = child.data
                streams[child.name] = recipes.get(child) or data[:].hex()
        elif child is not omit:
            storages[child.name] = recipes.get(child) or _describe(child, recipes)
    return {"details": storage.details.hex(), "streams": streams, "storages": storages}


def _checksums(
    directory: Directory | MessageTree, path: str, embedded: Container[str]
) -> Iterator[tuple[str, int | str | None]]:
    """Give each path and its checksum, without entering the directories of embedded messages.

    A directory has a slash after its name. It, and data that a stream takes, has no checksum.
    """
    for name in directory.names():
        if not path and name in IGNORED:
            continue
        node = directory.get(name)
        if isinstance(node, File):
            try:
                content = node.content()
                if isinstance(node, _DATA_FILES):
                    yield path + name, None if len(content) else 0
                else:
                    yield path + name, checksum(content)
            except (FormatError, AccessError):
                pass
        elif isinstance(node, Link):
            yield path + name, node.target
        elif node:
            yield (inner := f"{path}{name}/"), None
            if inner not in embedded:
                yield from _checksums(node, inner, embedded)
