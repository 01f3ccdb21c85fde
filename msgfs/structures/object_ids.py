"""The compact ids of folders, messages and providers (MS-OXCDATA 2.2.1, 2.5)."""

from msgfs.structures.language import GUID, Nested, Number, Record

GLOBAL_COUNTER = Number(6, order="big", in_hex=True)


class FolderId(Record):
    """A folder within one logon, also called a FID."""

    replica_id = Number(2)
    global_counter = GLOBAL_COUNTER


class MessageId(FolderId):
    """A message within one logon, also called a MID."""


class GlobalId(Record):
    """A folder or message in any logon, also called a GID."""

    database_guid = GUID
    global_counter = GLOBAL_COUNTER


class FlatUid(Record):
    """The GUID of a provider, as an EntryID holds it."""

    guid = GUID.inline()


FOLDER_ID, MESSAGE_ID = Nested(FolderId), Nested(MessageId)
