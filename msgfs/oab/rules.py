"""What MS-OXOAB demands of a new value. Values that are stored already are never judged again."""

import re
from functools import lru_cache
from typing import Any

from msgfs.errors import InvalidValueError
from msgfs.mapi import types
from msgfs.oab import tags
from msgfs.oab.encoding import Raw
from msgfs.oab.schema import PRIMARY_KEY, Column

# 2.9: what every record has at least. 2.9.2.1: what the header has.
_REQUIRED = (
    *(tags.DN, tags.SMTP_ADDRESS, tags.DISPLAY_NAME, tags.DISPLAY_TYPE, tags.OBJECT_TYPE),
    *(tags.NAME, tags.LIST_DN, tags.SEQUENCE, tags.CONTAINER_GUID),
)
#: The properties that hold the DN of something. A book may store a reference as one DN or a list.
DNS = (
    *(tags.DN, tags.HOME_DATABASE, tags.ROOT_DEPARTMENT),
    *(tag ^ multiple for tag in tags.REFERENCES for multiple in (0, types.MULTIPLE)),
)
#: Strings with a syntax, which has no blank at either end. Version 2 has them all as 8-bit.
ADDRESSES = {
    tag ^ narrow
    for tag in (*DNS, tags.LIST_DN, tags.CONTAINER_GUID, tags.SMTP_ADDRESS, tags.PROXY_ADDRESSES)
    for narrow in (0, 1)
}
_WITH_SYNTAX = {*ADDRESSES, tags.PRINTABLE_NAME, tags.PRINTABLE_NAME ^ 1}

# 2.9.2.2.1, in bytes.
_STRING_LIMIT, _BINARY_LIMIT, _LIST_LIMIT = 3400, 32768, 65536

#: 2.1. The apostrophe is Teletex too, and is in real names, though the grammar there omits it.
NOT_TELETEX = re.compile(r"""[^ !"%&'()*+,\-.0-9:<=>?@A-Z\[\\\]_a-z|]""")
_X500 = re.compile("/o=[^/]*/ou=[^/]*(/cn=[^/]*){1,14}", re.IGNORECASE | re.ASCII)
_SMTP = re.compile(r'("[^"\x00-\x1f]+"|[^@\s\x00-\x1f<>,;:]+)@[^@\s\x00-\x1f<>,;]+')
_PROXY = re.compile(r"[A-Za-z0-9_-]+:[^\r\n]+")
_X500_WITHOUT_DN = re.compile("x500:(?!/o=)", re.IGNORECASE)
_GUID = re.compile("[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}")
_LIST_DN = re.compile("/(guid=[0-9a-fA-F]{32})?")


@lru_cache(tags.MOST_COLUMNS)
def is_required(column: Column) -> bool:
    return bool(column.flags & PRIMARY_KEY) or column.means(*_REQUIRED)


def check_value(column: Column, raw: Raw, old: Raw | None) -> None:
    """Of a list, only the items that `old` lacks are checked, so that it can still be edited."""
    if column.type == types.OBJECT:
        raise InvalidValueError(f"{column.name} is a PtypObject, whose value only the server has")
    if raw in (b"", []):
        raise InvalidValueError(f"an address book holds no empty values; remove {column.name}")
    if column.type & types.MULTIPLE:
        _check_list(column, raw, old or [])
    elif column.type in types.STRINGS:
        _check_text(column, column.text(raw))
    limit = _STRING_LIMIT if column.type in types.STRINGS else _BINARY_LIMIT
    limit = _LIST_LIMIT if column.type & types.MULTIPLE else limit
    if _size(raw) > max(limit, _size(old)):
        raise InvalidValueError(f"{column.name} holds at most {limit} bytes, not {_size(raw)}")


def is_address(text: str) -> bool:
    return bool(_SMTP.fullmatch(text))


def is_dn(text: str) -> bool:
    try:
        check_dn(text)
    except InvalidValueError:
        return False
    return True


def check_dn(dn: str) -> None:
    if not _X500.fullmatch(dn):
        raise InvalidValueError(
            f"{dn[:80]!r} is not an X500 name such as /o=Example/ou=Site/cn=Recipients/cn=name"
        )
    parts = [part.partition("=")[2] for part in dn.split("/")[1:]]
    for part in parts:
        if stray := NOT_TELETEX.search(part):
            raise InvalidValueError(f"an X500 name cannot hold {stray[0]!r}")
        if not 0 < len(part) <= 64 or part != part.strip():
            raise InvalidValueError(
                f"{part[:80]!r}: a part of an X500 name has 1 to 64 characters, no blank at an end"
            )
    if sum(map(len, parts)) > 256:
        raise InvalidValueError("the parts of an X500 name have at most 256 characters together")


def _check_list(column: Column, items: list[Any], old: list[Any]) -> None:
    is_text = column.type in types.STRINGS
    seen, stored = set(), set(old)
    for line, item in enumerate(items, 1):
        key = column.text(item).lower() if is_text else item
        try:
            if item == b"":
                raise InvalidValueError("an address book holds no empty values")
            if key in seen:
                raise InvalidValueError(f"this repeats a value{', but for its case' * is_text}")
            if is_text and item not in stored:
                _check_text(column, column.text(item))
        except InvalidValueError as error:
            raise InvalidValueError(error.reason, line) from None
        seen.add(key)


def _check_text(column: Column, text: str) -> None:
    if column.tag not in _WITH_SYNTAX:
        return
    if column.means(*DNS) or (column.means(tags.LIST_DN) and not _LIST_DN.fullmatch(text)):
        check_dn(text)
    elif column.means(tags.SMTP_ADDRESS) and not is_address(text):
        raise InvalidValueError(f"{text[:80]!r} is not an address such as name@example.com")
    elif column.means(tags.PROXY_ADDRESSES) and not _PROXY.fullmatch(text):
        raise InvalidValueError(f"{text[:80]!r} lacks its type, as in smtp:name@example.com")
    elif column.means(tags.PROXY_ADDRESSES) and _X500_WITHOUT_DN.match(text):
        raise InvalidValueError(f"{text[:80]!r} is not X500: and a DN, which starts with /o=")
    elif column.means(tags.CONTAINER_GUID) and not _GUID.fullmatch(text):
        raise InvalidValueError(f"{text[:80]!r} is not a GUID without braces")
    elif column.means(tags.PRINTABLE_NAME) and (stray := NOT_TELETEX.search(text)):
        raise InvalidValueError(f"{column.name} is Teletex, which has no {stray[0]!r}")


def _size(raw: Raw | None) -> int:
    if isinstance(raw, list):
        return sum(map(_size, raw))
    return len(raw) if isinstance(raw, bytes) else 4
