"""Reading XML into elements that know their line, and writing elements as XML.

`parse` turns bytes, however an editor saved them, into elements that know their line. `render`
turns elements into indented UTF-8. Every string survives the two: what XML 1.0 cannot hold
(most control characters, lone surrogates) is spelled `_x001F_`, as in Office's own formats.

Reading raises `InvalidValueError` and nothing else. No DTD is read, so there are no entities
but the five predefined ones.
"""

import codecs
import re
from collections.abc import Iterator
from functools import cache
from xml.parsers import expat

from msgfs import limits, typed_text
from msgfs.errors import InvalidValueError

#: Elements in one document. A small one takes fifty times its size in memory.
MOST_ELEMENTS = 250_000

_TOO_LARGE = f"the XML is larger than {limits.XML_SIZE // limits.MIB} MiB"
_TOO_DEEP = f"elements are nested more than {limits.NESTING} deep"
_TOO_MANY = f"there are more than {MOST_ELEMENTS:,} elements"

_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'
_DECLARED = re.compile(rb"""\s*<\?xml\s[^>]{0,200}?encoding\s*=\s*["']([^"'>]{0,60})["']""")
#: What Windows programs mean by these names is wider than what Python does.
_WINDOWS_CODECS = {
    **dict.fromkeys(("shift_jis", "windows-31j", "x-sjis"), "cp932"),
    **dict.fromkeys(("euc_kr", "ks_c_5601-1987"), "cp949"),
    "gb2312": "gbk",
    "big5": "cp950",
    "windows-874": "cp874",
    "unicode": "utf-16",
}
_NOT_CHARACTER_SETS = {"idna", "punycode", "unicode-escape", "raw-unicode-escape", "charmap"}

_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
_LOOKS_SPELLED = re.compile(r"_(?=x[0-9A-Fa-f]{4})")
_SPELLED = re.compile(r"_x([0-9A-Fa-f]{4})_")


class Element:
    """One element of a document. `text` is all text directly in it; `comment` is never read."""

    __slots__ = ("attributes", "children", "comment", "line", "tag", "text")

    def __init__(
        self,
        tag: str,
        text: str = "",
        attributes: dict[str, str] | None = None,
        children: "list[Element] | None" = None,
        line: int | None = None,
    ) -> None:
        self.tag = tag
        self.text = text
        self.attributes = attributes or {}
        self.children = children or []
        self.line = line
        self.comment = ""

    @property
    def name(self) -> str:
        """The tag without its namespace prefix."""
        return self.tag.rpartition(":")[2]

    def find(self, name: str) -> "Element | None":
        return next((child for child in self.children if child.name == name), None)

    def find_all(self, name: str) -> "list[Element]":
        return [child for child in self.children if child.name == name]

    def walk(self) -> "Iterator[Element]":
        """This element and all below it, in the order of the document."""
        pending = [self]
        while pending:
            element = pending.pop()
            yield element
            pending += reversed(element.children)

    def refuse(self, reason: str) -> InvalidValueError:
        """The error to raise for a fault in this element."""
        return InvalidValueError(f"<{self.tag[:60]}>: {reason}", self.line)


def decode(content: bytes, *, partial: bool = False) -> str:
    """A document's text, by its byte-order mark, else its declaration, else as UTF-8."""
    if len(content) > limits.XML_SIZE:
        raise InvalidValueError(_TOO_LARGE)
    return typed_text.decode(content, _encoding(content), partial=partial)


def parse(content: bytes, *, literal: bool = False) -> Element:
    """With `literal`, for the documents of other programs, `_x001F_` is just those characters."""
    builder = _Builder(literal)
    builder.feed(decode(content), final=True)
    return builder.root


def vet(start: bytes, *, literal: bool = False) -> Element | None:
    """Refuse a start that nothing can make well-formed. Gives the root once it is closed."""
    builder = _Builder(literal)
    builder.feed(decode(start, partial=True), final=False)
    return builder.root if builder.is_complete else None


def render(root: Element) -> bytes:
    """Write a document as indented UTF-8. The text of an element with children is left out."""
    lines = [_DECLARATION]
    _render(root, "", lines)
    lines.append("")
    return "\n".join(lines).encode()


def render_checked(root: Element) -> bytes:
    """`render`, but refuse a document that is past the limits of `parse`."""
    level, count = [root], 0
    for _ in range(limits.NESTING):
        count += len(level)
        level = [child for element in level for child in element.children]
        if not level:
            break
    else:
        raise InvalidValueError(_TOO_DEEP)
    if count > MOST_ELEMENTS:
        raise InvalidValueError(_TOO_MANY)
    content = render(root)
    if len(content) > limits.XML_SIZE:
        raise InvalidValueError(_TOO_LARGE)
    return content


def _render(element: Element, indent: str, lines: list[str]) -> None:
    tag = start = element.tag
    for name, value in element.attributes.items():
        start += f' {name}="{_escape(value)}"'
    comment = element.comment
    if comment:
        comment = f" <!-- {_escape(comment).replace('--', '-&#45;')} -->"
    if element.children:
        lines.append(f"{indent}<{start}>{comment}")
        deeper = indent + "  "
        for child in element.children:
            _render(child, deeper, lines)
        lines.append(f"{indent}</{tag}>")
    elif element.text:
        lines.append(f"{indent}<{start}>{_escape(element.text)}</{tag}>{comment}")
    else:
        lines.append(f"{indent}<{start}/>{comment}")


def _escape(text: str) -> str:
    if "_x" in text:
        text = _LOOKS_SPELLED.sub("_x005F_", text)
    is_plain = text.isprintable() and not any(special in text for special in _ENTITIES)
    return text if is_plain else text.translate(_escapes())


@cache
def _escapes() -> dict[int, str]:
    no_xml = (*range(0x20), *range(0xD800, 0xE000), 0xFFFE, 0xFFFF)
    # Line ends are escaped so that they outlive an editor's conversion, the rest to be seen.
    unseen = (
        *b"\t\n\r",
        *range(0x7F, 0xA0),
        *range(0x2028, 0x202F),
        *range(0x2066, 0x206A),
        0xFEFF,
    )
    return {
        **{code: f"_x{code:04X}_" for code in no_xml},
        **{code: f"&#{code};" for code in unseen},
        **str.maketrans(_ENTITIES),
    }


def _unspell(text: str) -> str:
    return _SPELLED.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text


def _encoding(content: bytes) -> str | None:
    """The Python codec for content without a byte-order mark (XML 1.0, appendix F)."""
    if content.startswith(b"<\0"):
        return "utf-16-le"
    if content[:2] in (b"\0<", b"\0"):
        return "utf-16-be"
    match = _DECLARED.match(content)
    if not match:
        return None
    declared = match[1].decode("latin-1").lower()
    try:
        name = codecs.lookup(_WINDOWS_CODECS.get(declared, declared)).name
        if name.startswith(("utf-16", "utf-32")):
            return None  # It was read as ASCII, so an editor has converted it since.
        if name not in _NOT_CHARACTER_SETS and b"<?xml".decode(name) == "<?xml":
            return _WINDOWS_CODECS.get(name, name)
    except (LookupError, ValueError):
        pass
    raise InvalidValueError(f"the encoding {declared!r} is not known; save as UTF-8", 1)


class _Builder:
    """Builds the elements of one document from the events of expat, within the limits."""

    def __init__(self, literal: bool) -> None:
        self._document = Element("")
        self._string = str if literal else _unspell
        self._open: list[tuple[Element, list[str]]] = [(self._document, [])]
        self._count = 0
        self._skipped_lines = 0
        self._parser = expat.ParserCreate("utf-8")

    @property
    def root(self) -> Element:
        return self._document.children[0]

    @property
    def is_complete(self) -> bool:
        return self._count > 0 and len(self._open) == 1

    def feed(self, text: str, *, final: bool) -> None:
        # Expat allows nothing before the declaration, but a here-document often has a blank line.
        body = text.lstrip(" \t\r\n")
        self._skipped_lines = len(re.findall(r"\r\n?|\n", text[: len(text) - len(body)][:9999]))
        if body[:1] not in "<":
            raise InvalidValueError("XML starts with '<'", self._skipped_lines + 1)
        parser = self._parser
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = lambda data: self._open[-1][1].append(data)
        parser.StartDoctypeDeclHandler = self._doctype
        try:
            parser.Parse(body.encode("utf-8", "surrogatepass"), final)
        except expat.ExpatError as error:
            reason = f"the XML is not well-formed: {expat.ErrorString(error.code)}"
            if len(self._open) > 1:
                inside = self._open[-1][0]
                reason += f" (in <{inside.tag[:60]}> of line {inside.line})"
            raise InvalidValueError(reason, self._skipped_lines + error.lineno) from None
        finally:
            del self._parser  # It refers back to this, and would keep the tree from being freed.

    def _line(self) -> int:
        return self._skipped_lines + self._parser.CurrentLineNumber

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if attributes:
            attributes = {name: self._string(value) for name, value in attributes.items()}
        element = Element(tag, "", attributes, None, self._line())
        self._count += 1
        if len(self._open) > limits.NESTING:
            raise element.refuse(_TOO_DEEP)
        if self._count > MOST_ELEMENTS:
            raise element.refuse(_TOO_MANY)
        self._open[-1][0].children.append(element)
        self._open.append((element, []))

    def _end(self, tag: str) -> None:
        element, pieces = self._open.pop()
        element.text = self._string("".join(pieces))

    def _doctype(self, *details: object) -> None:
        raise InvalidValueError("a DOCTYPE is not allowed", self._line())
