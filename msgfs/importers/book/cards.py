"""What the readers of LDIF and vCard share: folded lines, and a row made of repeated fields."""

import base64
from collections import defaultdict
from collections.abc import Iterable, Iterator

from msgfs.errors import InvalidValueError
from msgfs.importers.book import headings
from msgfs.importers.book.table import Cell, Row, Table
from msgfs.mapi import catalogue, types
from msgfs.oab import tags

#: The properties that take the further values of a repeated field.
_OVERFLOW = {
    "PidTagBusinessTelephoneNumber": "PidTagBusiness2TelephoneNumbers",
    "PidTagHomeTelephoneNumber": "PidTagHome2TelephoneNumbers",
}


class Card:
    """The values of one LDIF entry or vCard, by property, while it is being read."""

    def __init__(self, line: int) -> None:
        self.line = line
        self.alias = ""
        self.is_list = False
        self.values: dict[str, list[str]] = defaultdict(list)

    def add(self, key: str, value: str) -> None:
        if "\0" in value:
            raise InvalidValueError(f"the value for {key} holds a NUL", self.line)
        if value.strip():
            self.values[key].append(value)

    def row(self, table: Table) -> Row:
        values = self.values
        addresses = values.get(headings.ADDRESS, [])
        if len(addresses) > 1 or headings.PROXIES in values:
            proxies = [f"{'smtp' if n else 'SMTP'}:{each}" for n, each in enumerate(addresses)]
            distinct = {p.lower(): p for p in [*values[headings.PROXIES], *proxies]}
            values[headings.PROXIES] = sorted(distinct.values(), key=lambda p: p[:5] != "SMTP:")
            del addresses[1:]
        for key, overflow in _OVERFLOW.items():
            if further := values.get(key, [])[1:]:
                values[overflow] += further
                del values[key][1:]
        cells: dict[str, Cell] = {}
        for key, found in values.items():
            cells[key] = found if _is_list(key) else found[0]
            if not _is_list(key) and len(found) > 1:
                what = f"{len(found) - 1} more of {key} at line {self.line}"
                table.left_out[what] = "a record holds one"
        if self.is_list:
            cells["PidTagObjectType"] = str(tags.MAPI_DISTLIST)
            cells["PidTagDisplayType"] = str(tags.DT_DISTLIST)
        return Row(self.line, cells, self.alias)


def unfolded(lines: Iterable[str], *, has_soft_breaks: bool = False) -> Iterator[tuple[int, str]]:
    """Yield each line, joined with those after it that start with a blank, and its number.

    With `has_soft_breaks`, a quoted-printable line that ends with `=` goes on too (vCard 2.1).
    """
    parts: list[str] = []
    start, is_quoted = 0, False
    for number, line in enumerate(lines, 1):
        line = line.rstrip("\r\n")
        if is_quoted and parts[-1].endswith("="):
            parts[-1:] = parts[-1][:-1], line
        elif parts and parts[0] and line[:1] in (" ", "\t"):
            parts.append(line[1:])
        else:
            if parts:
                yield start, "".join(parts)
            parts, start = [line], number
            is_quoted = has_soft_breaks and "QUOTED-PRINTABLE" in line.partition(":")[0].upper()
    if parts:
        yield start, "".join(parts)


def from_base64(text: str, line: int) -> bytes:
    try:
        return base64.b64decode("".join(text.split()), validate=True)
    except ValueError:
        raise InvalidValueError("this value is not base64", line) from None


def is_binary(key: str) -> bool:
    definition = catalogue.find(key)
    return definition is not None and definition.type & ~types.MULTIPLE == types.BINARY


def _is_list(key: str) -> bool:
    definition = catalogue.find(key)
    is_multiple = definition is not None and bool(definition.type & types.MULTIPLE)
    return is_multiple or key in (headings.MEMBERS, headings.MEMBER_OF)
