"""The read-only overviews of a message's properties: properties.tsv and named-properties/."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache, partial
from uuid import UUID

from msgfs.errors import AccessError, FormatError
from msgfs.filenames import tsv_cell
from msgfs.lazy import lazy
from msgfs.mapi import catalogue, types
from msgfs.mapi.bag import Property
from msgfs.mapi.tags import property_id
from msgfs.msg import naming
from msgfs.msg.bag import StoredBag
from msgfs.msg.message import Message
from msgfs.storage.blob import chunks
from msgfs.view.message.shared_names import SharedNames
from msgfs.view.nodes import Directory, Generated, Link, Node, Table
from msgfs.view.properties import PropertyDirectory, flag_names

_SEVERAL_LINES = types.MULTIPLES | types.STRINGS


def property_table(
    directories: Iterable[tuple[str, StoredBag, PropertyDirectory]],
) -> Iterator[bytes]:
    """Give the content of properties.tsv, which has a row for each file in the directories."""
    yield b"path\ttag\ttype\tflags\tvalue\n"
    for path, _, directory in directories:
        rows = []
        for prop, file in directory.files():
            try:
                content = file.content()
            except (FormatError, AccessError):
                content = b""
            kind = f"{types.type_name(prop.type)}\t{flag_names(prop.flags)}"
            rows.append(f"{path}{prop.name}\t0x{prop.tag:08X}\t{kind}\t".encode())
            if prop.type in _SEVERAL_LINES:
                rows.append(tsv_cell(content[:-1].decode()).encode())
            else:
                rows += (piece.replace(b"\n", b"") for piece in chunks(content))
            rows.append(b"\n")
        yield b"".join(rows)


class NamedProperties(Directory):
    """The directory named-properties/: map.tsv, and a directory of links for each property set."""

    def __init__(self, message: Message, shared_names: SharedNames) -> None:
        self._message = message
        self._shared_names = shared_names

    def names(self) -> Sequence[str]:
        return self._table.names()

    def get(self, name: str) -> Node | None:
        return self._table.get(name)

    @lazy
    def _own(self) -> list[Property]:
        names = self._message.file.names.names
        return [prop for prop in self._message.listing().values() if property_id(prop.tag) in names]

    @lazy
    def _table(self) -> Table:
        names = self._message.file.names.names
        sets: dict[str, dict[str, catalogue.Name]] = {}
        for prop in self._own:
            name = names[property_id(prop.tag)]
            sets.setdefault(catalogue.set_name(name[0]), {})[prop.name] = name
        folders = {title: partial(_links, sets[title]) for title in sorted(sets)}
        return Table({"map.tsv": partial(Generated, self._map), **folders})

    def _map(self) -> bytes:
        shown = {property_id(prop.tag): prop.name for prop in reversed(self._own)}
        rows = ["id\tset GUID\tset name\tkind\tLID or name\tfile name\n"]
        for number, name in sorted(self._shared_names.shown_in(self._message).items()):
            columns, usual_file = _map_columns(name)
            rows.append(f"0x{number:04X}\t{columns}\t{shown.get(number) or usual_file}\n")
        return "".join(rows).encode()


def _links(files: dict[str, catalogue.Name]) -> Table:
    """A link also answers to its set and LID, which is its name until the catalogue knows it."""
    links = {file: partial(Link, f"../../properties/{file}") for file in files}
    aliases = {
        alias: links[file]
        for file, name in files.items()
        if file.startswith("Pid") and (alias := _by_set(name)) and alias not in links
    }
    table = Table(links | aliases, aliases)
    table.holds_only = Link
    return table


_by_set = lru_cache(1024)(naming.by_set)


@lru_cache(1024)
def _map_columns(name: catalogue.Name) -> tuple[str, str]:
    """Give the middle columns of a name's row in map.tsv, and the file name it would have."""
    guid, key = name
    known = catalogue.named(name)
    file = naming.named(name, known.type if known else types.STRING)
    kind = f"lid\t0x{key:04X}" if isinstance(key, int) else f"name\t{tsv_cell(key)}"
    return f"{UUID(bytes_le=guid)}\t{catalogue.SET_NAMES.get(guid, '')}\t{kind}", file or ""
