"""What a server tells a client about changes in a mailbox (MS-OXCDATA 2.6).

No property holds a notification. They turn up in logs and network captures, for `msgfs decode`.
"""

from typing import Any

from msgfs.errors import InvalidValueError
from msgfs.structures.entry_ids import Bytes
from msgfs.structures.language import (
    NARROW,
    WIDE,
    Array,
    Choice,
    Const,
    Context,
    Enumeration,
    FieldType,
    Nested,
    Number,
    Record,
    Sized,
    Switch,
)
from msgfs.structures.object_ids import FOLDER_ID, MESSAGE_ID, GlobalId
from msgfs.structures.tables import PropertyRow, PropertyRowSet
from msgfs.structures.values import TAG

_BOOLEAN = Enumeration(1, false=0, true=1)
_NOT_LISTED = b"\xff\xff"
_TOTAL, _UNREAD = 0x1000, 0x2000
_HIERARCHY, _CONTENTS, _SEARCH = 0x0100, 0x8100, 0xC100
_ANY_TABLE = Enumeration(2, True, Hierarchy=_HIERARCHY, Contents=_CONTENTS, Search=_SEARCH)

_UNKNOWN_ROW = Choice(lambda: (Bytes,))
_ROW = Choice(lambda: (PropertyRow,))
# The edition of 2008 has a row set in one notification, and a row in the others.
_ROW_OR_SET = Choice(lambda: (PropertyRow, PropertyRowSet), whole=True)


def _word(number: int) -> Const:
    return Const(number.to_bytes(2, "little"))


def _row_kind(context: Context) -> FieldType[Record]:
    """Later editions put its size before the row. Without its columns, a row is only bytes."""
    if context.layout.of_2008:
        return _ROW_OR_SET if context.layout.columns else _UNKNOWN_ROW
    return Sized(2, _ROW if context.layout.columns else _UNKNOWN_ROW)


class _Tags(Array[int]):
    """The tags of the properties that were set, or None if the server does not list them."""

    fallback = None

    def __init__(self) -> None:
        super().__init__(2, TAG, "Property")

    def read(self, context: Context) -> Any:
        if context.sees(_NOT_LISTED):
            context.next(len(_NOT_LISTED))
            return None
        return super().read(context)

    def write(self, value: list[int] | None, context: Context) -> bytes:
        if value is None:
            return _NOT_LISTED
        if len(value) >= 0xFFFF:
            raise InvalidValueError("a notification lists fewer than 65,535 properties")
        return super().write(value, context)


class _OfFolder(Record):
    """The start of a notification about a folder."""

    type: FieldType[Any] = Const(b"")
    folder_id = FOLDER_ID


class _OfMessage(_OfFolder):
    """The start of a notification about a message in a folder."""

    message_id = MESSAGE_ID


class NewMailNotification(_OfMessage):
    """A message has been delivered."""

    type = _word(0x0002)
    message_flags = Number(4, in_hex=True)
    unicode = _BOOLEAN
    message_class = Switch(lambda context: WIDE if context.fields["unicode"] else NARROW)


class FolderCreatedNotification(_OfFolder):
    """A folder has been made."""

    type = _word(0x0004)
    parent_folder_id = FOLDER_ID
    properties = _Tags()


class MessageCreatedNotification(_OfMessage):
    """A message has been made in an ordinary folder."""

    type = _word(0x8004)
    properties = _Tags()


class SearchMessageAddedNotification(_OfMessage):
    """A message has come to match a search folder."""

    type = _word(0xC004)
    search_folder_id = FOLDER_ID
    properties = _Tags()


class FolderModifiedNotification(_OfFolder):
    """Properties of a folder have changed, and perhaps the numbers of its messages."""

    type = Enumeration(2, True, NoCount=0x10, Total=0x1010, Unread=0x2010, TotalAndUnread=0x3010)
    properties = _Tags()
    total_count = Number(4).when(lambda it: it.type & _TOTAL, "Type is Total or TotalAndUnread")
    unread_count = Number(4).when(lambda it: it.type & _UNREAD, "Type is Unread or TotalAndUnread")


class MessageModifiedNotification(MessageCreatedNotification):
    """Properties of a message in an ordinary folder have changed."""

    type = _word(0x8010)


class SearchMessageModifiedNotification(SearchMessageAddedNotification):
    """Properties of a message in a search folder have changed."""

    type = _word(0xC010)


class FolderDeletedNotification(_OfFolder):
    """A folder has been deleted."""

    type = _word(0x0008)
    parent_folder_id = FOLDER_ID


class MessageDeletedNotification(_OfMessage):
    """A message has been deleted."""

    type = _word(0x8008)


class SearchMessageRemovedNotification(_OfMessage):
    """A message no longer matches a search folder."""

    type = _word(0xC008)
    search_folder_id = FOLDER_ID


class FolderMoveCopyNotification(_OfFolder):
    """A folder has been moved or copied."""

    type = Enumeration(2, True, Move=0x0020, Copy=0x0040)
    parent_folder_id = FOLDER_ID
    old_folder_id = FOLDER_ID
    old_parent_folder_id = FOLDER_ID


class MessageMoveCopyNotification(_OfMessage):
    """A message has been moved or copied."""

    type = Enumeration(2, True, Move=0x8020, Copy=0x8040)
    old_folder_id = FOLDER_ID
    old_message_id = MESSAGE_ID


class SearchCompleteNotification(_OfFolder):
    """A search folder has looked at all messages."""

    type = _word(0x0080)


class HierarchyRowDeletedNotification(Record):
    """A table of folders has lost a row."""

    type: FieldType[Any] = _word(_HIERARCHY)
    event = _word(4)
    folder_id = FOLDER_ID


class HierarchyRowAddedNotification(HierarchyRowDeletedNotification):
    """A table of folders has gained a row."""

    event = _word(3)
    after_folder_id = FOLDER_ID
    row = Switch(_row_kind).inline()


class HierarchyRowModifiedNotification(HierarchyRowAddedNotification):
    """A row of a table of folders has changed."""

    event = _word(5)


class ContentsRowDeletedNotification(HierarchyRowDeletedNotification):
    """A table of messages has lost a row."""

    type = Enumeration(2, True, Contents=_CONTENTS, Search=_SEARCH).default(_CONTENTS)
    message_id = MESSAGE_ID
    instance = Number(4)


class ContentsRowAddedNotification(ContentsRowDeletedNotification):
    """A table of messages has gained a row."""

    event = _word(3)
    after_folder_id = FOLDER_ID
    after_message_id = MESSAGE_ID
    after_instance = Number(4)
    row = Switch(_row_kind).inline()


class ContentsRowModifiedNotification(ContentsRowAddedNotification):
    """A row of a table of messages has changed."""

    event = _word(5)


class TableChangedNotification(Record):
    """A table has to be read again."""

    type = _ANY_TABLE
    event = _word(1)


class RestrictDoneNotification(TableChangedNotification):
    """A table has been filtered."""

    event = _word(7)


class IcsNotification(Record):
    """Folders have changed, and have to be synchronised."""

    type = _word(0x0200)
    hierarchy_changed = _BOOLEAN
    folders = Array(4, Nested(GlobalId), "Folder").inline()


#: Each notification, with the section that describes it.
SECTIONS: dict[type[Record], str] = {
    NewMailNotification: "2.6.1",
    FolderCreatedNotification: "2.6.2.1",
    MessageCreatedNotification: "2.6.2.2",
    SearchMessageAddedNotification: "2.6.2.3",
    FolderModifiedNotification: "2.6.3.1",
    MessageModifiedNotification: "2.6.3.2",
    SearchMessageModifiedNotification: "2.6.3.3",
    FolderDeletedNotification: "2.6.4.1",
    MessageDeletedNotification: "2.6.4.2",
    SearchMessageRemovedNotification: "2.6.4.3",
    FolderMoveCopyNotification: "2.6.5.1",
    MessageMoveCopyNotification: "2.6.5.2",
    SearchCompleteNotification: "2.6.6",
    HierarchyRowAddedNotification: "2.6.7.1.1",
    ContentsRowAddedNotification: "2.6.7.1.2",
    HierarchyRowDeletedNotification: "2.6.7.2.1",
    ContentsRowDeletedNotification: "2.6.7.2.2",
    HierarchyRowModifiedNotification: "2.6.7.3.1",
    ContentsRowModifiedNotification: "2.6.7.3.2",
    TableChangedNotification: "2.6.7.4",
    RestrictDoneNotification: "2.6.7.5",
    IcsNotification: "2.6.8",
}
ANY_NOTIFICATION = Choice(lambda: SECTIONS, "type")
