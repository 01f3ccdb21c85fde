"""A small made-up company as address books: version 4 plain and compressed, a patch, version 3."""

import os
from typing import Any

from msgfs.mapi import codepages
from msgfs.oab import details, tags, version4
from msgfs.oab.encoding import Values
from msgfs.oab.legacy import layout, writer
from msgfs.oab.legacy.source import create_files
from msgfs.oab.patching import diff_files
from msgfs.oab.schema import ANR, PRIMARY_KEY, Schema

_TITLE, _COMPANY, _TELEPHONE = 0x3A17001F, 0x3A16001F, 0x3A08001F
_ENTRIES = [
    *((tag, PRIMARY_KEY) for tag in (tags.DN, tags.SMTP_ADDRESS)),
    *((tag, ANR) for tag in (tags.DISPLAY_NAME, tags.ACCOUNT, tags.SURNAME, tags.GIVEN_NAME)),
    (tags.PROXY_ADDRESSES, ANR),
    *((tag, 0) for tag in (tags.DISPLAY_TYPE, tags.OBJECT_TYPE, _TELEPHONE, _TITLE, _COMPANY)),
    *((tag, 0) for tag in (tags.MANAGER, tags.MEMBERS, tags.MEMBER_OF, tags.TRUNCATED)),
]
_PEOPLE = {
    "manager": ("Sample", "Manager", "Head of Examples"),
    "recipient": ("Sample", "Recipient", "Reader"),
    "sender": ("Sample", "Sender", "Writer"),
    "zoe": ("Zoë", "Exämple", "Archivist"),
}


def write(folder: str) -> None:
    books = os.path.join(folder, "address-books")
    os.makedirs(os.path.join(books, "version-3"), exist_ok=True)
    old, new = os.path.join(books, "data-1.lzx"), os.path.join(books, "udetails.oab")
    records = _company()
    everyone = records[0] | {tags.MEMBERS: records[0][tags.MEMBERS][:-1]}
    _write_version4(old, 1, [everyone, *records[1:-1]])
    _write_version4(new, 2, records)
    diff_files(old, new, os.path.join(books, "binpatch-2.lzx"), True, None)

    schema = layout.schema(3, codepages.DEFAULT, detailed=True)
    rows = writer.in_order(schema, [], [_values(schema, record) for record in records])
    browse = os.path.join(books, "version-3", "browse.oab")
    create_files(browse, writer.write(3, schema, rows, b""), (), overwrite=True)


def _write_version4(path: str, sequence: int, records: list[dict[int, Any]]) -> None:
    header = {
        tags.NAME: "\\Sample Address List",
        tags.LIST_DN: "/",
        tags.SEQUENCE: sequence,
        tags.CONTAINER_GUID: "00000000-0000-4000-8000-000000000001",
    }
    header_schema = Schema([(tag, 0) for tag in header], codepages.DEFAULT)
    schema = Schema(_ENTRIES, codepages.DEFAULT)
    stored = [schema.layout.join(_values(schema, record)) for record in records]
    plain = details.assemble(header_schema, _values(header_schema, header), schema, stored)
    version4.create_file(path, plain, compressed=path.endswith(".lzx"), overwrite=True)


def _company() -> list[dict[int, Any]]:
    members = [_dn(account) for account in _PEOPLE]
    records = [
        _record("everyone", "Everyone")
        | {tags.OBJECT_TYPE: tags.MAPI_DISTLIST, tags.DISPLAY_TYPE: 1, tags.MEMBERS: members}
    ]
    for number, (account, (given, surname, title)) in enumerate(_PEOPLE.items()):
        record = _record(account, f"{given} {surname}") | {
            tags.GIVEN_NAME: given,
            tags.SURNAME: surname,
            tags.MEMBER_OF: [_dn("everyone")],
            _TITLE: title,
            _COMPANY: "Example Ltd",
            _TELEPHONE: f"+1 555 010{number}",
        }
        extra = {tags.MANAGER: _dn("manager")} if number else {tags.TRUNCATED: [tags.PHOTO]}
        records.append(record | extra)
    return records


def _record(account: str, name: str) -> dict[int, Any]:
    return {
        tags.DN: _dn(account),
        tags.SMTP_ADDRESS: f"{account}@example.com",
        tags.DISPLAY_NAME: name,
        tags.ACCOUNT: account,
        tags.PROXY_ADDRESSES: [f"SMTP:{account}@example.com"],
        tags.OBJECT_TYPE: tags.MAPI_MAILUSER,
        tags.DISPLAY_TYPE: tags.DT_MAILUSER,
    }


def _dn(account: str) -> str:
    return f"/o=Example/ou=Samples/cn=Recipients/cn={account}"


def _values(schema: Schema, record: dict[int, Any]) -> Values:
    columns = ((schema.column(tag), value) for tag, value in record.items())
    return {column.position: column.encode(value) for column, value in columns if column}
