"""Default properties for a new address book record, given only its SMTP address."""

import itertools
import zlib
from collections.abc import Callable, Iterable

from msgfs.mapi import types
from msgfs.mapi.tags import item_type
from msgfs.oab import rules, tags
from msgfs.oab.encoding import TYPES, Raw, Values
from msgfs.oab.names import uid_of
from msgfs.oab.schema import PRIMARY_KEY, Column, Schema

_DEFAULT_CONTAINER = "/o=Organization/ou=Administrative Group/cn=Recipients"
#: So many records of a book serve as examples for a new one.
EXAMPLES = 100


def default_values(
    address: str,
    schema: Schema,
    examples: list[Values],
    holder_of: Callable[[bytes], str | None],
    given_dn: str | None = None,
) -> tuple[Schema, Values]:
    """Return the schema, extended if need be, and the values of the new record.

    `examples` are records of the book. The new DN lies in the container of one of them, and is
    one for which `holder_of` finds no record. Only a record with a `given_dn` may lack an address.
    """
    local = address.rpartition("@")[0] or (given_dn or "").rpartition("=")[2]
    stem = f"{_container(schema, examples)}/cn={rules.NOT_TELETEX.sub('_', local).strip()[:56]}"
    # Counting up from 2 for each of thousands of info@ addresses would take minutes.
    numbers = itertools.chain(range(2, 100), itertools.count(zlib.crc32(address.encode()) % 10**6))
    dns = itertools.chain([stem], (f"{stem}-{number}" for number in numbers))
    required = {
        tags.SMTP_ADDRESS: address,
        tags.DN: given_dn or next(dn for dn in dns if holder_of(dn.encode()) is None),
        tags.DISPLAY_NAME: local,
        tags.OBJECT_TYPE: tags.MAPI_MAILUSER,
        tags.DISPLAY_TYPE: tags.DT_MAILUSER,
    }
    optional = {
        tags.ACCOUNT: local,
        tags.PROXY_ADDRESSES: [f"SMTP:{address}"],
        tags.SEND_RICH_INFO: False,
    }
    if given_dn and not address:
        del required[tags.SMTP_ADDRESS], optional[tags.PROXY_ADDRESSES]
    values: Values = {}
    for tag, value in (required | optional).items():
        column = schema.column(tag)
        if column is None and tag in required:
            column = schema.propose(f"0x{tag:08X}")
            schema = schema.extended(column)
        if column:
            values[column.position] = column.encode(value)
            rules.check_value(column, values[column.position], None)
    for column in schema.columns:
        can_be_stored = column.type in TYPES and column.type != types.OBJECT
        if column.flags & PRIMARY_KEY and column.position not in values and can_be_stored:
            values[column.position] = _key(column, str(required[tags.DN]), examples)
    return schema, values


def _key(column: Column, dn: str, examples: list[Values]) -> Raw:
    """A value for another column that every record must have (MS-OXOAB 2.9.4)."""
    code = item_type(column.tag)
    value: object = 0
    if column.means(*rules.DNS):
        # Such as the mailbox database, which records share.
        if known := next(
            (each[column.position] for each in examples if each.get(column.position)), None
        ):
            return known
        value = dn
    elif code == types.BINARY:
        # Such as the object's GUID. Made from the DN, it is the same in a mount and in `pack`.
        value = uid_of(dn).bytes_le
    elif code in types.STRINGS:
        value = dn.rpartition("/cn=")[2]
    return column.encode([value] if column.type & types.MULTIPLE else value)


def _container(schema: Schema, examples: Iterable[Values]) -> str:
    for values in examples:
        container = (schema.get(values, tags.DN) or "").rpartition("/")[0]
        if rules.is_dn(f"{container}/cn={'x' * 64}"):
            return container
    return _DEFAULT_CONTAINER
