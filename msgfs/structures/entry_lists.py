"""Lists of EntryIDs (MS-OXCDATA 2.3), and other structures that are mostly EntryIDs."""

from msgfs.structures.entry_ids import EMBEDDED, Bytes
from msgfs.structures.language import (
    PAUSE,
    TRAILING,
    Array,
    Const,
    Context,
    CountOf,
    Hex,
    Nested,
    Number,
    Padding,
    Record,
    Resumed,
    Sized,
    SizeOf,
    Structure,
    reserved,
)
from msgfs.structures.language.field_type import pack

_NO_ID = Bytes(data=b"")
_UNLESS_EMPTY = Sized(4, EMBEDDED).default(_NO_ID)


class ListedEntryId(Record, xml_tag="Entry"):
    """One item of an `EntryList`. The sizes of all items are stored before their EntryIDs."""

    size = SizeOf(4, "entry_id")
    pad = reserved(4)
    pause = PAUSE
    entry_id = Sized("size", EMBEDDED).inline()


_ENTRY = Nested(ListedEntryId)


class EntryList(Record):
    """The folders that a search folder looks in (MS-OXCDATA 2.3.1)."""

    count = CountOf(4, "entries")
    pad = reserved(4)
    entries = Array("count", _ENTRY, "Entry").inline()
    entry_ids = Resumed("entries", _ENTRY)
    trailing = TRAILING


class FlatEntry(Record):
    """An EntryID after its size, padded to a multiple of four bytes (MS-OXCDATA 2.3.2)."""

    entry_id = Sized(4, EMBEDDED).inline()
    padding = Padding("entry_id")


class _FlatEntries(Array[FlatEntry]):
    """The items of a `FlatEntryList`, of which only the last may lack its padding."""

    def _join(self, parts: list[bytes]) -> bytes:
        """An entry that lacked its padding as the last one needs it once another follows."""
        return b"".join([*(part + bytes(-len(part) % 4) for part in parts[:-1]), *parts[-1:]])


class FlatEntryList(Record):
    """Several EntryIDs in one value, such as those to reply to (MS-OXCDATA 2.3.3)."""

    count = CountOf(4, "entries")
    entries = Sized(4, _FlatEntries("count", Nested(FlatEntry), "Entry")).inline()
    trailing = TRAILING


class GroupMember(Record, xml_tag="Member"):
    """One member of a large contact group."""

    entry_id_size = SizeOf(4, "entry_id")
    entry_id = Sized("entry_id_size", EMBEDDED).inline()
    one_off_size = SizeOf(4, "one_off")
    #: The name and address of a member whose `entry_id` only points at them.
    one_off = Sized("one_off_size", EMBEDDED).default(_NO_ID)
    extra_size = Const(bytes(4))


class _TotalSize(CountOf):
    """A field that holds the number of bytes that another takes in all members together."""

    def __init__(self, field: str) -> None:
        super().__init__(4, field)

    def write(self, value: None, context: Context) -> bytes:
        ids = (getattr(member, self._field) for member in context.fields["members"])
        return pack(sum(len(EMBEDDED.write(entry_id, context)) for entry_id in ids), 4)


class DistributionList(Record):
    """The members of a contact group too large for two lists (MS-OXOCNTC 2.2.2.2.4)."""

    version = Number(2).default(1)
    pad = reserved(2)
    build_version = Number(4, in_hex=True)
    flags = Number(4, in_hex=True).default(0)
    count = CountOf(4, "members")
    entry_ids_size = _TotalSize("entry_id")
    one_offs_size = _TotalSize("one_off")
    extras_size = Const(bytes(4))
    members = Array("count", Nested(GroupMember), "Member").inline()
    terminators = reserved(8)
    trailing = TRAILING

    def is_plausible(self) -> bool:
        return [self.entry_ids_size, self.one_offs_size] == [
            sum(member.entry_id_size for member in self.members),
            sum(member.one_off_size for member in self.members),
        ]


class ReportTag(Record):
    """What a read receipt is about (MS-OXOMSG, PidTagReportTag)."""

    cookie = Const(b"PCDFEB09\0")
    version = Number(4, in_hex=True)
    store = _UNLESS_EMPTY
    folder = _UNLESS_EMPTY
    message = _UNLESS_EMPTY
    search_folder = _UNLESS_EMPTY
    search_key = Hex(prefix=4)
    text = Hex(prefix=4)
    trailing = TRAILING


DISTRIBUTION_LIST = Structure(DistributionList)
FLAT_ENTRY_LIST = Structure(FlatEntryList)
REPORT_TAG = Structure(ReportTag)
