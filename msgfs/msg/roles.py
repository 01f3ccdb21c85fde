"""The roles in which a message names a person, and the properties that each role is stored in.

A message names its sender, a recipient or the owner of the mailbox several times over: by name, by
address, by an EntryID that holds both, and by a search key that holds the address.
"""

from typing import NamedTuple

from msgfs.msg.bag import StoredBag

#: Address types.
SMTP, EXCHANGE = "SMTP", "EX"


class Role(NamedTuple):
    """The names of the properties that describe one person."""

    name: str
    address_type: str
    address: str
    smtp_address: str
    entry_id: str
    search_key: str


def named(prefix: str, name: str = "Name") -> Role:
    """Return the role whose properties start with `prefix`, such as `PidTagSender`."""
    endings = (name, "AddressType", "EmailAddress", "SmtpAddress", "EntryId", "SearchKey")
    return Role(*(prefix + ending for ending in endings))


#: Whoever sent the message: the `Sender` of Internet mail.
SENDER = named("PidTagSender")
#: The author, on whose behalf it was sent: the `From` of Internet mail.
REPRESENTED = named("PidTagSentRepresenting")
RECEIVED_BY = named("PidTagReceivedBy")
RECEIVED_REPRESENTING = named("PidTagReceivedRepresenting")
#: In the properties of a recipient, not of the message.
RECIPIENT = named("PidTag", "DisplayName")


def _of_contact(prefix: str, name: str, smtp_address: str = "") -> Role:
    fields = (name, "AddressType", "EmailAddress", smtp_address, "OriginalEntryId", "")
    return Role(*(field and prefix + field for field in fields))


CONTACT_EMAILS = tuple(
    _of_contact(f"PidLidEmail{n}", "DisplayName", "OriginalDisplayName") for n in "123"
)
CONTACT_FAXES = tuple(_of_contact(f"PidLidFax{n}", "OriginalDisplayName") for n in "123")


def one_off_entry_id(name: str, address: str, address_type: str = SMTP) -> bytes:
    """Return the EntryID of a person who is in no address book (MS-OXCDATA 2.2.5.1)."""
    from msgfs.structures import entry_ids  # It is slow to load, and reading needs none of it.

    return entry_ids.one_off(name or address, address_type, address)


def entry_id(name: str, address: str, address_type: str = SMTP) -> bytes:
    """Return the EntryID for an address: that of an address book for an Exchange address."""
    if address_type.upper() != EXCHANGE or not (address.startswith("/") and address.isascii()):
        return one_off_entry_id(name, address, address_type)
    from msgfs.structures import entry_ids

    return entry_ids.ENTRY_ID.encode(
        entry_ids.AddressBookEntryId(type=0, distinguished_name=address)
    )


def search_key(address: str, address_type: str = SMTP) -> bytes:
    """Return the key by which MAPI compares people, such as `SMTP:ANN@EXAMPLE.COM` and a NUL."""
    return f"{address_type}:{address}\0".encode().upper()


def address_type_of(address: str) -> str:
    return EXCHANGE if address.upper().startswith("/O=") else SMTP


def set_person(bag: StoredBag, role: Role, name: str, address: str) -> None:
    """Store a person in a role that is still empty. Nothing else in the message follows."""
    if name or address:
        bag.set_value(role.name, name or address)
    if address:
        bag.set_value(role.address_type, kind := address_type_of(address))
        bag.set_value(role.address, address)
        if kind == SMTP:
            bag.set_value(role.smtp_address, address)
        bag.set_value(role.entry_id, entry_id(name, address, kind))
        bag.set_value(role.search_key, search_key(address, kind))
