"""A stranger's HTML, made safe to show inside a page of ours.

nh3 parses it as a browser does, and keeps only the elements and attributes that are listed here.
`styles.py` does the same for its CSS. The caller decides on every URL that a browser would load.
"""

import re
from functools import cache
from html import escape

import nh3

from msgfs.errors import LimitError
from msgfs.html import markup, styles, symbol_fonts
from msgfs.html.styles import PictureSource

#: How the ids of the surrounding page start. A body can have none like them.
RESERVED = "msgfs-"
#: With more tags than this, a parser's time and memory may grow by the square of their number.
MANY_TAGS = 2500
#: A parser copies the open `b`, `font` and the like into each paragraph; so much may come of that.
_MOST_GROWTH = 20

_ELEMENTS = {
    *("a", "b", "big", "code", "em", "font", "i", "nobr", "s", "small", "strike", "strong", "tt"),
    *("u", "br", "hr", "img", "p", "wbr", "dd", "dt", "li"),
    *("col", "colgroup", "tbody", "td", "tfoot", "th", "thead", "tr"),
    *("abbr", "acronym", "address", "aside", "bdi", "bdo", "blockquote", "caption", "center"),
    *("cite", "del", "dfn", "div", "dl", "figcaption", "figure", "footer", "h1", "h2", "h3", "h4"),
    *("h5", "h6", "header", "ins", "kbd", "mark", "nav", "ol", "pre", "q", "rp", "rt", "ruby"),
    *("samp", "section", "span", "sub", "sup", "table", "ul", "var"),
}
#: These are kept as a `div`. The surrounding page has `main` and `article` to itself.
_OTHER_BLOCKS = {"article", "details", "fieldset", "form", "legend", "main", "option", "summary"}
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

    Raises `LimitError` if its styles are nested too deeply. See `MANY_TAGS` for its cost.
    """
    html = symbol_fonts.in_unicode(html.encode(errors="replace").decode())
    content, css = _taken_apart(html)
    try:
        safe = _cleaned(content, picture)
        rules = styles.sheet(css, scope, picture)
    except RecursionError:
        raise LimitError("its styles are nested too deeply") from None
    if not _SOMETHING_SHOWN.search(safe):
        return ""
    return f"<style>{rules}</style>{safe}" if rules else safe


def try_cleaning(html: str) -> bytes:
    """Clean HTML only to learn that it can be done. This is for a process with limits."""
    if len(clean(html, "", lambda _: None)) > _MOST_GROWTH * len(html):
        raise LimitError("its HTML grows too much when it is parsed")
    return b""


def _cleaned(html: str, picture: PictureSource) -> str:
    failures: list[Exception] = []

    @cache
    def repeated_style(value: str) -> str:
        return styles.declarations(value, picture)

    def attribute(element: str, name: str, value: str) -> str | None:
        try:
            if name in ("src", "background"):
                return picture(value)
            if name == "style":
                # Each showing of a picture counts, so a style that may hold one is not cached.
                is_plain = "url(" not in value.lower() and "\\" not in value
                return repeated_style(value) if is_plain else styles.declarations(value, picture)
        except Exception as error:  # nh3 would only print it, and keep the value as it is.
            failures.append(error)
            return None
        if name == "href":
            return value if _LINK.match(value) else None
        return None if name in ("id", "name") and value.startswith(RESERVED) else value

    safe = nh3.clean(
        html,
        tags=_ELEMENTS,
        attributes=_ATTRIBUTES,
        attribute_filter=attribute,
        url_schemes=_SCHEMES,
    )
    if failures:
        raise failures[0]
    return safe


def _taken_apart(html: str) -> tuple[str, str]:
    """Return what a document shows, in a `div` that stands for its `body`, and its style sheets.

    Safety does not rest on this. It keeps what nh3 would lose: the styles, and all the text after
    an element such as `<iframe/>` or `<title/>`, which a browser takes to be still open.
    """
    parts, sheets, position = list[str](), list[str](), 0
    body: dict[str, str] = {}
    for name, start, attributes, end in markup.tags(html):
        parts.append(html[position:start])
        position, element = end, name.removeprefix("/")
        if element in _ELEMENTS:
            parts.append(html[start:end])
        elif element in _OTHER_BLOCKS:
            parts.append(f"<{name.replace(element, 'div')}{html[attributes:end]}")
        elif name == "body":
            for key, span in markup.attributes(html, attributes, end).items():
                body.setdefault(key, markup.unescape(html[slice(*span)]))
        elif style := _STYLE_ELEMENT.match(html, start, end):
            sheets.append(style[1])
    return "".join([_root(body), *parts, html[position:]]), "\n".join(sheets)


def _root(body: dict[str, str]) -> str:
    """Return the start tag that stands for a `body` with these attributes."""
    style = ";".join(form.format(body[key]) for key, form in _BODY_STYLES.items() if key in body)
    kept = {"class": f"{styles.ROOT_CLASS} {body.get('class', '')}".strip(), "style": style}
    kept |= {key: body[key] for key in ("dir", "lang", "id") if key in body}
    return "<div" + "".join(f' {key}="{escape(text)}"' for key, text in kept.items() if text) + ">"
