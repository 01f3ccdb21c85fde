"""From records to the four plain files, with balanced threaded trees in the two indexes."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from struct import Struct
from typing import NamedTuple

from msgfs.errors import FormatError
from msgfs.oab.details import OAB_HDR
from msgfs.oab.encoding import Values
from msgfs.oab.legacy import layout
from msgfs.oab.legacy.layout import ANR_REC, B2_REC, FIRST_ROW, RDN2_REC, RDN_HDR, FileSet
from msgfs.oab.legacy.reader import LegacyReader
from msgfs.oab.schema import Schema
from msgfs.oab.search import fold


class _Node(NamedTuple):
    """One key of an index file, and the record that it leads to."""

    order: str | bytes
    row: int
    position: int
    key: bytes
    #: oParentDN, in the RDN index.
    parent: tuple[int, ...] = ()


def in_order(schema: Schema, placed: list[Values], moved: list[Values]) -> list[Values]:
    """Sort the records that are new or renamed in among the others, by display name.

    The others keep their order: the server sorted them for a locale that the files do not name.
    """

    def order(values: Values) -> str:
        return fold(schema.columns[layout.DISPLAY_NAME].text(values.get(layout.DISPLAY_NAME, b"")))

    rows: list[Values] = []
    start = 0
    for values in sorted(moved, key=order):
        stop = bisect_right(placed, order(values), start, key=order)
        rows += [*placed[start:stop], values]
        start = stop
    return rows + placed[start:]


def write(version: int, schema: Schema, rows: Sequence[Values], parents: bytes) -> FileSet[bytes]:
    """`parents` starts the table of parent DNs: changes files count on its offsets."""
    table = _Parents(parents)
    addresses = [node for row, values in enumerate(rows) for node in _addresses(row, values, table)]
    serial = layout.rdn_hash(node.key for node in addresses if node.position == layout.DN)
    names = [
        _Node(
            fold(schema.columns[position].text(values[position])), row, position, values[position]
        )
        for row, values in enumerate(rows)
        for position in layout.ANR_KEYS
        if position in values
    ]
    root = RDN_HDR.size + len(table.data)
    offsets = [[0] * 6 for _ in rows]
    rdn_tree = _tree(addresses, RDN2_REC, root, offsets)
    anr_tree = _tree(names, ANR_REC, OAB_HDR.size, offsets)

    number = layout.FILE_VERSIONS[version]
    detailed = len(schema.columns) > layout.RICH + 1
    browse = bytearray(OAB_HDR.pack(number, serial, len(rows)))
    details = bytearray(OAB_HDR.pack(layout.DETAILS_VERSION, serial, 0))
    for values, (rdn, *others) in zip(rows, offsets, strict=True):
        record = layout.write_details(version, values) if detailed else b""
        kind = layout.object_type_byte(values)
        place = len(details) if detailed else 0
        browse += B2_REC.pack(rdn, place, len(record), values[layout.DISPLAY_TYPE], kind, *others)
        details += record
    files = FileSet(
        bytes(browse),
        RDN_HDR.pack(number, serial, len(addresses), root) + table.data + rdn_tree,
        OAB_HDR.pack(number, serial, len(names)) + anr_tree,
        bytes(details) if detailed else None,
    )
    _read_back(files, rows)
    return files


def parent_offsets(parents: bytes) -> dict[bytes, int]:
    """Return where each text of a table of parent DNs lies in the RDN index."""
    offsets: dict[bytes, int] = {}
    offset = RDN_HDR.size
    for text in parents.split(b"\0")[:-1]:
        offsets.setdefault(text, offset)
        offset += len(text) + 1
    return offsets


def split_dn(dn: bytes) -> tuple[bytes, bytes]:
    """Return the container of a DN, and its last part."""
    cut = dn.lower().rfind(b"/cn=")
    return dn[:cut], dn[cut + 4 :]


class _Parents:
    """The table of the RDN index that holds each container of a DN, and each domain, once."""

    def __init__(self, data: bytes) -> None:
        self.data = bytearray(data[: data.rfind(0) + 1])
        self._offsets = parent_offsets(data)

    def offset(self, text: bytes) -> int:
        if text not in self._offsets:
            self._offsets[text] = RDN_HDR.size + len(self.data)
            self.data += text + b"\0"
        return self._offsets[text]


def _addresses(row: int, values: Values, table: _Parents) -> Iterable[_Node]:
    container, rdn = split_dn(values[layout.DN])
    yield _Node(rdn.lower(), row, layout.DN, rdn, (table.offset(container),))
    if address := values.get(layout.SMTP):
        local, at, domain = address.rpartition(b"@")
        yield _Node((local + at).lower(), row, layout.SMTP, local + at, (table.offset(domain),))


def _tree(nodes: list[_Node], record: Struct, start: int, offsets: list[list[int]]) -> bytes:
    """The nodes, root first, to lie at `start`. Where each lies is noted in `offsets`."""
    nodes = sorted(nodes)
    # Breadth first, so that the top of the tree, which every search reads, lies together.
    spans = [range(len(nodes))] if nodes else []
    places = [0] * (len(nodes) + 1)  # The extra one is "none", before the first and after the last.
    for span in spans:
        middle = len(span) // 2
        node = nodes[span[middle]]
        places[span[middle]] = offsets[node.row][node.position] = start
        start += record.size + len(node.key) + 1
        spans += filter(None, (span[:middle], span[middle + 1 :]))
    parts = []
    for span in spans:
        middle = len(span) // 2
        index = span[middle]
        node = nodes[index]
        less, more = (
            places[s[len(s) // 2]] if s else 0 for s in (span[:middle], span[middle + 1 :])
        )
        row = node.row + FIRST_ROW | (layout.IS_ALIAS if node.position == layout.ALIAS else 0)
        fields = record.pack(less, more, row, places[index - 1], places[index + 1], *node.parent)
        parts.append(fields + node.key + b"\0")
    return b"".join(parts)


def _read_back(files: FileSet[bytes], rows: Sequence[Values]) -> None:
    def comparable(values: Values) -> Values:
        return {layout.RICH: 0, **values, layout.DN: values.get(layout.DN, b"").lower()}

    for row, (found, meant) in enumerate(zip(LegacyReader(files).rows(), rows, strict=True), 1):
        if comparable(found) != comparable(meant):
            raise FormatError(f"record {row} would not read back as it was written")
