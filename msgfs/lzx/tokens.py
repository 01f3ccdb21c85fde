"""Tokens: the literals and matches that the match finders hand to the LZX encoder.

A token is one integer, so that whole lists of them are counted and translated without a Python
loop. Below 256 it is a literal byte. Otherwise it is a match, `distance << 24 | length << 8`.
"""

#: Output is cut into chunks of this size, and no match crosses from one into the next.
CHUNK_SIZE = 32768
#: The distance that stands for "the same as in the match before".
REPEAT = 0

DISTANCE_SHIFT = 24
LENGTH_SHIFT = 8


def match(length: int, distance: int) -> int:
    return distance << DISTANCE_SHIFT | length << LENGTH_SHIFT
