"""Tables of people in every format, applied to a book in memory and made into a new one."""

from contextlib import suppress

from msgfs.errors import MsgfsError
from msgfs.export.book import ldif, tables, vcard
from msgfs.importers.book import applying, new_book, planning, reading
from msgfs.oab.book import AddressBook
from msgfs.oab.version4 import Version4
from tests.support import books

_ADA, _JOSE, _STAFF = books.team()[:3]
del _ADA[books.PHOTO], _JOSE[books.CERTIFICATES]
_PLAIN = books.build([_ADA, _JOSE, _STAFF])


def _book():
    return AddressBook(Version4([], _PLAIN, 1252))


def seeds() -> list[bytes]:
    exports = (tables.tsv, tables.csv, tables.json_lines, ldif.records, vcard.cards)
    return [
        *("".join(export(_book())).encode() for export in exports),
        "Staff\nEmail;First Name;Manager;ZIP\na@b;Zoë;ada@example.com;1\n".encode("utf-16"),
        b'sep=,\nmail,members,0x66001003\n"A <a@b>",a@b; c@d,1;2\nc@d,,\xe9\n',
        b'[{"mail": "a@b", "title": null, "proxyAddresses": ["sip:a"], "0x6600000B": true}]',
        b"dn: uid=a\\2C,dc=b\nmail: a@b\nmail: c@d\ncn:: QQ==\nmember: uid=a\\,,dc=b\n",
        b"BEGIN:VCARD\nEMAIL:a@b\nN;CHARSET=latin1;QUOTED-PRINTABLE:=E9=\n;b\nPHOTO:/9j/\nEND:VCARD",
    ]


def check(data: bytes) -> None:
    with suppress(MsgfsError):
        book = _book()
        plan = planning.plan(book, reading.read(data), is_whole=len(data) % 2 == 0)
        applying.apply(book, plan, applying.missing_slots(book, plan))
        _read_back(book)
    with suppress(MsgfsError):
        _read_back(new_book.build(reading.read(data), "Fuzz", 1252))


def _read_back(book):
    written = b"".join(book.edited.resolve(book.edited.pieces()))
    assert len(books.Book(written).records) == len(book.records)
