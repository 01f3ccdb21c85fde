"""The loader, which gives the parsed item for a reference, from its cache if it can."""

from collections.abc import Callable

from msgfs.errors import AccessError, FormatError, NotFoundError
from msgfs.sources.cache import ItemCache
from msgfs.sources.items import open_item, shown_item
from msgfs.sources.members import Member
from msgfs.sources.name_cache import NameCaches
from msgfs.storage.snapshot import Snapshot
from msgfs.view.item import Item, NameCache, Options


class Loader:
    """Parses sources, and holds the cache of items and the names that were given in them."""

    def __init__(self, options: Options, member_at: Callable[[str], Member]) -> None:
        self._member_at = member_at
        self._options = options
        self.cache = ItemCache()
        self.name_caches = NameCaches()

    def current(self, real: str) -> Item:
        """The item as the source is now. It is shared, so it must not be edited."""
        item = self.cache.get(real)
        if item is None or not item.is_current():
            item = shown_item(self._member_at(real), self._options, self.name_caches.of(real))
            self.cache.put(real, item)
        return item

    def snapshot(self, real: str) -> Snapshot:
        try:
            return Snapshot(real)
        except (FileNotFoundError, NotADirectoryError, FormatError):
            self.cache.drop(real)
            raise NotFoundError(f"{real} is gone") from None

    def parse(self, snapshot: Snapshot, names: NameCache) -> Item:
        """An item of its own for an edit."""
        try:
            return open_item(snapshot, self._options, names)
        except FormatError as error:
            raise AccessError(str(error)) from None
