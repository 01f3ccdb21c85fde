"""`msgfs decode` and `encode`. The first byte picks the kind; the rest is bytes, hex or XML."""

from contextlib import suppress

from msgfs.commands import decode
from msgfs.errors import FormatError, InvalidValueError
from msgfs.structures import known
from tests.structures.wire import COLUMNS, VALUES

_NAMES = list(VALUES)


def request_for(name):
    columns = {"": "", "one": "PtypInteger32"}.get(known.find(name).columns, COLUMNS)
    return decode.Request.of(name, columns)


def seeds() -> list[bytes]:
    return [
        bytes([number]) + content
        for number, name in enumerate(_NAMES)
        for data in VALUES[name][:2]
        for content in (data, data.hex(" ").encode(), decode.decode(request_for(name), data, False))
    ]


def check(data: bytes) -> None:
    name, rest = _NAMES[data[0] % len(_NAMES) if data else 0], data[1:]
    check_bytes(name, rest)
    with suppress(FormatError, InvalidValueError):
        decode.decode(request_for(name), rest)
    try:
        encoded = decode.encode(request_for(name), rest, warn=[].append)
    except InvalidValueError:
        return
    if b"columns" not in rest and b"codepage" not in rest:
        assert check_bytes(name, encoded)


def check_bytes(name, data):
    """The document, which gives back the bytes; or None, after an error with an offset."""
    try:
        document = decode.decode(request_for(name), data, False)
    except FormatError as error:
        assert str(error).startswith("at byte ") or "deep" in str(error), error
        return None
    assert decode.encode(decode.Request.of(name), document) == data
    return document
