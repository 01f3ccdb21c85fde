"""Removing a part that can go whole, such as a recipient, with `rm -r` and in one save.

`rm -r` unlinks the files of a directory in the order of our listing, while it holds that directory
open. Some of them cannot be removed alone, and after a refusal it would never come to the `rmdir`.
So removals that follow this pattern are put off. The listing starts with a file that can be
removed alone, so that `find -name X -delete` is either carried out or refused at once.
"""

from collections import deque
from collections.abc import Sequence

from msgfs.sources.places import Place
from msgfs.view.message.attachments import PROPERTIES
from msgfs.view.nodes import Directory, File, Node


def listing(directory: Directory) -> Sequence[str]:
    """The names in a directory, in the order in which the mount lists them."""
    names = directory.names()
    if directory.takes_any_name and PROPERTIES in names[:1]:
        # Last, so that `find -name "*.pdf" -delete` does not meet the properties of a PDF.
        return [*names[1:], PROPERTIES]
    if directory.removable:
        for index in reversed(range(len(names))):
            if _can_go_alone(directory.get(names[index])):
                return [*names[index:], *names[:index]]
    return names


class RecursiveRemoval:
    """The removals that one process has made in one part, which have not been carried out."""

    def __init__(self, part: Place, directory: Directory, process: int) -> None:
        self.part = part
        self.process = process
        #: What was removed, in order, and whether it is a directory.
        self.removed: dict[Place, bool] = {}
        self.last_time = 0.0
        names = listing(directory)
        self._positions = {name: position for position, name in enumerate(names)}
        self._files = deque(n for n in names if not isinstance(directory.get(n), Directory))
        #: The subdirectory that is being emptied.
        self._inside: str | None = None

    def take(self, place: Place, *, is_directory: bool) -> bool:
        """Put a removal off if `rm -r` would make it next. Returns whether it was put off."""
        if place == self.part or not self.part.holds(place):
            return False
        name, *below = (place.inner or ())[len(self.part.inner or ()) :]
        if self._inside not in (None, name) or name not in self._positions:
            return False
        if is_directory or below:
            if self._files and self._positions[self._files[0]] < self._positions[name]:
                return False
            self._inside = name if below else None
        elif self._files and self._files[0] == name:
            self._files.popleft()
        else:
            return False
        self.removed[place] = is_directory
        return True

    def leaves_no_file(self, directory: Directory, place: Place | None = None) -> bool:
        """Whether every file in the part's directory, or in that at a place below, was removed."""
        for name in directory.names():
            child = (place or self.part).child(name)
            node = None if child in self.removed else directory.get(name)
            if isinstance(node, File):
                return False
            if isinstance(node, Directory) and not self.leaves_no_file(node, child):
                return False
        return True


def _can_go_alone(node: Node | None) -> bool:
    if not (isinstance(node, File) and node.writable):
        return False
    flags = node.attributes().get("user.msgfs.flags")
    # A costly file with flags is the XML beside a property, and goes only with that.
    return flags is None or not (node.costly or "mandatory" in flags)
