"""The values that make a valid record of a mere SMTP address."""

import itertools
from collections.abc import Callable, Iterable

from msgfs.errors import InvalidValueError
from msgfs.oab import rules, tags
from msgfs.oab.encoding import Values
from msgfs.oab.schema import Schema

_DEFAULT_CONTAINER = "/o=Organization/ou=Administrative Group/cn=Recipients"
_EXAMPLES = 100


def default_values(
    address: str,
    schema: Schema,
    examples: Iterable[Values],
    holder_of: Callable[[bytes], str | None],
) -> tuple[Schema, Values]:
    """The schema, extended if need be, and the values.

    The DN lies in the same container as that of an example, and has no `holder_of` yet.
    """
    local = address.rpartition("@")[0]
    stem = f"{_container(schema, examples)}/cn={rules.NOT_TELETEX.sub('_', local).strip()[:56]}"
    dns = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    required = {
        tags.SMTP_ADDRESS: address,
        tags.DN: next(dn for dn in dns if holder_of(dn.encode()) is None),
        tags.DISPLAY_NAME: local,
        tags.OBJECT_TYPE: tags.MAPI_MAILUSER,
        tags.DISPLAY_TYPE: tags.DT_MAILUSER,
    }
    optional = {
        tags.ACCOUNT: local,
        tags.PROXY_ADDRESSES: [f"SMTP:{address}"],
        tags.SEND_RICH_INFO: False,
    }
    values: Values = {}
    for tag, value in (required | optional).items():
        column = schema.column(tag)
        if column is None and tag in required:
            column = schema.propose(f"0x{tag:08X}")
            schema = schema.extended(column)
        if column:
            values[column.position] = column.encode(value)
            rules.check_value(column, values[column.position], None)
    return schema, values


def _container(schema: Schema, examples: Iterable[Values]) -> str:
    for values in itertools.islice(examples, _EXAMPLES):
        container = (schema.get(values, tags.DN) or "").rpartition("/")[0]
        try:
            rules.check_dn(f"{container}/cn={'x' * 64}")
        except InvalidValueError:
            continue
        return container
    return _DEFAULT_CONTAINER
