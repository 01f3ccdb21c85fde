"""The tree as the mount shows it: with kept files and unsaved ones, and with `.msgfs/log`.

Like the tree, it takes calls about one item one at a time.
"""

import os
import stat
from collections.abc import Sequence
from contextlib import suppress

from msgfs.errors import NotFoundError
from msgfs.fuse import refusals
from msgfs.fuse.control import CONTROL_NAME
from msgfs.fuse.saving import recursive_removal, temporary_names
from msgfs.fuse.saving.open_file import OpenFile
from msgfs.fuse.saving.state import ItemState, SavingContext
from msgfs.sources.places import Place, Status
from msgfs.sources.tree import ShownEntry
from msgfs.storage.blob import Blob
from msgfs.storage.snapshot import Snapshot
from msgfs.view.nodes import File, Link

CONTROL, LOG = Place("", ()), Place("", ("log",))
KEPT_NOTICE = "the source has no place for this file; it is kept as"
_TYPES = {File: stat.S_IFREG, Link: stat.S_IFLNK, None: 0}


class Overlay:
    """The source's tree with kept and unsaved files laid over it, for requests that only read."""

    def __init__(self, context: SavingContext, states: dict[str, ItemState]) -> None:
        self._tree = context.tree
        self._log = context.log
        self._states = states

    def path_of(self, place: Place) -> str:
        if not place.real:
            return "/".join((CONTROL_NAME, *(place.inner or ())))
        return self._tree.path_of(place)

    def status(self, place: Place) -> Status:
        if not place.real:
            return self._control_status(place)
        state = self._states.get(place.real)
        status = None if state is None else self._unstored_status(state, place)
        if status is None and state is not None and state.hides(place):
            raise NotFoundError(f"{place.name} is gone")
        return status or _dated(state, place, self._tree.status(place))

    def listing(self, place: Place, is_writable: bool) -> tuple[Sequence[str], int]:
        """The names in a directory, and the file type that all of them have, or else 0."""
        if not place.real:
            return [LOG.name], 0
        if place.inner is None:
            return self._tree.names(place, tidy=is_writable), 0
        state = self._states.get(place.real)
        directory = (self._tree if state is None else state).directory(place)
        names = recursive_removal.listing(directory) if is_writable else directory.names()
        if state is None:
            return names, _TYPES[directory.holds_only]
        places = (*state.kept, *state.open_files, *state.staging)
        unstored = [other.name for other in places if other.parent == place]
        return list(dict.fromkeys([*names, *unstored])), 0

    def entries(self, place: Place, names: Sequence[str], exact: bool) -> list[ShownEntry | None]:
        if not place.real:
            return [(LOG, self.status(LOG)) if name == LOG.name else None for name in names]
        state = self._states.get(place.real)
        entries: list[ShownEntry | None] = [None] * len(names)
        if state is None or place not in state.staging:
            entries = self._tree.entries(place, names, exact=exact)
        if state is not None:
            for index, child in enumerate(map(place.child, names)):
                if status := self._unstored_status(state, child):
                    entries[index] = child, status
                elif state.hides(child):
                    entries[index] = None
                elif entry := entries[index]:
                    entries[index] = child, _dated(state, *entry)
        if exact and names[0] == CONTROL_NAME and place == self._tree.root and not entries[0]:
            return [(CONTROL, self.status(CONTROL))]
        return entries

    def read(self, place: Place) -> tuple[Blob | OpenFile, Status]:
        if not place.real:
            return self._log_content(), self.status(place)
        state = self._states.get(place.real)
        if state is None or not (place in state.open_files or place in state.kept):
            if state is not None and state.hides(place):
                raise NotFoundError(f"{place.name} is gone")
            return self._tree.read(place)
        status = self.status(place)
        return state.open_files.get(place) or Snapshot(state.kept[place]).data, status

    def link_target(self, place: Place) -> str:
        state = self._states.get(place.real)
        if state is not None and place in state.kept:
            return os.readlink(state.kept[place])
        return self._tree.link_target(place)

    def extended_attributes(self, place: Place) -> dict[bytes, bytes]:
        if not place.real or not place.inner:
            return {}
        try:
            node = self._tree.node(place)
        except NotFoundError:
            return {}
        found = node.attributes() if isinstance(node, File) else {}
        return {name.encode(): value.encode() for name, value in found.items()}

    def _unstored_status(self, state: ItemState, place: Place) -> Status | None:
        """The status of the open file, kept file or staging directory at a place, if any."""
        if place in state.staging:
            return self._tree.status(place.parent)
        if file := state.open_files.get(place):
            kind, size = stat.S_IFREG, len(file.content)
        elif place in state.kept:
            try:
                found = os.lstat(state.kept[place])
            except FileNotFoundError:  # The user has tidied the kept area.
                state.drop(place)
                return None
            kind, size = stat.S_IFMT(found.st_mode), found.st_size
        else:
            return None
        source = os.stat(place.real)
        return Status(
            kind | (0o777 if kind == stat.S_IFLNK else source.st_mode & 0o666), size, source
        )

    def _control_status(self, place: Place) -> Status:
        """The status of `.msgfs` or its log, which quotes values and so is private."""
        own = os.stat("/proc/self/")
        if place == CONTROL:
            return Status(stat.S_IFDIR | 0o700, 0, own)
        return Status(stat.S_IFREG | 0o400, len(self._log_content()), own)

    def _log_content(self) -> bytes:
        """The log, after a line for each kept file that is not plainly an editor's."""
        lines = []
        for state in list(self._states.values()):
            for place, path in state.kept.copy().items():
                if not temporary_names.is_of_an_editor(place.name):
                    with suppress(OSError):
                        when, text = os.lstat(path).st_mtime, f"{KEPT_NOTICE} {path}"
                        lines.append(refusals.line(self.path_of(place), text, when))
        return b"".join(lines) + self._log.content()


def _dated(state: ItemState | None, place: Place, status: Status) -> Status:
    """Date a default value 1970, so that any file that is copied onto it is newer."""
    if state is None or not state.new_parts:
        return status
    if not state.new_parts.yields_to_copies(place, is_writable=bool(status.mode & 0o222)):
        return status
    source = status.source
    times = {"st_mtime_ns": 0, "st_ctime_ns": source.st_ctime_ns}
    return status._replace(source=os.stat_result(source, times))
