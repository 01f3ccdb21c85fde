r"""The syntax of RTF 1.9 that both readers need: groups, destinations and runs of text.

A document is groups in braces, control words such as `\b` or `\fs20`, and text. A group that
starts with a "destination" word holds something other than body text, such as the font table.
"""

import re

from msgfs.rtf import characters

#: Groups within groups. One that lies deeper shares the state of its parent.
DEPTH = 10_000

#: A pattern for the destinations that hold no body text although no `\*` says so.
SKIPPED = (
    rb"fonttbl|colortbl|stylesheet|info|pict|fldinst|filetbl|listtable|listoverridetable|revtbl"
    rb"|(?:head|foot)er[lrf]?|nonshppict|nonesttables|shprslt|sp|objdata|objclass|xe|tc|txe"
    rb"|pntxt[ab]|template|ftnsepc?|aftnsepc?"
)
#: A pattern for the destinations that hold body text although `\*` lets a reader skip them.
ENTERED = rb"ud|shpinst|nesttableprops|footnote"

_BINARY = re.compile(rb"\\(?:\\|bin(\d{1,10}) ?)")
_ESCAPED = re.compile(rb"\\[\\{}]")
_IN_HEX = {rb"\\": rb"\'5c", rb"\{": rb"\'7b", rb"\}": rb"\'7d"}


def run_pattern(words: bytes) -> bytes:
    r"""A verbose pattern for a run of text, in which the control words `words` may occur.

    Repeats are bounded because the matcher takes memory for each. Where that cuts a run, the
    last part keeps a `\uN` together with its fallback.
    """
    pattern = rb"""(?> [^\\{}]* (?: \\(?:(?![a-zA-Z*])|(?:%b)(?![a-zA-Z])) [^\\{}]* ){0,999}
                       (?: \\' [^\\{}]* ){0,8} )"""
    return pattern % words


def simplify(rtf: bytes) -> bytes:
    r"""Rewrite RTF so that every brace is structure and every backslash starts a token.

    The raw bytes after `\binN` become a group of their own, `{\*\bin HEX}`.
    """
    if b"\\bin" in rtf:
        rtf = _binary_in_hex(rtf)
    return _ESCAPED.sub(lambda found: _IN_HEX[found[0]], rtf.replace(characters.BOUNDARY, b""))


def group_end(rtf: bytes, position: int) -> int:
    """The position after the group that is open at `position`."""
    depth = 1
    while depth:
        end = rtf.find(b"}", position) + 1
        if not end:
            return len(rtf)
        depth += rtf.count(b"{", position, end) - 1
        position = end
    return position


def table(rtf: bytes, word: bytes) -> bytes:
    r"""The first group that starts with this word, such as `\fonttbl`; empty if there is none."""
    start = rtf.find(word)
    return rtf[start : group_end(rtf, start)] if start >= 0 else b""


def _binary_in_hex(rtf: bytes) -> bytes:
    kept = bytearray()
    start = position = 0
    while found := _BINARY.search(rtf, position):
        position = found.end()
        if found[1]:
            data = rtf[position : position + int(found[1])]
            kept += rtf[start : found.start()] + rb"{\*\bin %b}" % data.hex().encode()
            start = position = position + len(data)
    return bytes(kept) + rtf[start:]
