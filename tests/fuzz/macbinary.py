"""AppleSingle, BinHex, and MacBinary with and without the property that announces it."""

from tests.contents.test_mac_encodings import BINHEX, apple_single
from tests.support import messages as m
from tests.support import unwrapping
from tests.support import wrappings as w


def seeds() -> list[bytes]:
    versions = [w.macbinary("a.png", w.PNG, b"icon", version) for version in (1, 2)]
    return [*versions, apple_single(b"a.png", w.PNG), BINHEX]


def check(data: bytes) -> None:
    unwrapping.check({m.DATA: data})
    unwrapping.check({m.DATA: data, w.ENCODING: w.MACBINARY})
