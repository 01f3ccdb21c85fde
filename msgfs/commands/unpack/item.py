"""Writing the tree of one message or address book into its directory."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

from msgfs.commands.portable_names import NAMES_FILE, Abilities, Differences
from msgfs.commands.report import reason_of
from msgfs.commands.unpack import earlier
from msgfs.commands.unpack.earlier import Listing
from msgfs.commands.unpack.target import Target
from msgfs.errors import MsgfsError
from msgfs.sources.places import directory_mode, file_mode
from msgfs.view.item import MANIFEST, Item
from msgfs.view.nodes import Directory, File, Link, Node


@dataclass
class UnpackResult:
    """What the user must be told about one part of an `unpack`."""

    faults: list[str] = field(default_factory=list)
    #: How many files have another name than in a mount, and how many symlinks were not made.
    adapted: int = 0
    #: The pipes, sockets and devices, which are not copied.
    special_files: list[str] = field(default_factory=list)

    @contextmanager
    def noting_faults(self, path: str) -> Iterator[None]:
        """Go on after the block whatever fails in it, with a line that names `path`."""
        try:
            yield
        except Exception as error:
            self.faults.append(f"{path}: {reason_of(error, path)}")

    def note_obstacle(self, path: str) -> None:
        self.faults.append(f"{path} is in the way, and was not written by unpack; move it away")


class ItemWriter:
    """Writes one item's tree, in place of that from an earlier `unpack` if there is one."""

    def __init__(self, item: Item, path: str, abilities: Abilities, result: UnpackResult) -> None:
        self._item, self._path = item, path
        self._source = item.snapshots[0]
        self._abilities = abilities
        self._result = result

    def write(self, parent: Target, name: str) -> None:
        """Change nothing if a file of someone else's is in the way."""
        found = parent.status(name)
        old: list[str] = []
        if found and stat.S_ISDIR(found.st_mode):
            with parent.enter(name, unlock=False) as directory:
                old = list(earlier.earlier_entries(directory, ""))
        path = os.path.join(parent.path, name)
        obstacles = list(self._obstacles(self._item.root, parent, name, "", {*old}))
        for obstacle in obstacles:
            self._result.note_obstacle(os.path.join(path, obstacle).rstrip("/"))
        if obstacles:
            return
        if old:
            with parent.enter(name) as directory:
                earlier.remove_entries(directory, old)
        self._write_directory(self._item.root, parent, name, "", earlier.lists_nothing, "")

    def _obstacles(
        self, node: Node, parent: Target, name: str, path: str, old: set[str]
    ) -> Iterator[str]:
        """A file that holds what would be written is none, and neither is a symlink."""
        found = parent.status(name)
        if found is None or stat.S_ISLNK(found.st_mode) or path in old:
            return
        if isinstance(node, Directory) and stat.S_ISDIR(found.st_mode):
            with parent.enter(name, unlock=False) as directory:
                for child, on_disk in self._abilities.names_for(node.names()).items():
                    inner = f"{path}/{on_disk}" if path else on_disk
                    if directory.status(on_disk) and (each := node.get(child)):
                        yield from self._obstacles(each, directory, on_disk, inner, old)
        elif stat.S_ISDIR(found.st_mode):
            if not _is_all_old(parent, name, path, old):
                yield path
        elif not (stat.S_ISREG(found.st_mode) and _is_same(node, parent, name)):
            yield path

    def _write_directory(
        self, node: Directory, parent: Target, name: str, path: str, lists: Listing, inner: str
    ) -> None:
        """`path`, `lists` and `inner` are as for `earlier.earlier_entries`."""
        is_all_ours = parent.make_directory(name)
        names = self._abilities.names_for(node.names())
        if MANIFEST in names and isinstance(manifest := node.get(MANIFEST), File):
            names[MANIFEST] = names.pop(MANIFEST)  # Last, so that it is there only in a whole tree.
            with suppress(MsgfsError):
                lists, inner = earlier.listing_in(manifest.content()[:]), ""
        with parent.enter(name) as directory:
            self._write_differences(node, names, directory)
            for child, on_disk in names.items():
                with self._result.noting_faults(f"{self._path}/{path}{on_disk}"):
                    each = node.get(child)
                    if isinstance(each, Directory):
                        below = f"{path}{on_disk}/", lists, f"{inner}{child}/"
                        self._write_directory(each, directory, on_disk, *below)
                    elif isinstance(each, File):
                        mark = None if lists(inner + child) else path + on_disk
                        self._write_file(each, directory, on_disk, mark)
                    elif each and self._abilities.symlinks:
                        directory.symlink(on_disk, each.target, self._source.stat)
        # A directory that holds someone else's files is not opened to more people.
        mode = directory_mode(self._source.stat.st_mode) if is_all_ours else None
        parent.stamp_directory(name, mode, self._source.stat)

    def _write_file(self, file: File, directory: Target, name: str, mark: str | None) -> None:
        source = self._source.stat
        mode = file_mode(source.st_mode, readable=file.readable, writable=file.writable)
        directory.write(name, file.content(), mode, source, mark)

    def _write_differences(self, node: Directory, names: dict[str, str], directory: Target) -> None:
        if all(self._abilities):
            return
        differences = Differences({}, {})
        for name, on_disk in names.items():
            if not self._abilities.symlinks and isinstance(link := node.get(name), Link):
                differences.symlinks[name] = link.target
            elif name != on_disk:
                differences.renamed[on_disk] = name
        if count := len(differences.renamed) + len(differences.symlinks):
            self._result.adapted += count
            source = self._source.stat
            mode = file_mode(source.st_mode, readable=True, writable=False)
            directory.write(NAMES_FILE, differences.to_json(), mode, source, None)


def _is_same(node: Node, parent: Target, name: str) -> bool:
    try:
        return isinstance(node, File) and parent.holds(name, node.content())
    except (MsgfsError, PermissionError):
        return False


def _is_all_old(parent: Target, name: str, path: str, old: set[str]) -> bool:
    """Whether a directory, where a file is to go, will be gone with the earlier tree."""
    if f"{path}/" not in old:
        return False
    with parent.enter(name, unlock=False) as directory:
        return all(
            f"{path}/{child}" in old or _is_all_old(directory, child, f"{path}/{child}", old)
            for child in directory.names()
        )
