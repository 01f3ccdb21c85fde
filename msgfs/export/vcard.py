"""The writer of vCard 3.0 (RFC 2426), for contacts and for the records of address books.

Each function gives whole content lines. The caller chooses the values and their order.
They are written directly, because vobject takes minutes for a large book.
"""

from collections.abc import Iterable, Sequence
from uuid import UUID

from msgfs.export.content_lines import escaped, line, texts

BEGIN = line("BEGIN", "VCARD") + line("VERSION", "3.0")
END = line("END", "VCARD")
#: Version 3.0 has no groups. This is the extension that CardDAV clients read.
GROUP = line("X-ADDRESSBOOKSERVER-KIND", "group")

#: The properties that hold the parts of a name, in the order of the `N` line.
NAME_PARTS = tuple(
    f"PidTag{part}"
    for part in ("Surname", "GivenName", "MiddleName", "DisplayNamePrefix", "Generation")
)
#: The line for each telephone number. Books store the second numbers as lists.
TELEPHONES = {
    "PidTagPrimaryTelephoneNumber": "TEL;TYPE=PREF,VOICE",
    "PidTagBusinessTelephoneNumber": "TEL;TYPE=WORK,VOICE",
    "PidTagBusiness2TelephoneNumber": "TEL;TYPE=WORK,VOICE",
    "PidTagCompanyMainTelephoneNumber": "TEL;TYPE=WORK,X-COMPANY",
    "PidTagAssistantTelephoneNumber": "TEL;TYPE=X-ASSISTANT",
    "PidTagHomeTelephoneNumber": "TEL;TYPE=HOME,VOICE",
    "PidTagHome2TelephoneNumber": "TEL;TYPE=HOME,VOICE",
    "PidTagMobileTelephoneNumber": "TEL;TYPE=CELL",
    "PidTagOtherTelephoneNumber": "TEL;TYPE=VOICE",
    "PidTagCarTelephoneNumber": "TEL;TYPE=CAR",
    "PidTagPagerTelephoneNumber": "TEL;TYPE=PAGER",
    "PidTagIsdnNumber": "TEL;TYPE=ISDN",
    "PidTagCallbackTelephoneNumber": "TEL;TYPE=X-CALLBACK",
    "PidTagRadioTelephoneNumber": "TEL;TYPE=X-RADIO",
    "PidTagTelexNumber": "TEL;TYPE=X-TELEX",
    "PidTagTelecommunicationsDeviceForDeafTelephoneNumber": "TEL;TYPE=X-TEXTPHONE",
    "PidTagBusinessFaxNumber": "TEL;TYPE=WORK,FAX",
    "PidTagHomeFaxNumber": "TEL;TYPE=HOME,FAX",
    "PidTagPrimaryFaxNumber": "TEL;TYPE=FAX",
}


def uid(value: str | UUID) -> bytes:
    return line("UID", value)


def names(display_name: str, parts: Sequence[str] = ()) -> bytes:
    """The `FN` and `N` lines. `parts` are the values of the first so many of `NAME_PARTS`."""
    padded = [*map(escaped, parts), *[""] * (len(NAME_PARTS) - len(parts))]
    return line("FN", escaped(display_name)) + line("N", ";".join(padded))


def email(address: str, *, is_preferred: bool) -> bytes:
    return line(f"EMAIL;TYPE=INTERNET{',PREF' * is_preferred}", escaped(address))


def organization(units: Iterable[str | None]) -> bytes:
    """The `ORG` line for a company and its department, or nothing if they are empty."""
    return texts("ORG", units, ";")


def postal_address(kind: str, parts: Iterable[str | None]) -> bytes:
    """The `ADR` line for box, office, street, city, region, postal code and country, if any."""
    return texts(f"ADR;TYPE={kind}", parts, ";")


def member(member_uid: UUID) -> bytes:
    """The line by which the card of a group refers to the card of a member."""
    return line("X-ADDRESSBOOKSERVER-MEMBER", f"urn:uuid:{member_uid}")
