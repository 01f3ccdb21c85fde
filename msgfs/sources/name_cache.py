"""A bounded cache of the file names given to recipients, attachments and records."""

import threading
from collections import OrderedDict

from msgfs.view.item import NameCache

#: The names in a source that was only read can shift only if someone else edits it.
_READ_SOURCES = 2048
_EDITED_SOURCES = 16384


class NameCaches:
    """The file names given within each recently used item.

    Names given in an edited item are kept, however many other items are read.
    """

    def __init__(self) -> None:
        self._read: OrderedDict[str, NameCache] = OrderedDict()
        self._edited: OrderedDict[str, NameCache] = OrderedDict()
        self._lock = threading.Lock()

    def of(self, real: str) -> NameCache:
        with self._lock:
            if real in self._edited:
                return self._edited[real]
            return _put(self._read, real, self._read.get(real, {}), _READ_SOURCES)

    def set_edited(self, real: str, names: NameCache) -> None:
        with self._lock:
            self._read.pop(real, None)
            _put(self._edited, real, names, _EDITED_SOURCES)


def _put(caches: OrderedDict[str, NameCache], real: str, names: NameCache, limit: int) -> NameCache:
    caches[real] = names
    caches.move_to_end(real)
    if len(caches) > limit:
        caches.popitem(last=False)
    return names
