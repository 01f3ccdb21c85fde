"""Native RTF laid out as plain text, much as `html.layout` does it for HTML.

A paragraph is a line, a list item keeps its mark, tabs part the cells of a row, and a link is
followed by its target.
"""

import io
from itertools import groupby

from msgfs.html import layout
from msgfs.mapi import codepages
from msgfs.rtf import native
from msgfs.rtf.document import Link, Paragraph

_SEPARATORS = {"par": "\n", "cell": "\t", "row": "\n", "": ""}
#: Lists within lists are indented up to this depth.
_INDENTS = 8


def render(rtf: bytes) -> str:
    text = io.StringIO()
    #: The ending of the last paragraph. It is held back, since that of a cell or row replaces it.
    ending = ""
    shown_links: set[Link] = set()
    for paragraph in native.paragraphs(rtf, with_formatting=False):
        line = _line(paragraph, shown_links)
        if line or (ending, paragraph.ending) not in (("par", "cell"), ("cell", "row")):
            text.write(_SEPARATORS[ending] + line)
        ending = paragraph.ending
    return codepages.pair_surrogates(text.getvalue() + _SEPARATORS[ending])


def _line(paragraph: Paragraph, shown_links: set[Link]) -> str:
    parts: list[str] = []
    if paragraph.mark:
        parts += "  " * min(paragraph.layout.list_level, _INDENTS), paragraph.mark
    for link, spans in groupby(paragraph.spans, lambda span: span.link):
        label = "".join([span.content for span in spans if isinstance(span.content, str)])
        if link and label.strip() and link not in shown_links:
            shown_links.add(link)
            words = label.rstrip()
            label = words + layout.target_after(words, link.target) + label[len(words) :]
        parts.append(label)
    return "".join(parts)
