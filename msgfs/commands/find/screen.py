"""Ruling a file out before it is parsed as a message, which is most of the time of a search.

Every word of a subject, a name, an address or a stored body is a word of one of the file's string
streams. If a word that is looked for is in none of them, these cannot match. Wherever that
reasoning is in doubt, the screen says nothing and the file is searched in full.
"""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from msgfs.cfb.survey import Tree
from msgfs.commands.find.patterns import caseless
from msgfs.mapi import codepages
from msgfs.msg import persons
from msgfs.msg.store import PROPERTY_STREAM, stream_name
from msgfs.storage.blob import Blob

_PROPERTIES = PROPERTY_STREAM.upper()
_BODIES = tuple(stream_name(tag).upper() for tag in (0x1000001F, 0x1000001E))
_DATA, _OBJECT = (stream_name(tag).upper() for tag in (0x37010102, 0x3701000D))
_ATTACHMENT = "__ATTACH_VERSION1.0_#"
#: PNG, JPEG, GIF, PDF and ZIP, which Office documents are. None of them wraps a message.
_PLAIN_STARTS = (b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"%PDF", b"PK\x03\x04")
_PRINTABLE = b"\t\r\n" + bytes(range(0x20, 0x7F))
#: The entry of PidTagMessageCodepage in a property stream: its tag, its flags, and its value.
_STATED_CODEPAGE = re.compile(rb"(?=\x03\x00\xfd\x3f....(....))", re.DOTALL)
_ENCODED_WORD = re.compile(r"(?=(=\?[^?\s]++\?[bBqQ]\?[^?]*+\?=))")
_PGP_ARMOR = "-----BEGIN PGP MESSAGE-----"
_LARGEST_STRING = 1 << 24


class StoredText(NamedTuple):
    """All the strings that a file stores, in the form that `words_of` gives."""

    text: str
    #: Whether that is all: no body is encrypted or derived, and no attachment may wrap a message.
    is_complete: bool

    def lacks(self, words: tuple[str, ...]) -> bool:
        return not all(word in self.text for word in words)


def words_of(text: str) -> tuple[str, ...]:
    """Give the words that a file must store for the text to be found in it."""
    return tuple(re.findall(r"\w+", _screened(text)))


def stored_text(root: Tree, codepage: int | None) -> StoredText | None:
    """Give None if some string cannot be decoded without knowing its message."""
    wide: list[bytes] = []
    narrow: list[bytes] = []
    storages = [root]
    for storage in storages:
        for name, child in storage.items():
            if type(child) is dict:
                storages.append(child)
            elif name.endswith(("001F", "001E")):
                if len(child) > _LARGEST_STRING:
                    return None
                (wide if name[-1] == "F" else narrow).append(child[:])
    if any(len(data) % 2 for data in wide):
        wide = [data + b"\0" * (len(data) % 2) for data in wide]
    text = b"\n\0".join(wide).decode("utf-16-le", "replace")
    if narrow:
        joined = b"\n".join([data.rstrip(b"\0") for data in narrow])
        if joined.translate(None, _PRINTABLE) or not _is_read_as_ascii(storages, codepage):
            return None
        text += "\n" + joined.decode("ascii")
    if "\\" in text:  # A header may put a backslash before any letter of a name.
        text += "\n" + text.replace("\\", "")
    if "=?" in text:
        text += _encoded_words(text)
    return StoredText(_screened(text), _PGP_ARMOR not in text and _is_complete(root))


def _encoded_words(text: str) -> str:
    """Decode each encoded word (RFC 2047) by itself, and then as one with its neighbours."""
    alone = "\n".join(match[1] for match in _ENCODED_WORD.finditer(text))
    unfolded = text.replace("\r", "").replace("\n", "")
    return "\n".join(("", persons.decoded(alone.replace("\n", "\n.")), persons.decoded(unfolded)))


def _screened(text: str) -> str:
    return unicodedata.normalize("NFD", caseless(text))


def _is_read_as_ascii(storages: list[Tree], forced: int | None) -> bool:
    streams = (storage.get(_PROPERTIES, b"") for storage in storages)
    stated = (
        int.from_bytes(value, "little")
        for stream in streams
        if type(stream) is not dict
        for value in _STATED_CODEPAGE.findall(stream[:_LARGEST_STRING])
    )
    return all(map(_extends_ascii, [forced] if forced else stated))


@lru_cache(64)
def _extends_ascii(page: int) -> bool:
    """UTF-7, HZ and EBCDIC do not. A page that is not known is not used."""
    codec = codepages.codec(page)
    return codec is None or _PRINTABLE.decode(codec, "replace") == _PRINTABLE.decode("ascii")


def _is_complete(root: Tree) -> bool:
    messages = [root]
    for message in messages:
        bodies = [message[name] for name in _BODIES if name in message]
        if _PROPERTIES not in message or not bodies or not all(map(_has_text, bodies)):
            return False
        for name, child in message.items():
            if type(child) is not dict or not name.startswith(_ATTACHMENT):
                continue
            inner, data = child.get(_OBJECT), child.get(_DATA, b"")
            if type(inner) is dict:
                messages.append(inner)
            elif type(data) is dict or not data[:4].startswith(_PLAIN_STARTS):
                return False
    return True


def _has_text(body: Blob | Tree) -> bool:
    """Even a blank text is the body, and none is then derived from the HTML or RTF."""
    return not isinstance(body, dict) and any(body[:2])
