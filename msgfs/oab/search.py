"""Ambiguous name resolution: finding records by the start of a name, as Outlook's To field does."""

import re
import unicodedata
from collections.abc import Iterable
from sys import intern

from msgfs.oab import tags
from msgfs.oab.encoding import Values
from msgfs.oab.schema import ANR, Schema

#: Letters that people type without their stroke or ligature, though Unicode does not split them.
_PLAIN_LETTERS = {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ħ": "h", "ı": "i", "æ": "ae", "œ": "oe"}
_MARKED = re.compile(f"[\u0300-\u036f\u1ab0-\u1aff\u1dc0-\u1dff{''.join(_PLAIN_LETTERS)}]")
_MOST_WORDS = 16


def fold(text: str) -> str:
    """The form in which names compare: without case and accents."""
    if text.isascii():
        return text.lower()
    split = unicodedata.normalize("NFKD", text).casefold()
    return _MARKED.sub(lambda match: _PLAIN_LETTERS.get(match[0], ""), split)


class NameIndex:
    """The names of all records, folded for searching. Each name follows a NUL."""

    def __init__(self, schema: Schema, rows: Iterable[tuple[int, Values, object]]) -> None:
        flagged = [column for column in schema.texts if column.flags & ANR]
        proxies = schema.column(tags.PROXY_ADDRESSES)
        self._entries: list[tuple[int, bytes, str, str]] = []
        for slot, values, _ in rows:
            texts = [""]
            for column in flagged:
                raw = values.get(column.position, b"")
                items = raw if isinstance(raw, list) else [raw]
                if column is proxies:
                    items = items + [item.partition(b":")[2] for item in items]
                texts.append(column.text(b"\0".join(items)))
            folded = fold("\0".join(texts)).encode()  # One wide character would widen a `str`.
            self._entries.append((slot, folded, *_person(schema, values)))

    def find(self, words: str) -> list[int]:
        """The slots of the records with a value that starts so, or with these two names."""
        query = " ".join(fold(words).split())
        if not query or "\0" in query:
            return []
        parts = query.replace(",", " ").split(maxsplit=_MOST_WORDS)
        pairs = [(" ".join(parts[:cut]), " ".join(parts[cut:])) for cut in range(1, len(parts))]
        pairs += [pair[::-1] for pair in pairs]
        start = b"\0" + query.encode(errors="replace")
        found = {slot for slot, text, _, _ in self._entries if start in text}
        for first, last in pairs:
            found.update(
                slot
                for slot, _, given, surname in self._entries
                if given.startswith(first) and surname.startswith(last)
            )
        return sorted(found)


def _person(schema: Schema, values: Values) -> tuple[str, str]:
    """The given name and the surname. The display name stands in if the record has neither."""
    given, surname = schema.get(values, tags.GIVEN_NAME), schema.get(values, tags.SURNAME)
    if not given and not surname:
        shown = schema.get(values, tags.DISPLAY_NAME) or ""
        given, _, surname = shown.replace(",", "").rpartition(" ")
    return intern(fold(given or "")), intern(fold(surname or ""))
