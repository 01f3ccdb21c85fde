"""CSS from a stranger, cut down to rules that only change how their own text looks.

What is not listed here is dropped: positioning, generated content, at-rules and variables.
"""

import re
from collections.abc import Callable, Iterable, Iterator

import tinycss2  # type: ignore[import-untyped]
from tinycss2.ast import Node  # type: ignore[import-untyped]
from tinycss2.serializer import serialize_string_value  # type: ignore[import-untyped]

#: Gives what to load in place of the URL of a picture, or None to load nothing.
PictureSource = Callable[[str], str | None]

#: The class of the element that stands for a body's own `html` and `body`.
ROOT_CLASS = "msgfs-body"
_PROPERTY = re.compile(
    r"(?:background|border|font|list-style|margin|padding|text-decoration)(?:-[a-z-]+)?"
    r"|(?:max-|min-)?(?:width|height)|text-(?:align|indent|transform)|(?:letter|word)-spacing"
    r"|color|display|visibility|opacity|float|clear|overflow|direction|line-height|vertical-align"
    r"|white-space|word-(?:break|wrap)|overflow-wrap|table-layout|caption-side|box-sizing"
)
_FUNCTIONS = ("rgb", "rgba", "hsl", "hsla", "linear-gradient")
_PLAIN_TOKENS = ("ident", "number", "percentage", "dimension", "hash", "string", "whitespace")
_COMPOUND = r"""(?:[\w*.#-]|:[a-z-]+(?:\([\w +.#-]*\))?|\[[\w-]+(?:[~|^$*]?=["\w :.#-]+)?\])++"""
#: A selector cannot start with a combinator, which would lead out of the scope.
_SELECTOR = re.compile(rf"{_COMPOUND}(?:[\s>+~]++{_COMPOUND})*+")
_ROOT = re.compile(r"(?:html[\s>]+body|html|body|:root)(?![\w-])", re.IGNORECASE)
#: Colours of the Windows desktop, which Word writes and only some programs know.
_SYSTEM_COLOURS = {"windowtext": "black", "window": "white"}


def sheet(css: str, scope: str, picture: PictureSource) -> str:
    """Return a style sheet whose rules hold only below the element that `scope` selects."""
    rules = []
    for rule in tinycss2.parse_stylesheet(css, skip_comments=True, skip_whitespace=True):
        if rule.type != "qualified-rule":
            continue
        selectors = (each.strip() for each in tinycss2.serialize(rule.prelude).split(","))
        scoped = [f"{scope} {_rooted(each)}" for each in selectors if _SELECTOR.fullmatch(each)]
        if scoped and (kept := declarations(rule.content, picture)):
            rules.append(f"{','.join(scoped)}{{{kept}}}\n")
    return "".join(rules)


def declarations(css: str | list[Node], picture: PictureSource) -> str:
    """Return the harmless declarations of a rule or of a `style` attribute."""
    kept = []
    for each in tinycss2.parse_blocks_contents(css, skip_comments=True, skip_whitespace=True):
        if each.type != "declaration" or not _PROPERTY.fullmatch(each.lower_name):
            continue
        if each.lower_name.startswith("margin") and any(map(_is_negative, each.value)):
            continue  # It would pull the text over what lies beside it.
        tokens = list(_tokens(each.value, picture if "background" in each.lower_name else None))
        value = "".join(filter(None, tokens)).strip()
        # A `<` could end the element that the rules are written into.
        if value and None not in tokens and "<" not in value:
            kept.append(f"{each.lower_name}:{value}{' !important' * each.important}")
    return ";".join(kept)


def _is_negative(token: Node) -> bool:
    return token.type in ("number", "percentage", "dimension") and bool(token.value < 0)


def _rooted(selector: str) -> str:
    root = _ROOT.match(selector)
    return f".{ROOT_CLASS}{selector[root.end() :]}" if root else selector


def _tokens(tokens: Iterable[Node], picture: PictureSource | None) -> Iterator[str | None]:
    """Yield each token of a value as CSS, or None for one that is not allowed."""
    for token in tokens:
        if token.type == "ident" and token.lower_value in _SYSTEM_COLOURS:
            yield _SYSTEM_COLOURS[token.lower_value]
        elif token.type in _PLAIN_TOKENS or token in (",", "/"):
            yield token.serialize()
        elif picture and (url := _url(token)) is not None:
            source = picture(url)
            yield f'url("{serialize_string_value(source)}")' if source else "none"
        elif token.type == "function" and token.lower_name in _FUNCTIONS:
            yield from (f"{token.lower_name}(", *_tokens(token.arguments, None), ")")
        else:
            yield " " if token.type == "comment" else None


def _url(token: Node) -> str | None:
    if token.type == "function" and token.lower_name == "url":
        return next((each.value for each in token.arguments if each.type == "string"), None)
    return token.value if token.type == "url" else None
