"""What `pack` needs to know about a book beyond the other files of its tree.

That is the version, the schemas and the order of the records, and for each record:

- `sums`: a checksum of each stored value, which tells the edited values from the others. Only those
  must keep the format's rules, and of two files that show one value, the edited one counts.
- `exact`: the values that their text does not give back, as a record in hex.
- `links`: a checksum of its symlinks.
"""

import hashlib
import json
import re
import zlib
from collections.abc import Iterator, Mapping
from typing import Any

from msgfs.errors import InvalidValueError
from msgfs.mapi import types
from msgfs.oab.book import AddressBook
from msgfs.oab.encoding import Raw, Values, encode
from msgfs.oab.legacy.source import Legacy
from msgfs.oab.schema import Column, Schema
from msgfs.storage.blob import Blob, chunks
from msgfs.view.book import files, links
from msgfs.view.item import TREE_FORMAT
from msgfs.view.nodes import Directory, File

#: Files that show what others hold. `pack` reads records.tsv if it was edited, and refuses an edit
#: of the other two.
DERIVED = ("summary.txt", "schema.tsv", "records.tsv")
_IS_PLAIN = re.compile(rb"(?! )[ -~]*+(?<! )").fullmatch


def generate(book: AddressBook, root: Directory) -> Iterator[str]:
    source, edited = book.source, book.edited
    shown = {name: root.get(name) for name in DERIVED}
    facts: dict[str, Any] = {
        "format": TREE_FORMAT,
        "kind": "book",
        "version": source.version,
        "compressed": source.compressed,
        "codepage": edited.schema.codepage,
        "derived": {n: digest(f.content()) for n, f in shown.items() if isinstance(f, File)},
        "header_schema": _describe(edited.header_schema),
        "schema": _describe(edited.schema),
        "header": _entry(edited.header_schema, book.header.raw_values, {}),
    }
    if isinstance(source, Legacy):
        facts |= {"compressed_files": source.compressed_files, "parents": source.parents.hex()}
    yield "{\n" + "".join(f"{json.dumps(key)}: {json.dumps(facts[key])},\n" for key in facts)
    yield '"records": {'
    for number, (slot, values, _) in enumerate(edited.rows()):
        entry = _entry(edited.schema, values, links.paths(edited.schema, values, book.name_with_dn))
        yield f"{',' * bool(number)}\n{json.dumps(book.names.by_slot[slot])}: {json.dumps(entry)}"
    yield "\n}}\n"


def digest(content: Blob) -> str:
    sha = hashlib.sha256()
    for chunk in chunks(content):
        sha.update(chunk)
    return sha.hexdigest()


def value_sum(column: Column, raw: Raw) -> str:
    return f"{column.position}:{zlib.crc32(encode(types.either_string(column.type), raw)):08x}"


def links_sum(paths: Mapping[str, str]) -> str | None:
    return f"{zlib.crc32(json.dumps(sorted(paths.items())).encode()):08x}" if paths else None


def _describe(schema: Schema) -> list[tuple[str, str, int]]:
    return [(column.name, f"0x{column.tag:08X}", column.flags) for column in schema.columns]


def _entry(schema: Schema, values: Values, paths: Mapping[str, str]) -> dict[str, str]:
    pairs = [(schema.columns[position], values[position]) for position in sorted(values)]
    entry = {"sums": " ".join(value_sum(column, raw) for column, raw in pairs)}
    if exact := {column.position: raw for column, raw in pairs if _is_lost(schema, column, raw)}:
        entry["exact"] = schema.layout.join(exact).hex()
    if summed := links_sum(paths):
        entry["links"] = summed
    return entry


def _is_lost(schema: Schema, column: Column, raw: Raw) -> bool:
    """Whether reading the value's file back would give other bytes."""
    if isinstance(raw, list) and raw[-1:] == [b""]:
        return True
    if column.type not in types.STRINGS:
        return column.type == types.BOOLEAN and raw > 1
    if _IS_PLAIN(raw) if isinstance(raw, bytes) else all(map(_IS_PLAIN, raw)):
        return False
    try:
        content = files.render(schema, column.tag, column.decode(raw))
        return bool(column.encode(files.parse(schema, column.tag, content)) != raw)
    except InvalidValueError:
        return True
