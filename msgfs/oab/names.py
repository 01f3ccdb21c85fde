"""The names of a book's records, which are also their directories in the mount.

A record is named after its label: its SMTP address, else the end of its DN. The second record with
a label gets `label (2)`. Once given, a name stays with its record whatever is edited. A later
version of the book gives the same names if it is handed what `remember` gave for the earlier one.
"""

import re
from uuid import NAMESPACE_X500, UUID, uuid5

from msgfs import filenames, stable_names
from msgfs.filenames import NAME_MAX, escape
from msgfs.stable_names import Fingerprints, PreviousNames

_IS_PLAIN = re.compile(r"\w[\w.@+'-]{0,200}", re.ASCII).fullmatch
_ROOM = NAME_MAX - len(" (5000000)")


class RecordNames:
    """The name of the record in each slot of a book, and the slot for each name."""

    def __init__(self, labels: list[str], digest_of: Fingerprints, previous: PreviousNames) -> None:
        self._labels = labels[:]
        self._digest_of = digest_of
        #: The name for each slot; empty if its record was removed.
        self.by_slot = [label if _IS_PLAIN(label) else _file_name(label) for label in labels]
        recalled = stable_names.recall(labels, digest_of, previous)
        for slot, name in recalled.items():
            self.by_slot[slot] = name
        # Backwards, so that the first record with a name keeps it.
        self.slots = dict(zip(self.by_slot[::-1], range(len(labels) - 1, -1, -1), strict=True))
        self.slots.update((name, slot) for slot, name in recalled.items())
        self._repeats: dict[str, int] = {}
        if len(self.slots) < len(labels):
            for slot in [
                slot for slot, name in enumerate(self.by_slot) if self.slots[name] != slot
            ]:
                self.by_slot[slot] = self._claim(self.by_slot[slot], slot)

    def listing(self) -> list[str]:
        return list(filter(None, self.by_slot))

    def add(self, label: str, name: str | None = None) -> None:
        """Name the record in the next slot."""
        self.by_slot.append(self._claim(name or _file_name(label), len(self.by_slot)))
        self._labels.append(label)

    def assign(self, names: list[str]) -> None:
        """Give the records the names that they have in a copied tree."""
        self.by_slot, self.slots = names, {name: slot for slot, name in enumerate(names)}

    def relabel(self, slot: int, label: str) -> None:
        self._labels[slot] = label

    def remove(self, slot: int) -> None:
        del self.slots[self.by_slot[slot]]
        self.by_slot[slot] = self._labels[slot] = ""

    def remember(self) -> PreviousNames:
        """Only of the few labels that have a record which is not simply named after them."""
        pairs = zip(self._labels, self.by_slot, strict=True)
        odd = {label for label, name in pairs if label != name and _file_name(label) != name}
        return (
            stable_names.remember(self._labels, self.by_slot, self._digest_of, odd) if odd else {}
        )

    def _claim(self, wanted: str, slot: int) -> str:
        name = filenames.unique(wanted, self.slots, self._repeats, _with_suffix)
        self.slots[name] = slot
        return name


def uid_of(dn: str) -> UUID:
    """Return the identifier that stands for a DN where there is no room for one, as in a vCard."""
    return uuid5(NAMESPACE_X500, dn.lower())


def _with_suffix(name: str, suffix: str) -> str:
    return _cut(name) + suffix if suffix else name


def _file_name(label: str) -> str:
    return _cut(escape(label[:NAME_MAX]))


def _cut(name: str) -> str:
    """Leave room for a number. An address has no extension, so `filenames.fit` does not apply."""
    if len(name.encode()) <= _ROOM:
        return name
    return re.sub("%[0-9A-F]?$", "", name.encode()[:_ROOM].decode(errors="ignore"))
