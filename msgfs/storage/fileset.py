"""Replacing several files as one: after a crash at any point, all are old or all are new.

The first file of a set is its head. A writer parks the new head under a hidden name, then the new
siblings, and then renames the head into place. That one rename is the commit:

- while a parked head exists, nothing is committed, and parked siblings mean nothing;
- once it is gone, a parked sibling is the sibling, until it too has been renamed.

So a reader needs no write access to see a whole set. Other programs know nothing of this, so a
reader that has write access finishes the renaming. A parked sibling's name holds the digest of its
head, so that it is not paired with another head that was restored after the crash.
"""

import contextlib
import hashlib
import os
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from msgfs.errors import AccessError, ConflictError, ExistsError
from msgfs.storage.blob import chunks
from msgfs.storage.lock import check_writable, locked
from msgfs.storage.replace import (
    Staged,
    Step,
    is_in_use,
    lost_name,
    rename,
    staged_target,
    surely_exists,
    sync_folder,
)
from msgfs.storage.snapshot import Snapshot

_ATTEMPTS = 100


class NewFile(NamedTuple):
    """One file of a set: where it goes, how it is written, and how it is checked."""

    path: str
    write: Step
    verify: Step | None = None


def read_set(head: Snapshot, siblings: Sequence[str]) -> list[Snapshot]:
    """One version of all the files, the head first; a newer head if this one is out of date."""
    marker = _parked_head(head.path)
    for _ in range(_ATTEMPTS):
        with contextlib.suppress(FileNotFoundError):
            undecided = os.path.exists(marker)
            parked = [] if undecided else _parked_siblings(head, siblings, head.path)
            if any(map(os.path.exists, parked)):
                with contextlib.suppress(AccessError, ConflictError, OSError), locked(head.path):
                    _settle_unless_busy(head.path, siblings)
            paths = dict(zip(siblings, parked, strict=False))
            found = [
                Snapshot(paths[path] if os.path.exists(paths.get(path, "")) else path)
                for path in siblings
            ]
            if os.path.exists(marker) == undecided and all(s.is_current() for s in (head, *found)):
                return [head, *found]
        head = Snapshot(head.path)
    raise ConflictError(f"{head.path}: its files keep changing")


def replace_set(old: Sequence[Snapshot], files: Sequence[NewFile]) -> list[Snapshot]:
    """Put new versions in place of what `read_set` gave, unless someone else has done so first."""
    with locked(files[0].path):
        for snapshot in old:
            snapshot.newest()
        return _swap(files)


def create_set(files: Sequence[NewFile], *, overwrite: bool = False) -> None:
    """Make files that appear as a set only when all are there."""
    for file in files:
        if not overwrite and os.path.lexists(file.path):
            raise ExistsError(f"{file.path} exists already")
    for link in filter(os.path.islink, (file.path for file in files)):
        raise AccessError(f"{link} is a symlink, which is not written through; remove it first")
    if os.path.exists(files[0].path):
        with locked(files[0].path):
            _swap(files)
        return
    with contextlib.ExitStack() as stack:
        for staged in reversed([stack.enter_context(staged_target(*file)) for file in files]):
            staged.commit()


def _swap(files: Sequence[NewFile]) -> list[Snapshot]:
    head, *siblings = [file.path for file in files]
    _settle_unless_busy(head, siblings)
    old = {file.path: Snapshot(file.path) for file in files if os.path.exists(file.path)}
    for path in old:
        check_writable(path)
    # A staged file is locked while it lives, so the new head keeps other writers out to the end.
    with contextlib.ExitStack() as stack:
        staged = [stack.enter_context(Staged(*file, like=old.get(file.path))) for file in files]
        for snapshot in old.values():
            snapshot.newest()
        marker = _parked_head(head)
        places = _parked_siblings(Snapshot(staged[0].path), siblings, head)
        try:
            _move([(staged[0].path, marker)])
            _move(zip((file.path for file in staged[1:]), places, strict=True))
            _move([(marker, head)])
            _move(zip(places, siblings, strict=True))
        except OSError:
            _settle_after_failure(head, siblings, dict(zip(siblings, places, strict=True)))
            raise
        for each in staged:
            each.let_target_be_opened()
        return [Snapshot(file.path) for file in files]


def _settle_after_failure(head: str, siblings: Sequence[str], parked: dict[str, str]) -> None:
    try:
        _settle(head, siblings)
    except OSError as error:
        for path, place in {head: _parked_head(head), **parked}.items():
            if os.path.lexists(place) and not surely_exists(os.path.realpath(path)):
                raise lost_name(path, place, error) from None
        raise


def _settle_unless_busy(head: str, siblings: Sequence[str]) -> None:
    """A writer on another machine may have closed its lock already, but not its parked head."""
    if is_in_use(_parked_head(head)):
        raise ConflictError(f"{head} is being written by another program")
    _settle(head, siblings)


def _settle(head: str, siblings: Sequence[str]) -> None:
    """Finish a replacement that is committed, and clear away any other."""
    marker = _parked_head(head)
    if os.path.exists(marker) and not surely_exists(os.path.realpath(head)):
        _move([(marker, head)])  # The filesystem did half of the commit, and removed the old head.
    if not os.path.exists(marker):
        moves = zip(_parked_siblings(Snapshot(head), siblings, head), siblings, strict=True)
        _move((parked, path) for parked, path in moves if os.path.exists(parked))
    for folder in {os.path.dirname(os.path.realpath(path)) for path in siblings}:
        for name in os.listdir(folder):
            if name.startswith(f"{_prefix(head)}-"):
                os.unlink(os.path.join(folder, name))
                sync_folder(folder)
    with contextlib.suppress(FileNotFoundError):
        os.unlink(marker)


def _move(pairs: Iterable[tuple[str, str]]) -> None:
    """One step: all of it is on disk before the next one starts."""
    moves = [(old, os.path.realpath(new)) for old, new in pairs]
    for old, new in moves:
        rename(old, new)
    for folder in {os.path.dirname(new) for _, new in moves}:
        sync_folder(folder)


def _parked_head(head: str) -> str:
    return os.path.join(os.path.dirname(os.path.realpath(head)), f"{_prefix(head)}.new")


def _parked_siblings(content: Snapshot, siblings: Sequence[str], head: str) -> list[str]:
    """Where the siblings are parked that belong to a head with this content."""
    stem = f"{_prefix(head)}-{_digest(chunks(content.data))}"
    places = [os.path.split(os.path.realpath(path)) for path in siblings]
    return [os.path.join(at, f"{stem}-{_digest([os.fsencode(name)])}.new") for at, name in places]


def _prefix(head: str) -> str:
    return ".msgfs-" + _digest([os.fsencode(os.path.basename(os.path.realpath(head)))])


def _digest(parts: Iterable[bytes]) -> str:
    digest = hashlib.blake2b(digest_size=8)
    for part in parts:
        digest.update(part)
    return digest.hexdigest()
