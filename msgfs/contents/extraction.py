"""The real files inside attachments that only wrap them.

A wrapping is an OLE object, the `oledata.mso` that holds those of an HTML body, a `winmail.dat`
(TNEF), one of the encodings of the Macintosh, or a link to a file elsewhere. One may hold another,
so `extract` goes on until it reaches plain files, and gives them as one list.

Damage costs only the file that it is in, and is reported in `problems`. Only `oledata.mso` and
BinHex are compressed. They are opened only near the top, so that their expansion cannot multiply.
"""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from msgfs.cfb.reader import is_compound_file
from msgfs.errors import FormatError
from msgfs.filenames import one_line
from msgfs.filetypes import mac_encodings, macbinary, magic_numbers, ole_objects, oledata
from msgfs.importers import storages, winmail
from msgfs.lazy import lazy
from msgfs.mapi import codepages
from msgfs.mapi.bag import READABLE
from msgfs.mime import media_types, tnef
from msgfs.msg import bodies, message_file
from msgfs.msg.attachment import BY_REFERENCE, DATA, EMBEDDED, LABELS, OLE_STORAGE, Attachment
from msgfs.msg.message import Message
from msgfs.rtf import compression
from msgfs.storage.blob import Blob
from msgfs.storage.spool import spooled

if TYPE_CHECKING:
    from msgfs.mime.content import MailFile

#: Wrappings within wrappings.
DEPTH = 16
_MOST_PROBLEMS = 20

#: PidTagAttachEncoding for MacBinary (MS-OXCMSG 2.2.2.20).
_MACBINARY_ENCODING = bytes.fromhex("2a864886f714030b01")
_MAC_TYPES = ("macbinary", "applefile", "appledouble")
_MEDIA_TYPE = re.compile("{0}/{0}".format("[a-z0-9][a-z0-9!#$&^_.+-]{0,126}"))


@dataclass
class InnerFile:
    """An attachment, or a file from inside one. Its name is as stored, so it may hold slashes."""

    name: str
    make: Callable[[], Blob]
    stated_type: str = ""
    #: The message or the body that the file is made from, where none is stored as a file.
    source: Message | bodies.Bodies | None = None
    #: The content id, the location and the character set that the mail states for the file.
    labels: tuple[str, ...] = ("", "", "")

    @property
    def media_type(self) -> str:
        return self.stated_type or media_types.media_type(suffix(self.name))

    @property
    def message(self) -> Message | None:
        return self.source if isinstance(self.source, Message) else None

    @lazy
    def data(self) -> Blob:
        return self.make()


@dataclass
class Extraction:
    """What was found inside one attachment. For a plain file, it is nothing."""

    files: list[InnerFile] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    #: Whether the attachment is of use beyond its files, although it is not damaged.
    keeps_wrapping: bool = False

    @property
    def is_complete(self) -> bool:
        """Whether the files can stand in for the attachment."""
        return bool(self.files) and not self.problems and not self.keeps_wrapping


class _Level(NamedTuple):
    """How many wrappings lie around a file, and the TNEF reader whose limits they share."""

    depth: int
    reader: tnef.Reader

    def inner(self) -> "_Level":
        return _Level(self.depth + 1, self.reader)


def extract(attachment: Attachment, default_name: str = "attachment") -> Extraction:
    """Take the files out of an attachment. Of a plain file, only the first bytes are read."""
    return _from_attachment(attachment, attachment.name or default_name, _Level(0, tnef.Reader()))


def extract_file(data: Blob, name: str) -> Extraction:
    """Take the files out of one that is no attachment itself, such as a part of signed mail."""
    return _from_bytes(data, name, codepages.DEFAULT, _Level(0, tnef.Reader()))


def problems(message: Message) -> list[str]:
    """A line for each thing that cannot be taken out of the attachments of this message."""
    lines = []
    for number, attachment in enumerate(message.attachments):
        if found := list(dict.fromkeys(extract(attachment).problems)):
            label = f"attachment {number} ({attachment.name or 'no name'})"
            lines += [f"{label} is not wholly extracted: {text}" for text in found[:_MOST_PROBLEMS]]
    return list(map(one_line, lines))  # A problem may quote the name of a stream or a file.


def extension(attachment: Attachment) -> str:
    """The extension that a file states, else that of its MIME type or content; or none.

    It starts with its dot.
    """
    if attachment.object_storage:
        return ""
    if stated := (attachment.value("PidTagAttachExtension") or "").strip(". "):
        return f".{stated}"
    by_type = media_types.extension(_stated_type(attachment))
    return by_type or magic_numbers.extension(_readable_data(attachment))


def suffix(name: str) -> str:
    """The extension in a file's name, with its dot and in lower case."""
    return os.path.splitext(name.strip())[1].lower()


def as_file(attachment: Attachment, number: int) -> InnerFile:
    """An attachment as one file, as it is stored. `number` names one without a name.

    Its `data` raises `FormatError` or `AccessError` if the content cannot be read.
    """
    name = attachment.name or f"attachment-{number}{extension(attachment)}"
    if attachment.message:
        return _message_file(name, attachment.message)
    if storage := attachment.ole_storage:
        return InnerFile(f"{name}.ole", partial(ole_objects.as_file, storage))
    link = None if attachment.size else _link(attachment, name)
    labels = tuple((attachment.value(each) or "").strip("<> ") for each in LABELS)
    data = partial(_data, attachment, name)
    return link or InnerFile(name, data, _stated_type(attachment), labels=labels)


def of_part(part: "MailFile", number: int) -> InnerFile:
    """A part of signed content as a file. `number` names one without a name."""
    ending = media_types.extension(part.media_type) or magic_numbers.extension(part.data)
    name = part.name if part.name.strip() else f"attachment-{number}{ending}"
    # The bytes are those that were signed, whatever their line ends are.
    make = part.part.content if part.part else lambda: part.data
    return InnerFile(name, make, part.media_type, labels=part.labels)


def _data(attachment: Attachment, name: str) -> Blob:
    is_object = attachment.value("PidTagAttachMethod") in (EMBEDDED, OLE_STORAGE)
    if not attachment.store.stream(DATA) and (is_object or attachment.store.has_entry(DATA)):
        raise FormatError(f"the content of the attachment {one_line(name)} is missing")
    attachment.check_readable(attachment.data_property)
    return attachment.data


def _link(attachment: Attachment, name: str) -> InnerFile | None:
    method, store = attachment.value("PidTagAttachMethod"), attachment.store
    expects_data = method in (EMBEDDED, OLE_STORAGE) or store.has_entry(DATA) or store.stream(DATA)
    if attachment.object_storage or (expects_data and method not in BY_REFERENCE):
        return None
    paths = map(attachment.value, ("PidTagAttachLongPathname", "PidTagAttachPathname"))
    path = next(filter(None, paths), None)
    return _shortcut(name, path) if path else None


def _from_attachment(attachment: Attachment, name: str, level: _Level) -> Extraction:
    try:
        if storage := attachment.ole_storage:
            codepage = attachment.codepage
            return _from_ole(ole_objects.content(storage, codepage), name, codepage, level)
        if link := _link(attachment, name):
            return Extraction([link], keeps_wrapping=attachment.size > 0)
        data = _readable_data(attachment)
        return _from_file(attachment, data, name, level) if len(data) else Extraction()
    except FormatError as error:
        return Extraction(problems=[str(error)])


def _from_file(attachment: Attachment, data: Blob, name: str, level: _Level) -> Extraction:
    """Take apart an attachment's data, as what its properties or its first bytes say it is."""
    codepage = attachment.codepage
    if attachment.value("PidTagAttachMethod") == OLE_STORAGE:
        if is_compound_file(data):
            content = ole_objects.content(storages.intact_root(data), codepage)
        else:
            content = ole_objects.ole1_content(data, codepage)
        return _from_ole(content, name, codepage, level)
    # A label outlives the content when a program replaces only that, so a known kind of file wins.
    if _is_marked_macbinary(attachment, data) and not magic_numbers.extension(data):
        mac_name, fork = macbinary.read(data)
        name = name if attachment.name else mac_name
        kind = _stated_type(attachment)
        kind = "" if kind.endswith(_MAC_TYPES) else kind
        return _with_nested(name, fork, kind, codepage, level) if len(fork) else Extraction()
    found = _from_bytes(data, name, codepage, level)
    is_tnef = name.lower() == "winmail.dat" or _stated_type(attachment) in tnef.MEDIA_TYPES
    if is_tnef and not (found.files or data[:4] == tnef.SIGNATURE or magic_numbers.extension(data)):
        found.problems.append("it does not start like TNEF")
    return found


def _is_marked_macbinary(attachment: Attachment, data: Blob) -> bool:
    if attachment.value("PidTagAttachEncoding") == _MACBINARY_ENCODING:
        return True
    kind = _stated_type(attachment)
    if not kind.endswith(_MAC_TYPES):
        return False
    # Apple's other formats can pass for a header that has no CRC.
    is_header = macbinary.has_header if kind.endswith("macbinary") else macbinary.has_checked_header
    return is_header(data[: macbinary.HEADER_SIZE])


def _from_bytes(data: Blob, name: str, codepage: int, level: _Level) -> Extraction:
    """Take apart a wrapping that is known by its first bytes and its name alone."""
    if name.lower() == oledata.NAME and level.depth <= 1 and oledata.is_oledata(data):
        return _from_oledata(data, codepage, level)
    start = data[: macbinary.HEADER_SIZE]
    read_mac_file = _mac_reader(start, level)
    if not read_mac_file and not start.startswith(tnef.SIGNATURE):
        return Extraction()
    if level.depth >= DEPTH:
        return Extraction(problems=[f"files are nested more than {DEPTH} deep"])
    if not read_mac_file:
        return _from_tnef(data, name, codepage, level)
    try:
        mac_name, fork = read_mac_file(data)
    except FormatError as error:
        return Extraction(problems=[str(error)])
    found = _with_nested(mac_name or name, fork, "", codepage, level) if len(fork) else Extraction()
    found.keeps_wrapping = True  # The sender may have meant both forks.
    return found


def _mac_reader(start: bytes, level: _Level) -> Callable[[Blob], macbinary.MacFile] | None:
    if start.startswith(mac_encodings.APPLE_SINGLE):
        return mac_encodings.read_apple_single
    if start.lstrip().startswith(mac_encodings.BINHEX) and not level.depth:
        return mac_encodings.read_binhex
    return macbinary.read if macbinary.has_checked_header(start) else None


def _with_nested(name: str, data: Blob, kind: str, codepage: int, level: _Level) -> Extraction:
    """A file from inside a wrapping, or the files inside that one."""
    found = Extraction()
    inner = _from_bytes(data, name, codepage, level.inner())
    _add(found, inner, InnerFile(name, lambda: data, kind))
    return found


def _from_ole(
    content: ole_objects.ObjectContent | None, name: str, codepage: int, level: _Level
) -> Extraction:
    if content is None:
        return Extraction()
    if isinstance(content, ole_objects.LinkedFile):
        return Extraction([_shortcut(content.name or name, content.path)])
    if isinstance(content, ole_objects.PackagedFile):
        name = content.name or name + magic_numbers.extension(content.data)
        return _with_nested(name, content.data, "", codepage, level)
    data, name = content.data, _with_extension(name, content.extension)
    file = InnerFile(name, partial(ole_objects.as_file, data))
    return Extraction([file], keeps_wrapping=content.is_preview)


def _from_oledata(data: Blob, codepage: int, level: _Level) -> Extraction:
    found = Extraction(keeps_wrapping=True)  # The HTML body refers to it.
    for number, storage in enumerate(oledata.objects(data, found.problems.append), 1):
        try:
            content = ole_objects.content(storage, codepage)
        except FormatError as error:
            found.problems.append(str(error))
        else:
            inner = _from_ole(content, f"object-{number}", codepage, level.inner())
            unknown = InnerFile(f"object-{number}.ole", partial(ole_objects.as_file, storage))
            found.files += inner.files or [unknown]
            found.problems += inner.problems
    return found


def _from_tnef(data: Blob, name: str, codepage: int, level: _Level) -> Extraction:
    message, damage = winmail.read(data, codepage, level.reader)
    found, stem = Extraction(problems=damage), os.path.splitext(name)[0]
    for number, attachment in enumerate(message.attachments, 1):
        title = attachment.name or f"attachment-{number}{extension(attachment)}"
        inner = _from_attachment(attachment, title, level.inner())
        is_file = attachment.object_storage or attachment.store.stream(DATA)
        _add(found, inner, as_file(attachment, number) if is_file else None)
    if rtf := message.value(bodies.RTF):
        found.problems += compression.faults(rtf)
    found.files += _body_files(f"{stem}-body", message.body_forms)
    if message.message_class.lower() not in ("", "ipm.note"):  # Its properties are what matters.
        found.files.append(_message_file(stem, message))
    return found


def _add(found: Extraction, inner: Extraction, wrapping: InnerFile | None) -> None:
    """Add the files inside a file, and the file itself unless they can stand in for it."""
    found.files += inner.files
    if wrapping:
        found.problems += (f"{one_line(wrapping.name)}: {text}" for text in inner.problems)
    if wrapping and not inner.is_complete:
        found.files.append(wrapping)


def _message_file(name: str, message: Message) -> InnerFile:
    name = _with_extension(name, ".msg")
    return InnerFile(name, lambda: spooled(message_file.generate(message)), source=message)


def _body_files(stem: str, forms: bodies.Bodies) -> list[InnerFile]:
    """The body of a message in TNEF as text, and in its richer form if it has one."""
    makers: dict[str, Callable[[], Blob]] = {}
    if forms.has_html or forms.has_rtf or forms.text.strip():
        makers[".txt"] = lambda: forms.text.encode(errors="replace")
    if forms.has_html:
        # The byte-order mark tells a browser the character set, where no meta tag does.
        makers[".html"] = lambda: (forms.html or "").encode("utf-8-sig")
    elif forms.has_rtf and not forms.encapsulated:
        makers[".rtf"] = lambda: forms.rtf or b""
    return [InnerFile(stem + ending, make, source=forms) for ending, make in makers.items()]


def _shortcut(name: str, target: str) -> InnerFile:
    text = f"[InternetShortcut]\r\nURL={one_line(target)}\r\n".encode(errors="replace")
    return InnerFile(f"{name}.url", lambda: text, "application/internet-shortcut")


def _readable_data(attachment: Attachment) -> Blob:
    """The data, or none if it may not or cannot be read. Other code reports that."""
    try:
        return attachment.data if attachment.allows(attachment.data_property, READABLE) else b""
    except FormatError:
        return b""


def _stated_type(attachment: Attachment) -> str:
    stated = (attachment.value("PidTagAttachMimeTag") or "").partition(";")[0].strip().lower()
    return stated if stated != media_types.UNKNOWN_TYPE and _MEDIA_TYPE.fullmatch(stated) else ""


def _with_extension(name: str, ending: str) -> str:
    return name if name.lower().endswith(ending) else name + ending
