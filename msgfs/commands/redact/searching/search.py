"""The search of a message, down through every file within it.

Each stream is opened as what its bytes say it is, and is also searched raw. The content of an
attachment must be understood, or it is reported as not read. For a property in a layout that is
not known, the raw search is enough unless the bytes look compressed or encrypted.
"""

import re
from contextlib import suppress
from typing import NamedTuple

from msgfs import limits
from msgfs.cfb.reader import CompoundFile
from msgfs.cfb.tree import Storage, Stream
from msgfs.commands.redact import places
from msgfs.commands.redact.formats import FileType, format_of
from msgfs.commands.redact.places import Path
from msgfs.commands.redact.report import Finding, FindingKind
from msgfs.commands.redact.searching import containers, documents, entries, formatting, pdf
from msgfs.commands.redact.searching.containers import Contents, Gap, InnerFile
from msgfs.commands.redact.searching.entries import StreamRole
from msgfs.commands.redact.searching.needles import Needles
from msgfs.commands.redact.searching.texts import Texts
from msgfs.commands.redact.terms import Terms
from msgfs.errors import FormatError
from msgfs.filetypes import macbinary, ole_objects
from msgfs.importers import winmail
from msgfs.mapi import codepages
from msgfs.mime import cms, fields
from msgfs.msg import library
from msgfs.msg.message import Message
from msgfs.msg.store import has_properties
from msgfs.rtf import compression
from msgfs.storage.blob import CHUNK, Blob

#: Files within files.
_MOST_DEPTH = 32
#: The bytes that are unpacked from one message, which bounds the work that a zip bomb makes.
_MOST_UNPACKED = 4 * limits.VALUE_SIZE
#: The streams of an OLE object that describe it, and hold none of its content.
_HOUSEKEEPING = re.compile("\1(?:Ole|CompObj)|\3.*|\5.*", re.IGNORECASE)
#: The streams in which Word and PowerPoint keep pictures.
_PICTURE_STREAMS = ("Data", "Pictures")
_HEADERS = "PidTagTransportMessageHeaders"
_OPENERS = {
    FileType.ZIP: containers.of_zip,
    FileType.COMPRESSED: containers.of_compressed,
    FileType.MAIL: containers.of_mail,
    FileType.PICTURE: containers.of_picture,
    FileType.PDF: pdf.of_pdf,
}


class Spot(NamedTuple):
    """Where in a message the search is, with the encodings to try and the nesting depth."""

    place: str
    codecs: tuple[str, ...]
    attachment: Path = ()
    depth: int = 0

    def within(self, name: str, codec: str | None = None) -> "Spot":
        place = ": ".join(filter(None, (self.place, name)))
        codecs = tuple(dict.fromkeys((codec, *self.codecs))) if codec else self.codecs
        return Spot(place, codecs, self.attachment, self.depth + 1)


class TraceSearch:
    """Collects in `findings` the places that hold a text, or could not be read."""

    def __init__(self, terms: Terms, codepage: int | None = None) -> None:
        self._terms = terms
        self._needles, self._hints = Needles(terms), Needles(terms, as_hints=True)
        self._texts = Texts(self._needles, self._hints)
        self._codepage = codepage or codepages.DEFAULT
        own = codepages.codec(self._codepage) or "cp1252"
        self._top = Spot("", tuple(dict.fromkeys((own, *terms.codecs))))
        self._found: dict[tuple[FindingKind, str], Finding] = {}
        self._traces = 0
        #: Whether this search serves `is_in_bytes`, which it then does not call again.
        self._is_probe = False
        self._room = _MOST_UNPACKED

    @property
    def findings(self) -> list[Finding]:
        """What was found. A possible trace goes unsaid where there is a certain one."""
        return [
            each
            for (kind, place), each in self._found.items()
            if kind is not FindingKind.POSSIBLE or (FindingKind.TRACE, place) not in self._found
        ]

    @property
    def traced(self) -> frozenset[int]:
        """The indexes of the terms of which there is a trace."""
        return frozenset(self._needles.found)

    def note(self, kind: FindingKind, place: str, reason: str, attachment: Path = ()) -> None:
        self._traces += kind is FindingKind.TRACE
        finding = Finding(kind, place or "the file", reason, attachment)
        self._found.setdefault((kind, place), finding)

    def in_message(self, message: Message) -> None:
        self._message(self._top, message)

    def in_file(self, data: Blob) -> None:
        self._bytes(self._top, data, is_content=True)

    def in_name(self, name: str) -> None:
        stem = re.sub(r"\.(?:msg|oft)$", "", name, flags=re.IGNORECASE)
        self._name(self._top.within("its name"), stem, "the text is in it")

    def is_in_bytes(self, data: Blob, *, or_hint: bool = False) -> bool:
        """Whether a text is in the bytes, or in a file among them, whatever they belong to."""
        kinds = (FindingKind.TRACE, FindingKind.POSSIBLE if or_hint else None)
        return any(each.kind in kinds for each in self._probe(data))

    def _probe(self, data: Blob) -> list[Finding]:
        other = TraceSearch(self._terms, self._codepage)
        other._is_probe = True
        for start in range(0, len(data), limits.VALUE_SIZE - CHUNK):
            other._unknown(self._top, data[start : start + limits.VALUE_SIZE], skipped=1)
        self._needles.found |= other.traced
        return other.findings

    def _report(self, spot: Spot, kind: FindingKind, reason: str) -> None:
        self.note(kind, spot.place, reason, spot.attachment)

    def _report_hint(self, spot: Spot, context: str) -> None:
        if context:
            self._report(spot, FindingKind.POSSIBLE, f'"{context}"')

    def _name(self, spot: Spot, name: str, reason: str) -> None:
        is_held, hint = self._texts.find([name], spot.codecs)
        if is_held:
            self._report(spot, FindingKind.TRACE, reason)
        self._report_hint(spot, hint)

    def _message(self, outer: Spot, message: Message) -> None:
        codecs = tuple(dict.fromkeys((*entries.codecs_in(message), *outer.codecs)))
        self._raw(outer, message.storage.details, is_guess=True)
        numbers = entries.numbers_in(message) if self._needles.may_be_numbers else ()
        for place, attachment, text in numbers:
            if self._needles.are_in(text):
                spot = outer._replace(attachment=outer.attachment or attachment).within(place)
                self._report(spot, FindingKind.TRACE, "the text is its number or date")
        for node, role, place, attachment in entries.of_message(message):
            # What lies in a message that is attached as a file goes only with that whole file.
            attachment = outer.attachment if outer.depth else attachment
            spot = Spot(outer.place, codecs, attachment, outer.depth).within(place)
            if not places.is_standard(node.name):
                self._name(spot, node.name, "the text is in the name of a stream")
            if isinstance(node, Stream):
                self._stream(spot, node, role)
                continue
            self._raw(spot, node.details, is_guess=True)
            if role is StreamRole.CONTENT:
                self._document(spot, node)

    def _stream(self, spot: Spot, stream: Stream, role: StreamRole) -> None:
        if (
            role in (StreamRole.CONTENT, StreamRole.OTHER)
            or not 0 < stream.size <= limits.VALUE_SIZE
        ):
            self._bytes(spot, stream.data, is_content=role is StreamRole.CONTENT)
            return
        data = stream.data[:]
        if role is StreamRole.COMPRESSED_RTF:
            is_read = self._compressed_rtf(spot, data)
            # What follows the compressed data is padding, which may hold anything.
            end = 4 + int.from_bytes(data[:4], "little") if is_read else 0
            self._unknown(spot, data[end:], skipped=1)
        elif role is StreamRole.ICON:
            self._unknown(spot, data, skipped=1)
        else:
            is_wide = role is StreamRole.WIDE_TEXT
            wide = [data.decode("utf-16-le", "replace")] if is_wide else []
            texts, count = wide or self._texts.decoded(data, spot.codecs), len(self._found)
            self._text(spot, data, texts)
            if spot.place.endswith(_HEADERS) and len(self._found) > count:
                self._name_header_fields(spot, texts[0], count)

    def _name_header_fields(self, spot: Spot, header: str, first: int) -> None:
        """Find again field by field what was found in a header, and if so, report it that way."""
        whole = dict(list(self._found.items())[first:])
        for key in whole:
            del self._found[key]
        for field in fields.Header(header):
            self._text(
                spot.within(field.name), b"", ["\r\n".join([f"{field.name}:", *field.lines])]
            )
        named = {kind for kind, _ in list(self._found)[first:]}
        self._found |= {key: each for key, each in whole.items() if each.kind not in named}

    def _document(self, spot: Spot, root: Storage, data: bytes | None = None) -> None:
        """An OLE object, or a compound file that is no message and has these bytes."""
        is_package = is_read = False
        with suppress(FormatError):
            content = ole_objects.content(root, self._codepage)
            if isinstance(content, ole_objects.PackagedFile):
                is_package = True
                self._bytes(spot.within(content.name), content.data, is_content=True)
            elif isinstance(content, ole_objects.Document) and content.data is root:
                data = data or ole_objects.as_file(root)[: limits.VALUE_SIZE]
                is_read = not self._is_probe and self._shown(spot, data, FileType.COMPOUND)
        if is_read and any(each.size for each in filter(None, map(root.stream, _PICTURE_STREAMS))):
            self._report(spot, FindingKind.PICTURE, "it may hold pictures")
        inner = spot.within("")
        for _, child in root.walk():
            self._name(spot, child.name, "the text is in the name of a stream")
            if isinstance(child, Stream):
                is_known = is_read or (is_package and child.name.lower() == "\1ole10native")
                is_content = not (is_known or _HOUSEKEEPING.fullmatch(child.name))
                self._bytes(inner, child.data, is_content=is_content)

    def _shown(self, spot: Spot, data: bytes, kind: FileType) -> bool:
        """Search a document as its program shows it, and return True if all of it was read."""
        texts, gap = documents.read(data, kind, self._codepage)
        if texts:
            self._text(spot, b"", texts, open_files=False)
        if gap:
            self._report(spot, gap.kind, gap.reason)
        return not gap or gap.kind is FindingKind.PICTURE

    def _bytes(self, spot: Spot, blob: Blob, *, is_content: bool) -> None:
        if len(blob) > limits.VALUE_SIZE:
            self._report(spot, FindingKind.UNREAD, containers.TOO_LARGE)
            return
        data, traces = blob[:], self._traces
        if not data:
            return
        kind = format_of(data)
        is_understood = self._open(spot, data, kind) or kind is FileType.TEXT
        if is_content and containers.is_base64(data):
            self._contents(spot, containers.of_base64(data))
        if self._traces > traces:
            return
        if kind in (FileType.TEXT, FileType.MAIL):
            texts = self._texts.decoded(data, spot.codecs)
            self._text(spot, data, texts, open_files=kind is FileType.TEXT)
            if is_content and kind is FileType.TEXT:
                self._contents(spot, self._texts.unnamed_files_in(texts))
        elif kind in (FileType.UNKNOWN, FileType.PICTURE):
            self._unknown(spot, data, skipped=1)
        elif kind is not FileType.COMPOUND or self._is_probe:
            self._raw(spot, data)
        else:
            for found, _, reason, _ in self._probe(data):
                if found is FindingKind.TRACE:
                    reason = "the text is in its bytes, perhaps from a deleted part"
                if found in (FindingKind.TRACE, FindingKind.POSSIBLE):
                    self._report(spot, found, reason)
        if not is_understood and is_content:
            self._report(
                spot, FindingKind.UNREAD, "its format is not known; only its bytes were searched"
            )
        elif not is_understood and containers.is_opaque(data):
            self._report(spot, FindingKind.UNREAD, "it looks compressed or encrypted")

    def _open(self, spot: Spot, data: bytes, kind: FileType) -> bool:
        """Search what is inside a file, and return True if its format is one that has an inside."""
        self._room -= len(data) if spot.depth > 1 else 0
        if spot.depth > _MOST_DEPTH or self._room < 0:
            self._report(
                spot, FindingKind.UNREAD, "files are nested too deep, or unpack to too much"
            )
        elif kind in _OPENERS:
            traces = self._traces
            self._contents(spot, _OPENERS[kind](data))
            is_settled = self._traces > traces and len(self.traced) == len(self._terms.each)
            if not (self._is_probe or is_settled or b"theme/theme/themeManager" in data):
                self._shown(spot, data, kind)
        elif kind is FileType.RTF:
            self._rtf(spot, data)
        elif kind in (FileType.COMPOUND, FileType.TNEF):
            self._structured(spot, data, kind)
        elif data[8:12] in (b"LZFu", b"MELA"):  # The type in the header of compressed RTF.
            self._compressed_rtf(spot, data)
        elif cms.smime_type(data):
            self._contents(spot, containers.of_cms(data))
        elif macbinary.has_header(data[: macbinary.HEADER_SIZE]):
            self._contents(spot, containers.of_macbinary(data))
        elif data[:1] == b"x" and (content := containers.inflated(data)):
            self._bytes(spot.within("unpacked"), content, is_content=True)
        else:
            return False
        return True

    def _contents(self, spot: Spot, contents: Contents) -> None:
        for each in contents:
            if isinstance(each, Gap):
                self._report(spot.within(each.name), each.kind, each.reason)
            elif self._room < 0:
                self._report(spot, FindingKind.UNREAD, "it unpacks to too much")
                return
            else:
                self._room -= len(each.data) if len(each.data) > limits.VALUE_SIZE else 0
                self._name(spot, each.name, "the text is in the name of a file in it")
                self._bytes(
                    spot.within(each.name, each.codec), each.data, is_content=each.is_content
                )

    def _structured(self, spot: Spot, data: bytes, kind: FileType) -> None:
        try:
            if kind is FileType.TNEF:
                message, damage = winmail.read(data, self._codepage)
                self._message(spot.within(""), message)
            else:
                compound = CompoundFile(data)
                if damage := compound.damage:
                    pass
                elif has_properties(compound.root):
                    self._message(spot.within(""), library.from_bytes(data, unlock=True))
                else:
                    self._document(spot, compound.root, data)
        except FormatError as error:
            damage = [str(error)]
        if damage:
            self._report(spot, FindingKind.UNREAD, f"it is damaged: {damage[0]}")

    def _compressed_rtf(self, spot: Spot, stored: bytes) -> bool:
        """Return True if it could be decompressed."""
        # With the size that the header states, what follows the document would be cut off.
        size = min(9 * len(stored), limits.VALUE_SIZE).to_bytes(4, "little")
        try:
            self._rtf(spot, compression.decompress(stored[:4] + size + stored[8:]))
        except FormatError as error:
            self._report(spot, FindingKind.UNREAD, str(error))
            return False
        return True

    def _rtf(self, spot: Spot, rtf: bytes) -> None:
        if re.search(rb"\\objdata\b", rtf):
            self._report(spot, FindingKind.UNREAD, "it holds an embedded object")
        if re.search(rb"\\pict\b", rtf):
            self._report(spot, FindingKind.PICTURE, "it holds a picture")
        elif re.search(rb"\\bin[1-9]", rtf):
            self._report(spot, FindingKind.UNREAD, "it holds binary data")
        rtf = formatting.without_fonts_of_rtf(rtf)
        shown, *texts = self._texts.of_rtf(rtf, spot.codecs)
        self._text(spot, b"", [shown])
        self._text(spot, rtf, texts, reason="the text is in its markup, fonts or hidden parts")

    def _text(
        self,
        spot: Spot,
        data: bytes,
        texts: list[str],
        *,
        open_files: bool = True,
        reason: str = "",
    ) -> None:
        is_held, hint = self._texts.find(texts, spot.codecs)
        if is_held:
            is_markup = not reason and self._texts.is_only_in_markup(texts[0], spot.codecs)
            doubt = ", perhaps only in its markup or formatting" * is_markup
            self._report(spot, FindingKind.TRACE, reason or f"the text is in it{doubt}")
        elif self._needles.are_in_bytes(data, spot.codecs):
            self._report(spot, FindingKind.TRACE, "the text is in its markup, or in its raw bytes")
        else:
            self._report_hint(spot, hint)
        if spot.depth > _MOST_DEPTH:
            self._report(spot, FindingKind.UNREAD, "encodings are nested too deep")
            return
        if open_files:
            self._contents(spot, self._texts.files_in(texts))
        for guess in self._texts.guesses(texts):
            self._unknown(spot.within(""), guess, is_guess=True, open_files=open_files)

    def _unknown(
        self,
        spot: Spot,
        data: bytes,
        skipped: int = 0,
        *,
        is_guess: bool = False,
        open_files: bool = True,
    ) -> None:
        """Bytes in no known layout, which may have text or whole files somewhere in them."""
        starts = containers.starts_of_files(data, skipped) if open_files else []
        for start in starts:
            self._open(spot.within(""), data[start:], format_of(data[start:]))
        if not starts and format_of(data) is not FileType.PICTURE:
            parts = containers.deflated_parts(data)
            self._contents(spot, (InnerFile("unpacked", part, is_content=False) for part in parts))
        self._raw(spot, data, is_guess=is_guess)
        if strings := self._texts.strings(data):
            self._text(spot.within(""), b"", [strings], open_files=open_files)

    def _raw(self, spot: Spot, data: bytes, *, is_guess: bool = False) -> None:
        if self._needles.are_in_bytes(data, spot.codecs, is_guess=is_guess):
            where = "in base64 or hex" if is_guess else "in its bytes"
            is_short = self._needles.has_short_text
            doubt = ", where a text of a few letters may be by chance" if is_short else ""
            self._report(spot, FindingKind.TRACE, f"the text is {where}{doubt}")
        else:
            self._report_hint(spot, self._hints.are_in_bytes(data, spot.codecs, is_guess=True))
