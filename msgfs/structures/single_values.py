"""Tags, error codes, problems and strings that stand alone in the buffer of a remote operation."""

from msgfs.errors import InvalidValueError
from msgfs.mapi import types
from msgfs.structures.language import (
    NARROW,
    WIDE,
    Array,
    Context,
    Enumeration,
    FieldType,
    Nested,
    Number,
    Record,
    Scalar,
    Switch,
    Text,
)
from msgfs.structures.tables import AnyTagged
from msgfs.structures.values import TAG

_ERROR = Scalar(types.ERROR_CODE)
_SHORT_INDEX, _LONG_INDEX = Number(2), Number(4)


class ErrorCode(Record):
    """The number and the name of an error or a warning (MS-OXCDATA 2.4)."""

    code = _ERROR.inline()


class PropertyTag(Record):
    """The id and the type of a property (MS-OXCDATA 2.11)."""

    tag = TAG.inline()


class PropertyId(Record):
    """The id of a property, without its type (MS-OXCDATA 2.11)."""

    id = Number(2, in_hex=True).inline()


class TaggedPropertyValue(Record):
    """A value after the tag of its property (MS-OXCDATA 2.13.4)."""

    value = AnyTagged().inline()


class PropertyProblem(Record):
    """Why one property of a request could not be set or deleted (MS-OXCDATA 2.8)."""

    index = Switch(lambda context: _LONG_INDEX if context.layout.of_2008 else _SHORT_INDEX)
    property = TAG
    error = _ERROR


class PropertyProblemArray(Record):
    """The problems of one request (MS-OXCDATA 2.9)."""

    problems = Array(2, Nested(PropertyProblem), "PropertyProblem").inline()


class _Reduced(Text):
    """UTF-16 without its high bytes, which are all zero. That makes it Latin-1."""

    def read(self, context: Context) -> str:
        end = context.data.find(b"\0", context.at, context.end)
        if end < 0:
            raise context.fault("a string has no end")
        return context.next(end + 1 - context.at)[:-1].decode("latin-1")

    def write(self, value: str, context: Context) -> bytes:
        if not all("\0" < character <= "\xff" for character in value):
            raise InvalidValueError("reduced Unicode holds only U+0001 to U+00FF")
        return value.encode("latin-1") + b"\0"


_STRINGS: dict[int, FieldType[str]] = {2: NARROW, 3: _Reduced(wide=False), 4: WIDE}


class TypedString(Record):
    """A string after a byte that says how it is stored, if at all (MS-OXCDATA 2.13.7)."""

    type = Enumeration(1, True, Absent=0, Empty=1, String8=2, ReducedUnicode=3, Unicode=4)
    string = Switch(lambda context: _STRINGS.get(context.fields["type"], WIDE)).when(
        lambda typed: typed.type in _STRINGS, "Type is neither Absent nor Empty"
    )
