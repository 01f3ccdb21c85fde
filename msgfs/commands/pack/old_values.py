"""Recovering an edited string's old value from its copies, so that `pack` can update them.

An edit carries through to the copies that agreed with the old value, but a tree holds only the new
one, and a checksum of the old file. Where a copy agreed, the old value is in that copy, and the
checksum tells which. Where none is found, none agreed, and nothing has to follow.
"""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from msgfs.cfb.tree import Storage
from msgfs.errors import InvalidValueError
from msgfs.mapi import text, types
from msgfs.mapi.tags import property_type
from msgfs.msg import naming
from msgfs.msg.bag import StoredBag
from msgfs.msg.message import Message
from msgfs.msg.part import Part
from msgfs.msg.rules import name_lists, person
from msgfs.msg.store import stream_name
from msgfs.view.message.manifest import checksum, from_text

#: The rules depend on these values, which have no copies.
_WELL_KNOWN = (
    *("", "SMTP", "EX"),
    *("IPM.Contact", "IPM.Note.SMIME", "IPM.Note.SMIME.MultipartSigned"),
)
_WORD = re.compile(r"[^\s,'\"<>()]+")
#: The bytes of a value that may hold a name or an address, and the words of a name.
_LARGEST_COPY, _MOST_WORDS = 4096, 12
#: A text of at most so many letters may be the parts of a name without blanks, as in Japanese.
_SHORT = 8


class LostString(NamedTuple):
    """A string whose file was edited or removed."""

    tag: int
    #: That of the old file.
    checksum: int
    #: The bytes of the stream after the text, such as a terminator.
    tail: bytes
    codepage: int


def restore(message: Message, lost: Mapping[Storage, list[LostString]]) -> None:
    """Put back each old value that can be found, in the whole file."""
    candidates: dict[StoredBag, dict[int, str]] = {}
    for bag in message.all_in_file() if lost else ():
        for string in lost.get(bag.storage, ()):
            for source in (bag, bag.parent) if isinstance(bag, Part) else (bag,):
                if source not in candidates:
                    candidates[source] = {checksum(_file(old)): old for old in _texts(source)}
                if (old := candidates[source].get(string.checksum)) is not None:
                    _put_back(bag, string, old)
                    break


def _put_back(bag: StoredBag, string: LostString, old: str) -> None:
    try:
        data = from_text(string.tag, _file(old), string.codepage)
    except InvalidValueError:
        return  # The code page cannot hold it, so the checksum is equal by chance.
    bag.storage.write(stream_name(string.tag), data + string.tail)


def _file(value: str) -> bytes:
    return text.render(types.STRING, value)


def _texts(bag: StoredBag) -> Iterator[str]:
    """Yield whatever a name or an address that has a copy in this bag may have been."""
    yield from _WELL_KNOWN
    for copy in set(_copies(bag)):
        yield from (copy, copy.lower(), copy.upper(), f"'{copy}'")
        words = list(_WORD.finditer(copy))[:_MOST_WORDS]
        for at, first in enumerate(words):
            yield from (copy[first.start() : last.end()] for last in words[at:])
            if len(word := first[0]) <= _SHORT and not word.isascii():
                yield from (part for cut in range(len(word)) for part in (word[:cut], word[cut:]))


def _copies(bag: StoredBag) -> Iterator[str]:
    for name in name_lists.NAMES:
        yield from map(str.strip, (bag.value(name) or "").split(";"))
    for tag in bag.store.flags:
        stream, code = bag.store.stream(tag), property_type(tag)
        if not stream or stream.size > _LARGEST_COPY or code in types.MULTIPLES:
            continue
        value = bag.value(naming.tag_form(tag))
        if isinstance(value, str):
            yield from value.split("\x01")
        elif isinstance(value, bytes):
            if found := person.decoded(value, bag.codepage):
                yield from (found.name, found.address, found.address_type)
            elif value.isascii():  # A search key.
                yield value.decode().rstrip("\0").partition(":")[2]
