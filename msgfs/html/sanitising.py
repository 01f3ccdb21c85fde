"""A stranger's HTML, made safe to show inside a page of ours.

nh3 parses it as a browser does, and keeps only the elements and attributes that are listed here.
`styles.py` does the same for its CSS. The caller decides on every URL that a browser would load.
"""

import re
from collections import Counter
from functools import cache
from html import escape

import nh3

from msgfs.errors import LimitError
from msgfs.html import markup, styles, symbol_fonts
from msgfs.html.styles import PictureSource

#: How the ids of the surrounding page start. A body can have none like them.
RESERVED = "msgfs-"
#: How many elements may be open at once. A parser's work for each tag grows with their number.
DEPTH = 2000
#: A parser copies the open `b`, `font` and the like into each new paragraph; this often in all.
_COPIES = 1_000_000

_FORMATTING = {"a", "b", "big", "code", "em", "font", "i", "nobr", "s", "small", "strike"}
_FORMATTING |= {"strong", "tt", "u"}
#: The elements that need no end tag.
_SELF_ENDING = {"br", "col", "colgroup", "dd", "dt", "hr", "img", "li", "p", "tbody", "td"}
_SELF_ENDING |= {"tfoot", "th", "thead", "tr", "wbr"}
_ELEMENTS = {
    *_FORMATTING,
    *_SELF_ENDING,
    *("abbr", "acronym", "address", "aside", "bdi", "bdo", "blockquote", "caption", "center"),
    *("cite", "del", "dfn", "div", "dl", "figcaption", "figure", "footer", "h1", "h2", "h3", "h4"),
    *("h5", "h6", "header", "ins", "kbd", "mark", "nav", "ol", "pre", "q", "rp", "rt", "ruby"),
    *("samp", "section", "span", "sub", "sup", "table", "ul", "var"),
}
_WITHOUT_CONTENT = {"script", "style", "title", "xml", "template", "iframe", "noembed", "noframes"}
_ATTRIBUTES = {
    "*": {"align", "bgcolor", "class", "dir", "height", "id", "lang", "style", "title", "width"},
    "a": {"href", "name"},
    "font": {"color", "face", "size"},
    "hr": {"color", "noshade", "size"},
    "img": {"alt", "border", "hspace", "src", "vspace"},
    "table": {"background", "border", "bordercolor", "cellpadding", "cellspacing"},
    **{name: {"span"} for name in ("col", "colgroup")},
    **{name: {"start", "type", "value"} for name in ("ol", "ul", "li")},
    **{name: {"background", "colspan", "nowrap", "rowspan", "valign"} for name in ("td", "th")},
    "tr": {"valign"},
}
_SCHEMES = {"cid", "data", "file", "ftp", "http", "https", "mailto", "tel"}
_LINK = re.compile(r"\s*(?:https?://|ftp://|mailto:|tel:|#)", re.IGNORECASE)
#: The attributes of `body` that only it has, as CSS.
_BODY_STYLES = {"bgcolor": "background-color:{}", "text": "color:{}", "style": "{}"}
_BODY_STYLES["background"] = 'background-image:url("{}")'
_STYLE_ELEMENT = re.compile(r"<style[^>]*>(.*)<", re.IGNORECASE | re.DOTALL)
_SOMETHING_SHOWN = re.compile(r"<img|<hr|>(?:\s|&nbsp;)*+[^<]")


def clean(html: str, scope: str, picture: PictureSource) -> str:
    """Return HTML for the inside of the element that `scope` selects, or "" if it shows nothing.

    Raises `LimitError` for HTML that is nested too deeply to be parsed in linear time.
    """
    html = symbol_fonts.in_unicode(html.encode(errors="replace").decode())
    css, root = _survey(html)
    try:
        safe = _cleaned(f"{root}{html}", picture)
        rules = styles.sheet(css, scope, picture)
    except RecursionError:
        raise LimitError("its styles are nested too deeply") from None
    if not _SOMETHING_SHOWN.search(safe):
        return ""
    return f"<style>{rules}</style>{safe}" if rules else safe


def _cleaned(html: str, picture: PictureSource) -> str:
    @cache
    def repeated_style(value: str) -> str:
        return styles.declarations(value, picture)

    def attribute(element: str, name: str, value: str) -> str | None:
        if name in ("src", "background"):
            return picture(value)
        if name == "href":
            return value if _LINK.match(value) else None
        if name in ("id", "name"):
            return None if value.startswith(RESERVED) else value
        if name != "style":
            return value
        try:
            # Each showing of a picture counts, so a style with one is never taken from the cache.
            return styles.declarations(value, picture) if "(" in value else repeated_style(value)
        except RecursionError:
            return None  # After an exception, nh3 would keep the value as it is.

    return nh3.clean(
        html,
        tags=_ELEMENTS,
        clean_content_tags=_WITHOUT_CONTENT,
        attributes=_ATTRIBUTES,
        attribute_filter=attribute,
        url_schemes=_SCHEMES,
    )


def _survey(html: str) -> tuple[str, str]:
    """Return the style sheets and a start tag that stands for `body`, which nh3 both drops."""
    sheets: list[str] = []
    body: dict[str, str] = {}
    opened: Counter[str] = Counter()
    depth = formatting = copies = 0
    for name, start, attributes, end in markup.tags(html):
        if not name:
            sheets += _STYLE_ELEMENT.findall(html, start, end) if html[start + 1] in "sS" else []
        elif name == "body":
            spans = markup.attributes(html, attributes, end)
            body = {key: markup.unescape(html[slice(*span)]) for key, span in spans.items()} | body
        elif name in _SELF_ENDING:
            copies += formatting if name in ("p", "li", "dd", "dt") else 0
        elif name[0] != "/" or opened[name[1:]]:
            element, step = (name[1:], -1) if name[0] == "/" else (name, 1)
            opened[element] += step
            depth += step
            formatting += step * (element in _FORMATTING)
        if depth > DEPTH or copies > _COPIES + len(html):
            raise LimitError("its HTML is nested too deeply")
    style = ";".join(form.format(body[key]) for key, form in _BODY_STYLES.items() if key in body)
    kept = {"class": f"{styles.ROOT_CLASS} {body.get('class', '')}".strip(), "style": style}
    kept |= {key: body[key] for key in ("dir", "lang", "id") if key in body}
    root = "".join(f' {key}="{escape(value)}"' for key, value in kept.items() if value)
    return "\n".join(sheets), f"<div{root}>"
