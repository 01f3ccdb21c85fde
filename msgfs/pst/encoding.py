"""The checksum of a mailbox's pages and blocks, and the two ways in which it obscures its data.

Neither encoding has a key (MS-PST 5.1, 5.2), so a mailbox's password plays no part in reading it.
"""

import zlib

#: The values of bCryptMethod in the header.
NONE, PERMUTATIVE, CYCLIC = 0, 1, 2

_BYTES = bytes(range(256))
_FORWARD = bytes.fromhex(
    "41361362a8216ebbf416cc047f64e85d1ef2cb2a74c55e35d295479e962d9a88"
    "4c7d843fdbac31b6485ff6c4d8398be7233b388ec8c1df25b120a546604e9cfb"
    "aad35651457c550007c92b9d859b09a08fadb30f63ab894bd7a7155a716642bf"
    "264a6b98faea7753b270052cfd593a867ece06eb827857c78d43afb41cd45bcd"
    "e2e9274fc3087280cfb0eff5286dbe304d3492d50e3c2232e5e4f99fc2d10a81"
    "12e1ee918376e397e6618a1779a4b7dc907a5c8c02a6ca69de501a1193b95287"
    "58fced1d37491b6ae0293399bd6cd994f340546ff0c673b8d63e6518441fdd67"
    "10f10c19ecae03a1147ba90bfff8a3c0a201f72ebc2468750dfeba2fb5d0da3d"
)
_MIDDLE = bytes.fromhex(
    "14530f56b3c87a9ceb65481716159f02cc547c83000d0c0ba262a876dbd9edc7"
    "c5a4dcac8574d6d0a79bae9a967166c36399b8dd73928e847da55ed15d93b157"
    "5150808952944f4e0a6bbc8d7f6e47464140440111cb033ff7f4e1a98f3c3af9"
    "fbf0193082092ec99da08649ee6f4d6dc42d813425871b88aafc06a11238fd4c"
    "4272641337246a757743ffe6b44b365ce4d8353d45b92cecb7312b290768a30e"
    "697b189e2139be281a5b78f523ca2ab0af3efe048ce7e5983295d3f64ae8a6ea"
    "e9f3d52f7020f21f0567ad5510cecde3273bdabad7c226d4911dd21c2233f8fa"
    "f15aefcf90b68bb5bdc0bf08971e6ce261e0c6c159abbb58de5fdf60797eb28a"
)
_BACKWARD = bytes.maketrans(_FORWARD, _BYTES)
_NEGATED = bytes(-byte & 0xFF for byte in _BYTES)
#: The low and the high byte of a 16-bit counter, twice through, so that any block is one slice.
_LOW_BYTES = _BYTES * 512
_HIGH_BYTES = b"".join(bytes([byte]) * 256 for byte in _BYTES) * 2


def crc(data: bytes) -> int:
    """Return the CRC-32 that starts from zero and is not inverted (MS-PST 5.3)."""
    return zlib.crc32(data, 0xFFFFFFFF) ^ 0xFFFFFFFF


def decode(data: bytes, method: int, block_id: int) -> bytes:
    if method == PERMUTATIVE:
        return data.translate(_BACKWARD)
    return _cycle(data, block_id) if method == CYCLIC else data


def encode(data: bytes, method: int, block_id: int) -> bytes:
    if method == PERMUTATIVE:
        return data.translate(_FORWARD)
    return _cycle(data, block_id) if method == CYCLIC else data


def _cycle(data: bytes, block_id: int) -> bytes:
    """Apply the cyclic encoding, which is its own inverse."""
    start = (block_id ^ block_id >> 16) & 0xFFFF
    low, high = (counter[start : start + len(data)] for counter in (_LOW_BYTES, _HIGH_BYTES))
    data = _add(data, low).translate(_FORWARD)
    data = _add(data, high).translate(_MIDDLE)
    data = _add(data, high.translate(_NEGATED)).translate(_BACKWARD)
    return _add(data, low.translate(_NEGATED))


def _add(first: bytes, second: bytes) -> bytes:
    """Add two strings byte by byte. Each byte's top bit is added apart, so that nothing carries."""
    one, other = int.from_bytes(first), int.from_bytes(second)
    top = int.from_bytes(b"\x80" * len(first))
    rest = top - (top >> 7)
    return (((one & rest) + (other & rest)) ^ ((one ^ other) & top)).to_bytes(len(first))
