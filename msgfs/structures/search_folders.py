"""The definition of a search folder, in PidTagSearchFolderDefinition (MS-OXOSRCH 2.2.1.2.8)."""

from msgfs.structures.addresses import ADDRESS_LIST
from msgfs.structures.entry_lists import EntryList
from msgfs.structures.language import (
    BLOCK,
    TRAILING,
    Attempt,
    Enumeration,
    FieldType,
    Flags,
    Hex,
    Marker,
    Nested,
    Number,
    Record,
    Sized,
    Structure,
    Switch,
    Text,
)
from msgfs.structures.restrictions import ANY_RESTRICTION
from msgfs.structures.values import STORED

_ADDRESSES, _RESTRICTION, _ADVANCED = 0x04, 0x08, 0x10
_SHORT, _LONG = (Sized(width, Text(wide=True, terminated=False), unit=2) for width in (1, 2))


def _is_long(field: str) -> FieldType[bool]:
    """A length byte of 255 says that the real length follows in two bytes."""
    return Marker(b"\xff").default(
        lambda record: len(getattr(record, field).encode("utf-16-le", "replace")) >= 2 * 255
    )


def _text(marker: str) -> FieldType[str]:
    return Switch(lambda context: _LONG if context.fields[marker] else _SHORT)


class SearchFolderDefinition(Record):
    """What a search folder looks for, and in which folders."""

    version = Number(4, in_hex=True).default(0x1004)
    parts = Flags(
        4,
        Number=0x01,
        Text=0x02,
        Addresses=_ADDRESSES,
        Restriction=_RESTRICTION,
        AdvancedSearch=_ADVANCED,
        FolderNames=0x20,
        Folders=0x40,
    )
    number = Number(4)
    long_text = _is_long("text")
    text = _text("long_text")
    skipped1 = BLOCK
    deep_search = Enumeration(4, false=0, true=1)
    long_folder_names = _is_long("folder_names")
    folder_names = _text("long_folder_names")
    folders = Sized(4, Attempt(Nested(EntryList))).default(None)
    addresses = ADDRESS_LIST.when(lambda record: record.parts & _ADDRESSES, "Parts has Addresses")
    skipped2 = BLOCK
    restriction = ANY_RESTRICTION.when(
        lambda record: record.parts & _RESTRICTION, "Parts has Restriction"
    )
    advanced_search = Hex(prefix=8).when(
        lambda record: record.parts & _ADVANCED, "Parts has AdvancedSearch"
    )
    skipped3 = BLOCK
    trailing = TRAILING


SEARCH_FOLDER_DEFINITION = Structure(SearchFolderDefinition, STORED)
