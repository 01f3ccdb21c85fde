"""Lists of people as Outlook stores them: address lists (MS-OXCDATA 2.1) and recipient rows."""

from msgfs.structures.language import (
    TRAILING,
    Array,
    CountOf,
    Nested,
    Number,
    Record,
    Structure,
    reserved,
)
from msgfs.structures.values import STORED, Tagged


class AddressEntry(Record):
    """The properties of one person, as Outlook stores them."""

    count = CountOf(4, "values")
    pad = reserved(4)
    values = Array("count", Tagged(), "Value").inline()


class RecipientRows(Record):
    """Attendees who get no mail, or to whom a meeting was forwarded (MS-OXOCAL)."""

    version = Number(4).default(1)
    rows = Array(4, Nested(AddressEntry), "Recipient").inline()
    trailing = TRAILING


ADDRESS_LIST = Array(4, Nested(AddressEntry), "Address")


class AddressList(Record):
    """Several people, as Outlook stores them in a search folder."""

    entries = ADDRESS_LIST.inline()


class WireEntry(Record, xml_tag="AddressEntry"):
    """The properties of one person as MS-OXCDATA 2.1.1 has them, without padding."""

    values = Array(4, Tagged(), "Value").inline()


class WireList(Record, xml_tag="AddressList"):
    """Several people as MS-OXCDATA 2.1.2 has them."""

    entries = Array(4, Nested(WireEntry), "Address").inline()


RECIPIENT_ROWS = Structure(RecipientRows, STORED)
