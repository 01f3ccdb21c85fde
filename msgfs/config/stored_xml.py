"""XML that another program keeps in a property: it is shown as stored, and saved as typed."""

import codecs
import re
from collections.abc import Callable
from contextlib import suppress

from msgfs.config import schema
from msgfs.config.document import Changes, ConfigDocument
from msgfs.errors import InvalidValueError
from msgfs.msg.message import Message
from msgfs.xml import xmltext

_ENCODING = re.compile(r"""(<\?xml\s[^>]*?encoding\s*=\s*["'])([^"']*)""")
# In well-formed XML, quotes mean something in a start tag and nowhere else.
_MARKUP = re.compile(
    r"""<!--.*?-->|<!\[CDATA\[.*?]]>|<\?.*?\?>|(<(?:[^"'>]++|"[^"]*+"|'[^']*+')*+>)""", re.DOTALL
)
_QUOTED = re.compile("\"[^\"]*\"|'[^']*'")
_ATTRIBUTE = re.compile(rf"\s([^\s=]++)\s*+=\s*+({_QUOTED.pattern})")
_ESCAPES = str.maketrans({">": "&gt;", '"': "&quot;", "'": "&apos;"})


class StoredXml(ConfigDocument):
    """The XML text in one binary property, with the rule that an edit of it has to keep."""

    def __init__(self, message: Message, name: str, rule: schema.ElementRule | None) -> None:
        super().__init__(message, name)
        self._name = name
        self._rule = rule

    def vet(self, start: bytes) -> None:
        stored = self._stored()
        if stored.startswith(start):
            return
        try:
            root = xmltext.vet(start, literal=True)
        except InvalidValueError as error:
            _tolerate(error, stored)
        else:
            if root:
                self._check(root, stored)

    def _show(self) -> bytes:
        return _unpadded(self._value(self._name))

    def _changes(self, content: bytes) -> Changes:
        stored = self._stored()
        if self._message.value(self._name) is not None and _same_text(content, stored):
            return {}
        if not content.strip():
            raise InvalidValueError("the document is empty; to have none, remove the file", 1)
        try:
            root = xmltext.parse(content, literal=True)
        except InvalidValueError as error:
            _tolerate(error, stored)
            with suppress(InvalidValueError):
                content = _as_utf8(xmltext.decode(content))
        else:
            self._check(root, stored)
            text = _escaped(xmltext.decode(content), stored)
            content = _as_utf8(self._completed(text, root, stored))
        if stored.startswith(codecs.BOM_UTF8):
            content = codecs.BOM_UTF8 + content.removeprefix(codecs.BOM_UTF8)
        padding = (self._message.value(self._name) or b"")[len(stored) :]
        return {self._name: content + padding}

    def _completed(self, text: str, root: xmltext.Element, stored: bytes) -> str:
        """The well-formed text that was typed, with whatever its writer has to add."""
        return text

    def _stored(self) -> bytes:
        """Nothing if the property is absent or damaged: either way, saving starts afresh."""
        return _unpadded(self._message.value(self._name) or b"")

    def _check(self, root: xmltext.Element, stored: bytes) -> None:
        if faults := schema.faults(root, self._rule):
            old = []
            with suppress(InvalidValueError):
                old = schema.faults(xmltext.parse(stored, literal=True), self._rule)
            if fault := schema.first_new(old, faults):
                raise fault.element.refuse(fault.reason)


def _unpadded(value: bytes) -> bytes:
    """Without NULs after the end, which make text tools take a file for binary."""
    bare = value.rstrip(b"\0")
    return value if b"\0" in bare else bare


def _same_text(content: bytes, stored: bytes) -> bool:
    """Editors add a final newline unasked, and some a byte-order mark or other line ends."""
    with suppress(InvalidValueError):
        content, stored = (_as_utf8(xmltext.decode(each)) for each in (content, stored))
    return content.rstrip().splitlines() == stored.rstrip().splitlines()


def _tolerate(error: InvalidValueError, stored: bytes) -> None:
    """Raise `error` unless the stored document is ill-formed in the same way."""
    try:
        xmltext.parse(stored, literal=True)
    except InvalidValueError as old:
        reasons = {re.sub(r"line \d+", "", each.reason) for each in (old, error)}
        if stored.strip() and len(reasons) == 1:
            return
    raise error


def _as_utf8(text: str) -> bytes:
    """Other parsers allow nothing before the declaration, and believe what it says."""
    body = text.lstrip(schema.BLANKS)
    if body.startswith("<?xml"):
        declared = _ENCODING.match(text := body)
        if declared and declared[2].lower() != "utf-8":
            text = f"{declared[1]}utf-8{text[declared.end() :]}"
    return text.encode(errors="replace")


def _escaped(text: str, stored: bytes) -> str:
    """Escape in new attribute values what MS-OXOCFG 2.2.1 wants escaped and XML does not."""
    kept: set[str] = set()
    with suppress(InvalidValueError):
        xmltext.parse(stored, literal=True)
        for tag in _MARKUP.findall(xmltext.decode(stored)):
            kept.update(_QUOTED.findall(tag))

    def in_value(match: re.Match[str]) -> str:
        value = match[0]
        return value if value in kept else value[0] + value[1:-1].translate(_ESCAPES) + value[0]

    return _MARKUP.sub(lambda match: _QUOTED.sub(in_value, match[1] or "") or match[0], text)


def with_defaults(text: str, defaults: Callable[[str, dict[str, str]], dict[str, str]]) -> str:
    """Well-formed XML with the attributes added that each element lacks of its `defaults`."""

    def completed(match: re.Match[str]) -> str:
        if not match[1] or match[1].startswith("</"):
            return match[0]
        start = match[1].removesuffix(">").removesuffix("/").rstrip()
        given = {name: value[1:-1] for name, value in _ATTRIBUTE.findall(start)}
        wanted = defaults(start[1:].split()[0], given).items()
        added = "".join(f' {name}="{value}"' for name, value in wanted if name not in given)
        return start + added + match[1][len(start) :]

    return _MARKUP.sub(completed, text)


def with_root_attribute(text: str, name: str, value: str) -> str:
    """Well-formed XML with another value for an attribute of its root, if the root has it."""
    root = next(match for match in _MARKUP.finditer(text) if match[1])
    for attribute in _ATTRIBUTE.finditer(text, *root.span()):
        if attribute[1] == name:
            return text[: attribute.start(2) + 1] + value + text[attribute.end(2) - 1 :]
    return text
