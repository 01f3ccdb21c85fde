"""LDIF (RFC 2849) with people and groups, as directories and Thunderbird write it."""

import re
from collections.abc import Iterator
from functools import lru_cache

from msgfs.errors import InvalidValueError
from msgfs.importers.book import cards, headings
from msgfs.importers.book.cards import Card
from msgfs.importers.book.table import Dialect, Row, Table

_LINE = re.compile(r"([A-Za-z0-9][\w.-]*)(?:;[^:]*)?:([:<]?) *(.*)", re.DOTALL)
_PART = re.compile(r"\s*([^=,]+?)\s*=((?:[^\\,]|\\.)*)(?:,|\Z)", re.DOTALL)
_ESCAPE = re.compile(rb"\\(?:([0-9a-fA-F]{2})|(.))", re.DOTALL)
_GROUPS = ("group", "groupofnames", "groupofuniquenames")
_REFERENCES = (headings.MANAGER, headings.MEMBERS, headings.MEMBER_OF)

_property_for = lru_cache(1024)(headings.property_for)


def read(lines: Iterator[str]) -> Table:
    table = Table(Dialect.LDIF)
    table.rows = _rows(lines, table)
    return table


def _rows(lines: Iterator[str], table: Table) -> Iterator[Row]:
    card = None
    #: For each property, the attribute that the entry gives it by.
    givers: dict[str, str] = {}
    for number, line in cards.unfolded(lines):
        if not line.strip() or line.startswith("#"):
            continue
        attribute, value = _split(line, number)
        if attribute == "dn":
            if card:
                yield _row(card, table)
            card, givers = Card(number), {}
            card.alias = _x500(_text(value, number))
        elif card is None or attribute in ("search", "result"):  # ldapsearch ends with these.
            continue
        elif attribute == "objectclass":
            card.is_list |= _text(value, number).lower() in _GROUPS
        elif attribute == "changetype":
            if value.strip() != b"add":
                raise InvalidValueError("LDIF that modifies or deletes is not taken", number)
        elif not (key := _property_for(attribute)):
            table.left_out[f"attribute {attribute}"] = "no property has this name"
        elif headings.rank(attribute) <= headings.rank(giver := givers.get(key, attribute)):
            if giver != attribute:  # As displayName takes the place of cn.
                card.values.pop(key, None)
            givers[key] = attribute
            text = value.hex() if cards.is_binary(key) else _text(value, number)
            card.add(key, _x500(text) if key in _REFERENCES else text)
    if card:
        yield _row(card, table)


def _row(card: Card, table: Table) -> Row:
    del card.values.get("PidTagDisplayName", [])[1:]  # An entry repeats the end of its DN as a cn.
    return card.row(table)


def _split(line: str, number: int) -> tuple[str, bytes]:
    if not (match := _LINE.fullmatch(line)):
        raise InvalidValueError("a line of LDIF is an attribute, a colon and a value", number)
    if match[2] == "<":
        raise InvalidValueError("a value that lies at a URL is not fetched", number)
    return match[1].lower(), cards.from_base64(match[3], number) if match[2] else match[3].encode()


def _text(value: bytes, number: int) -> str:
    try:
        return value.decode()
    except UnicodeDecodeError:
        raise InvalidValueError("this value is not UTF-8", number) from None


def _x500(dn: str) -> str:
    """Return an LDAP name as Exchange writes it: cn=C,ou=B,o=A becomes /o=A/ou=B/cn=C."""
    parts, end = [], 0
    while match := _PART.match(dn, end):
        value = _ESCAPE.sub(_unescaped, match[2].encode()).decode(errors="replace")
        parts.append(f"/{match[1].lower()}={value}")
        end = match.end()
    return "".join(reversed(parts)) if end == len(dn) else dn


def _unescaped(match: re.Match[bytes]) -> bytes:
    return match[2] or bytes([int(match[1], 16)])
