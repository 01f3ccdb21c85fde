"""vCards of versions 2.1, 3.0 and 4.0 (RFC 6350), one for each person or group."""

import quopri
import re
from collections.abc import Iterator

from msgfs.errors import InvalidValueError
from msgfs.importers.book import cards, headings
from msgfs.importers.book.cards import Card
from msgfs.importers.book.table import Dialect, Row, Table
from msgfs.mapi import codepages

_LINE = re.compile(r'(?:[\w-]+\.)?([\w-]+)((?:;(?:[^":]|"[^"]*")*+)?):(.*)', re.DOTALL)
_PART = re.compile(r"(?:^|;)((?:[^\\;]|\\.?)*)", re.DOTALL)
_ESCAPE = re.compile(r"\\([\\,;:nN])")

_TEXTS = {"FN": "PidTagDisplayName", "TITLE": "PidTagTitle", "NOTE": "PidTagComment"}
#: The properties for the parts between semicolons.
_STRUCTURES = {
    "N": ("Surname", "GivenName", "MiddleName", "DisplayNamePrefix", "Generation"),
    "ORG": ("CompanyName", "DepartmentName"),
    "ADR": (
        *("PostOfficeBox", "OfficeLocation", "StreetAddress", "Locality", "StateOrProvince"),
        *("PostalCode", "Country"),
    ),
}
#: The first of these types that a number has says what it is.
_TELEPHONES = {
    "FAX": "PidTagPrimaryFaxNumber",
    "CELL": "PidTagMobileTelephoneNumber",
    "PAGER": "PidTagPagerTelephoneNumber",
    "HOME": "PidTagHomeTelephoneNumber",
    "": "PidTagBusinessTelephoneNumber",
}
_BINARIES = {"PHOTO": "PidTagThumbnailPhoto", "KEY": "PidTagAddressBookX509Certificate"}
#: These speak of the card, not of the person.
_BOOKKEEPING = ("VERSION", "PRODID", "REV")


def read(lines: Iterator[str]) -> Table:
    table = Table(Dialect.VCARD)
    table.rows = _rows(lines, table)
    return table


def _rows(lines: Iterator[str], table: Table) -> Iterator[Row]:
    card = None
    for number, line in cards.unfolded(lines, has_soft_breaks=True):
        if not line.strip():
            continue
        match = _LINE.fullmatch(line.lstrip("\ufeff"))
        name = match[1].upper().removeprefix("X-ADDRESSBOOKSERVER-") if match else ""
        if not match or (name == "BEGIN") != (card is None):
            raise InvalidValueError("this is no line of a vCard, or END:VCARD is missing", number)
        if card is None:
            card = Card(number)
        elif name == "END":
            yield card.row(table)
            card = None
        elif name not in _BOOKKEEPING:
            parameters = match[2].upper()
            if not _take(card, name, parameters, _decoded(match[3], parameters, number)):
                table.left_out[f"field {name}"] = "a record has no place for it"
    if card:
        raise InvalidValueError("this vCard is cut short; it has no END:VCARD", card.line)


def _take(card: Card, name: str, parameters: str, value: str) -> bool:
    """Add one field to a card. Return False if no property holds it."""
    text = _unescaped(value)
    if name in _TEXTS:
        card.add(_TEXTS[name], text)
    elif name in _STRUCTURES:
        keys = _STRUCTURES[name]
        if name == "ADR" and ("HOME" in parameters and "WORK" not in parameters):
            return False
        parts = [_unescaped(part) for part in _PART.findall(value)]
        parts[len(keys) - 1 :] = [", ".join(filter(None, parts[len(keys) - 1 :]))]
        for key, part in zip(keys, parts, strict=False):
            card.add(f"PidTag{key}", part)
    elif name == "EMAIL" and text.strip():
        addresses = card.values[headings.ADDRESS]
        addresses.insert(0 if _is_preferred(parameters) else len(addresses), text.strip())
    elif name == "TEL":
        key = next(key for kind, key in _TELEPHONES.items() if kind in parameters)
        card.add(key, text.removeprefix("tel:"))
    elif name == "IMPP" and text.lower().startswith("sip:"):
        card.add(headings.PROXIES, text)
    elif name in _BINARIES and (value.startswith("data:") or "://" not in value):
        card.add(_BINARIES[name], cards.from_base64(value.rpartition(",")[2], card.line).hex())
    elif name == "UID":
        card.alias = text.strip().removeprefix("urn:uuid:")
    elif name == "KIND":
        card.is_list = text.strip().lower() == "group"
    elif name == "MEMBER":
        card.add(headings.MEMBERS, text.strip().removeprefix("urn:uuid:").removeprefix("mailto:"))
    else:
        return not text.strip()
    return True


def _is_preferred(parameters: str) -> bool:
    return bool(re.search(r"PREF(?!=)|PREF=1\b", parameters))


def _decoded(value: str, parameters: str, number: int) -> str:
    if "QUOTED-PRINTABLE" not in parameters:
        return value
    label = re.search(r"CHARSET=([\w-]+)", parameters)
    codec = codepages.codec_for_label(label[1]) if label else "utf-8"
    try:
        return quopri.decodestring(value.encode()).decode(codec or "ascii").replace("\r\n", "\n")
    except UnicodeDecodeError:
        raise InvalidValueError("this value is not in the CHARSET that it names", number) from None


def _unescaped(value: str) -> str:
    return _ESCAPE.sub(lambda match: "\n" if match[1] in "nN" else match[1], value)
