"""Restoring the letters that became question marks when a body was stored in a code page.

The HTML or RTF of the same message can hold any character, and mostly still has them.
"""

import re
from collections import Counter, defaultdict, deque

from msgfs.msg import transport

_BLANKS = re.compile(r"(\s+)")
_BEYOND_ASCII = re.compile(r"[^\0-\x7f]")


def restored(stored: str, rich: str) -> str:
    """Return the `stored` text with the letters that `rich`, the text of another form, has kept."""
    if rich.isascii():
        return stored
    text = _word_by_word(stored, rich)
    # The words do not pair up where one form wraps its lines, or has look-alikes for letters.
    if text.count("?") > rich.count("?") and transport.has_lost_letters(stored, rich):
        return rich
    return text


def _word_by_word(stored: str, rich: str) -> str:
    """Pair the words that have one shape in their order, if both texts have equally many."""
    originals: dict[str, deque[str]] = defaultdict(deque)
    for word in _BLANKS.split(rich):
        originals[_shape(word)].append(word)
    words = _BLANKS.split(stored)
    shapes = list(map(_shape, words))
    paired = {shape for shape, count in Counter(shapes).items() if count == len(originals[shape])}
    for index, shape in enumerate(shapes):
        if "?" in shape and shape in paired:
            original = originals[shape].popleft()
            if "?" in words[index] and set(words[index]) <= {"?", *original}:
                words[index] = original
    return "".join(words)


def _shape(word: str) -> str:
    """Return a word as ASCII would hold it: with a question mark for each other UTF-16 unit."""
    return _BEYOND_ASCII.sub(lambda found: "??" if found[0] > "\uffff" else "?", word)
