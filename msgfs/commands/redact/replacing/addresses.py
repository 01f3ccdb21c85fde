"""Replacements after which an Internet or Exchange address is still one."""

import re

from msgfs.commands.redact.spellings import unaccented

_REST_OF_ADDRESS = re.compile(r"[\w.+'=@-]*")
#: What may stand before an address without quotes or encoding, and what shows that it does.
_PLAIN_NAME = re.compile(r"[\w '-]*", re.ASCII)
_REST_OF_NAME = re.compile(r"[^<>\n]{0,99}(?:\n[ \t]+)?<[^<>@]{0,99}@")
_LONGEST = 254


def fitted(new: str, text: str, start: int, end: int) -> str:
    """Return what is to stand for a range of a text, which is `new` unless that is in an address.

    A whole address becomes one in the domain `invalid`, which reaches nobody (RFC 2606).
    """
    old = text[start:end]
    before = _REST_OF_ADDRESS.match(text[max(start - _LONGEST, 0) : start][::-1])
    after = _REST_OF_ADDRESS.match(text, end, end + _LONGEST)
    assert before and after
    atom = "-".join(re.findall("[0-9A-Za-z]+", new if new.isascii() else unaccented(new))) or "x"
    if organisation := re.match(r"(?i)/?o=(?=.*/cn=)", old):
        return f"{organisation[0]}{atom}/CN={atom}"
    if "@" in old:
        return f"{atom}@{atom}" + ".invalid" * (not after[0].strip(".'"))
    is_bad_name = not _PLAIN_NAME.fullmatch(new) and _REST_OF_NAME.match(text, end)
    return atom if is_bad_name or "@" in before[0] + after[0] else new
