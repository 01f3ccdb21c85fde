"""The tree of MIME parts, sorted into what a message has: one body and a list of attachments."""

import html
import os
import re
from typing import NamedTuple

from msgfs import limits
from msgfs.errors import FormatError, LimitError
from msgfs.html import pages
from msgfs.mime import cms, media_types, transfer
from msgfs.mime.entities import Entity, section
from msgfs.mime.media_types import UNKNOWN_TYPE
from msgfs.mime.reader import MailReader
from msgfs.storage.blob import Blob

MAIL = "message/rfc822"
#: How the types end of the parts that make a `multipart/report`.
REPORT_TYPES = ("delivery-status", "disposition-notification", "feedback-report")
SEALED = ("multipart/signed", "multipart/encrypted")
CMS = ("application/pkcs7-mime", "application/x-pkcs7-mime")
_RELATED = "multipart/related"
_APPLE_HEADER = "application/applefile"
_BODY_NAMES = ("body.txt", "body.htm", "body.html")
_RTF = ("application/rtf", "text/rtf")
_ENRICHED = ("text/enriched", "text/richtext")
#: Types that mail programs show as if they were another.
_SHOWN_AS = {
    **dict.fromkeys(("plain/text", "text/text", *_ENRICHED), "text/plain"),
    **dict.fromkeys(("html/text", "application/xhtml+xml"), "text/html"),
}
#: Signatures within signatures that are opened.
_MOST_LAYERS = 4
_MOST_PARTS = 4 * limits.ATTACHMENTS
_PREAMBLE_SIZE = 1024
#: A short preamble that speaks of MIME is there only for programs that cannot read it.
_STOCK_PREAMBLE = re.compile(rb"(?is)(?=.{0,400}\Z).*(?:MIME|multi-?part)")


class Body(NamedTuple):
    """The forms that a body has. Text and HTML have LF line ends."""

    text: str | None = None
    html: str | None = None
    rtf: bytes | None = None


class MailFile(NamedTuple):
    """A part that becomes an attachment."""

    #: It is empty where the mail gives none.
    name: str
    media_type: str
    data: Blob
    #: The part whose header describes it, unless it was made of something else.
    part: Entity | None = None

    @property
    def labels(self) -> tuple[str, str, str]:
        """The content id, the location and the character set that the part states."""
        if not (part := self.part):
            return "", "", ""
        charset = part.parameter("content-type", "charset")
        return _content_id(part), part.field("content-location"), charset


class MailContent:
    """The body and the files of one piece of mail. Attached mail is a file here."""

    def __init__(self, mail: Entity, reader: MailReader, *, joins_texts: bool = True) -> None:
        """Without `joins_texts`, the body is the first text and HTML, and others are files."""
        self._joins_texts = joins_texts
        self._body_types = {"text/plain", "text/html"}
        self._mail, self._reader = mail, reader
        self._part_count = 0
        self.files: list[MailFile] = []
        #: The notes that tell of something that could not be read.
        self.problems: list[str] = []
        self.body = self._visit(mail, "", 0)
        if not joins_texts:
            self.files.sort(key=lambda file: file.part is None)

    def add_alternative(self, body: Body) -> None:
        """Add the forms that the body lacks. One that it has otherwise becomes a file."""
        self.body = self._alternatives([body, self.body])

    def _visit(self, entity: Entity, parent_type: str, depth: int) -> Body:
        """Return what the entity adds to the body, and put the rest of it among the files."""
        name = self._reader.words(entity.name)
        kind = _media_type(entity, name, parent_type)
        if entity is self._mail and _has_undeclared_parts(entity):
            kind = "multipart/mixed"
        if kind.startswith("multipart/"):
            if depth >= limits.NESTING:
                self.problems.append(f"MIME parts are nested more than {depth} deep")
                self._keep(entity, "nested.eml", self.problems[-1])
                return Body()
            if parts := self._find_parts(entity):
                return self._multipart(entity, kind, parts, depth)
            self._reader.note(f"a {kind[:40]} has no parts, and was read as text")
            kind = "text/plain"
        data, is_understood = self._reader.content(entity)
        if not is_understood:
            self.problems.append(f"a part is not valid {entity.transfer_encoding}")
            self._keep(entity, "undecoded.eml", self.problems[-1])
        if kind.startswith("message/") and kind.endswith(REPORT_TYPES):
            data = re.sub(rb"\r?\n", b"\r\n", data[:])  # So it can be sent again as it is.
        if self._is_shown(entity, name, parent_type):
            if parent_type != "multipart/alternative":
                kind = _SHOWN_AS.get(kind, kind)
            if kind in self._body_types:
                if not self._joins_texts:
                    self._body_types.remove(kind)
                return self._text(entity, kind, data[:])
            is_form = self._joins_texts and parent_type == "multipart/alternative"
            if is_form and kind in _RTF and data[:5] == b"{\\rtf":
                return Body(rtf=data[:])
            if self._joins_texts and kind == "text/calendar" and not name:
                name = "event.ics"
                self._reader.note(f"a calendar part is attached as {name}; the message is mail")
        self.files.append(MailFile(name, kind, data, entity))
        return Body()

    def _is_shown(self, entity: Entity, name: str, parent_type: str) -> bool:
        """Return True if a part is meant as the body, provided that its type can be one."""
        # A disposition that is not known counts as an attachment (RFC 2183 2.8).
        disposition = entity.field("content-disposition").lower()
        if disposition.startswith(("attachment", "x-")):
            return False
        if parent_type == _RELATED and (_content_id(entity) or entity.field("content-location")):
            return False
        if not name or entity is self._mail:
            return True
        is_called_body = not disposition and not self.files and name.lower() in _BODY_NAMES
        return self._joins_texts and (is_called_body or parent_type == "multipart/alternative")

    def _find_parts(self, entity: Entity) -> list[Entity]:
        boundary = entity.parameter("content-type", "boundary").rstrip()
        if parts := self._parts(entity, boundary):
            return parts
        if entity.transfer_encoding in ("base64", "quoted-printable"):  # MIME forbids this.
            entity = Entity(entity.raw_header + entity.content())
            parts = self._parts(entity, boundary)
        if not parts and (parts := self._parts(entity, entity.apparent_boundary())):
            self._reader.note("the header does not name the boundary that is between the parts")
        return parts

    def _parts(self, entity: Entity, boundary: str) -> list[Entity]:
        parts: list[Entity] = []
        if not boundary:
            return parts
        try:
            for part in entity.parts(boundary):
                self._part_count += 1
                if self._part_count > _MOST_PARTS:
                    raise LimitError(f"the mail has more than {_MOST_PARTS} MIME parts")
                parts.append(part)
        except FormatError as error:
            if parts and parts[-1].stop < entity.stop:
                raise  # More follows, which cannot be read.
            if parts:
                self.problems.append(str(error))
                self._reader.note(str(error))
        if parts:
            self._keep_text_around(entity, parts, boundary)
        return parts

    def _keep_text_around(self, entity: Entity, parts: list[Entity], boundary: str) -> None:
        """Keep the preamble and the epilogue, where mailing lists and filters put their notices."""
        own_line = re.compile(rb"(?m)^--%b(?:--)?[ \t\r]*$" % re.escape(boundary.encode()))
        preamble = own_line.sub(b"", entity.data[entity.body_start : parts[0].start]).strip()
        epilogue = own_line.sub(b"", entity.data[parts[-1].stop : entity.stop]).strip()
        if _STOCK_PREAMBLE.match(preamble):
            preamble = b""
        for name, text in (("preamble.txt", preamble), ("epilogue.txt", epilogue)):
            if text:
                self._reader.note(f"text outside the MIME parts is attached as {name}")
                self.files.append(MailFile(name, "text/plain", b"\r\n".join(text.splitlines())))

    def _multipart(self, entity: Entity, kind: str, parts: list[Entity], depth: int) -> Body:
        if kind in SEALED and entity is not self._mail:
            word = kind.removeprefix("multipart/")
            self._keep(entity, f"{word}.eml", f"only a part of the mail is {word}")
            parts = parts if kind == "multipart/signed" else []
        if kind == "multipart/signed":
            del parts[1:2]  # The signature.
        parts = [self._reader.repaired(part) for part in parts]
        if kind == "multipart/signed" and entity is self._mail:
            self._mail = parts[0] = _opened(parts[0], self._reader)
        if kind == _RELATED:
            start = entity.parameter("content-type", "start").strip("<> ")
            parts.sort(key=lambda part: not start or _content_id(part) != start)
        if kind == "multipart/appledouble" and self._joins_texts:
            return self._apple_double(parts, depth)
        # The root of related parts is the body, and is read as if it stood alone.
        bodies = [
            self._visit(part, "" if kind == _RELATED and not number else kind, depth + 1)
            for number, part in enumerate(parts)
        ]
        bodies = [body for body in bodies if body != Body()]
        if len(bodies) < 2:
            return bodies[0] if bodies else Body()
        is_joined = self._joins_texts and kind != "multipart/alternative"
        return self._join(bodies) if is_joined else self._alternatives(bodies)

    def _apple_double(self, parts: list[Entity], depth: int) -> Body:
        """Give a file its name, and its resource fork that name after `._`, as macOS does."""
        name = next(filter(None, (self._reader.words(part.name) for part in reversed(parts))), "")
        first = len(self.files)
        ordered = sorted(parts, key=lambda part: part.media_type == _APPLE_HEADER)
        bodies = [self._visit(part, "multipart/appledouble", depth + 1) for part in ordered]
        for number, file in enumerate(self.files[first:] if name else (), first):
            is_fork = file.media_type == _APPLE_HEADER
            self.files[number] = file._replace(name=f"._{name}" if is_fork else file.name or name)
        return self._join(bodies)

    def _without_uuencoded(self, data: bytes) -> bytes:
        """Move the files that mail from before MIME has in its text to the others."""
        pieces, position = [], 0
        for (start, stop), stored_name, content in transfer.uuencoded_files(data):
            name, _ = self._reader.text(stored_name.replace(b"\0", b""), "", "a file name")
            self._reader.note(f"the uuencoded file {name[:60]} in the text became an attachment")
            self.files.append(MailFile(name, _type_by_name(name), content))
            pieces.append(data[position:start])
            position = stop
        return b"".join(pieces) + data[position:]

    def _text(self, entity: Entity, kind: str, data: bytes) -> Body:
        is_html = kind == "text/html"
        what, name = ("the HTML", "body.html") if is_html else ("the text", "body.txt")
        if self._joins_texts and not is_html and b"begin" in data:
            data = self._without_uuencoded(data)
        label = entity.parameter("content-type", "charset")
        text, is_whole = self._reader.text(data, label, what, is_html=is_html)
        if not is_whole or "\0" in text:
            self._reader.note(f"{what} cannot all be shown, so its bytes are attached as {name}")
            self.files.append(MailFile(name, kind, data, entity))
        text = text.replace("\0", "").replace("\r\n", "\n").replace("\r", "\n")
        if is_html:
            return Body(html=text)
        if entity.media_type in _ENRICHED:
            self._reader.note("the text is shown without its formatting, and attached with it")
            self.files.append(MailFile("enriched.txt", entity.media_type, data, entity))
            text = _without_commands(text)
        if entity.parameter("content-type", "format").lower() == "flowed":
            text = _unflowed(text, entity.parameter("content-type", "delsp").lower() == "yes")
        return Body(text=text)

    def _alternatives(self, bodies: list[Body]) -> Body:
        """Of several in one form, the last is the best (RFC 2046 5.1.4)."""
        best = Body()
        for body in reversed(bodies):
            for form, value in body._asdict().items():
                if not (chosen := (getattr(best, form) or "").strip()):
                    best = best._replace(**{form: value or getattr(best, form)})
                elif value and value.strip() and value.strip() != chosen:
                    self._keep_form(form, value)
        return best

    def _join(self, bodies: list[Body]) -> Body:
        """One body of several that are shown one below the other, such as a text and a footer."""
        shown = [body for body in bodies if (body.text or "").strip() or body.html or body.rtf]
        if len(shown) < 2:
            return (shown or bodies)[0]
        for body in shown:
            if body.rtf:
                self._keep_form("rtf", body.rtf)
        texts = [body.text or pages.to_text(body.html or "") for body in shown]
        text = "".join(each if each.endswith("\n") else f"{each}\n" for each in texts)
        if not any(body.html for body in shown):
            return Body(text)
        pieces = [body.html or f"<pre>{html.escape(body.text or '')}</pre>" for body in shown]
        # What follows the end of a page is not shown everywhere, so only the last may end it.
        opened = [re.sub(r"(?i)</(?:body|html)\s*>", "", piece) for piece in pieces[:-1]]
        return Body(text, "\n".join([*opened, pieces[-1]]))

    def _keep_form(self, form: str, value: str | bytes) -> None:
        extension, kind = {"text": ("txt", "plain")}.get(form, (form, form))
        self._reader.note(f"a further body is attached as body.{extension}")
        data = value.encode() if isinstance(value, str) else value
        self.files.append(MailFile(f"body.{extension}", f"text/{kind}", data))

    def _keep(self, entity: Entity, name: str, reason: str) -> None:
        """Attach an entity as it is, with its header."""
        self._reader.note(f"{reason}; that part is attached as it came, as {name}")
        data = self._reader.exact(entity, entity.header)
        self.files.append(MailFile(name, UNKNOWN_TYPE, data))


def signed(data: Blob, codepage: int | None = None, *, joins_texts: bool = False) -> MailContent:
    """Return what a signature covers, given a MIME entity or bare CMS. Guesses are not noted.

    Raises `FormatError` or `LimitError` if none of it can be read.
    """
    whole = cms.signed_content(data[:])[:] if cms.smime_type(data) else data
    reader = MailReader(whole, codepage, lambda note: None)
    return MailContent(
        _opened(reader.repaired(Entity(section(whole, 0, len(whole)))), reader),
        reader,
        joins_texts=joins_texts,
    )


def _opened(entity: Entity, reader: MailReader) -> Entity:
    """Return what opaque signatures enclose, or else the entity itself."""
    for _ in range(_MOST_LAYERS):
        if entity.media_type not in CMS or cms.smime_type(data := entity.content()) != cms.SIGNED:
            break
        entity = reader.repaired(Entity(cms.signed_content(data)[:]))
    return entity


def _media_type(entity: Entity, name: str, parent_type: str) -> str:
    """Return the stated type, or for one without a slash what the word or the name suggests."""
    stated = entity.media_type
    if "/" in stated.strip("/"):
        return stated
    if name and (stated != "text" or _type_by_name(name) != UNKNOWN_TYPE):
        return _type_by_name(name)
    if stated and (by_word := media_types.media_type(f".{stated}")) != UNKNOWN_TYPE:
        return by_word
    if stated.startswith(("application", "image", "audio", "video", "binary")):
        return UNKNOWN_TYPE
    return MAIL if parent_type == "multipart/digest" else "text/plain"


def _has_undeclared_parts(mail: Entity) -> bool:
    """Return True if the header has lost its Content-Type, but the body starts as MIME parts do."""
    if mail.media_type or not (boundary := mail.apparent_boundary()):
        return False
    preamble = mail.body[:_PREAMBLE_SIZE].partition(f"--{boundary}".encode())[0].strip()
    return not preamble or bool(_STOCK_PREAMBLE.match(preamble))


def _type_by_name(name: str) -> str:
    return media_types.media_type(os.path.splitext(name)[1])


def _content_id(part: Entity) -> str:
    return part.field("content-id").strip("<> ")


def _without_commands(enriched: str) -> str:
    """Return the words of text/enriched, in which a single line end is a blank (RFC 1896)."""
    text = re.sub(r"\n(\n*)", lambda ends: ends[1] or " ", enriched)
    return re.sub(r"(?i)<(<)|<param>[^<]*+</param>|</?[a-z0-9-]{1,60}>", r"\1", text)


def _unflowed(text: str, deletes_spaces: bool) -> str:
    """Join the lines that the sender wrapped (RFC 3676 4)."""
    paragraphs: list[tuple[int, list[str]]] = []
    is_flowing = False
    for line in text.split("\n"):
        depth = len(line) - len(line.lstrip(">"))
        words = line[depth:].removeprefix(" ")
        if not is_flowing or depth != paragraphs[-1][0] or words == "-- ":
            paragraphs.append((depth, []))
        is_flowing = words.endswith(" ") and words != "-- "
        paragraphs[-1][1].append(words[:-1] if is_flowing and deletes_spaces else words)
    return "\n".join(
        ">" * depth + " " * bool(depth and any(lines)) + "".join(lines)
        for depth, lines in paragraphs
    )
