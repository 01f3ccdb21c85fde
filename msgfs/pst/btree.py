"""The two indexes of a mailbox file: one of nodes and one of blocks (MS-PST 2.2.2.7.7)."""

import re
import threading
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache, partial
from struct import Struct
from typing import NamedTuple

from msgfs.errors import FormatError
from msgfs.lazy import lazy
from msgfs.pst.layout import (
    BLOCK_PAGE,
    NODE_PAGE,
    MailboxLayout,
    PageReference,
    read_checked,
    read_trailer,
)
from msgfs.storage.blob import CHUNK, Blob

#: The pages that each index keeps, by their size in the file. Parsed, they take eight times that.
_CACHED_BYTES = 1 << 19
_KEYS = 1 << 64

#: A key, and then a `PageReference` or, in a leaf, what the index holds for that key.
Record = tuple[int, ...]


class _Page(NamedTuple):
    #: 0 for a leaf.
    level: int
    keys: list[int]
    records: list[Record]


class PageFormat(NamedTuple):
    """What the pages of one index look like."""

    noun: str
    page_type: int
    branch: Struct
    leaf: Struct


def node_pages(layout: MailboxLayout) -> PageFormat:
    """A leaf holds a node's id, the blocks of its data and of its subnodes, and its parent."""
    node, wide = layout.node_id, layout.wide
    return PageFormat("node", NODE_PAGE, Struct(f"<{node}2{wide}"), Struct(f"<{node}2{wide}{node}"))


def block_pages(layout: MailboxLayout) -> PageFormat:
    """A leaf holds a block's id, offset and size, and then a number.

    Where blocks are compressed that is their full size, and elsewhere a count of references.
    """
    leaf = f"<2{layout.wide}HH" + ("4x" if layout.is_unicode else "")
    return PageFormat("block", BLOCK_PAGE, Struct(f"<3{layout.wide}"), Struct(leaf))


class BTree:
    """An index whose pages are read when they are needed. Any thread may use it."""

    def __init__(
        self, data: Blob, layout: MailboxLayout, form: PageFormat, top: PageReference
    ) -> None:
        self._top = top
        self._read = partial(_read_page, data, layout, form)
        self._cached = lru_cache(_CACHED_BYTES // layout.page_size)(self._read)
        self.loose = LooseLeaves(data, layout, form, self._cached)

    def find(self, key: int) -> Record | None:
        """Raises `FormatError` if a page on the way to the key is damaged."""
        level, keys, records = self._cached(*self._top, None)
        while level and records:
            _, page_id, offset = records[(bisect_right(keys, key) or 1) - 1]
            level, keys, records = self._cached(page_id, offset, level - 1)
        index = bisect_right(keys, key)
        return records[index - 1] if index and keys[index - 1] == key else None

    def records(self, problems: list[str]) -> Iterator[Record]:
        """Yield all records in order, and add each damaged page to `problems`.

        Loose leaves stand in for what lies below such a page.
        """
        pending: list[tuple[int, int, int | None, int, int]] = [(*self._top, None, 0, _KEYS)]
        seen = set()
        while pending:
            page_id, offset, level, start, stop = pending.pop()
            try:
                if offset in seen:
                    raise FormatError(f"an index leads to offset {offset} twice, as in a loop")
                seen.add(offset)
                level, keys, records = self._read(page_id, offset, level)
            except FormatError as error:
                problems.append(str(error))
                yield from self.loose.between(start, stop)
                continue
            if not level:
                yield from records
            elif records:
                bounds = [start, *(min(max(key, start), stop) for key in keys[1:]), stop]
                for index in reversed(range(len(records))):
                    _, page_id, offset = records[index]
                    pending.append((page_id, offset, level - 1, bounds[index], bounds[index + 1]))


class LooseLeaves:
    """The leaves of an index, found by reading the whole file, for when the way to them is lost.

    Outlook writes each changed page to a new place, so the top pages are the first that a cut file
    lacks. It leaves the old pages behind: of those with a key, the newest counts, and even that may
    be out of date.
    """

    def __init__(
        self, data: Blob, layout: MailboxLayout, form: PageFormat, read: Callable[..., _Page]
    ) -> None:
        self._data, self._layout, self._form, self._read = data, layout, form, read
        self._lock = threading.Lock()

    def find(self, key: int) -> Record | None:
        return next(self.between(key, key + 1), None)

    def between(self, start: int, stop: int) -> Iterator[Record]:
        with self._lock:
            pages, places = self._found
        index = bisect_left(places, start * len(pages))
        while index < len(places) and (key := places[index] // len(pages)) < stop:
            _, keys, records = self._read(*pages[places[index] % len(pages)], 0)
            yield records[keys.index(key)]
            index = bisect_left(places, (key + 1) * len(pages), index)

    @lazy
    def _found(self) -> tuple[list[PageReference], list[int]]:
        """The leaves, newest first; and for each record its key and its leaf, as one number."""
        pages, places = sorted(self._candidates(), reverse=True), []
        for number, page in enumerate(pages):
            with suppress(FormatError):
                places += [key * len(pages) + number for key in self._read(*page, 0).keys]
        return pages, sorted(places)

    def _candidates(self) -> Iterator[PageReference]:
        size, trailer = self._layout.page_size, self._layout.trailer
        mark = re.escape(bytes([self._form.page_type & 0xFF]))
        for start in range(0, len(self._data), CHUNK):
            chunk = self._data[start : start + CHUNK]
            for match in re.finditer(mark, chunk[size - trailer.size :: size]):
                if (end := match.end() * size) <= len(chunk):
                    _, page_id, _ = read_trailer(chunk[end - trailer.size : end], self._layout)
                    yield PageReference(page_id, start + end - size)


def _read_page(
    data: Blob,
    layout: MailboxLayout,
    form: PageFormat,
    page_id: int,
    offset: int,
    level: int | None,
) -> _Page:
    """Read a page that must be at this `level`. Since levels fall, no path through pages loops."""
    size = layout.page_size - layout.trailer.size
    room = size - layout.page_counts.size
    try:
        page = read_checked(data, layout, offset, layout.page_size, size, (form.page_type, page_id))
        count, _, record_size, found_level = layout.page_counts.unpack_from(page, room)
        record = form.branch if found_level else form.leaf
        if level is not None and level != found_level:
            raise FormatError("is at the wrong level, as in a loop")
        if count and (record_size < record.size or count * record_size > room):
            raise FormatError("has entries that do not fit it")
    except FormatError as error:
        raise FormatError(f"the page of the {form.noun} index at offset {offset} {error}") from None
    if record_size > record.size:
        record = Struct(f"{record.format}{record_size - record.size}x")
    records = list(record.iter_unpack(page[: count * record_size]))
    return _Page(found_level, [each[0] for each in records], records)
