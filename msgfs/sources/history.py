"""The earlier versions of the sources that this mount has saved, for `msgfs undo`.

A save renames a new file over the old one, so the old version stays readable through its snapshot.
It has no name, nobody else can find it, and it ends with the process.
"""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from weakref import WeakValueDictionary

from msgfs.errors import ConflictError, NotPermittedError
from msgfs.sources.cache import open_file_limit
from msgfs.storage.blob import same_bytes
from msgfs.storage.snapshot import SLURP_SIZE, Snapshot
from msgfs.view.item import NameCache


@dataclass(eq=False)
class SaveSeries:
    """The saves that this mount has made of one source, with nobody else's in between."""

    #: The files that the last of them wrote.
    latest: Sequence[Snapshot]
    #: Whether the series begins with this mount's first save of the source.
    is_first: bool
    #: How many of its saves have not been undone.
    length: int = 0


@dataclass(eq=False)
class Version:
    """A source as it was before one save."""

    real: str
    snapshots: Sequence[Snapshot]
    name_cache: NameCache
    series: SaveSeries
    #: How many saves of the series came before it.
    number: int

    @property
    def size(self) -> int:
        return sum(snapshot.stat.st_size for snapshot in self.snapshots)

    @property
    def descriptors(self) -> int:
        return sum(snapshot.stat.st_size > SLURP_SIZE for snapshot in self.snapshots)

    def current_files(self) -> list[Snapshot]:
        """The source as it is now. Raises `ConflictError` if someone else has changed it."""
        try:
            return [snapshot.newest() for snapshot in self.series.latest]
        except ConflictError:
            raise ConflictError(
                "someone else has changed the source since this mount saved it, "
                "and going back would lose their change"
            ) from None


class History:
    """The versions that can be put back, bounded in bytes and in open files."""

    def __init__(self, budget: int) -> None:
        self._budget = budget
        # The latest version of each source is held open too.
        self._descriptor_budget = open_file_limit() // 8
        self._lock = threading.Lock()
        self._series: WeakValueDictionary[str, SaveSeries] = WeakValueDictionary()
        #: The sources that have a save which was not undone.
        self._saved: set[str] = set()
        self._versions: dict[str, list[Version]] = {}
        #: The versions at mount time and all others, each from the oldest to the newest.
        self._originals: dict[Version, None] = {}
        self._others: dict[Version, None] = {}
        self._size = self._descriptors = 0

    def version_of(
        self, real: str, snapshots: Sequence[Snapshot], name_cache: NameCache
    ) -> Version:
        """Describe the files that are about to be replaced."""
        series = self._series.get(real)
        if series is None or not _same_files(series.latest, snapshots):
            series = SaveSeries(snapshots, is_first=real not in self._saved)
        return Version(real, snapshots, name_cache, series, series.length)

    def record_save(self, replaced: Version, written: Sequence[Snapshot]) -> None:
        """Keep a version in place of any that came after it."""
        self.record_return(replaced, written)
        replaced.series.length += 1
        self._saved.add(replaced.real)
        if replaced.size > self._budget:
            return
        with self._lock:
            self._versions.setdefault(replaced.real, []).append(replaced)
            self._queue_of(replaced)[replaced] = None
            self._size += replaced.size
            self._descriptors += replaced.descriptors
            while self._size > self._budget or self._descriptors > self._descriptor_budget:
                self._drop(next(iter(self._others or self._originals)))

    def record_return(self, version: Version, written: Sequence[Snapshot]) -> None:
        """Forget a version that the source is back at, and all that came after it."""
        real, series = version.real, version.series
        with self._lock:
            series.latest, series.length = written, version.number
            self._series[real] = series
            if series.is_first and not version.number:
                self._saved.discard(real)
            while (kept := self._versions.get(real)) and (
                kept[-1].series is not series or kept[-1].number >= version.number
            ):
                self._drop(kept[-1])

    def version_to_undo(self, real: str, *, to_start: bool) -> Version:
        """The version before the last save or before the first; else an error that says why."""
        with self._lock:
            kept, series = self._versions.get(real, []), self._series.get(real)
            if not self._budget:
                raise NotPermittedError("undo is turned off, by the option undo=0")
            if to_start and series and not series.is_first:
                raise ConflictError(
                    "the version at mount time cannot be put back: someone else has changed the "
                    "source since, or the option undo=SIZE left no room for it"
                )
            if real not in self._saved or (series and not series.length):
                raise NotPermittedError("there is no save to undo")
            if series and kept:
                version = kept[0] if to_start else kept[-1]
                if version.number == (0 if to_start else series.length - 1):
                    return version
            has_original = kept and kept[0] in self._originals
            raise NotPermittedError(
                "that version is no longer held: someone else has changed the source since, or "
                "the option undo=SIZE left no room for it"
                + ("; --all goes back to the version at mount time" if has_original else "")
            )

    def _queue_of(self, version: Version) -> dict[Version, None]:
        return self._originals if version.series.is_first and not version.number else self._others

    def _drop(self, version: Version) -> None:
        del self._queue_of(version)[version]
        self._size -= version.size
        self._descriptors -= version.descriptors
        self._versions[version.real].remove(version)
        if not self._versions[version.real]:
            del self._versions[version.real]


def _same_files(ours: Sequence[Snapshot], found: Sequence[Snapshot]) -> bool:
    """The status alone can change, as on sshfs and overlayfs, so then the bytes decide."""
    try:
        return len(ours) == len(found) and all(
            one.signature == other.signature or same_bytes(one.data, other.data)
            for one, other in zip(ours, found, strict=True)
        )
    except (ConflictError, OSError):
        return False
