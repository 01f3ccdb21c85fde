"""The controls of a dialog: a TRowSet (MS-OXOABKT 2.2.2.1) as <controls>, and back.

A TRowSet is its type, a count, a row of 32-bit numbers for each control, and then the strings that
the rows point to. The specification has type 1 and 8-bit strings. Type 2, with one more number in
each row, and UTF-16 strings are found in the templates that come with the gromox server.
"""

import re
import struct
from collections.abc import Collection

from msgfs.errors import FormatError
from msgfs.oab.templates import fields
from msgfs.xml.xmltext import Element

_HEAD = struct.Struct("<2I")
_BOX = ("x", "y", "width", "height")
_START = ("x", "width", "y", "height", "type", "flags")
#: The numbers of a row, for each type of TRowSet. The last three are the CNTRL structure.
_ROWS = {
    1: (*_START, "property", "size", "text"),
    2: (*_START, "reserved", "property", "size", "text"),
}
_TAGS = {
    0x0: "label",
    0x1: "edit",
    0x2: "list-box",
    0x3: "combo-box",
    0x4: "drop-down",
    0x5: "check-box",
    0x6: "group-box",
    0x7: "button",
    0x8: "page",
    0x9: "radio-button",
    0xB: "multi-value-list-box",
    0xC: "multi-value-drop-down",
}
_TYPES = {tag: code for code, tag in _TAGS.items()}
_OTHER = "control"
_FLAGS = {
    "multiline": 0x01,
    "editable": 0x02,
    "required": 0x04,
    "immediate": 0x08,
    "password": 0x10,
    "double-byte": 0x20,
    "index": 0x40,
}
_NARROW = re.compile(rb"[^\0]*+\0")
_WIDE = re.compile(rb"(?:(?!\0\0)..)*+\0\0", re.DOTALL)


def decode(data: bytes, codepage: int) -> Element:
    version, count = _HEAD.unpack(data[: _HEAD.size].ljust(_HEAD.size, b"\xff"))
    if version not in _ROWS:
        raise FormatError(f"they have the unknown type {version}")
    names = _ROWS[version]
    end = _HEAD.size + count * 4 * len(names)
    if end > len(data):
        raise FormatError(f"{count} rows do not fit in their {len(data)} bytes")
    numbers = struct.iter_unpack(f"<{len(names)}I", data[_HEAD.size : end])
    rows = [dict(zip(names, row, strict=True)) for row in numbers]
    is_wide, stored = _strings(data, end, [row["text"] for row in rows if row["text"]])
    strings = {at: fields.decode(s, fields.UTF16 if is_wide else codepage) for at, s in stored}
    if sum(len(strings.get(row["text"], "")) for row in rows) > fields.MOST_TEXT:
        raise FormatError("they hold too much text")
    root = Element("controls", children=[_control(row, strings.get(row["text"])) for row in rows])
    if version != 1:
        root.attributes["version"] = str(version)
    if is_wide:
        root.attributes["unicode"] = "true"
    return root


def encode(root: Element, codepage: int) -> bytes:
    fields.expect(root, ("version", "unicode"), "children")
    version = fields.number(root, "version", 1)
    if version not in _ROWS:
        raise root.refuse("the version is 1 or 2")
    if fields.boolean(root, "unicode", False):
        codepage = fields.UTF16
    names = _ROWS[version]
    rows, strings = bytearray(_HEAD.pack(version, len(root.children))), bytearray()
    end = _HEAD.size + len(root.children) * 4 * len(names)
    for control in root.children:
        row = _row(control, names)
        if "text" in control.attributes:
            row["text"] = end + len(strings)
            strings += fields.encode(control, control.attributes["text"], codepage)
        rows += struct.pack(f"<{len(names)}I", *(row.get(name, 0) for name in names))
    return bytes(rows + strings)


def _strings(
    data: bytes, start: int, offsets: Collection[int]
) -> tuple[bool, list[tuple[int, bytes]]]:
    """Whether the strings are UTF-16, and each with its offset.

    Nothing marks their width but that, read rightly, they fill all that follows the rows. Failing
    that, they may leave zeros.
    """
    for padding in (b"", b"\0"):
        for pattern, width in ((_NARROW, 1), (_WIDE, 2)):
            position, found = start, []
            for offset in sorted(set(offsets)):
                match = pattern.match(data, offset)
                if not match or offset < position or data[position:offset].strip(padding):
                    break
                found.append((offset, match[0][:-width]))
                position = match.end()
            else:
                if not data[position:].strip(padding):
                    return pattern is _WIDE, found
    raise FormatError("their strings are not where the rows say")


def _control(row: dict[str, int], string: str | None) -> Element:
    control = Element(_TAGS.get(row["type"], _OTHER))
    shown = control.attributes
    if control.tag == _OTHER:
        shown["type"] = str(row["type"])
    if row["property"]:
        fields.show_tag(control, "property", row["property"])
    if string is not None:
        shown["text"] = string
    if any(row[name] for name in _BOX):
        shown |= {name: str(row[name]) for name in _BOX}
    shown |= {name: str(row[name]) for name in ("size", "reserved") if row.get(name)}
    if flags := row["flags"]:
        words = [word for word, flag in _FLAGS.items() if flags & flag]
        rest = flags & ~sum(_FLAGS.values())
        shown["flags"] = " ".join([*words, f"0x{rest:X}"] if rest else words)
    return control


def _row(control: Element, names: Collection[str]) -> dict[str, int]:
    """Return the numbers of one control, without the offset of its string."""
    if control.tag == _OTHER:
        fields.required(control, "type")
    elif control.tag not in _TYPES:
        raise control.refuse(f"a control is one of {', '.join(_TYPES)}")
    fields.expect(control, [name for name in names if name != "type" or control.tag == _OTHER])
    row = {name: fields.number(control, name) for name in (*_BOX, "size", "reserved")}
    row["type"] = fields.number(control, "type", _TYPES.get(control.tag, 0))
    if "property" in control.attributes:
        row["property"] = fields.tag(control, "property")
    row["flags"] = 0
    for word in re.findall(r"[^\s,|]+", control.attributes.get("flags", "").lower()):
        if word not in _FLAGS and not word[0].isdigit():
            raise control.refuse(f"flags: {word[:60]!r} is not one of {', '.join(_FLAGS)}")
        row["flags"] |= _FLAGS.get(word) or fields.bits(control, "flags", word)
    return row
