"""The folders of a mailbox, and which messages are in them (MS-PST 2.4.4).

A mailbox says twice where a thing is: its node names a parent, and that folder's tables have a row
for it. The node decides, so that everything has one place and a damaged table hides nothing. The
rows spare opening each message for a listing, and tell of nodes that the index has lost.
"""

import threading
from array import array
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from typing import NamedTuple

from msgfs.errors import FormatError
from msgfs.lazy import lazy
from msgfs.mapi import types
from msgfs.mapi.tags import other_string_tag
from msgfs.pst import layout
from msgfs.pst.contexts import TableContext, Values, read_properties
from msgfs.pst.database import NodeDatabase
from msgfs.pst.layout import ROOT_FOLDER, TYPE_MASK

#: Folders within folders. One that lies deeper counts as lost, and so can still be reached.
FOLDER_DEPTH = 100

DISPLAY_NAME, SUBJECT, MESSAGE_CLASS, MESSAGE_SIZE = 0x3001001F, 0x0037001F, 0x001A001F, 0x0E080003
#: When a message was sent, delivered, and last changed.
TIMES = (0x00390040, 0x0E060040, 0x30080040)
_STRINGS = (DISPLAY_NAME, SUBJECT, MESSAGE_CLASS)
#: The cells of a row that a listing needs.
_LISTED = {*_STRINGS, *map(other_string_tag, _STRINGS), MESSAGE_SIZE, *TIMES}
_SUBTREE_ENTRY_ID = 0x35E00102

#: The table in which a folder lists each type of node.
_TABLES = {
    layout.FOLDER: layout.HIERARCHY_TABLE,
    layout.SEARCH_FOLDER: layout.HIERARCHY_TABLE,
    layout.MESSAGE: layout.CONTENTS_TABLE,
    layout.ASSOCIATED_MESSAGE: layout.ASSOCIATED_TABLE,
}
_TABLE_TITLES = {
    layout.HIERARCHY_TABLE: "the table of subfolders",
    layout.CONTENTS_TABLE: "the table of messages",
    layout.ASSOCIATED_TABLE: "the table of hidden messages",
}


class _Index(NamedTuple):
    """What one pass over the index of nodes gives: four bytes for each folder and message."""

    #: By the parent's id and the type of table that should list them.
    children: dict[tuple[int, int], "array[int]"]
    problems: list[str]


class FolderTree:
    """All the folders of a mailbox. Any thread may use it, and its folders."""

    def __init__(self, database: NodeDatabase) -> None:
        self.database = database
        self._lock = threading.RLock()
        self._damage: list[str] = []
        #: The place of each folder whose node does not decide it. 0 stands for "in no folder".
        self._adopted = {ROOT_FOLDER: 0}
        #: The folder whose tree the user sees in Outlook, or the root if none is marked.
        self.top_id = self._marked_top() or self._top_by_name() or ROOT_FOLDER
        self._adopted[self.top_id] = 0

    def problems(self) -> list[str]:
        """Return the damage that belongs to no one folder, as far as a listing meets it."""
        header, size = self.database.header, len(self.database.data)
        found = [] if header.has_valid_crc else ["the header fails its CRC"]
        if size < header.file_size:
            found.append(f"the file is cut short: {size} of {header.file_size} bytes are there")
        if pages := self.index.problems:
            found += pages
            found.append(
                "messages may be missing, or be shown as they were before their last change"
            )
        return found + self._damage

    @property
    def index(self) -> _Index:
        with self._lock:
            return self._index

    @property
    def lost(self) -> dict[int, set[int]]:
        """The nodes to which no path leads, by the type of table that should list them."""
        with self._lock:
            return self._lost

    def is_in(self, node_id: int, folder_id: int) -> bool:
        """Whether a folder, which has this node in its table or as a child, is its one place."""
        parent = self._adopted.get(node_id)
        if parent is None:
            parent = self.database.parent(node_id)
        if parent is None and _TABLES[node_id & TYPE_MASK] == layout.HIERARCHY_TABLE:
            parent = self._adopted.setdefault(node_id, folder_id)
        return parent in (None, folder_id)

    @lazy
    def _index(self) -> _Index:
        index = _Index(defaultdict(lambda: array("I")), [])
        for node_id, _, _, parent in self.database.nodes.records(index.problems):
            if table := _TABLES.get(node_id & TYPE_MASK):
                index.children[parent, table].append(node_id)
        return index

    @lazy
    def _lost(self) -> dict[int, set[int]]:
        """Of lost folders within each other only the highest counts, which also ends a loop."""
        children = self._index.children
        parents = {
            node_id: parent
            for (parent, table), ids in children.items()
            for node_id in (ids if table == layout.HIERARCHY_TABLE else ())
        }
        lost: dict[int, set[int]] = {table: set() for table in _TABLE_TITLES}
        reached = self._below({self.top_id, ROOT_FOLDER})
        for node_id in sorted(parents):
            while node_id not in reached:
                highest, climbed = node_id, {node_id}
                while (up := parents[highest]) in parents and not (up in climbed or up in reached):
                    climbed.add(highest := up)
                self._adopted[highest] = 0
                lost[layout.HIERARCHY_TABLE].add(highest)
                reached |= self._below([highest])
        for (parent, table), ids in children.items():
            if table != layout.HIERARCHY_TABLE and parent not in reached:
                lost[table].update(ids)
        return lost

    def _below(self, tops: Iterable[int]) -> set[int]:
        found, pending = set(), [StoredFolder(self, node_id) for node_id in tops]
        while pending:
            found.add((folder := pending.pop()).node_id)
            pending += map(folder.subfolder, folder.subfolders.ids())
        return found

    def _marked_top(self) -> int | None:
        try:
            store = read_properties(self.database.node(layout.MESSAGE_STORE))
            node_id = int.from_bytes(store.get(_SUBTREE_ENTRY_ID, b"")[20:24], "little")
        except FormatError as error:
            self._damage.append(f"the properties of the mailbox cannot be read: {error}")
            return None
        is_folder = node_id & TYPE_MASK == layout.FOLDER
        return node_id if is_folder and self.database.parent(node_id) is not None else None

    def _top_by_name(self) -> int | None:
        """An OST has two roots with an IPM_SUBTREE: the mailbox, and the public folders."""
        root = StoredFolder(self, ROOT_FOLDER)
        for folder in map(root.subfolder, root.subfolders.listed_ids()):
            names = {
                folder.stored_name(node_id)[1].replace(b"\0", b""): node_id
                for node_id in folder.subfolders.listed_ids()
            }
            if b"IPM_SUBTREE" in names and b"NON_IPM_SUBTREE" not in names:
                return names[b"IPM_SUBTREE"]
        return None


class StoredFolder:
    """One folder, with its three kinds of children. A search folder has none of its own."""

    def __init__(self, tree: FolderTree, node_id: int, depth: int = 0) -> None:
        self.tree, self.node_id, self._depth = tree, node_id, depth
        self.subfolders = self._children(layout.HIERARCHY_TABLE)
        self.messages = self._children(layout.CONTENTS_TABLE)
        self.associated = self._children(layout.ASSOCIATED_TABLE)

    def subfolder(self, node_id: int) -> "StoredFolder":
        return StoredFolder(self.tree, node_id, self._depth + 1)

    def stored_name(self, node_id: int) -> tuple[int, bytes]:
        """Return the type and the bytes of a subfolder's name, which are empty if it is lost."""
        return stored_string(self.subfolders.summary(node_id), DISPLAY_NAME)

    def _children(self, table_type: int) -> "FolderChildren":
        if table_type == layout.HIERARCHY_TABLE and self._depth >= FOLDER_DEPTH:
            return FolderChildren(self.tree, set())
        return _TabledChildren(self.tree, self.node_id, table_type)


class LostFolder(StoredFolder):
    """The folder that msgfs makes up for whatever is in no other."""

    def __init__(self, tree: FolderTree) -> None:
        super().__init__(tree, 0, depth=-1)

    def _children(self, table_type: int) -> "FolderChildren":
        return FolderChildren(self.tree, self.tree.lost[table_type])


class FolderChildren:
    """The subfolders, the messages or the hidden messages of one folder."""

    def __init__(self, tree: FolderTree, ids: set[int]) -> None:
        self._tree, self._ids = tree, ids
        #: The damage that has been met so far.
        self.problems: dict[str, None] = {}

    def ids(self) -> list[int]:
        """Return all their ids in order. The first call for a mailbox reads its index of nodes."""
        return sorted(self._ids)

    def listed_ids(self) -> list[int]:
        """Return the ids of those that are known without a pass over the index."""
        return sorted(self._ids)

    def __contains__(self, node_id: int) -> bool:
        """Whether `ids` has this id. For a sound node, that takes no pass over the index."""
        return node_id in self._ids

    def summary(self, node_id: int) -> dict[int, bytes]:
        """Return what a listing needs of one of them, or nothing if it is damaged."""
        try:
            return _listed(read_properties(self._tree.database.node(node_id)))
        except FormatError:
            return {}


class _TabledChildren(FolderChildren):
    """The nodes that name a folder as their parent, and those that only its table knows."""

    def __init__(self, tree: FolderTree, folder_id: int, table_type: int) -> None:
        super().__init__(tree, set())
        self._folder_id, self._table_type = folder_id, table_type

    def ids(self) -> list[int]:
        ids = set(self._tree.index.children.get((self._folder_id, self._table_type), ()))
        if self._table_type == layout.HIERARCHY_TABLE:
            ids = {node_id for node_id in ids if self._tree.is_in(node_id, self._folder_id)}
        return sorted(ids.union(self._rows_except(ids)))

    def listed_ids(self) -> list[int]:
        return list(self._rows_except(()))

    def __contains__(self, node_id: int) -> bool:
        if not self._fits(node_id):
            return False
        is_known = self._tree.database.parent(node_id) is not None or self._row(node_id) is not None
        return self._tree.is_in(node_id, self._folder_id) if is_known else node_id in self.ids()

    def summary(self, node_id: int) -> dict[int, bytes]:
        return self._row(node_id) or super().summary(node_id)

    def _rows_except(self, known: Container[int]) -> Iterator[int]:
        try:
            for node_id, _ in self._table.positions() if self._table else ():
                is_new = node_id not in known and self._fits(node_id)
                if is_new and self._tree.is_in(node_id, self._folder_id):
                    yield node_id
        except FormatError as error:
            self._note(error)

    def _fits(self, node_id: int) -> bool:
        return _TABLES.get(node_id & TYPE_MASK) == self._table_type

    def _row(self, node_id: int) -> dict[int, bytes] | None:
        try:
            if self._table and (row := self._table.find(node_id)) is not None:
                return _listed(row)
        except FormatError as error:
            self._note(error)
        return None

    @lazy
    def _table(self) -> TableContext | None:
        if self._folder_id & TYPE_MASK != layout.FOLDER:
            return None
        try:
            node = self._tree.database.node(self._folder_id & ~TYPE_MASK | self._table_type)
            return TableContext(node, _LISTED) if len(node.data()) else None
        except FormatError as error:
            self._note(error)
            return None

    def _note(self, error: FormatError) -> None:
        self.problems[f"{_TABLE_TITLES[self._table_type]} is damaged: {error}"] = None


def stored_string(values: dict[int, bytes], tag: int) -> tuple[int, bytes]:
    """Return the type and the bytes of a string, given the tag that it has in Unicode."""
    if tag in values:
        return types.STRING, values[tag]
    return types.STRING8, values.get(other_string_tag(tag), b"")


def _listed(values: Values) -> dict[int, bytes]:
    return {tag: value[:1024] for tag, value in values.items() if tag in _LISTED}
