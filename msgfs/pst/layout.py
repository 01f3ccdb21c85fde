"""The three layouts of a mailbox file, its header, and the ids that have a fixed meaning.

ANSI files (Outlook 97 to 2002) have 32-bit ids and offsets, and Unicode files 64-bit ones. OST
files since Outlook 2013 also have pages of 4 KiB and compressed blocks. MS-PST leaves those out;
Joachim Metz describes them in "Personal Folder File (PFF) format".
"""

from struct import Struct
from typing import NamedTuple

from msgfs.errors import FormatError
from msgfs.pst import encoding
from msgfs.storage.blob import Blob

SIGNATURE = b"!BDN"
HEADER_SIZE = 564

# The low five bits of a node's id are its type (MS-PST 2.2.2.1).
TYPE_MASK = 0x1F
FOLDER, SEARCH_FOLDER, MESSAGE, ATTACHMENT, ASSOCIATED_MESSAGE = 0x02, 0x03, 0x04, 0x05, 0x08
HIERARCHY_TABLE, CONTENTS_TABLE, ASSOCIATED_TABLE, LARGE_VALUE = 0x0D, 0x0E, 0x0F, 0x1F
# Nodes that every file has, and subnodes that every message may have (MS-PST 2.7.1).
MESSAGE_STORE, NAME_MAP, ROOT_FOLDER = 0x21, 0x61, 0x122
ATTACHMENT_TABLE, RECIPIENT_TABLE = 0x671, 0x692
#: The types of page, each stored twice (MS-PST 2.2.2.7.1).
BLOCK_PAGE, NODE_PAGE = 0x8080, 0x8181
#: The bit in the id of a block that lists other blocks. Such a block is never encoded.
INTERNAL = 2
#: The first byte of an internal block (MS-PST 2.2.2.8.3).
DATA_TREE, SUBNODE_TREE = 1, 2

_WINDOWS_INFORMATION_PROTECTION = 0x10


class MailboxLayout(NamedTuple):
    """The sizes and structures in which the three kinds of file differ."""

    #: wVer in the header.
    version: int
    #: How `struct` spells the id of a block, or an offset.
    wide: str
    #: How `struct` spells the id of a node. Where it has 64 bits, the upper half may be rubbish.
    node_id: str
    #: Where the header has ibFileEof, and bCryptMethod.
    root_offset: int
    method_offset: int
    page_size: int
    #: What follows the entries of a page: their number, the most that fit, their size, the level.
    page_counts: Struct
    #: The end of a page or block: its type or size, a signature, and its id and CRC.
    trailer: Struct
    #: A block with its trailer takes a multiple of so many bytes.
    alignment: int
    #: The most data in a block.
    block_size: int
    #: The bits of a heap id below the number of its block.
    heap_shift: int

    @property
    def is_unicode(self) -> bool:
        return self.wide == "Q"

    @property
    def is_compressed(self) -> bool:
        return self.page_size > 512

    @property
    def root(self) -> Struct:
        """The file's size, three counts, and the id and offset of each index's top page."""
        return Struct(f"<8{self.wide}")

    def stored_size(self, size: int) -> int:
        """Return the bytes that a block with so much data takes in the file."""
        return -(-(size + self.trailer.size) // self.alignment) * self.alignment


ANSI = MailboxLayout(14, "I", "I", 168, 461, 512, Struct("<4B"), Struct("<HHII"), 64, 8180, 16)
UNICODE = MailboxLayout(
    23, "Q", "I4x", 184, 513, 512, Struct("<4B4x"), Struct("<HHIQ"), 64, 8176, 16
)
LARGE_PAGES = MailboxLayout(
    36, "Q", "I4x", 184, 513, 4096, Struct("<HHBB10x"), Struct("<HHIQ8x"), 512, 65512, 19
)
_BY_VERSION = {14: ANSI, 15: ANSI, 21: UNICODE, 23: UNICODE, 36: LARGE_PAGES, 37: LARGE_PAGES}


class PageReference(NamedTuple):
    """Where a page is, and the id that it must have (a BREF of MS-PST 2.2.2.4)."""

    page_id: int
    offset: int


class MailboxHeader(NamedTuple):
    """What the start of a mailbox file says about the rest (MS-PST 2.2.2.6)."""

    layout: MailboxLayout
    encoding: int
    file_size: int
    node_index: PageReference
    block_index: PageReference
    has_valid_crc: bool


def is_mailbox(start: bytes) -> bool:
    """Whether a file with these first bytes is a PST or an OST."""
    return start.startswith(SIGNATURE) and start[8:10] in (b"SM", b"SO")


def read_header(data: Blob) -> MailboxHeader:
    """Raises `FormatError` if the file is no mailbox that can be read."""
    start = data[:HEADER_SIZE]
    if not is_mailbox(start):
        raise FormatError("not a PST or OST file: it does not start like one")
    if len(start) < HEADER_SIZE:
        raise FormatError("the file is cut short: it ends within its header")
    version = int.from_bytes(start[10:12], "little")
    if not (layout := _BY_VERSION.get(version)):
        raise FormatError(f"its header names version {version} of the format, which is not known")
    method = start[layout.method_offset]
    if method == _WINDOWS_INFORMATION_PROTECTION:
        raise FormatError(
            "it is encrypted by Windows Information Protection; only Outlook opens it"
        )
    if method > encoding.CYCLIC:
        raise FormatError(f"its header names encoding {method}, which is not known")
    size, _, _, _, *tops = layout.root.unpack_from(start, layout.root_offset)
    is_valid = encoding.crc(start[8:479]) == int.from_bytes(start[4:8], "little")
    nodes, blocks = PageReference(*tops[:2]), PageReference(*tops[2:])
    return MailboxHeader(layout, method, size, nodes, blocks, is_valid)


def read_trailer(stored: bytes, layout: MailboxLayout) -> tuple[int, int, int]:
    """Return the type or size, the id and the CRC with which a page or block ends."""
    first, _, third, fourth = layout.trailer.unpack_from(stored, -layout.trailer.size)
    return (first, third, fourth) if layout is ANSI else (first, fourth, third)


def read_checked(
    data: Blob,
    layout: MailboxLayout,
    offset: int,
    length: int,
    size: int,
    expected: tuple[int, int],
) -> bytes:
    """Return the first `size` bytes of the page or block that takes `length` bytes at `offset`.

    `expected` is what its trailer must hold: its type or size, and its id. Raises `FormatError`
    with the end of a sentence about the page or block.
    """
    if offset + length > len(data):
        raise FormatError("lies past the end of the file")
    stored = data[offset : offset + length]
    first, found_id, crc = read_trailer(stored, layout)
    if first != expected[0] or found_id | 1 != expected[1] | 1:  # The lowest bit is reserved.
        raise FormatError("is overwritten")
    content = stored[:size]
    if encoding.crc(content) != crc:
        raise FormatError("fails its CRC")
    return content
