"""The parsed items that were used last, bounded in bytes and in open files."""

import gc
import threading
from collections import OrderedDict

from msgfs import limits
from msgfs.storage.snapshot import SLURP_SIZE
from msgfs.view.item import Item

_BUDGET = 48 * limits.MIB
#: Kept however large they are, so that work on a few big files does not parse them by turns.
_ALWAYS_KEPT = 4


def open_file_limit() -> int:
    """How many files this process may have open."""
    try:
        import resource
    except ImportError:  # Windows has no such module, and this default.
        return 512
    return resource.getrlimit(resource.RLIMIT_NOFILE)[0]


class ItemCache:
    """Parsed items by their reference, as it prints. Any thread may use it."""

    def __init__(self) -> None:
        self._items: OrderedDict[str, tuple[Item, int]] = OrderedDict()
        self._lock = threading.Lock()
        self._weight = self._dropped = 0
        # A large file stays open, so it weighs its share of the descriptors too.
        self._open_file_weight = 8 * _BUDGET // open_file_limit()

    def get(self, real: str) -> Item | None:
        with self._lock:
            if real not in self._items:
                return None
            self._items.move_to_end(real)
            return self._items[real][0]

    def put(self, real: str, item: Item) -> None:
        open_files = sum(snapshot.stat.st_size > SLURP_SIZE for snapshot in item.snapshots)
        weight = max(item.weight, open_files * self._open_file_weight)
        self.drop(real)
        with self._lock:
            self._items[real] = item, weight
            self._weight += weight
            while self._weight > _BUDGET and len(self._items) > _ALWAYS_KEPT:
                self._drop(next(iter(self._items)))
        self.account(0)

    def drop(self, real: str) -> None:
        with self._lock:
            if real in self._items:
                self._drop(real)

    def account(self, weight: int) -> None:
        """Count an item as garbage. Items refer to themselves, so only the collector frees them."""
        self._dropped += weight
        if self._dropped > _BUDGET:
            self._dropped = 0
            gc.collect()

    def _drop(self, real: str) -> None:
        _, weight = self._items.pop(real)
        self._weight -= weight
        self._dropped += weight
