"""The work of `msgfs decode` and `msgfs encode`: one binary structure to its XML, and back."""

import difflib
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from msgfs import limits, typed_text
from msgfs.commands import hex_input
from msgfs.errors import InvalidValueError
from msgfs.mapi import codepages, types
from msgfs.mapi.types import Value
from msgfs.structures import Codec, known, requirements, tables
from msgfs.structures.language import Values
from msgfs.structures.language.structure import with_attributes
from msgfs.structures.values import TAG
from msgfs.xml import xmltext

#: A dump takes up to five characters a byte, and a structure has at most 16 MiB.
LARGEST_INPUT = 80 * limits.MIB

_COLUMNS = re.compile(r"[^\s,;@]+(?:[\s@]+Ptyp\w+)?", re.IGNORECASE)
_TYPES = {name.lower(): code for code, name in types.NAMES.items()}
#: Logs print these as one number or as a GUID, whose digits are not in the order of the bytes.
_SCALARS = ("ErrorCode", "PropertyTag", "PropertyId", "RecipientFlags", "FlatUid")
_SPELLED = re.compile(r"0[xX]\w{1,8}|-\d+|\{?\w{8}(-\w{4}){3}-\w{12}\}?")
#: Bytes up to the size of a GUID can all be printable by chance.
_PRINTABLE_BY_CHANCE = 16
_NOTES = {"many": "needs --columns", "one": "needs one of --columns", "optional": "takes --columns"}


class Request(NamedTuple):
    """Which structure the bytes are, and what has to be known to read it."""

    kind: known.KnownStructure
    columns: tuple[int, ...]
    codepage: int

    @classmethod
    def of(cls, name: str, columns: str = "", codepage: int | None = None) -> "Request":
        """Make a request from what was typed. Raises `InvalidValueError`."""
        codepages.check(codepage)
        kind = known.find(name)
        if kind is None:
            names = {known.plain(each.name): each.name for each in known.KINDS}
            close = difflib.get_close_matches(known.plain(name), names, 1)
            hint = f"did you mean {names[close[0]]}?" if close else "`msgfs decode --list` has all"
            raise InvalidValueError(f"{name} is no kind of structure; {hint}")
        if columns and not kind.columns:
            raise InvalidValueError(f"{kind.name} has no columns")
        return cls(kind, _parse_columns(columns), codepage or codepages.DEFAULT)

    def codec(self) -> Codec:
        if self.kind.columns == "one" and len(self.columns) != 1:
            raise InvalidValueError(f"{self.kind.name} needs one type, as in --columns PtypString")
        if self.kind.columns == "many" and not self.columns:
            example = "--columns PidTagSubject,0x0E070003"
            raise InvalidValueError(f"{self.kind.name} needs its table's columns, as in {example}")
        return self.kind.codec(self.columns)


def listing() -> list[str]:
    """A line for each kind of structure: its name, its specification, and if it has columns."""
    return [
        f"{kind.name:34}{kind.source:21}{_NOTES.get(kind.columns, '')}".rstrip()
        for kind in known.KINDS
    ]


def decode(
    request: Request, content: bytes, is_hex: bool | None = None, *, is_base64: bool = False
) -> bytes:
    """The XML of bytes, or of their hex or base64. Unless that is said, the content shows it."""
    codec = request.codec()
    value: Value
    if isinstance(codec, Values):
        lines = typed_text.decode(content).splitlines()
        is_base64 = is_base64 or (not is_hex and any(map(hex_input.looks_like_base64, lines)))
        value = list(map(hex_input.parse_base64 if is_base64 else hex_input.parse, lines))
    elif is_base64:
        value = hex_input.parse_base64(typed_text.decode(content))
    elif is_hex is None:
        value = _detected(request, content)
    else:
        value = _from_hex(request, typed_text.decode(content)) if is_hex else content
    document = codec.to_xml(value, request.codepage)
    # The document says what it was read with, so that `encode` need not be told again.
    notes = {"columns": ",".join(map(TAG.format, request.columns))} if request.columns else {}
    if request.codepage != codepages.DEFAULT:
        notes["codepage"] = str(request.codepage)
    return with_attributes(document, notes)


def encode(
    request: Request,
    content: bytes,
    as_hex: bool = False,
    warn: Callable[[str], None] | None = None,
) -> bytes:
    """The bytes of a document, or their hex. A list of values is always hex, one to a line.

    `warn` is told of each thing in it that the specification forbids.
    """
    root = xmltext.parse(content)
    columns, codepage = (root.attributes.pop(name, "") for name in ("columns", "codepage"))
    if not request.columns:
        request = request._replace(columns=_parse_columns(columns))
    if codepage and request.codepage == codepages.DEFAULT:
        if not re.fullmatch("[0-9]{1,5}", codepage) or not codepages.codec(int(codepage)):
            raise root.refuse(f"the code page {codepage[:20]!r} is not known")
        request = request._replace(codepage=int(codepage))
    value = request.codec().from_element(root, request.codepage)
    if warn:
        for breach in requirements.breaches(root):
            warn(breach)
    if isinstance(value, bytes) and not as_hex:
        return value
    items: list[Any] = value if isinstance(value, list) else [value]
    return "".join(f"{item.hex()}\n" for item in items).encode()


def _from_hex(request: Request, text: str) -> bytes:
    if request.kind.name in _SCALARS and _SPELLED.fullmatch(text.strip()):
        return encode(
            request, f"<{request.kind.name}>{text.strip()}</{request.kind.name}>".encode()
        )
    return hex_input.parse(text)


def _detected(request: Request, content: bytes) -> bytes:
    text = hex_input.as_text(content)
    can_be_printable = len(content) <= _PRINTABLE_BY_CHANCE or "SearchKey" in request.kind.name
    if text and hex_input.looks_like_base64(text):
        is_chance = can_be_printable and not text.endswith(("=", "\n"))
        if not (is_chance and request.codec().parses(content, request.codepage)):
            return hex_input.parse_base64(text)
    if text is None or (can_be_printable and not hex_input.looks_like_hex(text)):
        return content
    try:
        return _from_hex(request, text)
    except InvalidValueError as error:
        raise InvalidValueError(f"{error}; --raw takes the input as bytes") from None


def _parse_columns(text: str) -> tuple[int, ...]:
    """Tags from names, from hex with or without 0x, or from names of types."""
    tags = []
    for word in _COLUMNS.findall(text):
        name, *its_type = word.replace("@", " ").split()
        name = f"0x{name}" if re.fullmatch("[0-9a-fA-F]{8}", name) else known.property_name(name)
        tag = (
            _TYPES[word.lower()]
            if word.lower() in _TYPES
            else TAG.parse(" ".join([name, *its_type]))
        )
        tables.column_type(tag)
        tags.append(tag)
    return tuple(tags)
