"""Printing a page to PDF with WeasyPrint. This runs in a worker process; `pdf.py` starts it.

Mail is laid out for a screen, which can scroll. So the PDF is measured, and while text lies beyond
the margins the page is printed again: smaller, or with less of the sender's layout.
"""

import logging
import re
import sys
import unicodedata

import pypdfium2  # type: ignore[import-untyped]
import weasyprint  # type: ignore[import-untyped]
from weasyprint.urls import URLFetcher  # type: ignore[import-untyped]

from msgfs.export.readable import page_style
from msgfs.html import markup

#: A4 and its margins, in points.
_WIDTH, _HEIGHT, _MARGIN = 595.3, 841.9, 42.5
#: How far a letter may reach into the margin.
_TOLERANCE = 6
#: A page that is at most this much too wide keeps its layout, and is only made smaller.
_MOST_WITH_LAYOUT = 1.6
_MOST_SHRUNK = 8
_ATTEMPTS = 5
#: WeasyPrint needs several frames for each level of a page, and long threads nest deeply.
_FRAMES = 10_000
_NOTE_PLACE = "</header>"
_LONG_WORD = re.compile(r"\S{40,}")


def print_page(html: str) -> tuple[bytes, list[str]]:
    """Return the PDF, and a sentence for each way in which it falls short of the page."""
    sys.setrecursionlimit(_FRAMES)
    scale, is_relaxed, notes = 1.0, False, list[str]()
    for _ in range(_ATTEMPTS):
        remarks = "".join(f'<p class="note">{each}</p>' for each in notes)
        noted = html.replace(_NOTE_PLACE, remarks + _NOTE_PLACE, 1)
        with _Shortfalls() as shortfalls:
            pdf = _printed(noted, scale, is_relaxed)
        too_wide, is_too_tall = _overflow(pdf)
        is_noted = bool(notes) or not shortfalls.notes()
        notes = notes or shortfalls.notes()
        if too_wide == 1 and not is_too_tall and is_noted:
            return pdf, notes
        if not is_relaxed and (is_too_tall or scale * too_wide > _MOST_WITH_LAYOUT):
            html, scale, is_relaxed = _with_breakable_words(html), 1.0, True
        else:
            scale = min(scale * too_wide, _MOST_SHRUNK)
    return pdf, [*notes, "Some text lies beyond the margins of the PDF."]


def _with_breakable_words(html: str) -> str:
    """Mark the long words, since WeasyPrint takes minutes if it may break any word anywhere."""
    parts, position = list[str](), 0
    for _, start, _, end in markup.tags(html):
        text = _LONG_WORD.sub(r'<span class="msgfs-long">\g<0></span>', html[position:start])
        parts += text, html[start:end]
        position = end
    return "".join(parts)


def _printed(html: str, scale: float, is_relaxed: bool) -> bytes:
    """Lay the page out on paper that is `scale` times as large, and shrink that to A4."""
    paper = (
        f"@page {{ size: {_WIDTH * scale}pt {_HEIGHT * scale}pt; margin: {_MARGIN * scale}pt;"
        f" font-size: {8 * scale}pt }} main > header {{ font-size: {10 * scale}pt }}"
    )
    css = page_style.PAPER + paper + page_style.RELAXED * is_relaxed
    # The page holds all its pictures, so nothing else is ever loaded, not even for an SVG in it.
    fetcher = URLFetcher(allowed_protocols={"data"})
    document = weasyprint.HTML(string=html, url_fetcher=fetcher)
    sheet = weasyprint.CSS(string=css, url_fetcher=fetcher)
    return bytes(document.write_pdf(zoom=1 / scale, stylesheets=[sheet], presentational_hints=True))


def _overflow(pdf: bytes) -> tuple[float, bool]:
    """Return how many times too wide the text is, and whether any runs off the foot of a page."""
    left, right, bottom = _MARGIN, _WIDTH - _MARGIN, 0.0
    document = pypdfium2.PdfDocument(pdf)
    for page in document:
        text = page.get_textpage()
        for box in map(text.get_rect, range(text.count_rects())):
            left, bottom, right = min(left, box[0]), min(bottom, box[1]), max(right, box[2])
    document.close()
    room = _WIDTH - 2 * _MARGIN
    return (
        1 if right - left < room + _TOLERANCE else (right - left + _TOLERANCE) / room
    ), bottom < 0


class _Shortfalls(logging.Handler):
    """Collects the letters and pictures that WeasyPrint cannot draw, which only its log tells."""

    def __init__(self) -> None:
        super().__init__()
        #: By the first word of its name in Unicode, such as THAI, one character of each script.
        self._scripts: dict[str, str] = {}
        self._lacks_picture = False

    def __enter__(self) -> "_Shortfalls":
        logging.getLogger("weasyprint").addHandler(self)
        return self

    def __exit__(self, *_: object) -> None:
        logging.getLogger("weasyprint").removeHandler(self)

    def emit(self, record: logging.LogRecord) -> None:
        self._lacks_picture |= record.levelno >= logging.ERROR and "image" in str(record.msg)
        if ".notdef" in str(record.msg) and isinstance(record.args, tuple):
            character = str(record.args[0])
            is_letter = unicodedata.category(character)[0] in "LM"
            script = unicodedata.name(character, "").partition(" ")[0] if is_letter else ""
            self._scripts.setdefault(script if script == "CJK" else script.title(), character)

    def notes(self) -> list[str]:
        named = [
            f"{script or 'some symbols'} (such as U+{ord(character):04X})"
            for script, character in self._scripts.items()
        ]
        advice = "These show as boxes; the Noto fonts have most of them."
        notes = [f"No installed font has {', '.join(named)}. {advice}"] if named else []
        return notes + ["A picture cannot be printed, or only in part."] * self._lacks_picture
