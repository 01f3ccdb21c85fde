"""The language in which each binary structure is described once.

A structure is a `Record` class whose attributes are its fields, in the order of their bytes:

    class Note(Record):
        version = Const(b"\\1")
        colour = Enumeration(1, Red=0, Green=1)
        lines = Array(2, WIDE, "Line")
        trailing = TRAILING

Each field is a `FieldType`, which can read and write its bytes, and show and take its XML. So
`Structure(Note)` can do those four things for the whole, and `Note` is the type of the result.
"""

from msgfs.structures.language.choice import Choice
from msgfs.structures.language.containers import (
    Array,
    Attempt,
    InLayout,
    Maybe,
    Resumed,
    Sized,
    Switch,
)
from msgfs.structures.language.field_type import Context, FieldType, Layout, Leaf
from msgfs.structures.language.records import PAUSE, CountOf, Nested, Record, SizeOf
from msgfs.structures.language.scalars import (
    BLOCK,
    GUID,
    TRAILING,
    Const,
    Enumeration,
    Flags,
    Hex,
    Marker,
    Number,
    Padding,
    Scalar,
    reserved,
)
from msgfs.structures.language.strings import NARROW, WIDE, Text
from msgfs.structures.language.structure import Structure, Values, Variants

__all__ = [
    "BLOCK", "GUID", "NARROW", "PAUSE", "TRAILING", "WIDE", "Array", "Attempt", "Choice", "Const",
    "Context", "CountOf", "Enumeration", "FieldType", "Flags", "Hex", "InLayout", "Layout", "Leaf",
    "Marker", "Maybe", "Nested", "Number", "Padding", "Record", "Resumed", "Scalar", "SizeOf",
    "Sized", "Structure", "Switch", "Text", "Values", "Variants", "reserved",
]  # fmt: skip
