"""A file of any format that msgfs opens, with everything in it: ZIP, mbox, gzip, .emlx, mail."""

import gzip
import io
import plistlib
import zipfile
from contextlib import suppress

from msgfs.cli import path_lists
from msgfs.errors import MsgfsError
from msgfs.sources import formats
from msgfs.sources.containers.base import EntryKind
from msgfs.view.item import Options
from tests.support import wrappings as w

MAIL = b"From: a@example.com\nSubject: =?utf-8?q?Hi?=\nDate: 2 Apr 2024 09:30 +0000\n\n>From me\n"
MBOX = b"From a Tue Apr  2 09:30:00 2024\nContent-Length: 9\nX-Mozilla-Status: 0001\n%b\n" % MAIL
EMLX = b"%d\n%b%b" % (len(MAIL), MAIL, plistlib.dumps({"flags": 17}))


def zipped(files, method):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return buffer.getvalue()


def seeds() -> list[bytes]:
    inner = zipped({"é/../a.eml": MAIL, "a\\b.emlx": EMLX}, zipfile.ZIP_DEFLATED)
    outer = zipped({"in.zip": inner, "box": MBOX, "box/x": b""}, zipfile.ZIP_STORED)
    return [MBOX * 2, gzip.compress(MBOX * 2, mtime=0), EMLX, inner, outer, w.rich_tnef()]


def check(data: bytes) -> None:
    with suppress(MsgfsError):
        path_lists.parse(data)
    _open("file", data, 0)


def _open(name, data, depth):
    with suppress(MsgfsError):
        formats.describe(name, data)
        found = formats.recognise(name, data)
        if found and found.message:
            found.message(data, name, Options())
        elif found and found.container and depth < 4:
            _list(found.container(data), depth + 1)


def _list(container, depth):
    entries = container.entries()
    assert len({entry.name for entry in entries}) == len(entries)
    for entry in entries[:20]:
        assert entry.name not in ("", ".", "..") and not {"/", "\0"} & set(entry.name)
        assert len(entry.name.encode()) <= 255 and container.entry(entry.name) == entry
        with suppress(MsgfsError):
            if entry.kind is EntryKind.MESSAGE:
                container.message(entry, Options())
            elif entry.kind is EntryKind.FILE:
                _open(entry.name, container.blob(entry), depth)
            elif depth < 50:
                _list(container.folder(entry), depth + 1)
