"""An address book as LDIF (RFC 2849): people as inetOrgPerson, lists as groupOfNames."""

import re
from base64 import b64encode
from collections.abc import Iterator

from msgfs.export.book.entries import DecodedRecord, entries
from msgfs.export.content_lines import folded
from msgfs.oab.book import AddressBook

_ATTRIBUTES = {
    "PidTagDisplayName": "displayName",
    "PidTagGivenName": "givenName",
    "PidTagInitials": "initials",
    "PidTagAccount": "uid",
    "PidTagTitle": "title",
    "PidTagCompanyName": "o",
    "PidTagDepartmentName": "ou",
    "PidTagOfficeLocation": "physicalDeliveryOfficeName",
    "PidTagStreetAddress": "street",
    "PidTagLocality": "l",
    "PidTagStateOrProvince": "st",
    "PidTagPostalCode": "postalCode",
    "PidTagBusinessTelephoneNumber": "telephoneNumber",
    "PidTagBusiness2TelephoneNumbers": "telephoneNumber",
    "PidTagHomeTelephoneNumber": "homePhone",
    "PidTagHome2TelephoneNumbers": "homePhone",
    "PidTagMobileTelephoneNumber": "mobile",
    "PidTagPrimaryFaxNumber": "facsimileTelephoneNumber",
    "PidTagPagerTelephoneNumber": "pager",
    "PidTagComment": "description",
    "PidTagThumbnailPhoto": "jpegPhoto",
    "PidTagAddressBookX509Certificate": "userCertificate;binary",
    "PidTagUserX509Certificate": "userSMIMECertificate",
}
_PERSON = ("top", "person", "organizationalPerson", "inetOrgPerson")
#: groupOfNames alone has no place for an address.
_GROUP = ("top", "groupOfNames", "extensibleObject")

_IS_SAFE = re.compile("(?![ :<])[ -~]*(?<! )").fullmatch
_PART = re.compile("/(o|ou|cn)=", re.IGNORECASE | re.ASCII)
_SPECIAL_IN_DN = re.compile(r'[\\,+"<>;=]|^[ #]| \Z')


def records(book: AddressBook, only: int | None = None) -> Iterator[str]:
    yield "version: 1\n"
    for entry in entries(book, only):
        # A directory refuses a value that an attribute has already, in whatever case.
        distinct = {(key, value.lower()): (key, value) for key, value in _attributes(entry)}
        yield "\n" + "".join(folded(_line(*pair), "\n") for pair in distinct.values())


def _attributes(entry: DecodedRecord) -> Iterator[tuple[str, str | bytes]]:
    dn = entry.one("PidTagEmailAddress") or entry.shown_name
    yield "dn", _ldap_dn(dn)
    yield from (("objectClass", name) for name in (_GROUP if entry.is_list else _PERSON))
    yield "cn", entry.shown_name
    yield _parts(dn)[-1]
    if entry.is_list:  # One member is required; the empty DN stands for none.
        members = entry.all("PidTagAddressBookMember")
        yield from (("member", member) for member in map(_ldap_dn, members))
        if not members:
            yield "member", ""
    else:
        yield "sn", entry.one("PidTagSurname") or entry.shown_name
    yield from (("mail", address) for address in entry.addresses())
    yield from (("manager", _ldap_dn(dn)) for dn in entry.all("PidTagAddressBookManager"))
    for name, attribute in _ATTRIBUTES.items():
        for value in entry.all(name):
            yield attribute, value


def _parts(x500: str) -> list[tuple[str, str]]:
    before, *rest = _PART.split(x500)
    return (
        [("cn", x500)] if before else list(zip(map(str.lower, rest[::2]), rest[1::2], strict=True))
    )


def _ldap_dn(x500: str) -> str:
    """An X.500 name as LDAP writes it: /o=A/ou=B/cn=C becomes cn=C,ou=B,o=A."""
    escaped = ((key, _SPECIAL_IN_DN.sub(_backslashed, value)) for key, value in _parts(x500)[::-1])
    return ",".join(map("=".join, escaped))


def _backslashed(match: re.Match[str]) -> str:
    return "\\" + match[0]


def _line(attribute: str, value: str | bytes) -> str:
    if isinstance(value, str) and _IS_SAFE(value):
        return f"{attribute}: {value}".rstrip()
    return (
        f"{attribute}:: {b64encode(value.encode() if isinstance(value, str) else value).decode()}"
    )
