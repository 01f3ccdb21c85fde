"""From the path of a source to its parsed item."""

from msgfs.errors import (
    FormatError,
    NotFoundError,
)
from msgfs.sources.cache import ItemCache
from msgfs.sources.items import BrokenItem, open_item
from msgfs.sources.name_cache import NameCaches
from msgfs.storage.snapshot import Snapshot
from msgfs.view.item import Item, NameCache, Options


class Loader:
    """Parses sources, and holds the cache of items and the names that were given in them."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self.cache = ItemCache()
        self.name_caches = NameCaches()

    def current(self, real: str) -> Item:
        """The item as the source is now. It is shared, so it must not be edited."""
        item = self.cache.get(real)
        if item is None or not item.is_current():
            item = self.parse(self.snapshot(real), self.name_caches.of(real))
            self.cache.put(real, item)
        return item

    def snapshot(self, real: str) -> Snapshot:
        try:
            return Snapshot(real)
        except (FileNotFoundError, NotADirectoryError, FormatError):
            self.cache.drop(real)
            raise NotFoundError(f"{real} is gone") from None

    def parse(self, snapshot: Snapshot, memory: NameCache) -> Item:
        try:
            return open_item(snapshot, self._options, memory)
        except FormatError as error:
            return BrokenItem(snapshot, self._options, error)
