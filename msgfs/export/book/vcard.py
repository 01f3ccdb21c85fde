"""The records of an address book as vCards, one for each person or list."""

from base64 import b64encode
from collections.abc import Iterable, Iterator
from urllib.parse import quote

from msgfs.export import vcard
from msgfs.export.book.entries import DecodedRecord, entries
from msgfs.export.content_lines import escaped, line
from msgfs.oab.book import AddressBook
from msgfs.oab.names import uid_of

_TELEPHONES = (
    *("PidTagBusinessTelephoneNumber", "PidTagBusiness2TelephoneNumber"),
    *("PidTagHomeTelephoneNumber", "PidTagHome2TelephoneNumber", "PidTagMobileTelephoneNumber"),
    *("PidTagPrimaryFaxNumber", "PidTagPagerTelephoneNumber"),
)
_TEXTS = {
    "PidTagTitle": "TITLE",
    "PidTagComment": "NOTE",
    **{name: vcard.TELEPHONES[name] for name in _TELEPHONES},
}
_BINARIES = {
    "PidTagThumbnailPhoto": "PHOTO;ENCODING=b;TYPE=JPEG",
    "PidTagAddressBookX509Certificate": "KEY;ENCODING=b;TYPE=X509",
}
_ADDRESS = (
    *("PidTagOfficeLocation", "PidTagStreetAddress", "PidTagLocality", "PidTagStateOrProvince"),
    *("PidTagPostalCode", "PidTagCountry"),
)


def cards(book: AddressBook, only: int | None = None) -> Iterator[str]:
    for entry in entries(book, only):
        # In a book a tab is no layout, and becomes a blank like any other control character.
        yield b"".join(_lines(entry)).decode().replace("\t", " ")


def _lines(entry: DecodedRecord) -> Iterator[bytes]:
    yield vcard.BEGIN + vcard.names(entry.shown_name, _values(entry, vcard.NAME_PARTS[:4]))
    for dn in entry.all("PidTagEmailAddress"):
        yield vcard.uid(uid_of(dn))
    for number, address in enumerate(entry.addresses()):
        yield vcard.email(address, is_preferred=not number)
    for proxy in entry.all("PidTagAddressBookProxyAddresses"):
        if proxy[:4].lower() == "sip:":
            yield line("IMPP", f"sip:{quote(proxy[4:], '@+')}")
    yield vcard.organization(_values(entry, ("PidTagCompanyName", "PidTagDepartmentName")))
    yield vcard.postal_address("WORK", ["", *_values(entry, _ADDRESS)])
    for name, field in _TEXTS.items():
        for text in entry.all(name):
            yield line(field, escaped(text))
    for name, field in _BINARIES.items():
        for data in entry.all(name):
            yield line(field, b64encode(data).decode())
    if entry.is_list:
        yield vcard.GROUP
        yield from (vcard.member(uid_of(dn)) for dn in entry.all("PidTagAddressBookMember"))
    yield vcard.END


def _values(entry: DecodedRecord, names: Iterable[str]) -> list[str]:
    return [entry.one(name) for name in names]
