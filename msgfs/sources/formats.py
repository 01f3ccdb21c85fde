"""The table of file formats that msgfs knows: how to tell each, and how to open it.

Each opener imports its own format, so that a command loads only what it meets.
"""

import codecs
import os
import re
import zlib
from collections.abc import Callable
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from msgfs.cfb.layout import SIGNATURE
from msgfs.export import maildir
from msgfs.filetypes import magic_numbers
from msgfs.mime.recognise import SAMPLE_SIZE, as_sent, is_mail
from msgfs.sources.containers.base import Container
from msgfs.storage.blob import Blob, chunks, unpacked
from msgfs.storage.spool import spooled
from msgfs.view.item import Options

if TYPE_CHECKING:
    from msgfs.msg.message import Message

MESSAGE_SUFFIXES = (".msg", ".oft")
MBOX_SUFFIXES = (".mbox", ".mbx")
BOOK_SUFFIXES = (".oab", ".lzx")
_UTF16_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
#: A first line that ends in CR alone, as classic Mac OS wrote it.
_MAC_LINE = re.compile(rb"[^\n\r]*\r[^\n\r]")
#: macOS stores the labels of a file `x.eml` as `._x.eml`, which starts so.
_APPLE_DOUBLE = b"\0\5\x16\7"
#: The last record of a ZIP archive that is not split, and the bytes within which it lies.
_ZIP_END, _ZIP_END_REACH = b"PK\5\6\0\0", 22 + 0xFFFF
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
    #: Gives the Internet mail that is in the bytes.
    mail: Callable[[Blob], Blob] | None = None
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
        return suffix in MBOX_SUFFIXES
    if not next(mbox.spans(_as_plain_text(head)), None):
        return False
    # A single mail may have been saved with its envelope line.
    return suffix != ".eml" or len(list(islice(mbox.spans(_as_plain_text(data)), 2))) > 1


def _open_mbox(data: Blob, damage: str = "") -> Container:
    from msgfs.sources.containers.mbox import Mbox

    return Mbox(_as_plain_text(unpacked(data)), damage)


def _as_plain_text(data: Blob) -> Blob:
    """Undo UTF-16 and CR line ends, with which an mbox would pass for one mail."""
    if data[:2] in _UTF16_MARKS:
        texts = codecs.iterdecode(chunks(data), "utf-16", "replace")
        data = spooled(text.encode() for text in texts)
    if _MAC_LINE.match(data[:SAMPLE_SIZE]):
        data = spooled(chunk.replace(b"\r", b"\n") for chunk in chunks(data))
    return data


def _is_mail(head: bytes, data: Blob, suffix: str) -> bool:
    is_named_so = suffix == ".eml" and not head.startswith(_APPLE_DOUBLE)
    return is_mail(head) or (is_named_so and not magic_numbers.extension(data))


def _open_mail(data: Blob, name: str, options: Options) -> "Message":
    from msgfs.importers import mail

    if maildir.is_message_name(name) and not name.endswith(".eml"):
        _, state = maildir.split_name(name)
        message, notes = mail.build(data, options.codepage, state, trust_fields=False)
    else:
        message, notes = mail.build(data, options.codepage)
    message.file.import_notes = notes
    return message


def _is_pst(head: bytes, data: Blob, suffix: str) -> bool:
    return head.startswith(b"!BDN")


def _open_pst(data: Blob) -> Container:
    from msgfs.sources.containers.pst import open_mailbox

    return open_mailbox(unpacked(data))


def _is_zip(head: bytes, data: Blob, suffix: str) -> bool:
    """Documents and programs are ZIP files too, but nobody means them as archives."""
    if not head.startswith((b"PK\x03\x04", _ZIP_END)):  # One that unpacks itself starts with code.
        return suffix == ".zip" and _ZIP_END in data[max(len(data) - _ZIP_END_REACH, 0) :]
    return suffix == ".zip" or (
        suffix not in _BUILT_ON_ZIP and magic_numbers.extension(data) in (".zip", "")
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

    return _open_mbox(*gunzip(data))


def _is_emlx(head: bytes, data: Blob, suffix: str) -> bool:
    length = re.match(rb"\d{1,12} {0,40}\r?\n", head)
    return length is not None and (suffix == ".emlx" or is_mail(head[length.end() :]))


def _open_emlx(data: Blob, name: str, options: Options) -> "Message":
    from msgfs.importers import emlx

    return emlx.read(data, options.codepage)


def _mail_in_emlx(data: Blob) -> Blob:
    length = data[:SAMPLE_SIZE].partition(b"\n")[0]
    return data[len(length) + 1 : len(length) + 1 + int(length)]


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
MAIL = Format("Internet mail", _is_mail, message=_open_mail, mail=as_sent)
#: The first row that matches counts.
FORMATS = (
    MSG,
    Format("a PST or OST", _is_pst, container=_open_pst),
    Format("a ZIP archive", _is_zip, container=_open_zip),
    MBOX,
    Format("a gzipped mbox", _is_gzipped_mbox, container=_open_gzipped_mbox),
    Format("an .emlx of Apple Mail", _is_emlx, message=_open_emlx, mail=_mail_in_emlx),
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
    ".zip": "a part of a split ZIP archive, or a damaged one; try `zip -FF`",
    **dict.fromkeys((".pst", ".ost"), "named like a mailbox, though it lacks the header of one"),
    ".dbx": "a folder of Outlook Express; have a mail program save it as an mbox",
    ".ics": "iCalendar, which msgfs only writes; import it into a calendar program",
    ".vcf": "a vCard, which is no message; import it into a contacts program",
}


def recognise(name: str, data: Blob) -> Format | None:
    head, suffix = data[:SAMPLE_SIZE], os.path.splitext(name)[1].lower()
    found = next((each for each in FORMATS if each.matches(head, data, suffix)), None)
    is_from_maildir = found is MBOX and maildir.split_name(name)[0] != name
    return MAIL if is_from_maildir else found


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
