"""What an index keeps of one file, in the form in which a worker hands it over."""

import json
import unicodedata
import zlib
from collections.abc import Iterable
from typing import NamedTuple

from msgfs.commands.find.candidate import Candidate, Record
from msgfs.commands.find.conditions import SCOPES
from msgfs.commands.find.passages import GROUPS, Gap
from msgfs.commands.find.patterns import CJK_CHARACTER, UNBROKEN
from msgfs.documents.obstacles import Obstacle
from msgfs.folding import fold

_GROUPS_WITH_WORDS = {name for names in SCOPES.values() for name in names}


class IndexKey(NamedTuple):
    """Which file a record is of, and when it may be trusted."""

    path: bytes
    version: bytes
    #: The program and the options by which the record was made.
    method: str


class IndexEntry(NamedTuple):
    """A packed record, and what the index needs to rule it out without unpacking it."""

    key: IndexKey
    has_gaps: bool
    record: bytes
    words: str


def entry(key: IndexKey, top: Candidate) -> IndexEntry | None:
    """Read all of a file for the index. Return None if another attempt might read more."""
    texts, gaps = set(), []
    for candidate in top.with_inner():
        for name in GROUPS:
            for each in candidate.group(name):
                if isinstance(each, Gap):
                    gaps.append(each.kind)
                elif name in _GROUPS_WITH_WORDS:
                    texts.add(each.text)
    if Obstacle.TOO_SLOW in gaps or Obstacle.CRASHED in gaps:
        return None
    packed = json.dumps(top.record(), ensure_ascii=False).encode(errors="surrogatepass")
    return IndexEntry(key, bool(gaps), zlib.compress(packed, 1), index_words(texts))


def unpacked(packed: bytes) -> Record | None:
    """Return None if the record is damaged."""
    try:
        record: Record = json.loads(zlib.decompress(packed).decode(errors="surrogatepass"))
    except zlib.error:
        return None
    return record


def index_words(texts: Iterable[str]) -> str:
    """Return the distinct words of some texts, between blanks.

    They lack case and accents. So if a pattern is in a text, with or without regard to case, then
    each of its words in this form is within one of the text's.
    """
    distinct = " ".join({word for text in texts for word in text.split()})
    letters = unicodedata.normalize("NFD", fold(distinct))
    if not letters.isascii():
        letters = letters.translate(
            {ord(c): None for c in set(letters) if unicodedata.combining(c)}
        )
    # The index knows only trigrams, so a character of Chinese or Japanese is padded to one.
    words = set(UNBROKEN.findall(letters))
    return " ".join(f"{word}__" if CJK_CHARACTER.match(word) else word for word in words)
