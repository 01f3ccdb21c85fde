"""Differences as lines for a person, and as JSON for a script."""

import difflib
from collections.abc import Iterator
from typing import Any

from msgfs.commands.diff.difference import Difference
from msgfs.export.book.tables import json_line
from msgfs.filenames import one_line, tsv_cell
from msgfs.storage.blob import Blob
from msgfs.view.book.manifest import digest

#: A longer binary value is shown by its size and hash.
_LONGEST_HEX = 32
#: Aligning more lines than this can take minutes, so they are all shown.
_MOST_ALIGNED = 2000


def as_json(difference: Difference) -> str:
    fields = {name: {"old": old, "new": new} for name, (old, new) in difference.fields.items()}
    return json_line({"change": difference.change, "name": difference.name, "fields": fields})


def as_text(difference: Difference) -> str:
    lines = [f"{difference.change} {one_line(difference.name)}"]
    for name, (old, new) in difference.fields.items():
        changed = _changed(_lines(old), _lines(new))
        lines += (f"  {sign} {one_line(name)}: {tsv_cell(line)}" for sign, line in changed)
    return "".join(f"{line}\n" for line in lines)


def fingerprint(data: Blob) -> str:
    return f"{len(data)} bytes, SHA-256 {digest(data)}"


def _lines(value: Any) -> list[str]:
    """Return the items of a list, the lines of a text with their ends, or one other value."""
    if isinstance(value, str):
        return value.splitlines(keepends=True) or [""]
    return [] if value is None else list(map(_text, value if isinstance(value, list) else [value]))


def _text(value: Any) -> str:
    if isinstance(value, bytes):
        return value.hex() if len(value) <= _LONGEST_HEX else fingerprint(value)
    return str(value).lower() if isinstance(value, bool) else str(value)


def _changed(old: list[str], new: list[str]) -> Iterator[tuple[str, str]]:
    """Yield the lines that only one side has. Their ends are shown where nothing else differs."""
    bare_old, bare_new = ([line.rstrip("\r\n") for line in lines] for lines in (old, new))
    if bare_old != bare_new:
        old, new = bare_old, bare_new
    start = _common(old, new)
    end = _common(old[start:][::-1], new[start:][::-1])
    old, new = old[start : len(old) - end], new[start : len(new) - end]
    spans: list[Any] = [("replace", 0, len(old), 0, len(new))]
    if max(len(old), len(new)) <= _MOST_ALIGNED:
        spans = difflib.SequenceMatcher(None, old, new).get_opcodes()
    for kind, old_start, old_end, new_start, new_end in spans:
        if kind != "equal":
            yield from (("-", line) for line in old[old_start:old_end])
            yield from (("+", line) for line in new[new_start:new_end])


def _common(one: list[str], other: list[str]) -> int:
    """Return how many lines at the start are equal."""
    unequal = (at for at, (a, b) in enumerate(zip(one, other, strict=False)) if a != b)
    return next(unequal, min(len(one), len(other)))
