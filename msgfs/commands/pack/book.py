"""A copied tree of an address book, edited or not, back into its file or files."""

import os
from collections.abc import Iterator, Mapping
from typing import Any

from msgfs.commands.pack import book_edits
from msgfs.commands.pack.copied_record import Copied, DirectoryReader, blaming
from msgfs.commands.pack.copied_tree import Copy, without_editors_files
from msgfs.errors import InvalidValueError
from msgfs.filenames import unescape
from msgfs.mapi import codepages
from msgfs.oab import dependents, details, membership, new_record, rules, tags, version4
from msgfs.oab.book import AddressBook
from msgfs.oab.encoding import Layout, Values
from msgfs.oab.legacy import layout, writer
from msgfs.oab.legacy.source import create_files, renamed_slots
from msgfs.oab.schema import Column, Schema
from msgfs.storage.blob import Blob
from msgfs.storage.spool import spooled
from msgfs.view.book import links
from msgfs.view.book.manifest import DERIVED, digest, links_sum, value_sum
from msgfs.view.item import MANIFEST, Options

_KNOWN = {*DERIVED, MANIFEST, "header", "records", "search", "errors.txt", ".export"}
_TABLE = "records.tsv"


def pack_book(
    tree: Copy,
    manifest: dict[str, Any],
    target: str,
    overwrite: bool,
    options: Options,
) -> list[str]:
    """For versions 2 and 3, `target` is the browse file and its siblings are written beside it."""
    notes: list[str] = []
    _check_top(without_editors_files(tree.children, notes), manifest["derived"])
    _Packer(tree, manifest, notes, options).write(target, overwrite)
    return notes


class _Packer:
    """Reads the header and the records of a copied book, checks the edits, and writes the book."""

    def __init__(
        self, tree: Copy, manifest: dict[str, Any], notes: list[str], options: Options
    ) -> None:
        self._tree = tree
        self._options = options
        self._manifest = manifest
        self._version = manifest["version"]
        if self._version not in (2, 3, 4) or not codepages.codec(manifest["codepage"]):
            raise ValueError("the version or the code page is not known")
        self._reader, self._header_reader = (
            DirectoryReader(
                manifest[key], manifest["codepage"], notes, extensible=self._version == 4
            )
            for key in ("schema", "header_schema")
        )
        #: The name of the first record with each DN, in lower case; the DNs that were typed.
        self._holders: dict[bytes, str] = {}
        self._typed_dns: set[bytes] = set()
        #: The names of the records in the order read.
        self._names: list[str] = []
        #: By the checksum of each DN that is gone, the one that its record has now, if any.
        self._moved: dict[str, bytes | None] = {}

    def write(self, target: str, overwrite: bool) -> None:
        absent = "header" not in self._tree.children and self._version != 4  # It is empty there.
        entry = self._manifest["header"]
        header = {} if absent else self._header_reader.read(self._folder("header"), entry).values
        if self._version == 4:
            self._write_version4(header, target, overwrite)
        else:
            self._write_legacy(target, overwrite)

    def _write_version4(self, header: Values, target: str, overwrite: bool) -> None:
        # Bytes take a fraction of the memory of values. The schema may grow until the last record.
        stored: list[tuple[bytes, Layout]] = []
        typed_tags: dict[int, set[int]] = {}
        for copied in self._records():
            current = self._reader.schema.layout
            if copied.edited:
                typed_tags[len(stored)] = {column.tag for column in copied.edited}
            stored.append((current.join(copied.values), current))
        schema = self._reader.schema
        _follow_members(schema, stored, typed_tags)
        records = (schema.layout.adopt(*record) for record in stored)
        plain = details.assemble(self._header_reader.schema, header, schema, records)
        if book := self._edited_across_records(plain):
            plain = spooled(book.edited.resolve(book.edited.pieces()))
        compressed = target.lower().endswith(".lzx") or (
            self._manifest["compressed"] and not target.lower().endswith(".oab")
        )
        version4.create_file(target, plain, compressed=compressed, overwrite=overwrite)

    def _write_legacy(self, target: str, overwrite: bool) -> None:
        schema, parents = self._reader.schema, bytes.fromhex(self._manifest["parents"])
        rows: dict[int, Values | None] = {}
        renamed = set()
        for slot, copied in enumerate(self._records()):
            rows[slot] = copied.values
            if any(column.position == layout.DISPLAY_NAME for column in copied.edited):
                renamed.add(slot)
        records = (schema.layout.join(values or {}) for values in rows.values())
        image = details.assemble(Schema([], schema.codepage), {}, schema, records)
        if book := self._edited_across_records(image):
            rows |= book.edited.changes
            renamed.update(renamed_slots(book.edited))
        placed = [values for slot, values in rows.items() if values and slot not in renamed]
        moved = [values for slot, values in rows.items() if values and slot in renamed]
        plain = writer.write(self._version, schema, writer.in_order(schema, placed, moved), parents)
        create_files(target, plain, self._manifest["compressed_files"], overwrite=overwrite)

    def _edited_across_records(self, plain: Blob) -> AddressBook | None:
        """Return the book after the edits of records.tsv and of references, if there are any."""
        table = self._tree.children.get(_TABLE)
        content = table.content() if table else b""
        is_table_edited = table and digest(content) != self._manifest["derived"][_TABLE]
        if not (is_table_edited or self._moved):
            return None
        source = _Unwritten(plain, self._manifest["codepage"], self._version)
        book = AddressBook(source, unlock=self._options.unlock)
        book.names.assign(self._names)
        if table and is_table_edited:
            with blaming(table.path):
                entries = self._manifest["records"]
                book_edits.apply_table(book, content, entries, self._options.codepage)
        if self._moved:
            book_edits.move_references(book, self._moved, content)
        return book

    def _note_move(self, entry: Mapping[str, str], values: Values) -> None:
        column = self._reader.schema.column(tags.DN)
        if column and (old := book_edits.sum_in(entry, column)):
            dn = values.get(column.position)
            if dn is None or value_sum(column, dn) != old:
                self._moved[old] = dn

    def _folder(self, name: str) -> Copy:
        found = self._tree.children.get(name)
        if found is None or not found.is_folder:
            path = os.path.join(self._tree.path, name)
            raise InvalidValueError(f"{path} is missing, or is not a directory")
        return found

    def _records(self) -> Iterator[Copied]:
        """Yield the records in their old order, and then the new ones."""
        folder, entries = self._folder("records"), self._manifest["records"]
        present = set(folder.children)
        if not present:
            raise InvalidValueError(f"{folder.path}: an address book holds at least one record")
        removed = {entry["sums"] for name, entry in entries.items() if name not in present}
        for name in entries.keys() - present:
            self._note_move(entries[name], {})
        relinked: dict[str, Copied] = {}
        example: Values = {}
        has_links = False
        for name in [*filter(present.__contains__, entries), *sorted(present.difference(entries))]:
            record, entry = folder.children[name], entries.get(name, {})
            path = record.path
            if not record.is_folder:
                raise InvalidValueError(f"{path}: a record is a directory")
            copied = self._reader.read(record, entry)
            with blaming(path):
                if name not in entries:
                    self._complete(name, copied, example, removed)
                self._follow_edits(name if name in entries else "", copied)
                self._check(name, copied)
            self._names.append(name)
            self._note_move(entry if copied.edited else {}, copied.values)
            example = example or copied.values
            has_links |= bool(copied.links)
            if links_sum(copied.links) != entry.get("links"):
                relinked[path] = copied
            yield copied
        # Where all of several are gone, the tree was copied by a tool that skips symlinks.
        if has_links or len(relinked) == 1:
            self._check_links(relinked)

    def _complete(self, name: str, copied: Copied, example: Values, removed: set[str]) -> None:
        """Give a new record what `mkdir` in the mount would, but for the files that it has."""
        schema, values = self._reader.schema, copied.values
        sums = " ".join(value_sum(schema.columns[at], values[at]) for at in sorted(values))
        address = schema.get(values, tags.SMTP_ADDRESS) or unescape(name)
        if sums in removed or ("@" in name and address.lower() != unescape(name).lower()):
            raise InvalidValueError("a record is named after its PidTagSmtpAddress; edit that")
        self._reader.schema, defaults = new_record.default_values(
            address, schema, [example], lambda dn: self._holders.get(dn.lower())
        )
        is_copy = schema.get(values, tags.DN) is not None
        for position in defaults.keys() - values.keys():
            column = self._reader.schema.columns[position]
            if rules.is_required(column) or not is_copy:
                values[position] = defaults[position]
                copied.edited.append(column)

    def _follow_edits(self, old_name: str, copied: Copied) -> None:
        """Carry the edits of a record through to its other properties, as the mount does."""
        schema, values = self._reader.schema, copied.values
        # The tree does not keep the old address, but the record was named after it.
        old_address = unescape(old_name) if rules.is_address(unescape(old_name)) else None
        for column in copied.edited:
            values = dependents.follow(schema, values, column, old_address)
        if values is not copied.values:
            changed = (
                c for c in schema.columns if values.get(c.position) != copied.values.get(c.position)
            )
            copied.edited.extend(changed)
            copied.values.clear()
            copied.values.update(values)

    def _check(self, name: str, copied: Copied) -> None:
        for column in copied.edited if self._version != 4 else ():
            layout.check_record(self._version, copied.values, column)
        dn_column = self._reader.schema.column(tags.DN)
        dn = copied.values.get(dn_column.position, b"").lower() if dn_column else b""
        if not dn and self._version != 4:
            raise InvalidValueError("it has no PidTagEmailAddress")
        if dn_column in copied.edited:
            self._typed_dns.add(dn)
        if dn and self._holders.setdefault(dn, name) != name and dn in self._typed_dns:
            raise InvalidValueError(f"it has the same DN as {self._holders[dn]}")

    def _check_links(self, relinked: Mapping[str, Copied]) -> None:
        """Links that were changed must at least agree with the properties."""
        for path, copied in relinked.items():
            meant = links.paths(
                self._reader.schema, copied.values, lambda dn: self._holders.get(dn.lower())
            )
            if copied.links != meant:
                raise InvalidValueError(
                    f"{path}: its links were changed, but they only show what the properties "
                    "hold; edit those, and leave the links as they were"
                )


class _Unwritten(version4.Version4):
    """A book that `pack` has put together, with the rules of the version that it is to have."""

    def __init__(self, plain: Blob, codepage: int, version: int) -> None:
        super().__init__([], plain, codepage)
        self.version = version

    def check_extensible(self, name: str) -> None:
        if self.version != 4:
            raise InvalidValueError(f"a version {self.version} book has no place for {name}")

    def check_record(self, values: Values, column: Column) -> None:
        if self.version != 4:
            layout.check_record(self.version, values, column)


def _follow_members(
    schema: Schema, stored: list[tuple[bytes, Layout]], typed_tags: Mapping[int, set[int]]
) -> None:
    """Carry edits of members through to the stored records. What was typed stays as it is."""
    members = schema.column(tags.MEMBERS)
    lists = [number for number, typed in typed_tags.items() if members and members.tag in typed]
    if not lists or not membership.applies_to(schema):
        return

    def values_of(number: int) -> Values:
        record, its_layout = stored[number]
        return its_layout.split(record)[0]

    index = membership.Membership(schema, enumerate(map(values_of, range(len(stored)))))
    for edited_list in lists:
        for number, edits in index.consequences(edited_list).items():
            untyped = {tag: edits[tag] for tag in edits.keys() - typed_tags.get(number, set())}
            values = membership.apply(schema, values_of(number), untyped)
            stored[number] = schema.layout.join(values), schema.layout
            index.update(schema, number, values)


def _check_top(top: Mapping[str, Copy], derived: Mapping[str, str]) -> None:
    strays = [copy for name, copy in top.items() if name not in _KNOWN]
    strays += top["search"].children.values() if "search" in top else []
    if strays:
        raise InvalidValueError(f"{strays[0].path}: an address book has no place for it")
    for name in DERIVED:
        if name != _TABLE and name in top and digest(top[name].content()) != derived[name]:
            raise InvalidValueError(
                f"{top[name].path} was edited, but only shows what header/ and records/ hold; "
                "edit those, and restore or remove it"
            )
