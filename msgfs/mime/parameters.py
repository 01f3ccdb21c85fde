"""Reading the parameters of a field such as Content-Type (RFC 2045 5.1, RFC 2231).

Senders leave out quotes and semicolons, and leave quotes and backslashes in a name unescaped.
"""

import re
from urllib.parse import unquote_to_bytes

from msgfs.mime import charsets

_FIELD_SIZE = 1 << 12
_KEY = r"(?<![\w*.-])([\w.-]++)(?:\*(\d{1,3}))?(\*)?\s*+=\s*+"
_QUOTED = r'"((?:\\.|[^\\])*?)"(?=\s*+(?:[;,(]|\Z|[\w*-]{1,40}=))'
_BARE = r"((?:(?!\s(?i:charset|boundary|format|name|filename)=)[^;])*+)"
_PARAMETER = re.compile(f"{_KEY}(?:{_QUOTED}|{_BARE})")
_COMMENT_AT_END = re.compile(r"\s\([^()]*+\)\Z")


def get(field: str, name: str) -> str:
    """Return the value of a parameter, or an empty string. The form of RFC 2231 counts more."""
    plain: list[str] = []
    sections: dict[int, tuple[bool, str]] = {}
    for key, number, star, quoted, bare in _PARAMETER.findall(field[:_FIELD_SIZE]):
        if key.lower() != name:
            continue
        value = re.sub(r'\\(["\\])', r"\1", quoted) or bare.strip().strip('"')
        if bare and not name.endswith("name"):
            value = _COMMENT_AT_END.sub("", value)
        if number or star:
            sections.setdefault(int(number or 0), (bool(star), value))
        else:
            plain.append(value)
    if text := _joined([sections[number] for number in sorted(sections)]):
        return text
    return charsets.decode(_raw(plain[0]), "")[0] if plain else ""


def _joined(sections: list[tuple[bool, str]]) -> str:
    """Return the text of the sections of a value, each of which may be percent-encoded."""
    label, data = "", b""
    for is_encoded, value in sections:
        if is_encoded and not data and not label and value.count("'") > 1:
            label, _, value = value.split("'", 2)
        data += unquote_to_bytes(_raw(value)) if is_encoded else _raw(value)
    return charsets.decode(data, label)[0]


def _raw(value: str) -> bytes:
    return value.encode(errors="surrogateescape")
