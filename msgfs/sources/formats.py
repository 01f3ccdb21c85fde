"""The table of file formats that msgfs knows: how to tell each, and how to open it.

Each opener imports its own format, so that a command loads only what it meets.
"""

import codecs
import os
import re
import zlib
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from msgfs.cfb.layout import SIGNATURE
from msgfs.filetypes import magic_numbers
from msgfs.mime.recognise import SAMPLE_SIZE, is_mail
from msgfs.sources.containers.base import Container
from msgfs.storage.blob import Blob, chunks, unpacked
from msgfs.storage.spool import spooled
from msgfs.view.item import Options

if TYPE_CHECKING:
    from msgfs.msg.message import Message

MESSAGE_SUFFIXES = (".msg", ".oft")
BOOK_SUFFIXES = (".oab", ".lzx")
_UTF16_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_BUILT_ON_ZIP = {
    *(".docx", ".docm", ".xlsx", ".xlsm", ".xlsb", ".pptx", ".pptm", ".odt", ".ods", ".odp"),
    *(".odg", ".xps", ".thmx", ".epub", ".pages", ".numbers", ".key", ".kmz", ".jar", ".apk"),
}


class Format(NamedTuple):
    """One kind of file. It opens as a container or as a message, or else `advice` says why not."""

    #: What a file of this kind is, as in "it is ...".
    title: str
    #: Takes the first bytes, all the bytes, and the name's suffix in lower case.
    matches: Callable[[bytes, Blob, str], object]
    container: Callable[[Blob], Container] | None = None
    #: Takes the bytes and the file's name.
    message: Callable[[Blob, str, Options], "Message"] | None = None
    advice: str = "give it as a SOURCE, or add -o deep"


def _is_msg(head: bytes, data: Blob, suffix: str) -> bool:
    return head.startswith(SIGNATURE) and (
        suffix in MESSAGE_SUFFIXES or magic_numbers.extension(data) == ".msg"
    )


def _open_msg(data: Blob, name: str, options: Options) -> "Message":
    from msgfs.msg import library

    return library.from_bytes(data, options.codepage, options.unlock)


def _is_book(head: bytes, data: Blob, suffix: str) -> bool:
    from msgfs.oab.recognise import looks_like_book

    return looks_like_book(data)


def _is_mbox(head: bytes, data: Blob, suffix: str) -> bool:
    from msgfs.mime import mbox

    if not head:
        return suffix in (".mbox", ".mbx")
    first = next(mbox.spans(head), None)
    # A single mail may have been saved with its envelope line.
    return first is not None and (suffix != ".eml" or next(mbox.spans(data))[1] < len(data))


def _open_mbox(data: Blob) -> Container:
    from msgfs.sources.containers.mbox import Mbox

    return Mbox(unpacked(data))


def _is_utf16_mbox(head: bytes, data: Blob, suffix: str) -> bool:
    """Windows programs save an mbox so. It would otherwise pass for one mail."""
    start = head.decode("utf-16", "ignore").encode() if head[:2] in _UTF16_MARKS else b""
    return suffix != ".eml" and bool(start) and _is_mbox(start, start, "")


def _open_utf16_mbox(data: Blob) -> Container:
    texts = codecs.iterdecode(chunks(data), "utf-16", "replace")
    return _open_mbox(spooled(text.encode() for text in texts))


def _is_mail(head: bytes, data: Blob, suffix: str) -> bool:
    return is_mail(head) or (suffix == ".eml" and not magic_numbers.extension(data))


def _open_mail(data: Blob, name: str, options: Options) -> "Message":
    from msgfs.export import maildir
    from msgfs.importers import mail

    unique, state = maildir.split_name(name)
    if unique == name:
        message, notes = mail.build(data, options.codepage)
    else:
        message, notes = mail.build(data, options.codepage, state, trust_fields=False)
    message.file.import_notes = notes
    return message


def _is_pst(head: bytes, data: Blob, suffix: str) -> bool:
    return head.startswith(b"!BDN")


def _open_pst(data: Blob) -> Container:
    from msgfs.sources.containers.pst import open_mailbox

    return open_mailbox(unpacked(data))


def _is_zip(head: bytes, data: Blob, suffix: str) -> bool:
    """Documents and programs are ZIP files too, but nobody means them as archives."""
    return head.startswith((b"PK\x03\x04", b"PK\x05\x06")) and (
        suffix == ".zip"
        or (suffix not in _BUILT_ON_ZIP and magic_numbers.extension(data) in (".zip", ""))
    )


def _open_zip(data: Blob) -> Container:
    from msgfs.sources.containers.zip_archive import open_archive

    return open_archive(data)


def _is_gzipped_mbox(head: bytes, data: Blob, suffix: str) -> bool:
    try:
        start = zlib.decompressobj(wbits=31).decompress(head, SAMPLE_SIZE)
    except zlib.error:
        return False
    return _is_mbox(start, start, "")


def _open_gzipped_mbox(data: Blob) -> Container:
    from msgfs.documents.archives import gunzip
    from msgfs.sources.containers.mbox import Mbox

    return Mbox(*gunzip(data))


def _is_emlx(head: bytes, data: Blob, suffix: str) -> bool:
    length = re.match(rb"\d{1,12} {0,40}\r?\n", head)
    return length is not None and (suffix == ".emlx" or is_mail(head[length.end() :]))


def _open_emlx(data: Blob, name: str, options: Options) -> "Message":
    from msgfs.importers import emlx

    return emlx.read(data, options.codepage)


def _is_winmail(head: bytes, data: Blob, suffix: str) -> bool:
    return head.startswith(b"\x78\x9f\x3e\x22")


def _open_winmail(data: Blob, name: str, options: Options) -> "Message":
    from msgfs.importers import winmail
    from msgfs.mapi import codepages

    message, damage = winmail.read(data, options.codepage or codepages.DEFAULT)
    message.file.import_damage = damage
    return message


MSG = Format("an Outlook message", _is_msg, message=_open_msg)
BOOK = Format("an address book", _is_book, advice="it holds no messages")
MBOX = Format("an mbox", _is_mbox, container=_open_mbox)
MAIL = Format("Internet mail", _is_mail, message=_open_mail)
#: The first row that matches counts.
FORMATS = (
    MSG,
    Format("a PST or OST", _is_pst, container=_open_pst),
    Format("a ZIP archive", _is_zip, container=_open_zip),
    MBOX,
    Format("an mbox in UTF-16", _is_utf16_mbox, container=_open_utf16_mbox),
    Format("a gzipped mbox", _is_gzipped_mbox, container=_open_gzipped_mbox),
    Format("an .emlx of Apple Mail", _is_emlx, message=_open_emlx),
    Format("a winmail.dat", _is_winmail, message=_open_winmail),
    MAIL,
    BOOK,
)
#: The formats that `-o deep` opens in a folder. A book is told too weakly by its content alone.
DEEP = tuple(each for each in FORMATS if each is not BOOK)
#: What to say of the files that people take for mail, by the extension of their content or name.
_FOREIGN = {
    ".gz": "compressed with gzip; unpack it first",
    ".bz2": "compressed with bzip2; unpack it first",
    ".xz": "compressed with xz; unpack it first",
    ".tar": "a tar archive; unpack it first",
    ".7z": "a 7-Zip archive; unpack it first",
    ".rar": "a RAR archive; unpack it first",
    ".ics": "iCalendar, which msgfs only writes; import it into a calendar program",
    ".vcf": "a vCard, which is no message; import it into a contacts program",
}


def recognise(name: str, data: Blob) -> Format | None:
    head, suffix = data[:SAMPLE_SIZE], os.path.splitext(name)[1].lower()
    return next((each for each in FORMATS if each.matches(head, data, suffix)), None)


def describe(name: str, data: Blob) -> str:
    """Say what a file is that was not opened, and what to do with it; nothing if it is unknown."""
    if known := recognise(name, data):
        return f"{known.title}; {known.advice}"
    return _FOREIGN.get(magic_numbers.extension(data) or os.path.splitext(name)[1].lower(), "")


def refusal(name: str, data: Blob) -> str:
    """The reason for not taking a file that the user expects to be a message."""
    what = describe(name, data)
    return "not an Outlook .msg file" + (
        f" but {what}" if what else ", other mail, a mailbox or a book"
    )
