"""A message as Internet mail (RFC 5322, 2045), generated piece by piece.

    multipart/mixed
      multipart/alternative         or the S/MIME content as it is, or multipart/encrypted
        text/plain
        application/rtf             unless it only wraps the text or the HTML
        multipart/related
          text/html                 stored, or made from the RTF
          the attachments that the HTML refers to
        text/calendar               for an appointment or a meeting message
      the other attachments

A multipart with one part is that part. A report that came as `multipart/report` is one again.
"""

import html
import re
from collections.abc import Iterable, Iterator
from hashlib import sha256
from itertools import chain, count
from typing import NamedTuple
from urllib.parse import quote, unquote

from msgfs.contents import inspection
from msgfs.errors import FormatError
from msgfs.export import headers, items, payloads
from msgfs.mime import cms, fields, transfer
from msgfs.mime.content import REPORT_TYPES
from msgfs.mime.fields import Field
from msgfs.mime.media_types import UNKNOWN_TYPE
from msgfs.msg import kinds, pictures, protection, smime, transport
from msgfs.msg.attachment import Attachment
from msgfs.msg.bodies import with_lf
from msgfs.msg.envelope import Resolver
from msgfs.msg.message import Message
from msgfs.storage.blob import CHUNK, Blob, chunks
from msgfs.storage.spool import spooled

#: Bytes, and further pieces in their place; `generate` flattens them without recursion.
Pieces = Iterable["bytes | Pieces"]

_EIGHT_BIT = fields.structured("Content-Transfer-Encoding", "8bit")
#: What can go into mail as it is, with no line that ends a part or starts a message in an mbox.
_PLAIN_LINES = re.compile(rb"(?:(?!--|>*From )[^\0\r\n]{0,998}+(?:\r\n|\Z))*+")
_URL_SAFE = "!#$%&'*+,-./:;=?@[]^_`{|}~"


class _Part(NamedTuple):
    """A MIME part: its header fields, and a body that is made only when it is written."""

    fields: list[Field]
    body: Pieces


def generate(message: Message, resolve: Resolver | None = None) -> Iterator[bytes]:
    pending = [iter(_Writer(message, resolve).message(message))]
    while pending:
        piece = next(pending[-1], None)
        if piece is None:
            pending.pop()
        elif isinstance(piece, bytes):
            yield piece
        else:
            pending.append(iter(piece))


class _Writer:
    """The maker of the parts of one export, which gives each multipart its own boundary."""

    def __init__(self, top: Message, resolve: Resolver | None) -> None:
        self._resolve = resolve
        # No encoded body holds "=_", and no signed one, which goes in as it is, its own digest.
        digest = sha256()
        messages = [top]
        for message in messages:
            messages += [each.message for each in message.attachments if each.message]
            if wrapper := smime.wrapper(message):
                for chunk in chunks(wrapper.attachment.data):
                    digest.update(chunk)
        self._boundaries = (f"=_{digest.hexdigest()[:24]}_{number}_" for number in count(1))

    def message(self, message: Message) -> Pieces:
        problems = inspection.problems(message)
        numbers = {attachment: number for number, attachment in enumerate(message.attachments, 1)}
        if wrapper := smime.wrapper(message):
            del numbers[wrapper.attachment]
            parts = [_protected(wrapper)]
        else:
            if problems:
                inspection.check_bodies(message)
            pgp = protection.pgp_parts(message)
            encrypted = [self._pgp(pgp, numbers)] if pgp else []
            forms = [*self._bodies(message, numbers), *self._calendar(message, problems)]
            parts = [self._multipart("alternative", forms), *encrypted]
            if pgp and not message.body_text.strip():
                parts = encrypted  # Mail programs decrypt only what is the whole message.
        rights_managed = protection.rights_managed(message)
        for attachment, number in numbers.items():
            kind = protection.RIGHTS_TYPE if attachment is rights_managed else ""
            parts += self._attachment(attachment, number, kind)
        parts += (_item(file) for file in items.files(message, self._resolve))
        if report_type := _arrange_report(message, parts):
            whole = self._multipart("report", parts, report_type=report_type)
        else:
            whole = self._multipart("mixed", parts)
        yield fields.block(
            [
                *headers.of(message, self._resolve),
                *(fields.unstructured("X-Msgfs-Damage", problem) for problem in problems),
                fields.structured("MIME-Version", "1.0"),
                *whole.fields,
            ]
        )
        yield whole.body

    def _pgp(self, pgp: protection.PgpParts, numbers: dict[Attachment, int]) -> _Part:
        """Put the two parts of PGP/MIME together again, and take them out of `numbers`."""
        parts = [
            _file(payloads.of(each, numbers.pop(each))._replace(media_type=kind), "inline", each)
            for each, kind in zip(pgp, (protection.PGP_TYPE, UNKNOWN_TYPE), strict=True)
        ]
        return self._multipart("encrypted", parts, protocol=protection.PGP_TYPE)

    def _bodies(self, message: Message, numbers: dict[Attachment, int]) -> Iterator[_Part]:
        """Yield each form of the body, and take the HTML's attachments out of `numbers`."""
        yield _text("text/plain", message.body_text)
        if not message.body_forms.encapsulated and (rtf := message.body_rtf):
            yield _encoded([fields.structured("Content-Type", "application/rtf")], rtf)
            yield from self._page_from_rtf(message, numbers)
        if page := message.body_html:
            yield self._page(page, numbers)

    def _page(self, page: str, numbers: dict[Attachment, int]) -> _Part:
        """Return HTML with its pictures, and take those out of `numbers`.

        A URL that only Outlook would follow to a picture becomes the picture's Content-ID.
        """
        ids: dict[Attachment, str] = {}
        pieces: list[str] = []
        position = 0
        files = pictures.among(each for each in numbers if not each.message)
        for start, end, attachment in files.shown_in(page):
            url = html.unescape(page[start:end])
            if url == attachment.value("PidTagAttachContentLocation"):
                ids.setdefault(attachment, "")
                continue
            cited = unquote(url[4:]) if url.lower().startswith("cid:") else ""
            own = pictures.content_id(attachment) or cited or f"{numbers[attachment]}@msgfs.invalid"
            ids[attachment] = ids.get(attachment) or _url(own)
            if ids[attachment] != cited:
                pieces += page[position:start], f"cid:{quote(ids[attachment], '@$=+')}"
                position = end
        parts = [_text("text/html", "".join(pieces) + page[position:])]
        for attachment in [each for each in numbers if each in ids]:
            parts += _files(attachment, numbers.pop(attachment), "inline", ids[attachment])
        return self._multipart("related", parts, type="text/html")

    def _page_from_rtf(self, message: Message, numbers: dict[Attachment, int]) -> Iterator[_Part]:
        """Yield native RTF as HTML, and take the pictures that it shows out of `numbers`."""
        from msgfs.export import rtf_page  # Most mail has no native RTF, and it is slow to load.

        if page := rtf_page.page(message):
            for attachment in page.shown:
                numbers.pop(attachment, None)
            parts = [_text("text/html", page.html)]
            for content_id, picture in page.pictures.items():
                parts.append(_file(picture, "inline", None, content_id))
            yield self._multipart("related", parts, type="text/html")

    def _calendar(self, message: Message, problems: list[str]) -> Iterator[_Part]:
        """Yield what makes mail programs show an invitation, or add its fault to `problems`."""
        if not kinds.is_event(message):
            return
        from msgfs.export import attendees, event

        try:
            data = spooled(event.generate(message, self._resolve, with_attachments=False))
        except FormatError as error:
            problems.append(f"there is no calendar part: {error}")
            return
        method = attendees.method(message)
        kind = fields.with_parameters(
            "Content-Type", "text/calendar", charset="utf-8", method=method
        )
        yield _encoded([kind], data)

    def _attachment(self, attachment: Attachment, number: int, kind: str) -> list[_Part]:
        """Return the parts for an attachment. A `kind` takes the place of its own media type."""
        if kind:
            payload = payloads.of(attachment, number)._replace(media_type=kind)
            return [_file(payload, "attachment", attachment)]
        if not attachment.message:
            return _files(attachment, number, "attachment")
        name = re.sub(r"(?i)\.(msg|eml)$", "", attachment.name) or f"attachment-{number}"
        if files := items.in_place_of(attachment.message, name, self._resolve):
            return list(map(_item, files))
        described = [
            fields.structured("Content-Type", "message/rfc822"),
            fields.with_parameters("Content-Disposition", "attachment", filename=f"{name}.eml"),
            _EIGHT_BIT,
        ]
        return [_Part(described, self.message(attachment.message))]

    def _multipart(self, subtype: str, parts: list[_Part], **parameters: str) -> _Part:
        if len(parts) == 1:
            return parts[0]
        boundary = next(self._boundaries)
        kind = f"multipart/{subtype}"
        described = [fields.with_parameters("Content-Type", kind, boundary=boundary, **parameters)]
        if any(_EIGHT_BIT in part.fields for part in parts):
            described.append(_EIGHT_BIT)
        line = f"--{boundary}".encode()
        body = ((line, b"\r\n", fields.block(part.fields), part.body, b"\r\n") for part in parts)
        return _Part(described, (body, line, b"--\r\n"))


def _protected(wrapper: smime.Wrapper) -> _Part:
    data = wrapper.attachment.data
    if entity := wrapper.header:
        body = (data[at : at + CHUNK] for at in range(entity.body_start, len(data), CHUNK))
        keys = ("content-type", "content-transfer-encoding", "content-disposition")
        return _Part([field for field in entity.header if field.key in keys], body)
    kind, name = cms.smime_type(data) or "", "smime.p7m"
    described = [
        fields.with_parameters(
            "Content-Type", "application/pkcs7-mime", smime_type=kind, name=name
        ),
        fields.with_parameters("Content-Disposition", "attachment", filename=name),
    ]
    return _encoded(described, data)


def _text(kind: str, text: str) -> _Part:
    described = [
        fields.with_parameters("Content-Type", kind, charset="utf-8"),
        fields.structured("Content-Transfer-Encoding", "quoted-printable"),
    ]
    return _Part(described, [transfer.to_quoted_printable(with_lf(text).encode(errors="replace"))])


def _files(
    attachment: Attachment, number: int, disposition: str, content_id: str = ""
) -> list[_Part]:
    """Return a part for each file in an attachment. A Content-ID can stand for only one file."""
    files = payloads.files(attachment, number)
    if len(files) == 1:
        return [_file(files[0], disposition, attachment, content_id)]
    return [_file(each, "attachment", None) for each in files]


def _file(
    payload: payloads.Payload, disposition: str, attachment: Attachment | None, content_id: str = ""
) -> _Part:
    name, kind, data = payload
    is_status = (
        kind.endswith(REPORT_TYPES) and len(data) < CHUNK and _PLAIN_LINES.fullmatch(data[:])
    )
    if kind.startswith(("message/", "multipart/")) and not is_status:
        kind = UNKNOWN_TYPE  # These may not be base64, which alone keeps their bytes.
    is_text = kind.startswith("text/")
    charset = attachment.value("PidTagTextAttachmentCharset") if attachment and is_text else ""
    described = _described(name, kind, charset or "", disposition)
    if content_id := content_id or (pictures.content_id(attachment) if attachment else ""):
        described.append(fields.structured("Content-ID", f"<{_url(content_id)}>"))
    if attachment and (location := attachment.value("PidTagAttachContentLocation")):
        described.append(fields.structured("Content-Location", _url(location)))
    return _Part([*described, _EIGHT_BIT], [data[:]]) if is_status else _encoded(described, data)


def _item(file: payloads.Payload) -> _Part:
    name, kind, data = file
    charset = "utf-8" if kind.startswith("text/") else ""
    return _encoded(_described(name, kind, charset, "attachment"), data)


def _described(name: str, kind: str, charset: str, disposition: str) -> list[Field]:
    return [
        fields.with_parameters("Content-Type", kind, charset=charset, name=name),
        fields.with_parameters("Content-Disposition", disposition, filename=name),
    ]


def _arrange_report(message: Message, parts: list[_Part]) -> str:
    """Put a report's status part second (RFC 6522 3), and return its `report-type`, if any."""
    for number, part in enumerate(parts[1:], 1):
        kind = part.fields[0].value.partition(";")[0]
        if kind.startswith("message/") and kind.endswith(REPORT_TYPES):
            arrived_as = transport.Header(message).field("Content-Type").lower()
            if arrived_as.startswith("multipart/report") or kinds.is_a(message, "REPORT"):
                parts.insert(1, parts.pop(number))
                return kind.removeprefix("message/")
    return ""


def _encoded(described: list[Field], data: Blob) -> _Part:
    def body() -> Iterator[bytes]:
        lines = chain(payloads.base64_lines(data, 76), [b"\r\n"])
        yield next(lines).removeprefix(b"\r\n")
        yield from lines

    return _Part([*described, fields.structured("Content-Transfer-Encoding", "base64")], body())


def _url(text: str) -> str:
    return fields.in_words(quote(text, _URL_SAFE, errors="replace").replace("=?", "=%3F"))
