"""Reading the copied directory of one record, or of the header, back into values."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from msgfs import structures
from msgfs.commands.pack.copied_tree import Copy, without_editors_files
from msgfs.errors import InvalidValueError, LimitError
from msgfs.oab import rules, tags
from msgfs.oab.encoding import Raw, Values
from msgfs.oab.schema import Column, Schema
from msgfs.view.book import files, links
from msgfs.view.book.manifest import value_sum
from msgfs.view.book.records import ERRORS


class Copied(NamedTuple):
    """The values and the symlinks that were read from the directory of one record."""

    values: Values
    #: The columns that were set, added or removed.
    edited: list[Column]
    links: dict[str, str]


class DirectoryReader:
    """Reads the directories of one schema, which grows by the properties that were added."""

    def __init__(
        self, described: list[Any], codepage: int, notes: list[str], *, extensible: bool
    ) -> None:
        self._notes = notes
        self.schema = Schema([(int(tag, 16), int(flags)) for _, tag, flags in described], codepage)
        self._original = self.schema
        self._extensible = extensible
        # By the names that the tree was made with, which a later catalogue may not give.
        self._listed = {row[0]: c for row, c in zip(described, self.schema.columns, strict=True)}

    def read(self, folder: Copy, entry: Mapping[str, str]) -> Copied:
        """`entry` is what the manifest has for the directory; empty for one that is new."""
        sums = {int(item.partition(":")[0]): item for item in entry.get("sums", "").split()}
        exact = (
            self._original.layout.split(bytes.fromhex(entry["exact"]))[0]
            if "exact" in entry
            else {}
        )
        shown: dict[Column, dict[str, Raw]] = {}
        paths: dict[str, str] = {}
        for name, item in without_editors_files(folder.list_children(), self._notes).items():
            with blaming(item.path):
                if name in (links.MANAGER, *links.LIST_FOLDERS):
                    paths |= _links_in(name, item)
                elif name != ERRORS:
                    column = self._column(name)
                    raw = self._value(name, item, column, exact.get(column.position))
                    shown.setdefault(column, {})[name] = raw
        copied = Copied({}, [], paths)
        for column, forms in shown.items():
            with blaming(os.path.join(folder.path, next(iter(forms)))):
                self._take(column, forms, sums.pop(column.position, None), copied)
        for column in (self.schema.columns[position] for position in sums):
            if rules.is_required(column):
                raise InvalidValueError(
                    f"{folder.path}: {column.name} is required, but was removed"
                )
            copied.edited.append(column)
        return copied

    def _column(self, name: str) -> Column:
        name = f"0x{tags.PHOTO:08X}" if name == files.PHOTO else name.removesuffix(".xml")
        column = self._listed.get(name) or self.schema.find(name)
        if column is None:
            column = self.schema.propose(name)
            if not self._extensible:
                raise InvalidValueError("this version of the format has no place for it")
            self.schema = self.schema.extended(column)
        return column

    def _value(self, name: str, item: Copy, column: Column, exact: Raw | None) -> Raw:
        if item.is_folder or item.link is not None:
            raise InvalidValueError("a property is a regular file")
        stored = item.content()
        if len(stored) > files.LARGEST_FILE:
            raise InvalidValueError("it is too large for an address book")
        content = stored[:]
        if name == files.PHOTO:
            return content
        if name.endswith(".xml"):
            codec = structures.codec_for(column.name, column.type)
            if codec is None:
                raise InvalidValueError(f"{column.name} has no XML form")
            return codec.from_xml(content, self.schema.codepage)
        if exact is not None and content == files.render(
            self.schema, column.tag, column.decode(exact)
        ):
            return exact
        return column.encode(files.parse(self.schema, column.tag, content), exact)

    def _take(
        self, column: Column, forms: dict[str, Raw], stored: str | None, into: Copied
    ) -> None:
        """Settle on one value, of those in the files that show it."""
        edits = {name: raw for name, raw in forms.items() if value_sum(column, raw) != stored}
        raw, *others = (edits or forms).values()
        if any(other != raw for other in others):
            raise InvalidValueError(
                f"{' and '.join(edits)} are one value, but were edited differently"
            )
        if edits:
            # The old items of a list are not known, so all are held to the rules.
            rules.check_value(column, raw, None)
            if files.PHOTO in edits:
                files.check_photo(raw)
            into.edited.append(column)
        elif len(forms) == 1 and (column.tag == tags.PHOTO or next(iter(forms)).endswith(".xml")):
            raise InvalidValueError(
                "the other file with this value is gone; remove both or neither"
            )
        into.values[column.position] = raw


@contextmanager
def blaming(path: str) -> Iterator[None]:
    try:
        yield
    except (InvalidValueError, LimitError) as error:
        raise InvalidValueError(f"{path}: {error}") from None


def _links_in(name: str, item: Copy) -> dict[str, str]:
    if name != links.MANAGER and item.is_folder:
        found = {f"{name}/{child}": link for child, link in item.children.items()}
    else:
        found = {name: item}
    targets = {path: each.link for path, each in found.items() if each.link is not None}
    if len(targets) < len(found):
        raise InvalidValueError("only symlinks belong here")
    return targets
