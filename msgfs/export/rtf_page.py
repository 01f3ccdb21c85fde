"""The HTML that an export shows for a body in native RTF, with the pictures that it refers to."""

from hashlib import sha256
from html import escape
from typing import NamedTuple

from msgfs.export import payloads
from msgfs.export.payloads import Payload
from msgfs.filetypes import bitmaps
from msgfs.msg.attachment import Attachment
from msgfs.msg.message import Message
from msgfs.rtf import as_html
from msgfs.rtf.document import Picture, Placeholder
from msgfs.storage.blob import Blob, chunks

_SHOWN_TYPES = ("image/png", "image/jpeg", "image/gif", "image/bmp")
_NOT_RENDERED = -1


class RtfPage(NamedTuple):
    """The HTML page that is made of native RTF, and its pictures."""

    html: str
    #: By the Content-ID with which the page refers to each.
    pictures: dict[str, Payload]
    #: The attachments that are wholly among the pictures, and need not be carried again.
    shown: set[Attachment]


def page(message: Message) -> RtfPage | None:
    """Return None unless the body is native RTF, and the message has no HTML of its own."""
    forms = message.body_forms
    if forms.has_html or forms.encapsulated or not forms.rtf:
        return None
    embedder = _Embedder(message)
    return RtfPage(as_html.render(forms.rtf, embedder.html), embedder.pictures, embedder.shown)


class _Embedder:
    """Collects the pictures of a page, and gives the HTML that stands for each."""

    def __init__(self, message: Message) -> None:
        self.pictures: dict[str, Payload] = {}
        self.shown: set[Attachment] = set()
        # The placeholders take the attachments in the order of their positions in the text.
        placed = [
            (position or 0, number, attachment)
            for number, attachment in enumerate(message.attachments, 1)
            if (position := attachment.value("PidTagRenderingPosition")) != _NOT_RENDERED
            and not attachment.value("PidTagAttachmentHidden")
        ]
        self._placed = iter(sorted(placed))
        #: If the counts differ, nobody can tell which attachment a placeholder stands for.
        self._is_matched = len(placed) == (message.body_rtf or b"").count(b"\\objattph")

    def html(self, item: Picture | Placeholder) -> str:
        return self._picture(item) if isinstance(item, Picture) else self._attachment()

    def _picture(self, picture: Picture) -> str:
        kind, data = _displayable(picture)
        if kind == "dib":  # It is too damaged to be made a file of.
            return ""
        name = f"image{len(self.pictures) + 1}.{'jpg' if kind == 'jpeg' else kind}"
        size = f' width="{picture.width}" height="{picture.height}"'
        payload = Payload(name, f"image/{kind}", data)
        return self._image(payload, size if picture.width and picture.height else "")

    def _attachment(self) -> str:
        _, number, attachment = next(self._placed, (0, 0, None))
        if attachment is None or not self._is_matched:
            return ""
        if attachment.message:
            return escape(f"[{attachment.name}]")
        files = payloads.files(attachment, number)
        if attachment.ole_storage and files[0].media_type in _SHOWN_TYPES:
            if len(files) == 1:
                self.shown.add(attachment)
            return self._image(files[0], "")
        return escape(f"[{files[0].name if len(files) == 1 else attachment.name}]")

    def _image(self, payload: Payload, size: str) -> str:
        digest = sha256(payload.name.encode(errors="replace"))
        for chunk in chunks(payload.data):
            digest.update(chunk)
        content_id = f"{digest.hexdigest()[:24]}@msgfs.invalid"
        self.pictures[content_id] = payload
        return f'<img src="cid:{content_id}" alt="{escape(payload.name)}"{size}>'


def _displayable(picture: Picture) -> tuple[str, Blob]:
    """The format and the bytes of a picture, as BMP where that is all a metafile holds."""
    convert = {"dib": bitmaps.from_dib, "wmf": bitmaps.from_metafile}.get(picture.format)
    bitmap = convert(picture.data) if convert else None
    return ("bmp", bitmap) if bitmap else (picture.format, picture.data)
