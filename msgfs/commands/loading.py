"""Opening a .msg file for a command that visits every stream: small files are read whole."""

from msgfs import limits
from msgfs.storage.snapshot import Snapshot

#: Outlook scatters the directory entries of a compound file over thousands of sectors. Up to this
#: size, one read of the whole file costs less than a read for each of those.
_LARGEST_LOADED = 2 * limits.MIB


def open_preloaded(path: str) -> Snapshot:
    snapshot = Snapshot(path)
    if len(snapshot.data) <= _LARGEST_LOADED:
        snapshot.data = snapshot.data[:]  # Slicing reads it from the file into `bytes`.
    return snapshot
