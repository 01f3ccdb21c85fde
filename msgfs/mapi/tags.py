"""Property tags (MS-OXCDATA 2.11): a property's id in the high 16 bits, its type in the low 16."""

from msgfs.mapi.types import MULTIPLE, STRING, STRING8


def make_tag(number: int, code: int) -> int:
    """The tag of the property with the id `number` and the type `code`."""
    return number << 16 | code


def property_id(tag: int) -> int:
    return tag >> 16


def property_type(tag: int) -> int:
    return tag & 0xFFFF


def item_type(tag: int) -> int:
    """The type of one value, also where the property holds a list of them."""
    return tag & 0xFFFF & ~MULTIPLE


def other_string_tag(tag: int) -> int:
    """For a tag of 8-bit strings, that of Unicode strings, and the other way round."""
    return tag ^ STRING ^ STRING8


def string_tag(tag: int, *, unicode: bool) -> int:
    """The tag, or the type, of a string property with its strings in Unicode or in 8 bits."""
    return tag & ~1 | unicode
