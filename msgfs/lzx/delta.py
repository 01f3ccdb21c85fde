"""Finding LZX matches between new data and the old data that a patch refers to.

Long copies are found by looking up a probe of the data in the reference and growing it both ways.
What lies between the copies goes to the short-range matcher.
"""

from collections.abc import Iterator

from msgfs.lzx.deflate import WINDOW_SIZE, Matcher
from msgfs.lzx.tokens import CHUNK_SIZE, REPEAT, match

_PROBE_SIZE = 24
#: Probes are this far apart: close where they hit, ever further where the data is new.
_SHORTEST_STEP, _LONGEST_STEP = 4, 1024
#: Fewer bytes than this are not worth a match, nor a search for one.
_SHORTEST_PIECE = 8


def tokens(reference: bytes, data: bytes) -> list[list[int]]:
    """A list of tokens for each chunk of `data`."""
    chunks: list[list[int]] = [[] for _ in range(0, len(data), CHUNK_SIZE)]
    window, origin = reference + data, len(reference)
    done = 0
    repeatable = None
    for start, stop, source in (*_copies(reference, data), (len(data), len(data), 0)):
        matcher = None
        if start - done >= _SHORTEST_PIECE:
            reach = min(WINDOW_SIZE, 256 * (start - done))  # Priming zlib takes time.
            matcher = Matcher(window[max(origin + done - reach, 0) : origin + done])
            repeatable = None
        for low, high in _within_chunks(done, start):
            piece = data[low:high]
            chunks[low // CHUNK_SIZE] += matcher.tokens(piece) if matcher else piece
        distance = origin + start - source
        for low, high in _within_chunks(start, stop):
            if high - low < _SHORTEST_PIECE:
                chunks[low // CHUNK_SIZE] += data[low:high]
                continue
            token = match(high - low, REPEAT if distance == repeatable else distance)
            chunks[low // CHUNK_SIZE].append(token)
            repeatable = distance
        done = stop
    return chunks


def common_prefix(one: bytes, start: int, other: bytes, other_start: int) -> int:
    """How many bytes are equal from these two offsets on."""
    limit = min(len(one) - start, len(other) - other_start)
    length, step = 0, 256
    while length < limit:
        end = min(length + step, limit)
        left = one[start + length : start + end]
        right = other[other_start + length : other_start + end]
        if left != right:
            difference = int.from_bytes(left, "big") ^ int.from_bytes(right, "big")
            return end - (difference.bit_length() + 7) // 8
        length, step = end, min(2 * step, 8192)
    return limit


def _copies(reference: bytes, data: bytes) -> Iterator[tuple[int, int, int]]:
    """(start, stop, source) in rising order: `data[start:stop]` is in the reference at `source`."""
    done = position = expected = 0
    step = _SHORTEST_STEP
    while position + _PROBE_SIZE <= len(data):
        probe = data[position : position + _PROBE_SIZE]
        source = reference.find(probe, expected)
        if source < 0:
            source = reference.rfind(probe, 0, expected + _PROBE_SIZE)
        if source < 0:
            position += step
            step = min(2 * step, _LONGEST_STEP)
            continue
        room = min(position - done, source, 4 * _LONGEST_STEP)
        before = data[position - room : position][::-1], reference[source - room : source][::-1]
        back = common_prefix(before[0], 0, before[1], 0)
        length = common_prefix(data, position, reference, source)
        done, expected = position + length, source + length
        yield position - back, done, source - back
        step = max(step - back - length, _SHORTEST_STEP)
        position = done + step


def _within_chunks(start: int, stop: int) -> Iterator[tuple[int, int]]:
    while start < stop:
        end = min(stop, start - start % CHUNK_SIZE + CHUNK_SIZE)
        yield start, end
        start = end
