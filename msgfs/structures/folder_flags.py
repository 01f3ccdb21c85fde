"""PidTagExtendedFolderFlags (MS-OXOCFG 2.2.5): sub-properties, each an id, a size and data."""

from msgfs.structures.language import (
    GUID,
    Array,
    Choice,
    Const,
    Flags,
    Hex,
    Number,
    Record,
    Sized,
    Structure,
)


class ExtendedFlags(Record):
    """The sub-property that says which count of messages is shown beside the folder."""

    id = Const(b"\1")
    value = Sized(
        1, Flags(4, ShowUnreadCount=(1, 3), ShowTotalCount=(2, 3), HidePolicy=0x20)
    ).inline()


class SearchFolderId(Record):
    """The sub-property that ties a search folder to the message with its definition."""

    id = Const(b"\2")
    value = Sized(1, GUID).inline()


class SearchFolderTag(Record):
    """The sub-property that repeats PidTagSearchFolderTag of a search folder's definition."""

    id = Const(b"\3")
    value = Sized(1, Number(4, in_hex=True)).inline()


class ToDoFolderVersion(Record):
    """The sub-property that gives the version of the to-do search folder."""

    id = Const(b"\5")
    value = Sized(1, Number(4, in_hex=True)).inline()


class UnknownSubProperty(Record, xml_tag="Unknown"):
    """A sub-property with a reserved id, or with data that does not fit its id."""

    id = Number(1)
    data = Hex(prefix=1)


class FolderFlags(Record):
    """All sub-properties of one folder."""

    sub_properties = Array(
        None,
        Choice(
            lambda: (
                ExtendedFlags,
                SearchFolderId,
                SearchFolderTag,
                ToDoFolderVersion,
                UnknownSubProperty,
            ),
            "id",
        ),
    ).inline()


FOLDER_FLAGS = Structure(FolderFlags)
