"""EntryIDs (MS-OXCDATA 2.2) and server ids (2.13.1.3).

`ENTRY_ID.decode(data, codepage)` gives one of the records below; tell them apart by `isinstance`.
"""

from uuid import UUID

from msgfs.structures.language import (
    GUID,
    NARROW,
    TRAILING,
    WIDE,
    Attempt,
    Choice,
    Const,
    Enumeration,
    Flags,
    Hex,
    Nested,
    Number,
    Padding,
    Record,
    Sized,
    SizeOf,
    Structure,
    Switch,
    Values,
    reserved,
)
from msgfs.structures.object_ids import GLOBAL_COUNTER

_ONE_OFF = bytes.fromhex("812b1fa4bea310199d6e00dd010f5402")
_ADDRESS_BOOK = bytes.fromhex("dca740c8c042101ab4b908002b2fe182")
_CONTACTS = bytes.fromhex("fe42aa0a18c71a10e8850b651c240000")
_WRAPPER = bytes.fromhex("c091add3519dcf11a4a900aa0047faa4")
_STORE = bytes.fromhex("38a1bb1005e5101aa1bb08002b2a56c2")
_KNOWN_PROVIDERS = {
    UUID(bytes_le=provider) for provider in (_ONE_OFF, _ADDRESS_BOOK, _CONTACTS, _WRAPPER, _STORE)
}

_MIME, _UNICODE = 0x0001, 0x8000
_DISPLAY_TYPE = Enumeration(
    4,
    MailUser=0,
    DistributionList=1,
    Forum=2,
    Agent=3,
    Organization=4,
    PrivateDistributionList=5,
    RemoteMailUser=6,
    Container=0x100,
    Template=0x101,
    OneOffUser=0x102,
    Search=0x200,
)
_STRING = Switch(lambda context: WIDE if context.fields["options"] & _UNICODE else NARROW)

#: An EntryID within another structure. One that is damaged does not spoil the rest.
EMBEDDED = Choice(lambda: (*_KINDS, EntryId, Bytes), "provider", 4, whole=True)
#: A binary value that may or may not be an EntryID.
ANY_BINARY = Choice(lambda: (*_KINDS, Bytes), "provider", 4, whole=True)


class Bytes(Record):
    """Bytes of no known structure."""

    data = Hex().inline()


class _Head(Record):
    """The four bytes of flags with which every EntryID starts."""

    flags = reserved(4)


class EntryId(_Head):
    """The EntryID of a provider whose data is not described here, such as a PST file."""

    provider = GUID
    data = Hex()

    def is_plausible(self) -> bool:
        return self.flags[2:] == b"\0\0" and self.provider not in _KNOWN_PROVIDERS


class OneOffEntryId(_Head):
    """The name and address of a recipient who is in no address book (MS-OXCDATA 2.2.4.1)."""

    provider = Const(_ONE_OFF)
    version = Number(2).default(0)
    options = Flags(
        2,
        Unicode=_UNICODE,
        NoLookup=0x1000,
        Mime=_MIME,
        TextOnly=(0x06, 0x1E),
        HtmlOnly=(0x0E, 0x1E),
        TextAndHtml=(0x16, 0x1E),
    )
    display_name = _STRING
    address_type = _STRING
    email_address = _STRING
    trailing = TRAILING


class AddressBookEntryId(_Head):
    """An entry of Exchange's address book, given by its DN (MS-OXCDATA 2.2.4.2)."""

    provider = Const(_ADDRESS_BOOK)
    version = Number(4).default(1)
    type = _DISPLAY_TYPE
    distinguished_name = NARROW
    trailing = TRAILING


class EphemeralEntryId(Record):
    """An address book's short-term id (MS-NSPI)."""

    flags = Const(b"\x87\0\0\0")
    provider = GUID
    version = Const(b"\1\0\0\0")
    type = _DISPLAY_TYPE
    minimal_id = Number(4, in_hex=True)


class _InContacts(_Head):
    """The start of an EntryID that points into a folder of contacts."""

    provider = Const(_CONTACTS)
    version = Number(4).default(3)


class ContactEntryId(_InContacts):
    """One of the addresses of a contact (MS-OXCDATA 2.2.4.3)."""

    type = Const(b"\4\0\0\0")
    index = Enumeration(4, Email1=0, Email2=1, Email3=2, Fax1=3, Fax2=4, Fax3=5)
    entry_id = Sized(4, EMBEDDED).inline()
    trailing = TRAILING


class DistributionListEntryId(_InContacts):
    """A contact group (MS-OXCDATA 2.2.4.4)."""

    type = Const(b"\5\0\0\0")
    index = Number(4, in_hex=True).default(0xFF)
    entry_id = Sized(4, EMBEDDED).inline()
    trailing = TRAILING


class ContactFolderEntryId(_InContacts):
    """A folder of contacts that serves as an address book."""

    type = Const(b"\3\0\0\0")
    address_book = GUID
    entry_id = EMBEDDED.inline()


class WrappedEntryId(_Head):
    """A member of a contact group (MS-OXOCNTC)."""

    provider = Const(_WRAPPER)
    type = Flags(
        1,
        OneOff=(0, 0x0F),
        Contact=(3, 0x0F),
        ContactGroup=(4, 0x0F),
        MailUser=(5, 0x0F),
        DistributionList=(6, 0x0F),
        NotAContact=(0x30, 0x70),
        Email1=(0x40, 0x70),
        Email2=(0x50, 0x70),
        Email3=(0x60, 0x70),
        Linked=0x80,
    )
    entry_id = EMBEDDED.inline()


class FolderEntryId(_Head):
    """A folder on an Exchange server (MS-OXCDATA 2.2.3.1)."""

    provider = GUID
    type = Enumeration(2, True, PrivateFolder=1, PublicFolder=3, MappedPublicFolder=5)
    database_guid = GUID
    global_counter = GLOBAL_COUNTER
    pad = reserved(2)


class MessageEntryId(_Head):
    """A message on an Exchange server, with its folder (MS-OXCDATA 2.2.3.2)."""

    provider = GUID
    type = Enumeration(2, True, PrivateMessage=7, PublicMessage=9, MappedPublicMessage=11)
    folder_database_guid = GUID
    folder_global_counter = GLOBAL_COUNTER
    folder_pad = reserved(2)
    message_database_guid = GUID
    message_global_counter = GLOBAL_COUNTER
    message_pad = reserved(2)


class NewsgroupEntryId(_Head):
    """A public folder that mirrors a newsgroup, given by its name."""

    provider = GUID
    type = Const(b"\x0c\0")
    name = NARROW


class ServerNames(Record):
    """The names of the server, which later versions of Outlook add to a store's EntryID."""

    magic = Const(bytes.fromhex("d83521f3"))
    size = SizeOf(4, "distinguished_name", "host_name", "reserved", plus=20)
    version = Number(4).default(1)
    name_offset = SizeOf(4, plus=20)
    host_offset = SizeOf(4, "distinguished_name", plus=20)
    distinguished_name = NARROW
    host_name = WIDE
    reserved = Hex().default(bytes(2))


class MailboxAddress(Record):
    """The mailbox's SMTP address, which later versions of Outlook add to a store's EntryID."""

    magic = Const(bytes.fromhex("e94632f4"))
    size = SizeOf(4, "smtp_address", "reserved", plus=16)
    version = Number(4).default(2)
    address_offset = SizeOf(4, plus=16)
    smtp_address = WIDE
    reserved = Hex().default(bytes(2))


class Mailbox(_Head):
    """The part of a store's EntryID that names an Exchange mailbox."""

    provider = Const(bytes.fromhex("1b55fa20aa6611cd9bc800aa002fc45a"))
    type = Flags(4, Administrator=1, Public=2, HomeLogon=4, TakeOwnership=8)
    server = NARROW
    distinguished_name = Attempt(NARROW, b"/", b"\0")
    server_names = Attempt(Nested(ServerNames))
    mailbox_address = Attempt(Nested(MailboxAddress))
    trailing = TRAILING


class PublicFolders(Mailbox):
    """The part of a store's EntryID that names Exchange's public folders."""

    provider = Const(bytes.fromhex("1c830210aa6611cd9bc800aa002fc45a"))


class PersonalFolders(_Head):
    """The part of a store's EntryID that names a PST file."""

    provider = Const(bytes.fromhex("4e495441f9bfb80100aa0037d96e0000"))
    unicode = Const(b"\0\0")
    path = WIDE
    trailing = TRAILING


class StoreEntryId(_Head):
    """A message store, and the library that opens it (MS-OXCDATA 2.2.3.3)."""

    provider = Const(_STORE)
    version = Const(b"\0")
    flag = reserved(1)
    library = NARROW
    padding = Padding("library", 22)
    store = Choice(
        lambda: (Mailbox, PublicFolders, PersonalFolders, Bytes), "provider", 4, whole=True
    ).inline()


_KINDS: tuple[type[Record], ...] = (
    *(OneOffEntryId, AddressBookEntryId, ContactEntryId, DistributionListEntryId),
    *(ContactFolderEntryId, WrappedEntryId, StoreEntryId, MessageEntryId, FolderEntryId),
    *(NewsgroupEntryId, EphemeralEntryId),
)


class ServerId(Record):
    """A PtypServerId that names a folder, or a message in it."""

    ours = Const(b"\1")
    folder_replica = Number(2)
    folder_global_counter = GLOBAL_COUNTER
    message_replica = Number(2)
    message_global_counter = GLOBAL_COUNTER
    instance = Number(4).default(0)


class ClientId(Record):
    """A PtypServerId whose meaning only the client knows."""

    ours = Const(b"\0")
    data = Hex().inline()


ANY_SERVER_ID = Choice(lambda: (ServerId, ClientId), "ours")

ENTRY_ID = Structure(Choice(lambda: (*_KINDS, EntryId), "provider", 4, whole=True))
ENTRY_IDS = Values("EntryIds", EMBEDDED)
SERVER_ID = Structure(ANY_SERVER_ID)


def one_off_record(display_name: str, address_type: str, address: str) -> OneOffEntryId:
    """The EntryID of a recipient who is in no address book, and gets MIME."""
    return OneOffEntryId(
        options=_UNICODE | _MIME,
        display_name=display_name,
        address_type=address_type,
        email_address=address,
    )


def one_off(display_name: str, address_type: str, address: str) -> bytes:
    """The bytes of `one_off_record`."""
    return ENTRY_ID.encode(one_off_record(display_name, address_type, address))
