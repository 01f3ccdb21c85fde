"""Compressed RTF, the form of PidTagRtfCompressed (MS-OXRTFCP).

After a 16-byte header come runs: a control byte, whose bits tell of eight tokens whether each
is a literal byte or a reference. A reference gives 2 to 17 bytes from a position in a ring of
the last 4096, which starts out holding common RTF. One to the write position ends the data.
"""

import struct
import zlib
from collections.abc import Iterator
from functools import cache
from itertools import groupby, islice

from msgfs import limits
from msgfs.errors import FormatError

#: COMPSIZE (which counts all that follows it), RAWSIZE, COMPTYPE and CRC.
_HEADER = struct.Struct("<II4sI")
_AFTER_COMPSIZE = 4
_COMPRESSED, _UNCOMPRESSED = b"LZFu", b"MELA"
#: By how much the data may exceed RAWSIZE before it is taken for a bomb.
_SLACK = 8 * limits.MIB
_RING = 4096
_LONGEST = 17
#: A control byte and eight references.
_LONGEST_RUN = 1 + 8 * 2
#: How far back a reference goes, so as to stay clear of what the copy itself overwrites.
_REACH = _RING - _LONGEST - 1
# MS-OXRTFCP 2.1.2.1
_DICTIONARY = (
    rb"{\rtf1\ansi\mac\deff0\deftab720{\fonttbl;}{\f0\fnil \froman \fswiss \fmodern \fscript "
    rb"\fdecor MS Sans SerifSymbolArialTimes New RomanCourier{\colortbl\red0\green0\blue0"
    b"\r\n"
    rb"\par \pard\plain\f0\fs20\b\i\u\tab\tx"
)


def decompress(stored: bytes, limit: int | None = None) -> bytes:
    """The RTF, or as much of it as is there. With `limit`, stop once that many bytes are out.

    The sizes and the CRC in the header may be off, so the data itself says where it ends.
    """
    if fault := _header_fault(stored):
        raise FormatError(fault)
    _, raw_size, kind, _ = _HEADER.unpack_from(stored)
    wanted = limits.VALUE_SIZE + 1 if limit is None else min(limit, limits.VALUE_SIZE + 1)
    if kind == _UNCOMPRESSED:
        rtf = stored[_HEADER.size : _HEADER.size + wanted]
    elif limit is None and limits.VALUE_SIZE < raw_size <= 8 * len(stored):
        raise _too_large()  # A size that so much data can reach is believed.
    else:
        rtf = _expand(stored, min(wanted, raw_size + _SLACK))
        if len(rtf) >= raw_size + _SLACK:
            raise FormatError(f"the RTF is far larger than the {raw_size} bytes that it declares")
    if len(rtf) > limits.VALUE_SIZE:
        raise _too_large()
    # What lies past RAWSIZE is padding, unless the document is still open there.
    if len(rtf) > raw_size and _is_whole(rtf[:raw_size]):
        return rtf[:raw_size]
    return rtf


def faults(stored: bytes) -> list[str]:
    """What can be seen to be wrong without decompressing."""
    if fault := _header_fault(stored):
        return [fault]
    size, raw_size, kind, crc = _HEADER.unpack_from(stored)
    if kind == _UNCOMPRESSED:
        # Writers disagree on whether either size counts the rest of the header.
        end = min(_AFTER_COMPSIZE + size, _HEADER.size + raw_size)
    else:
        end = _AFTER_COMPSIZE + size
    if end > len(stored):
        return [f"the compressed RTF is cut short: {len(stored)} of {end} bytes are there"]
    if kind == _COMPRESSED and crc != _crc(stored[_HEADER.size : end]):
        return ["the compressed RTF does not match its CRC"]
    return []


def compress(rtf: bytes) -> bytes:
    """The value of PidTagRtfCompressed for this RTF."""
    runs = bytearray()
    tokens = _tokens(_DICTIONARY + rtf)
    while run := list(islice(tokens, 8)):
        runs.append(_control(tuple(map(len, run))))
        runs += b"".join(run)
    size = _HEADER.size - _AFTER_COMPSIZE + len(runs)
    return _HEADER.pack(size, len(rtf), _COMPRESSED, _crc(runs)) + runs


def _header_fault(stored: bytes) -> str | None:
    if len(stored) < _HEADER.size:
        return f"the compressed RTF is cut short: its header has {len(stored)} of 16 bytes"
    kind = _HEADER.unpack_from(stored)[2]
    if kind not in (_COMPRESSED, _UNCOMPRESSED):
        return f"not compressed RTF: its type is {kind.hex()}, neither LZFu nor MELA"
    return None


def _too_large() -> FormatError:
    return FormatError(f"the RTF is larger than {limits.VALUE_SIZE // limits.MIB} MiB")


def _crc(data: bytes | bytearray) -> int:
    """CRC-32 without the inversions at its start and end."""
    return zlib.crc32(data, 0xFFFFFFFF) ^ 0xFFFFFFFF


def _is_whole(rtf: bytes) -> bool:
    bare = rtf.replace(b"\\\\", b"")
    return 0 < bare.count(b"{") - bare.count(b"\\{") <= bare.count(b"}") - bare.count(b"\\}")


@cache
def _control(token_sizes: tuple[int, ...]) -> int:
    return sum(1 << bit for bit, size in enumerate(token_sizes) if size == 2)


@cache
def _layout(control: int, count: int = 8) -> struct.Struct:
    """Unpacks a run: each reference as a number, and neighbouring literals as one string."""
    fields = (
        f"{len(list(bits))}{'H' if is_reference else 's'}"
        for is_reference, bits in groupby(control >> bit & 1 for bit in range(count))
    )
    return struct.Struct(">x" + "".join(fields))


@cache
def _layouts() -> list[struct.Struct]:
    return list(map(_layout, range(256)))


def _expand(stored: bytes, wanted: int) -> bytes:
    # The output doubles as the ring: a whole turn of zeros, the dictionary, then the RTF.
    out = bytearray(_RING) + _DICTIONARY
    first = len(out)
    position, end, enough, whole_turn = _HEADER.size, len(stored), first + wanted, -_RING
    layouts, last_whole_run = _layouts(), end - _LONGEST_RUN
    while position < end and len(out) < enough:
        layout = layouts[stored[position]]
        if position > last_whole_run and position + layout.size > end:
            shorter = (_layout(stored[position], count) for count in range(7, -1, -1))
            layout = next(each for each in shorter if position + each.size <= end)
            end = position
        for token in layout.unpack_from(stored, position):
            if type(token) is bytes:
                out += token
                continue
            # The position in the ring, as an index from the end of the output: -4096 to -1.
            start = ((token >> 4) - len(out)) | whole_turn
            stop = start + ((token & 15) + 2)
            if stop < 0 and start > whole_turn:
                out += out[start:stop]
            elif start == whole_turn:
                return bytes(out[first:])
            else:  # It may reach into the bytes that it adds, and so repeat them.
                length = stop - start
                out += (out[start:] * length)[:length]
        position += layout.size
    return bytes(out[first:])


def _tokens(data: bytes) -> Iterator[bytes]:
    """Literals and references for what follows the dictionary, then the end mark.

    A match is looked for only where the same three bytes last started a token.
    """
    position, end = len(_DICTIONARY), len(data)
    seen = {data[start : start + 3]: start for start in range(position - 2)}
    while position < end:
        key = data[position : position + 3]
        source = seen.get(key, -_RING)
        seen[key] = position
        if position - source > _REACH:
            yield key[:1]
            position += 1
            if len(seen) > 16 * _RING:
                seen.clear()
            continue
        ahead = data[position : position + _LONGEST]
        difference = int.from_bytes(ahead) ^ int.from_bytes(data[source : source + len(ahead)])
        length = len(ahead) - (difference.bit_length() + 7) // 8
        yield (source % _RING << 4 | length - 2).to_bytes(2)
        position += length
    yield (end % _RING << 4).to_bytes(2)
