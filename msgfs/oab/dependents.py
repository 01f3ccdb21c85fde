"""The properties of a record that follow from another one of the same record.

The primary proxy address repeats the SMTP address, and the list of truncated properties names
values that the book does not hold in full.
"""

from collections.abc import Iterator

from msgfs.mapi import types
from msgfs.mapi.tags import property_id
from msgfs.oab import tags
from msgfs.oab.encoding import Values
from msgfs.oab.schema import Column, Schema

_PRIMARY, _SECONDARY = "SMTP:", "smtp:"
_NEVER_CUT = (types.BINARY, types.INTEGER32, types.BOOLEAN)


def follow(schema: Schema, values: Values, column: Column, old_address: str | None) -> Values:
    """The values with all that follows from a new value of `column`, which they have already."""
    values = dict(values)
    if column.position in values:
        _unlist_truncated(schema, values, column)
        if column.means(tags.SMTP_ADDRESS):
            _make_primary(schema, values, column.text(values[column.position]), old_address)
    return values


def disagreements(schema: Schema, values: Values) -> Iterator[tuple[str, str]]:
    """For each property that does not follow as it should, its name and a sentence."""
    address, proxies = schema.get(values, tags.SMTP_ADDRESS), schema.column(tags.PROXY_ADDRESSES)
    if address and proxies and proxies.position in values:
        primaries = _primaries(schema.get(values, tags.PROXY_ADDRESSES))
        if [each.lower() for each in primaries] != [address.lower()]:
            found = " and ".join(primaries[:2]) or "none"
            yield proxies.name, f"the primary SMTP proxy address is {found}, not {address}"
    for tag in schema.get(values, tags.TRUNCATED) or ():
        column = schema.column(tag)
        # A server cuts strings and lists short, but leaves other values out whole.
        if column and column.type in _NEVER_CUT and column.position in values:
            yield column.name, f"{column.name} is listed as truncated, but its value is there"


def _primaries(proxies: list[str]) -> list[str]:
    return [proxy.removeprefix(_PRIMARY) for proxy in proxies if proxy.startswith(_PRIMARY)]


def _unlist_truncated(schema: Schema, values: Values, column: Column) -> None:
    truncated = schema.column(tags.TRUNCATED)
    if truncated and truncated.position != column.position and values.get(truncated.position):
        listed = values.pop(truncated.position)
        # The list may give another type than the column has, such as that of a table.
        if rest := [tag for tag in listed if property_id(tag) != property_id(column.tag)]:
            values[truncated.position] = rest


def _make_primary(schema: Schema, values: Values, address: str, old_address: str | None) -> None:
    column = schema.column(tags.PROXY_ADDRESSES)
    proxies: list[str] = schema.get(values, tags.PROXY_ADDRESSES) or []
    if column is None or _primaries(proxies) == [address]:
        return
    wanted = [_PRIMARY + address]
    wanted += (_SECONDARY + p[len(_PRIMARY) :] if p.startswith(_PRIMARY) else p for p in proxies)
    wanted += [_SECONDARY + old_address] if old_address else []
    by_lower_case: dict[str, str] = {}
    for proxy in wanted:
        by_lower_case.setdefault(proxy.lower(), proxy)
    old = values.get(column.position)
    values[column.position] = column.encode(list(by_lower_case.values()), old)
