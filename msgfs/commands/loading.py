"""Opening a source file for a job that goes through all of its directory once."""

from msgfs import limits
from msgfs.storage.snapshot import Snapshot

#: Outlook scatters the directory of a large message over thousands of sectors. Up to this size,
#: one read of the whole file costs less than a read for each of those.
_LARGEST_LOADED = 2 * limits.MIB


def loaded(path: str) -> Snapshot:
    snapshot = Snapshot(path)
    if len(snapshot.data) <= _LARGEST_LOADED:
        snapshot.data = snapshot.data[:]
    return snapshot
