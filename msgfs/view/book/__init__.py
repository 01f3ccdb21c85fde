"""The tree of an address book, of a patch to one, and of a file of display templates.

Read `item` first: it is the top directory of a book, and `records` holds the directories below.
"""

from msgfs.mapi import codepages
from msgfs.oab import version4
from msgfs.oab.library import naming, open_source
from msgfs.oab.recognise import BookKind, kind_of
from msgfs.storage.blob import Blob
from msgfs.storage.snapshot import Snapshot
from msgfs.view.book.item import BookItem
from msgfs.view.item import Item, NameCache, Options

_TEMPLATE_VERSION = b"\x07\0\0\0"


def open_book(snapshot: Snapshot, options: Options, memory: NameCache) -> Item:
    """`FormatError`, naming the file and the cause, if nothing can be shown."""
    codepage = options.codepage or codepages.DEFAULT
    kind = kind_of(snapshot.data)
    with naming(snapshot.path):
        if kind in (BookKind.PATCH, BookKind.CHANGES):
            from msgfs.view.book.patch import PatchItem

            return PatchItem(snapshot, kind, codepage, options)
        if kind is BookKind.TEMPLATE:
            from msgfs.oab.legacy.source import plain_of

            plain: Blob = plain_of(snapshot.data)
        elif kind is BookKind.VERSION4:
            plain = version4.plain_of(snapshot.data)
            if plain[:4] != _TEMPLATE_VERSION:
                return BookItem(version4.Version4([snapshot], plain, codepage), options, memory)
        else:
            return BookItem(open_source(snapshot, codepage), options, memory)
    from msgfs.view.template import open_template

    return open_template(snapshot, plain, options)
