"""Kinds that hold one number, GUID or run of bytes."""

import re
import struct
from collections.abc import Callable
from decimal import Decimal
from typing import Any, Literal
from uuid import UUID

from msgfs.errors import InvalidValueError
from msgfs.mapi import types
from msgfs.mapi.text import format_scalar, parse_scalar
from msgfs.structures.language.field_type import Context, Hidden, Leaf, pack
from msgfs.xml.xmltext import Element

_LEGIBLE = rb"[ -~]{6,200}"


class Const(Hidden):
    """Bytes that tell one structure from another."""

    def __init__(self, value: bytes) -> None:
        self.value = value

    def read(self, context: Context) -> None:
        found = context.next(len(self.value))
        if found != self.value:
            raise context.fault(f"{self.value.hex()} is expected, not {found.hex()}", len(found))

    def write(self, value: None, context: Context) -> bytes:
        return self.value


class Number(Leaf[int]):
    """A whole number. One outside the `usual` range is shown and taken only in hex."""

    def __init__(
        self,
        size: int,
        usual: range | None = None,
        *,
        signed: bool = False,
        order: Literal["little", "big"] = "little",
        in_hex: bool = False,
    ) -> None:
        self._size = size
        self._signed = signed
        self._order = order
        self._in_hex = in_hex
        self._span = 1 << 8 * size
        lowest = -self._span // 2 if signed else 0
        self._usual = range(lowest, lowest + self._span) if usual is None else usual

    def read(self, context: Context) -> int:
        return int.from_bytes(context.next(self._size), self._order, signed=self._signed)

    def write(self, value: int, context: Context) -> bytes:
        return value.to_bytes(self._size, self._order, signed=self._signed)

    def format(self, value: int) -> str:
        if value in self._usual and not self._in_hex:
            return str(value)
        return f"0x{value % self._span:0{2 * self._size}X}"

    def parse(self, text: str) -> int:
        if re.fullmatch(r"0[xX][0-9a-fA-F]{1,32}", text) and int(text, 16) < self._span:
            bits = int(text, 16)
            return bits - self._span if self._signed and bits >= self._span // 2 else bits
        if re.fullmatch(r"[+-]?[0-9]{1,32}", text) and int(text) in self._usual:
            return int(text)
        raise InvalidValueError(f"{text[:60]!r} is not {self._expected()}")

    def _expected(self) -> str:
        return f"a whole number from {self._usual[0]} to {self._usual[-1]}"


class Enumeration(Number):
    """A number shown by name. If it is `closed`, no other number is read or written."""

    def __init__(self, size: int, closed: bool = False, /, **names: int) -> None:
        super().__init__(size, in_hex=True)
        self._closed = closed
        self._names = {number: name for name, number in names.items()}
        self._numbers = {name.lower(): number for name, number in names.items()}

    def read(self, context: Context) -> int:
        value = context.number(self._size)
        if self._closed and value not in self._names:
            raise context.fault(f"{value:#x} is not {self._expected()}", self._size)
        return value

    def format(self, value: int) -> str:
        return self._names.get(value) or super().format(value)

    def parse(self, text: str) -> int:
        value = self._numbers.get(text.lower())
        if value is None:
            value = super().parse(text)
            if value not in self._names and (self._closed or text[:2].lower() != "0x"):
                raise InvalidValueError(f"{text!r} is not {self._expected()}")
        return value

    def _expected(self) -> str:
        return f"one of {', '.join(self._names.values())}"


class Flags(Number):
    """A number shown as the names of its bits, with blanks between, and other bits in hex.

    A name stands for a bit, or for a pair of a value and the mask of the bits that hold it.
    """

    def __init__(self, size: int, /, **names: int | tuple[int, int]) -> None:
        super().__init__(size, in_hex=True)
        self._names = {
            name: (bits, bits) if isinstance(bits, int) else bits for name, bits in names.items()
        }
        self._by_word = {name.lower(): pair for name, pair in self._names.items()}

    def format(self, value: int) -> str:
        words, rest = [], value
        for name, (bits, mask) in self._names.items():
            if value & mask == bits:
                words.append(name)
                rest &= ~mask
        return " ".join([*words, super().format(rest)] if rest else words)

    def parse(self, text: str) -> int:
        value = settled = 0
        for word in re.findall(r"[^\s,|]+", text):
            bits, mask = self._by_word.get(word.lower()) or (self._parse_bits(word),) * 2
            if (value ^ bits) & mask & settled or value & mask & ~bits:
                raise InvalidValueError(f"{word} contradicts what stands before it")
            value |= bits
            settled |= mask
        return value

    def _parse_bits(self, word: str) -> int:
        # Day numbers typed for weekdays, say, must not be taken for bits.
        if word != "0" and word[:2].lower() != "0x":
            raise InvalidValueError(f"{word[:60]!r} is not {self._expected()}")
        return super().parse(word)

    def _expected(self) -> str:
        return f"one of {', '.join(self._names)}, or other bits in 0x hex"


class Scalar(Leaf[Any]):
    """A property type of fixed size, in the text form that property files have."""

    def __init__(self, code: int) -> None:
        self._code = code
        self._struct = struct.Struct(_FORMATS[code])
        self._load, self._dump = _CONVERSIONS.get(code, (_same, _same))

    def read(self, context: Context) -> Any:
        data = context.next(self._struct.size)
        (value,) = self._struct.unpack(data)
        if value != value and self._struct.pack(float("nan")) != data:
            raise context.fault("this NaN has no text form", len(data))
        return self._load(value)

    def write(self, value: Any, context: Context) -> bytes:
        return self._struct.pack(self._dump(value))

    def format(self, value: Any) -> str:
        return format_scalar(self._code, value)

    def parse(self, text: str) -> Any:
        return parse_scalar(self._code, text)


def _same(value: Any) -> Any:
    return value


_FORMATS = {**types.NUMBER_FORMATS, types.GUID: "16s"}
_CONVERSIONS: dict[int, tuple[Callable[[Any], Any], Callable[[Any], Any]]] = {
    types.CURRENCY: (lambda units: Decimal(units).scaleb(-4), lambda amount: int(amount * 10000)),
    types.GUID: (lambda data: UUID(bytes_le=data), lambda guid: guid.bytes_le),
}
FIXED_TYPES = frozenset(_FORMATS)
GUID: Leaf[UUID] = Scalar(types.GUID)


class Hex(Leaf[bytes]):
    """Bytes shown in hex: `size` of them, or as many as a `prefix` says, or all that are left."""

    def __init__(self, size: int | None = None, *, prefix: int = 0) -> None:
        self._size = size
        self._prefix = prefix

    def read(self, context: Context) -> bytes:
        if self._prefix:
            return context.next(context.number(self._prefix))
        return context.next(self._size or context.end - context.at)

    def write(self, value: bytes, context: Context) -> bytes:
        if self._size and len(value) != self._size:
            raise InvalidValueError(f"needs {self._size} bytes, not {len(value)}")
        return pack(len(value), self._prefix) + value if self._prefix else value

    def format(self, value: bytes) -> str:
        return value.hex()

    def parse(self, text: str) -> bytes:
        return parse_hex(text)

    def show(self, value: bytes, element: Element, context: Context) -> None:
        element.text = value.hex()
        if re.fullmatch(_LEGIBLE, legible := value.removesuffix(b"\0")):
            element.comment = legible.decode()


def parse_hex(text: str) -> bytes:
    try:
        return bytes(parse_scalar(types.BINARY, text))  # type: ignore[arg-type]
    except InvalidValueError as error:
        raise InvalidValueError(error.reason) from None  # Its line counts from the element.


def reserved(size: int) -> Hex:
    """Bytes that are shown only if they are not zero."""
    return Hex(size).default(bytes(size))


#: Whatever follows the last field.
TRAILING = Hex().default(b"")
#: Bytes of no known meaning after their 32-bit length.
BLOCK = Hex(prefix=4).default(b"")


class Padding(Leaf[bytes | None]):
    """The bytes that fill up to a multiple of four after a field that starts at `offset`.

    Empty if all zero, and None if the value ends without it. It is cut or filled to fit.
    """

    measures = True
    fallback = b""

    def __init__(self, field: str, offset: int = 0) -> None:
        self._field = field
        self._offset = offset

    def read(self, context: Context) -> bytes | None:
        size = self._size(context)
        return None if size and context.at == context.end else context.next(size).rstrip(b"\0")

    def write(self, value: bytes | None, context: Context) -> bytes:
        return b"" if value is None else (value + bytes(3))[: self._size(context)]

    def format(self, value: bytes | None) -> str:
        return "none" if value is None else value.hex()

    def parse(self, text: str) -> bytes | None:
        return None if text.lower() == "none" else parse_hex(text)

    def _size(self, context: Context) -> int:
        return -(self._offset + context.sizes[self._field]) % 4


class Marker(Leaf[bool]):
    """A boolean field for an optional byte, which is present if the next bytes match `sign`."""

    def __init__(self, sign: bytes) -> None:
        self._sign = sign

    def read(self, context: Context) -> bool:
        return context.sees(self._sign) and bool(context.next(1))

    def write(self, value: bool, context: Context) -> bytes:
        return self._sign[:value]

    def format(self, value: bool) -> str:
        return format_scalar(types.BOOLEAN, value)

    def parse(self, text: str) -> bool:
        return bool(parse_scalar(types.BOOLEAN, text))
