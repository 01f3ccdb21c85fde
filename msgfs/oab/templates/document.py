"""One template as an XML document.

A part that cannot be decoded is shown in hex, as <raw-script> and so on. When a document is saved,
a part that still says the same keeps its stored bytes, however those were laid out.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

from msgfs.errors import FormatError, InvalidValueError
from msgfs.mapi import text, types
from msgfs.oab.templates import controls, fields, script
from msgfs.oab.templates.container import Template
from msgfs.xml import xmltext
from msgfs.xml.xmltext import Element

_RAW = "raw-"
#: The outline of template-x500-dn (MS-OXOAB 2.1), whose names hold printable ASCII but the slash.
_DN = re.compile(r"/o=@(/ou=@)?(/cn=@){1,14}".replace("@", r"[ -.0-~]{1,64}"), re.IGNORECASE)


class _Codec(NamedTuple):
    """The two functions that turn one part of a template into XML and back."""

    decode: Callable[[bytes, int], Element]
    encode: Callable[[Element, int], bytes]


def _string(tag: str) -> _Codec:
    def decode(data: bytes, codepage: int) -> Element:
        string, terminator, rest = data.partition(b"\0")
        if not terminator or any(rest):
            raise FormatError("it is not one string with a NUL at its end")
        return Element(tag, fields.decode(string, codepage))

    def encode(element: Element, codepage: int) -> bytes:
        fields.expect(element, content="text")
        return fields.encode(element, element.text, codepage)

    return _Codec(decode, encode)


#: By the names of the parts of a `Template`, in the order of a document.
_CODECS = {
    "name": _string("name"),
    "dn": _string("dn"),
    "controls": _Codec(controls.decode, controls.encode),
    "script": _Codec(script.decode, script.encode),
}


class Document:
    """The XML of one template, and the way from an edit of it to the stored parts."""

    def __init__(self, template: Template, codepage: int) -> None:
        self._stored = template._asdict()
        self._codepage = codepage
        #: What each part would be stored as if it were typed as it is shown.
        self._retyped: dict[str, bytes] = {}
        #: Why parts are shown in hex.
        self.faults: list[str] = []
        self.root = Element("template")
        self.root.children = [self._shown(part) for part in _CODECS if self._stored[part]]

    def render(self) -> bytes:
        return xmltext.render(self.root)

    def edited(self, root: Element) -> Template:
        """The template that a saved document stands for."""
        if root.tag != "template":
            raise root.refuse("the root is <template>")
        fields.expect(root, content="children")
        parts: dict[str, bytes] = {}
        for element in root.children:
            part = element.tag.removeprefix(_RAW)
            if part not in _CODECS:
                raise element.refuse(f"a template holds {', '.join(_CODECS)}")
            if part in parts:
                raise element.refuse("a template has only one of these")
            parts[part] = self._typed(part, element)
        return Template(**parts)

    def _shown(self, part: str) -> Element:
        codec, stored = _CODECS[part], self._stored[part]
        try:
            element = codec.decode(stored, self._codepage)
            self._retyped[part] = codec.encode(element, self._codepage)
        except (FormatError, InvalidValueError) as error:
            self.faults.append(f"{part} shown in hex: {error}")
            return Element(_RAW + part, stored.hex())
        return element

    def _typed(self, part: str, element: Element) -> bytes:
        codec, stored = _CODECS[part], self._stored[part]
        data = codec.encode(element, self._codepage) if element.tag == part else _from_hex(element)
        if data == stored or data == self._retyped.get(part):
            return bytes(stored)
        try:
            shown = codec.decode(data, self._codepage)
            again = codec.encode(shown, self._codepage)
        except (FormatError, InvalidValueError) as error:
            raise element.refuse(f"this could not be read again: {error}") from None
        if element.tag == part and (again, len(shown.children)) != (data, len(element.children)):
            raise element.refuse("this would be read as something else")
        if part == "dn" and not _DN.fullmatch(shown.text):
            raise element.refuse("a DN has the form /o=Example/ou=Site/cn=Name, in ASCII")
        return data


def _from_hex(element: Element) -> bytes:
    fields.expect(element, content="text")
    try:
        data = text.parse_scalar(types.BINARY, element.text)
    except InvalidValueError as error:
        raise element.refuse(error.reason) from None
    assert isinstance(data, bytes)
    return data
