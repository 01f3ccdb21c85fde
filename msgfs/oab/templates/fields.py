"""The values in a template's XML: numbers, properties and text."""

import unicodedata
from collections.abc import Collection

from msgfs.errors import FormatError, InvalidValueError
from msgfs.mapi import catalogue, codepages, text, types
from msgfs.mapi.tags import string_tag
from msgfs.xml.xmltext import Element

#: In place of a code page, for strings of 16-bit units.
UTF16 = -1
#: Characters in the strings of one part. Many rows may point to one long string.
MOST_TEXT = 1 << 18


def expect(element: Element, attributes: Collection[str] = (), content: str = "") -> None:
    """Refuse what would be dropped. `content` is "text", "children" or neither."""
    for name in element.attributes:
        if name not in attributes:
            known = f"it takes {', '.join(attributes)}" if attributes else "it takes none"
            raise element.refuse(f"unknown attribute {name[:60]!r}; {known}")
    if element.children and content != "children":
        raise element.children[0].refuse(f"there is no place for it in <{element.tag}>")
    if element.text.strip() and content != "text":
        raise element.refuse(f"there is no place for the text {element.text.strip()[:60]!r}")


def required(element: Element, name: str) -> str:
    if name not in element.attributes:
        raise element.refuse(f"the attribute {name} is missing")
    return element.attributes[name]


def number(element: Element, name: str, default: int = 0) -> int:
    return _scalar(element, name, types.INTEGER32, element.attributes.get(name, str(default)))


def boolean(element: Element, name: str, default: bool) -> bool:
    return bool(_scalar(element, name, types.BOOLEAN, element.attributes.get(name, str(default))))


def bits(element: Element, name: str, word: str) -> int:
    """Parse a number within the attribute `name`."""
    return _scalar(element, name, types.INTEGER32, word)


def tag(element: Element, name: str) -> int:
    word = required(element, name).strip()
    if word[:2].lower() == "0x":
        return bits(element, name, word)
    if (found := _tag_named(word)) is None:
        raise element.refuse(
            f"{name}: {word[:60]!r} is neither a tagged property nor a tag such as 0x3001001E"
        )
    return found


def show_tag(element: Element, name: str, value: int) -> None:
    """Show a tag by its name if that gives the tag back, and else in hex with a comment."""
    known = catalogue.tagged_name(value, catalogue.ADDRESS_BOOK)
    if known and _tag_named(known) == value:
        element.attributes[name] = known
    else:
        element.attributes[name] = f"0x{value:08X}"
        element.comment = element.comment or known or ""


def decode(stored: bytes, codepage: int) -> str:
    """Decode a stored string, which is given without its terminator."""
    if codepage == UTF16:
        return stored.decode("utf-16-le", "surrogatepass")
    string = codepages.decode(stored, codepage)
    if "\ufffd" in string and codepages.encode(string, codepage) != stored:
        raise FormatError(f"its text is not in code page {codepage}; give the right `codepage`")
    return string


def encode(element: Element, string: str, codepage: int) -> bytes:
    """Encode a string for storing, and add its terminator."""
    if "\0" in string:
        raise element.refuse("the text holds a NUL")
    if codepage == UTF16:
        return f"{string}\0".encode("utf-16-le", "surrogatepass")
    stored = codepages.encode(string, codepage)
    if stored is None:  # Text from macOS often has its accents as separate characters.
        stored = codepages.encode(unicodedata.normalize("NFC", string), codepage)
    if stored is None or 0 in stored:
        raise element.refuse(f"code page {codepage} cannot hold {string[:60]!r}")
    return stored + b"\0"


def _scalar(element: Element, name: str, code: int, word: str) -> int:
    try:
        value = text.parse_scalar(code, word.strip(), unsigned=True)
    except InvalidValueError as error:
        raise element.refuse(f"{name}: {error}") from None
    assert isinstance(value, int)
    return value


def _tag_named(name: str) -> int | None:
    """Templates name the 8-bit form of a string property (MS-OXOABKT 2.2.2)."""
    definition = catalogue.find(name)
    if definition is None or definition.guid:
        return None
    found = catalogue.tag_of(name)
    return string_tag(found, unicode=False) if definition.type in types.STRINGS else found
