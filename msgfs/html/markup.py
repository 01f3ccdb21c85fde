"""Finding the tags in HTML of any quality.

No tree is built and nothing fails. Whatever is left open runs to the end of the document, as
in a browser, so no stretch is searched twice and the cost stays linear.
"""

import re
from collections.abc import Iterator
from html import unescape as _unescape

_FLAGS = re.ASCII | re.IGNORECASE
# A quote counts only after an equals sign.
_TAG = re.compile(
    r"""<(?:(/?[a-zA-Z][^\s/>]*|\?(?i:xml)(?=\s))"""
    r"""([^>=]*(?:=\s*(?:"[^"]*"|'[^']*')?[^>=]*){0,999}[^>]*)>?|!--|[!?/][^>]*>?)""",
    re.ASCII,
)
_ATTRIBUTE = re.compile(r"""([^\s=/"']+)(?:\s*=\s*(?:"([^"]*)"|'([^']*)'|(\S*)))?""", _FLAGS)
_LONG_NUMBER = re.compile(r"&#(?=[0-9]{8})0*([0-9]{1,8})[0-9]*")
#: What ends each construct whose content is neither markup nor shown.
_UNSEEN = {
    "<!--": re.compile(r"--!?>"),
    "script": re.compile(r"</script[^>]*>?", _FLAGS),
    **{
        name: re.compile(rf"<(?:/{name}[^>]*>?|body(?=[\s>])[^>]*>?)", _FLAGS)
        for name in ("style", "title", "xml")
    },
}


def tags(html: str) -> Iterator[tuple[str, int, int, int]]:
    """Each tag's name in lower case, its start, the start of its attributes, and its end.

    An end tag's name starts with a slash. A comment, a declaration, and an element such as
    `style` together with its content each count as one tag without a name.
    """
    position = 0
    while tag := _TAG.search(html, position):
        start, position = tag.span()
        element = tag[1]
        name = element.lower() if element else tag[0]
        if name in _UNSEEN and html[position - 2 : position] != "/>":
            # The dashes that open a comment can close it too.
            closing = _UNSEEN[name].search(html, position if element else start)
            position = closing.end() if closing else len(html)
        elif element:
            yield name, start, tag.start(2), position
            continue
        yield "", start, position, position


def attributes(html: str, start: int, end: int) -> dict[str, tuple[int, int]]:
    """Where the value of each attribute lies, from the start of the attributes to the tag's end."""
    values: dict[str, tuple[int, int]] = {}
    for found in _ATTRIBUTE.finditer(html, start, end - html.endswith(">", start, end)):
        if found.lastindex and found.lastindex > 1:
            values.setdefault(found[1].lower(), found.span(found.lastindex))
    return values


def unescape(text: str) -> str:
    """Replace character references, such as `&amp;`, with their characters."""
    if "&" not in text:
        return text
    # Python refuses to convert a number of thousands of digits.
    text = _LONG_NUMBER.sub(r"&#\1", text.replace("&nbsp;", "\xa0"))
    return _unescape(text).replace("\r\n", "\n").replace("\r", "\n")
