"""The read-only directory for an address book patch: a summary, and the patched book.

A changes file is the patch of versions 2 and 3. The base is the book that a patch applies to.
"""

import os
from collections.abc import Callable, Sequence

from msgfs.errors import AccessError
from msgfs.oab import derived
from msgfs.oab.recognise import BookKind
from msgfs.storage.blob import Blob
from msgfs.storage.snapshot import Snapshot, signature
from msgfs.view.book import texts
from msgfs.view.book.item import BookItem
from msgfs.view.item import Item, Options
from msgfs.view.nodes import Fixed, Generated, Node, Table, lines

_REFUSAL = "this is what a patch gives, and is read-only; `msgfs patch` writes it to a file"


class PatchItem(Item):
    """One parsed version of a patch or changes file, with the book that it leads to."""

    def __init__(self, snapshot: Snapshot, kind: BookKind, codepage: int, options: Options) -> None:
        self._folder = os.path.dirname(os.path.abspath(snapshot.path))
        self._folder_signature = signature(os.stat(self._folder))
        find = derived.of_patch if kind is BookKind.PATCH else derived.of_changes
        self._patched = patched = find(snapshot, codepage)
        #: The base and the earlier patches; the last of the chain is this file.
        self._earlier = patched.chain[:-1]
        self.snapshots = [snapshot, *self._earlier]
        self._result = None
        # The summary is filled in below, but is listed first.
        children: dict[str, Callable[[], Node | None]] = {"summary.txt": lambda: None}
        if patched.source:
            patched.source.refusal = _REFUSAL
            self._result = BookItem(patched.source, options, {})
            children = self._result.children()
        elif patched.fault:
            children["errors.txt"] = lambda: Fixed(lines(self.problems()))
        children["summary.txt"] = lambda: Generated(self._summary)
        self.root = Table(children, self._result.unlisted if self._result else ())
        if self._result:
            self._result.root = self.root

    @property
    def weight(self) -> int:
        return self._result.weight if self._result else super().weight

    def check_rewritable(self) -> None:
        raise AccessError(_REFUSAL)

    def problems(self) -> Sequence[str]:
        if self._result:
            return self._result.problems()
        return [f"it cannot be applied: {self._patched.fault}"] if self._patched.fault else []

    def remarks(self) -> Sequence[str]:
        if self._patched.chain:
            return self._result.remarks() if self._result else []
        return ["its base is not in its folder, so its content was not checked"]

    def is_current(self) -> bool:
        """Whether the files are unchanged and, while there is no result, their folder too."""
        try:
            is_changed = signature(os.stat(self._folder)) != self._folder_signature
        except OSError:
            return False
        base_may_have_arrived = is_changed and not self._result
        return not base_may_have_arrived and super().is_current()

    def _summary(self) -> Blob:
        names = [os.path.basename(step.path) for step in self._earlier]
        base = f"Base: {', '.join(names) or 'not in this folder'}"
        result = texts.summary(self._result.book) if self._result else ()
        return lines([*self._patched.facts, base, *result])
