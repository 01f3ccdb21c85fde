"""The read-only overviews of a message's properties: properties.tsv and named-properties/."""

from collections.abc import Iterable, Iterator
from functools import partial
from uuid import UUID

from msgfs.errors import AccessError, FormatError
from msgfs.filenames import tsv_cell
from msgfs.mapi import catalogue, types
from msgfs.mapi.bag import Property
from msgfs.mapi.tags import property_id
from msgfs.msg import naming
from msgfs.msg.bag import StoredBag
from msgfs.msg.message import Message
from msgfs.view.nodes import Generated, Link, Table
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
            code = prop.type
            try:
                text = file.content()[:].decode()
            except (FormatError, AccessError):
                text = ""
            value = tsv_cell(text[:-1]) if code in _SEVERAL_LINES else text.replace("\n", "")
            kind = f"{types.type_name(code)}\t{flag_names(prop.flags)}"
            rows.append(f"{path}{prop.name}\t0x{prop.tag:08X}\t{kind}\t{value}\n")
        yield "".join(rows).encode()


def named_properties(message: Message) -> Table:
    names = message.file.names.names
    own = [prop for prop in message.listing().values() if property_id(prop.tag) in names]
    sets: dict[str, list[str]] = {}
    for prop in own:
        sets.setdefault(catalogue.set_name(names[property_id(prop.tag)][0]), []).append(prop.name)
    folders = {title: partial(_links, sets[title]) for title in sorted(sets)}
    return Table({"map.tsv": lambda: Generated(lambda: _name_map(message, own)), **folders})


def _links(names: list[str]) -> Table:
    return Table({name: partial(Link, f"../../properties/{name}") for name in names})


def _name_map(message: Message, own: list[Property]) -> bytes:
    """The whole table of the file, also the names that only other messages in it use."""
    shown = {property_id(prop.tag): prop.name for prop in reversed(own)}
    rows = ["id\tset GUID\tset name\tkind\tLID or name\tfile name\n"]
    for number, name in sorted(message.file.names.names.items()):
        guid, key = name
        known = catalogue.named(name)
        file = shown.get(number) or naming.named(name, known.type if known else types.STRING)
        kind = f"lid\t0x{key:04X}" if isinstance(key, int) else f"name\t{tsv_cell(key)}"
        title = catalogue.SET_NAMES.get(guid, "")
        rows.append(f"0x{number:04X}\t{UUID(bytes_le=guid)}\t{title}\t{kind}\t{file or ''}\n")
    return "".join(rows).encode()
