"""The script that makes an address of a dialog's values (MS-OXOABKT 2.2.2.2) as <script>, and back.

An instruction is a 32-bit opcode and its operands: property tags, and offsets of constants or of
other instructions. A count of words comes first by the specification, but Microsoft's protocol
tests read Exchange's scripts without one, so both forms are known.
"""

import struct
from contextlib import suppress
from typing import NamedTuple

from msgfs.errors import FormatError
from msgfs.mapi import types
from msgfs.mapi.tags import property_type
from msgfs.oab.templates import fields
from msgfs.xml.xmltext import Element


class _Instruction(NamedTuple):
    """One kind of instruction of a script, as the XML names it."""

    tag: str
    #: The attribute for each operand.
    operands: tuple[str, ...] = ()

    @property
    def size(self) -> int:
        return 4 + 4 * len(self.operands)


_INSTRUCTIONS = {
    0x00000000: _Instruction("halt"),
    0x00000001: _Instruction("error"),
    0x00000002: _Instruction("emit", ("property",)),
    0x80000002: _Instruction("emit", ("text",)),
    0x00000003: _Instruction("jump", ("to",)),
    0x00000004: _Instruction("jump-if-missing", ("property", "to")),
    0x00000005: _Instruction("jump-if-equal", ("property", "other", "to")),
    0x40000005: _Instruction("jump-if-equal", ("property", "value", "to")),
    0x00000006: _Instruction("emit-upper", ("property",)),
    0x80000006: _Instruction("emit-upper", ("text",)),
}
_OPCODES = {(form.tag, frozenset(form.operands)): code for code, form in _INSTRUCTIONS.items()}
_LARGEST = 1 << 16
_PROPERTIES, _CONSTANTS = ("property", "other"), ("text", "value")
#: The instructions after which the next one is not run.
_FINAL = ("halt", "error", "jump")
_BOOLEANS = {bytes(4): "false", b"\1\0\0\0": "true"}
_WORD = struct.Struct("<I")


def decode(data: bytes, codepage: int) -> Element:
    if len(data) > _LARGEST:
        raise FormatError(f"it is longer than {_LARGEST} bytes")
    if len(data) != 4 + 4 * int.from_bytes(data[:4], "little"):
        return _uncounted(data, codepage)
    try:
        return Element("script", children=_Reader(data[4:], codepage).read())
    except FormatError:
        with suppress(FormatError):  # What looked like a count may be the first opcode.
            return _uncounted(data, codepage)
        raise


def encode(root: Element, codepage: int) -> bytes:
    fields.expect(root, ("counted",), "children")
    opcodes = list(map(_opcode, root.children))
    if not opcodes or root.children[-1].tag not in _FINAL:
        raise root.refuse("a script ends with <halt/>, <error/> or <jump/>")
    labels, size = {}, 0
    for element, opcode in zip(root.children, opcodes, strict=True):
        if (label := element.attributes.get("label")) is not None:
            if label in labels:
                raise element.refuse(f"the label {label[:60]!r} is used twice")
            labels[label] = size
        size += _INSTRUCTIONS[opcode].size
    words, constants = [], bytearray()
    for element, opcode in zip(root.children, opcodes, strict=True):
        words.append(opcode)
        for name in _INSTRUCTIONS[opcode].operands:
            if name in _PROPERTIES:
                words.append(fields.tag(element, name))
            elif name in _CONSTANTS:
                words.append(size + len(constants))
                constants += _constant(element, name, codepage)
                constants += bytes(-len(constants) % 4)
            elif (label := element.attributes[name]) in labels:
                words.append(labels[label])
            else:
                raise element.refuse(f"no instruction has the label {label[:60]!r}")
    data = b"".join(map(_WORD.pack, words)) + constants
    return _WORD.pack(len(data) // 4) + data if fields.boolean(root, "counted", True) else data


def _uncounted(data: bytes, codepage: int) -> Element:
    return Element("script", "", {"counted": "false"}, _Reader(data, codepage).read())


def _opcode(element: Element) -> int:
    opcode = _OPCODES.get((element.tag, frozenset(element.attributes.keys() - {"label"})))
    if opcode is not None:
        fields.expect(element, element.attributes)
        return opcode
    forms = [form.operands for form in _INSTRUCTIONS.values() if form.tag == element.tag]
    if not forms:
        known = dict.fromkeys(form.tag for form in _INSTRUCTIONS.values())
        raise element.refuse(f"an instruction is one of {', '.join(known)}")
    wanted = "; or ".join(", ".join(operands) or "nothing" for operands in forms)
    raise element.refuse(f"besides a label, it takes {wanted}")


def _constant(element: Element, name: str, codepage: int) -> bytes:
    if name == "value" and _is_boolean(fields.tag(element, "property")):
        return _WORD.pack(fields.boolean(element, name, False))
    return fields.encode(element, element.attributes[name], codepage)


def _is_boolean(tag: int) -> bool:
    return property_type(tag) == types.BOOLEAN


class _Reader:
    """Reads a script in one pass, and tells its instructions from the constants among them."""

    def __init__(self, data: bytes, codepage: int) -> None:
        self._data = data
        self._codepage = codepage
        self._instructions: dict[int, Element] = {}
        self._jumps: list[tuple[Element, int]] = []
        #: For each constant not yet reached: whether it is a Boolean, and the attributes it fills.
        self._awaited: dict[int, tuple[bool, list[tuple[Element, str]]]] = {}
        self._text_left = fields.MOST_TEXT

    def read(self) -> list[Element]:
        position, running = 0, True
        while position < len(self._data):
            if position in self._awaited:
                if running:
                    raise FormatError(f"it runs into the constant at offset {position}")
                position = self._constant(position)
            elif position % 4 and not self._data[position]:
                position += 1
            else:
                start, position = position, self._instruction(position)
                running = self._instructions[start].tag not in _FINAL
        if running:
            raise FormatError("it runs past its end")
        if self._awaited:
            raise FormatError(f"it has no constant at offset {min(self._awaited)}")
        targets = sorted({target for _, target in self._jumps})
        labels = {target: f"L{number}" for number, target in enumerate(targets, 1)}
        for element, target in self._jumps:
            if target not in self._instructions:
                raise FormatError(f"it jumps to offset {target}, where no instruction starts")
            element.attributes["to"] = labels[target]
        for target, label in labels.items():
            element = self._instructions[target]
            element.attributes = {"label": label} | element.attributes
        return list(self._instructions.values())

    def _instruction(self, position: int) -> int:
        form = _INSTRUCTIONS.get(int.from_bytes(self._data[position : position + 4], "little"))
        if form is None or position % 4 or position + form.size > len(self._data):
            raise FormatError(f"it has no known instruction at offset {position}")
        element = self._instructions[position] = Element(form.tag)
        operands = struct.unpack_from(f"<{len(form.operands)}I", self._data, position + 4)
        for name, operand in zip(form.operands, operands, strict=True):
            if name in _PROPERTIES:
                fields.show_tag(element, name, operand)
            elif name in _CONSTANTS:
                element.attributes[name] = ""
                is_boolean = name == "value" and _is_boolean(operands[0])
                awaited = self._awaited.setdefault(operand, (is_boolean, []))
                if awaited[0] != is_boolean:
                    raise FormatError(f"its constant at offset {operand} has two types")
                awaited[1].append((element, name))
            else:
                self._jumps.append((element, operand))
        return position + form.size

    def _constant(self, position: int) -> int:
        is_boolean, users = self._awaited.pop(position)
        if is_boolean:
            end = position + 4
            value = _BOOLEANS.get(self._data[position:end])
        else:
            end = self._data.find(0, position) + 1
            value = fields.decode(self._data[position : end - 1], self._codepage) if end else None
        if value is None:
            raise FormatError(f"its constant at offset {position} is damaged")
        self._text_left -= len(value) * len(users)
        if self._text_left < 0:
            raise FormatError("it holds too much text")
        for element, name in users:
            element.attributes[name] = value
        return end
