"""The tree as the mount shows it: with editors' files, files not yet saved, and `.msgfs/log`.

Like the tree, it takes calls about one item one at a time.
"""

import os
import stat
from collections.abc import Sequence
from time import monotonic

from msgfs.errors import NotFoundError
from msgfs.fuse.drafts import Draft
from msgfs.fuse.journal import Journal
from msgfs.sources.places import Place, Status
from msgfs.sources.tree import Entry, Tree
from msgfs.storage.blob import Blob
from msgfs.view.nodes import File

CONTROL, LOG = Place("", ()), Place("", ("log",))
_CONTROL_NAME = ".msgfs"
#: A file that was renamed away and not replaced is shown again after so many seconds.
_HIDDEN_FOR = 10.0


class Overlay:
    def __init__(self, tree: Tree, journal: Journal) -> None:
        self.tree = tree
        self._journal = journal
        #: By directory and name: a file that the source lacks, or until when a real one is hidden.
        self._layers: dict[Place, dict[str, Draft | float]] = {}

    def path_of(self, place: Place) -> str:
        if not place.real:
            return "/".join((_CONTROL_NAME, *(place.inner or ())))
        return self.tree.path_of(place)

    def draft(self, place: Place) -> Draft | None:
        found = self._get(place)
        return found if isinstance(found, Draft) else None

    def drafts(self) -> list[Draft]:
        layers = list(self._layers.values())
        return [each for layer in layers for each in layer.values() if isinstance(each, Draft)]

    def has_backup(self, place: Place) -> bool:
        layer = self._layers.get(place.parent, {})
        return any(isinstance(each, Draft) and each.origin == place for each in layer.values())

    def is_hidden(self, place: Place) -> bool:
        return isinstance(self._get(place), float)

    def show(self, draft: Draft) -> None:
        self._layers.setdefault(draft.place.parent, {})[draft.place.name] = draft

    def hide(self, place: Place) -> None:
        self._layers.setdefault(place.parent, {})[place.name] = monotonic() + _HIDDEN_FOR

    def clear(self, place: Place) -> None:
        """Show what the source has there, and below."""
        layer = self._layers.get(place.parent, {})
        if layer.pop(place.name, None) is not None and not layer:
            del self._layers[place.parent]
        for below in [directory for directory in list(self._layers) if place.holds(directory)]:
            del self._layers[below]

    def status(self, place: Place) -> Status:
        if not place.real:
            return self._control_status(place)
        found = self._get(place)
        if found is None:
            return self.tree.status(place)
        if not isinstance(found, Draft):
            raise NotFoundError(f"{place.name} was renamed")
        return self.status_of(found)

    def status_of(self, draft: Draft) -> Status:
        source = os.stat(draft.place.real)
        if draft.target is not None:
            return Status(stat.S_IFLNK | 0o777, len(os.fsencode(draft.target)), source)
        return Status(stat.S_IFREG | source.st_mode & 0o666, len(draft.content), source)

    def listing(self, place: Place, tidy: bool) -> tuple[Sequence[str], bool]:
        """The names in a directory, and whether it can be removed."""
        if not place.real:
            return [LOG.name], False
        names = self.tree.names(place, tidy=tidy)
        if layer := self._layers.get(place):
            names = list(dict.fromkeys([*names, *layer]))
        return names, place.inner is not None and self.tree.directory(place).removable

    def entries(self, place: Place, names: Sequence[str], exact: bool) -> list[Entry | None]:
        if not place.real:
            return [(LOG, self.status(LOG)) if name == LOG.name else None for name in names]
        entries = self.tree.entries(place, names, exact=exact)
        if layer := self._layers.get(place):
            for index, name in enumerate(names):
                found = self._get(place.child(name)) if name in layer else None
                if isinstance(found, Draft):
                    entries[index] = found.place, self.status_of(found)
                elif found:
                    entries[index] = None
        if exact and names[0] == _CONTROL_NAME and place == self.tree.root and not entries[0]:
            return [(CONTROL, self.status(CONTROL))]
        return entries

    def read(self, place: Place) -> tuple[Blob | Draft, Status]:
        if not place.real:
            return self._journal.content(), self.status(place)
        if self._get(place) is None:
            return self.tree.read(place)
        status = self.status(place)
        return self.draft(place) or b"", status

    def link_target(self, place: Place) -> str:
        draft = self.draft(place)
        return draft.target if draft and draft.target else self.tree.link_target(place)

    def extended_attributes(self, place: Place) -> dict[bytes, bytes]:
        if not place.real or not place.inner or self._get(place):
            return {}
        node = self.tree.node(place)
        found = node.attributes() if isinstance(node, File) else {}
        return {name.encode(): value.encode() for name, value in found.items()}

    def _get(self, place: Place) -> Draft | float | None:
        if not self._layers or not place.inner:
            return None
        found = self._layers.get(place.parent, {}).get(place.name)
        if isinstance(found, float) and found < monotonic():
            self.clear(place)
            return None
        return found

    def _control_status(self, place: Place) -> Status:
        """The log names files and quotes values, so it is for whoever mounted."""
        own = os.stat("/proc/self/")
        if place == CONTROL:
            return Status(stat.S_IFDIR | 0o500, 0, own)
        return Status(stat.S_IFREG | 0o400, len(self._journal.content()), own)
