"""A message as one HTML page that holds its pictures, and is safe to open.

    main
      header      the kind of item, the subject, the fields, the attachments and any notes
      article     a body, as `html.sanitising` leaves it
      figure      an attached picture that the body does not show
      header...   and so on, for each message inside

No body can hold a `main` or an `article`, so none can end its own or reach what lies outside.
"""

import re
from collections.abc import Callable, Iterator
from html import escape
from itertools import count

from msgfs import limits
from msgfs.contents.parts import Body
from msgfs.contents.walk import Contents, File
from msgfs.errors import MsgfsError
from msgfs.export.readable import clock, page_style, text
from msgfs.export.readable.outline import Outline, outlines
from msgfs.export.readable.pictures import PagePictures, PictureAllowance
from msgfs.filenames import one_line
from msgfs.html import sanitising
from msgfs.msg import kinds
from msgfs.msg.envelope import Resolver
from msgfs.msg.message import Message

#: Gives the URL from which an attachment can be saved, or None.
Link = Callable[[File], str | None]

#: The processor time that a body's HTML may take for each MiB. Beyond that, its text is shown.
PARSING_SECONDS = 4
_PARSING_MEMORY = 2048 * limits.MIB

END = "</main></body></html>\n"
_IS_PHOTO = "PidTagAttachmentContactPhoto"
_POLICY = (
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; "
    "base-uri 'none'; form-action 'none'"
)
#: What to call each class of item. The first that fits counts, and plain mail needs no word.
_KINDS = {
    "IPM.Appointment": "Appointment",
    kinds.EXCEPTION: "Changed occurrence",
    "IPM.Schedule.Meeting.Request": "Meeting request",
    "IPM.Schedule.Meeting.Canceled": "Meeting cancellation",
    "IPM.Schedule.Meeting.Resp": "Meeting response",
    "IPM.Contact": "Contact",
    "IPM.DistList": "Contact group",
    "IPM.Task": "Task",
    "IPM.TaskRequest": "Task request",
    "IPM.Activity": "Journal entry",
    "IPM.StickyNote": "Note",
    "IPM.Post": "Post",
    "REPORT": "Report",
    "IPM.Note": "",
}
#: The fields of any mail. Those that are special to a kind of item are set above them.
_ENVELOPE = (
    *("From", "Sender", "Reply-To", "To", "Cc", "Bcc", "Date"),
    *("Security", "Importance", "Sensitivity", "Categories"),
)
_LINES = re.compile(r"(?:.*\n|.+){1,20}")
_URL = re.compile(r"""(https?://[^\s<>"]*[^\s<>".,;:!?')\]])""")


def generate(
    message: Message,
    resolve: Resolver | None = None,
    *,
    format_time: Callable[[int], str] = clock.utc,
    link: Link = lambda _: None,
) -> Iterator[bytes]:
    """Yield the page in UTF-8. What cannot be read or shown is named in it."""
    writer = _PageWriter(link)
    yield start(message.subject).encode(errors="replace")
    for outline in outlines(message, resolve, format_time):
        yield writer.message(outline).encode(errors="replace")
    yield END.encode()


def start(title: str) -> str:
    """Return a page up to its first header."""
    return (
        '<!DOCTYPE html>\n<html><head><meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        '<meta http-equiv="x-dns-prefetch-control" content="off">\n'
        '<meta name="referrer" content="no-referrer">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{_line(title) or 'No subject'}</title>\n"
        f"<style>{page_style.SCREEN}</style></head><body><main>\n"
    )


def note(sentence: str) -> str:
    """Return a remark of msgfs's own, for the inside of a header."""
    return f'<p class="note">{_line(sentence)}</p>\n'


class _PageWriter:
    """Writes the messages of one page, which share its numbers and its room for pictures."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._allowance = PictureAllowance()
        self._numbers = count(1)
        self._anchors: dict[Contents, str] = {}

    def message(self, outline: Outline) -> str:
        anchor = self._anchor(outline.contents)
        files = [part for part in outline.contents.attached() if isinstance(part, File)]
        pictures, notes = PagePictures(files, self._allowance), outline.notes.copy()
        bodies = [self._body(body, outline, pictures, notes) for body in outline.bodies]
        drawn = {p for file in pictures.drawn for p in file.with_inside() if isinstance(p, File)}
        listed = [file for file in outline.files if file not in drawn]
        photo, figures = _previews(listed, pictures)
        header = [
            *(photo, _title(outline), _fields(outline)),
            self._attachments(listed, "Attachments"),
            self._attachments([file for file in outline.files if file in drawn], "In the body"),
            *map(note, notes + pictures.notes()),
        ]
        return "\n".join([f'<header id="{anchor}">{"".join(header)}</header>', *bodies, *figures])

    def _body(self, body: Body, outline: Outline, pictures: PagePictures, notes: list[str]) -> str:
        number = next(self._numbers)
        try:
            html = body.html or _rendered_rtf(body, outline, pictures)
            scope = f'article[data-body="{number}"]'
            safe = _sanitised(html, scope, pictures) if html else ""
        except MsgfsError as error:
            notes.append(f"The body is shown as plain text: {error}")
            safe = ""
        safe = safe or _plain(body.text)
        return safe and f'<article data-body="{number}">{safe}</article>'

    def _attachments(self, files: list[File], label: str) -> str:
        items = []
        for file in files:
            name = f"<bdi>{_line(file.name)}</bdi>"
            if target := self._link(file):
                name = f'<a href="{escape(target)}" download="{_line(file.name)}">{name}</a>'
            if inner := file.inner:
                detail = f'<a href="#{self._anchor(inner)}">shown below</a>'
            else:
                detail = _size(file.size)
            items.append(f"<li>{name} <small>{detail}</small></li>\n")
        return f'<ul aria-label="{label}">\n{"".join(items)}</ul>\n' if items else ""

    def _anchor(self, contents: Contents) -> str:
        return self._anchors.setdefault(contents, f"{sanitising.RESERVED}{len(self._anchors)}")


def _previews(files: list[File], pictures: PagePictures) -> tuple[str, list[str]]:
    """Return a contact's photo, and a figure for each other attachment that is a picture."""
    photo, figures = "", []
    for file in files:
        if source := pictures.preview(file):
            name = _line(file.name)
            image = f'<img src="{source}" alt="{name}">'
            if not photo and file.attachment and file.attachment.value(_IS_PHOTO):
                photo = image
            else:
                figures.append(f"<figure>{image}<figcaption>{name}</figcaption></figure>")
    return photo, figures


def _title(outline: Outline) -> str:
    message, place = outline.contents.message, outline.contents.place
    known = (word for name, word in _KINDS.items() if kinds.is_a(message, name))
    words = [f"Attached: {' / '.join(place)}" if place else "", next(known, message.message_class)]
    kind = " · ".join(filter(None, words))
    above = f'<p class="kind">{_line(kind)}</p>' if kind else ""
    return f'{above}<h1 dir="auto">{_line(message.subject) or "No subject"}</h1>\n'


def _fields(outline: Outline) -> str:
    labels = {label for label, _ in outline.fields}
    # On another clock, the start and end of a whole day would seem to be on other days.
    skipped = ("Subject", "Class", *(("Start", "End") if {"All day", "When"} <= labels else ()))
    fields = [field for field in outline.fields if field[0] not in skipped]
    special = sorted((f for f in fields if f[0] not in _ENVELOPE), key=lambda f: f[0] != "When")
    usual = sorted((f for f in fields if f[0] in _ENVELOPE), key=lambda f: _ENVELOPE.index(f[0]))
    return _table(special, "details") + _table(usual, "envelope")


def _table(fields: list[tuple[str, str]], name: str) -> str:
    rows = (
        f"<tr><th>{label}</th><td><div>{_line(value)}</div></td></tr>\n" for label, value in fields
    )
    return f'<table class="{name}">\n{"".join(rows)}</table>\n' if fields else ""


def _sanitised(html: str, scope: str, pictures: PagePictures) -> str:
    """Clean a body. One that could be made to stall the parser is first tried in a worker."""
    if html.count("<") > sanitising.MANY_TAGS:
        from msgfs.documents import workers

        seconds = PARSING_SECONDS * (1 + len(html) // limits.MIB)
        workers.call(sanitising.try_cleaning, html, seconds=seconds, memory=_PARSING_MEMORY)
    return sanitising.clean(html, scope, pictures.source)


def _rendered_rtf(body: Body, outline: Outline, pictures: PagePictures) -> str | None:
    """Return native RTF as HTML, and add its pictures to the others."""
    message = outline.contents.message
    if body.place != outline.contents.place or not message.body_forms.has_rtf:
        return None
    from msgfs.export import rtf_page  # Most mail has no native RTF, and it is slow to load.

    if not (page := rtf_page.page(message)):
        return None
    for content_id, picture in page.pictures.items():
        pictures.add(content_id, picture.data)
    pictures.drawn.update(f for f in outline.contents.stored_files if f.attachment in page.shown)
    return page.html


def _plain(body: str) -> str:
    """Return text as HTML. It comes in blocks, since WeasyPrint is slow with a long one."""
    parts = [escape(part) for part in _URL.split(text.printable(body).rstrip().lstrip("\n"))]
    parts[1::2] = [f'<a href="{url}" rel="noreferrer">{url}</a>' for url in parts[1::2]]
    blocks = _LINES.findall("".join(parts))
    return "".join(f'<div class="plain" dir="auto">{block}</div>' for block in blocks)


def _line(value: str) -> str:
    return escape(one_line(value).strip())


def _size(size: int) -> str:
    for unit, name in ((10**9, "GB"), (10**6, "MB"), (10**3, "kB")):
        if size >= unit:
            return f"{size / unit:.1f} {name}"
    return f"{size} byte{'' if size == 1 else 's'}"
