"""Bytes from hex or base64, as MFCMAPI, logs, debuggers and dump programs print them."""

import base64
import binascii
import re
from urllib.parse import unquote

from msgfs import typed_text
from msgfs.errors import InvalidValueError

_TEXT = re.compile(r"[\t\r\n -~\xa0]+")
_MFCMAPI = re.compile(r"(?:cb:\s*(\d{1,10})\s*,?\s*)?lpb:", re.IGNORECASE)
#: As in `EntryId: `, `Entry ID=` or regedit's `"Name"=hex:`. A slip such as `00:zz:` is none.
_LABEL = re.compile(
    r"""\s*(?:"[^"\n]*"=|(?=[\w .]{0,80}[g-z])[a-z][\w .]{2,80}[:=])(?:hex:)?""", re.IGNORECASE
)
_PREFIXES = re.compile(r"(?<![0-9a-z])0x|\\x|%x", re.IGNORECASE)
_SEPARATORS = dict.fromkeys(map(ord, "\t\r\n\xa0,:;.'\"{}[]<>-"), " ")
_NOT_HEX = re.compile("[^0-9a-fA-F ]")
_WHOLE_BYTES = re.compile(r"(?:\w\w| )*+")
#: The digits of an offset of `od -Ax`.
_OD_OFFSET = 6
#: A line of xxd, hexdump -C, od or Wireshark. Its text follows a wider gap than any in its hex,
#: where only the gap after the eighth byte can be of two blanks.
_DUMP_LINE = re.compile(
    r"\s*(?:0x)?(?P<offset>[0-9a-f]{4,16})(?:(?P<gap>:?\s+)"
    r"(?P<hex>(?:[0-9a-f]{2} ){8}(?: [0-9a-f]{2})+|[0-9a-f]+(?:[ -][0-9a-f]+){0,63})"
    r"(?:\s\s.*)?)?\s*",
    re.IGNORECASE,
)
#: After a label such as `Thread-Index: ` or LDIF's `name:: `, and perhaps in quotes.
_BASE64 = re.compile(
    r"""\s*+(?:"?[\w -]{1,80}"?::?\s++)?["']?([\w+/\s-]++=*+)["']?,?\s*+""", re.ASCII
)


def as_text(content: bytes) -> str | None:
    """The content as text if it is printable; None if it can only be plain bytes."""
    try:
        text = typed_text.decode(content)
    except InvalidValueError:
        return None
    return text if _TEXT.fullmatch(text) else None


def looks_like_hex(text: str) -> bool:
    """Whether the start of a text is mostly hex digits, or MFCMAPI has printed it."""
    start = _PREFIXES.sub("", text[:40]).translate(_SEPARATORS).replace(" ", "")
    return bool(_MFCMAPI.search(text)) or 2 * len(_NOT_HEX.findall(start)) < len(start)


def looks_like_base64(text: str) -> bool:
    """Whether a text is base64, and cannot be hex with a slip in it."""
    match = _BASE64.fullmatch(unquote(text))
    if not match or re.search(r"\S[ \t]+\S", match[1]):
        return False
    digits = "".join(_PREFIXES.sub("", match[1]).replace("-", "").split())
    is_mixed = digits not in (digits.lower(), digits.upper())
    # Zero bytes are `A`, so only the other characters tell.
    telling = digits.replace("A", "")
    return digits.endswith("=") or (is_mixed and 4 * len(_NOT_HEX.findall(telling)) > len(telling))


def parse_base64(text: str) -> bytes:
    """Read either alphabet of RFC 4648, also from a URL. Raises `InvalidValueError`."""
    match = _BASE64.fullmatch(unquote(text))
    digits = "".join(match[1].split()).rstrip("=") if match else text.strip()
    try:
        return base64.b64decode(digits + "=" * (-len(digits) % 4), b"-_", validate=True)
    except (binascii.Error, ValueError):
        raise InvalidValueError("this is not base64, or it is cut short") from None


def parse(text: str) -> bytes:
    """Raises `InvalidValueError` with the line of the fault."""
    if marker := _MFCMAPI.search(text):
        rest = _after(marker)
        # MFCMAPI's exports go on after the value, with a column of text or with an end tag.
        if marker[1] and not _MFCMAPI.search(rest):
            rest = re.split(r"(?<=\w)[\t<]", rest, maxsplit=1)[0]
        data = _parse_digits(rest)
        if marker[1] and int(marker[1]) != len(data):
            raise InvalidValueError(f"cb is {marker[1]}, but {len(data)} bytes follow lpb")
        return data
    if (dumped := _parse_dump(text.splitlines())) is not None:
        return dumped
    return _parse_digits(_after(label) if (label := _LABEL.match(text)) else text)


def _after(match: re.Match[str]) -> str:
    """The text that follows a match, on the same lines as before."""
    return "\n" * match.string.count("\n", 0, match.end()) + match.string[match.end() :]


def _parse_digits(text: str) -> bytes:
    digits = []
    for number, line in enumerate(text.splitlines(), 1):
        # C and PowerShell print 0x05 as 0x5.
        line = re.sub(r"(?i)\b0x([0-9a-f])\b", r"0\1", line.removesuffix("\\"))
        line = _PREFIXES.sub(" ", line).translate(_SEPARATORS).strip()
        if stray := _NOT_HEX.search(line):
            raise InvalidValueError(f"{stray[0]!r} is not a hex digit", number)
        # Lines may be broken anywhere, but half a byte within one would shift all that follows.
        if " " in line and not _WHOLE_BYTES.fullmatch(line):
            raise InvalidValueError("a group has an odd number of hex digits", number)
        digits.append(line.replace(" ", ""))
    joined = "".join(digits)
    if len(joined) % 2:
        raise InvalidValueError(f"the number of hex digits is odd; byte {len(joined) // 2} is cut")
    return bytes.fromhex(joined)


def _parse_dump(lines: list[str]) -> bytes | None:
    """None unless the lines start with offsets from 0 on, which cannot be data."""
    numbered = [(number, line) for number, line in enumerate(lines, 1) if line.strip()]
    first = _DUMP_LINE.fullmatch(numbered[0][1]) if numbered else None
    if not first or int(first["offset"], 16) or not first["hex"]:
        return None
    if not _starts_dump(first, numbered[1][1] if len(numbered) > 1 else ""):
        return None
    data = bytearray()
    for number, line in numbered:
        match = _DUMP_LINE.fullmatch(line)
        if not match or int(match["offset"], 16) != len(data):
            hint = "; dump it with -v" if line.strip() == "*" else ""
            reason = f"a line of a dump at offset {len(data):x} is expected{hint}"
            raise InvalidValueError(reason, number)
        try:
            data += _parse_digits(match["hex"] or "")
        except InvalidValueError as error:
            raise InvalidValueError(error.reason, number) from None
    return bytes(data)


def _starts_dump(first: re.Match[str], next_line: str) -> bool:
    """An EntryID starts with zeros too, so `00000000 81 2b` alone is no dump."""
    groups, second = first["hex"].replace("-", " ").split(), _DUMP_LINE.fullmatch(next_line)
    is_set_off = len(first["gap"]) > 1 or len(first["offset"]) == _OD_OFFSET
    # Each offset of a dump counts the bytes before it.
    is_counted = second and 2 * int(second["offset"], 16) == len("".join(groups))
    return ":" in first["gap"] or (len(groups[0]) == 2 and bool(is_set_off or is_counted))
