"""Splitting an `unpack` into jobs, one for each file of the source, and doing one of them."""

import os
import stat
from collections.abc import Iterator
from typing import NamedTuple

from msgfs.commands.portable_names import Abilities, abilities_of
from msgfs.commands.unpack.item import ItemWriter, Outcome
from msgfs.commands.unpack.target import Target, stamp
from msgfs.errors import ExistsError, FormatError, InvalidValueError
from msgfs.sources import folder, settings
from msgfs.sources.items import BrokenItem, open_item
from msgfs.storage.snapshot import Snapshot


class Job(NamedTuple):
    """One file or symlink of the source, and the path that it gets. It is safe to run twice."""

    source: str
    target: str
    #: Whether the user named it, so that it is an item whatever its name.
    is_named: bool = False


class _Folder(NamedTuple):
    """A folder of the source, and the directory that was made for it."""

    source: str
    target: str
    #: False where the directory held something before, which then keeps its mode.
    takes_mode: bool


class Plan:
    """Checks and makes the target, gives the jobs, and gives the folders their times at the end."""

    def __init__(
        self, source: str, target: str, chosen: settings.Settings, *, overwrite: bool
    ) -> None:
        self._source = source = os.path.realpath(source)
        self._target = target = os.path.realpath(target)
        self._is_folder = stat.S_ISDIR(os.stat(source).st_mode)
        options = settings.view_options(chosen)
        if self._is_folder:
            os.scandir(source).close()
        else:
            open_item(Snapshot(source), options, {})
        is_nested = any(
            os.path.join(inner, "").startswith(os.path.join(outer, ""))
            for inner, outer in ((source, target), (target, source))
        )
        if is_nested and (overwrite or self._is_folder):
            raise InvalidValueError(f"{target} and the source lie in each other; use another")
        if not overwrite and os.path.lexists(target) and os.listdir(target):
            raise ExistsError(f"{target} is not empty")
        os.makedirs(target, 0o700, exist_ok=True)
        self._folders = [_Folder(source, target, not os.listdir(target))] if self._is_folder else []
        with Target(target).enter(".") as top:
            self.abilities = abilities_of(top.path)
        #: What went wrong with the folders.
        self.outcome = Outcome()

    def jobs(self) -> Iterator[Job]:
        if not self._is_folder:
            yield Job(self._source, self._target, is_named=True)
        for each in self._folders:
            found: list[Job] = []
            with self.outcome.noting_faults(each.source):
                found = self._mirror(each)
            yield from found

    def finish(self) -> None:
        for source, target, takes_mode in reversed(self._folders):
            with self.outcome.noting_faults(target):
                status = os.stat(source)
                stamp(target, status.st_mode if takes_mode else None, status)

    def _mirror(self, parent: _Folder) -> list[Job]:
        """Make the directories for the folders in one folder, and give the jobs for the rest."""
        jobs, directory = [], Target(parent.target)
        names = self.abilities.names_for(folder.names(parent.source, tidy=False))
        for name, on_disk in names.items():
            self.outcome.adapted += name != on_disk
            job = Job(os.path.join(parent.source, name), os.path.join(parent.target, on_disk))
            if os.path.islink(job.source) or not os.path.isdir(job.source):
                jobs.append(job)
            elif (
                os.path.isdir(job.target)
                or os.path.islink(job.target)
                or not directory.status(on_disk)
            ):
                self._folders.append(_Folder(*job[:2], directory.make_directory(on_disk)))
            else:
                self.outcome.note_obstacle(job.target)
        return jobs


def run(job: Job, chosen: settings.Settings, abilities: Abilities) -> Outcome:
    """Do one job, and go on past all that goes wrong in it."""
    outcome = Outcome()
    parent, name = os.path.split(job.target)
    with outcome.noting_faults(job.source):
        entry = None if job.is_named else folder.look(job.source)
        if job.is_named or (entry and entry[0].inner is not None):
            _write_item(job.source, Target(parent), name, chosen, abilities, outcome)
        elif entry:
            _copy(job.source, Target(parent), name, abilities, outcome)
    return outcome


def _write_item(
    source: str,
    parent: Target,
    name: str,
    chosen: settings.Settings,
    abilities: Abilities,
    outcome: Outcome,
) -> None:
    snapshot, options = Snapshot(source), settings.view_options(chosen)
    try:
        item = open_item(snapshot, options, {})
    except FormatError as error:
        item = BrokenItem(snapshot, options, error)
    ItemWriter(item, abilities, outcome).write(parent, name)
    if item.root.get("errors.txt"):
        outcome.faults.append(f"{source}: {item.problems()[0]}; see its errors.txt")
    if not isinstance(item, BrokenItem) and not item.is_current():
        outcome.faults.append(f"{source}: it changed meanwhile; unpack it again")


def _copy(source: str, parent: Target, name: str, abilities: Abilities, outcome: Outcome) -> None:
    """Copy a file or a symlink that is no item, as the mount shows it."""
    status, found = os.lstat(source), parent.status(name)
    content = None if stat.S_ISLNK(status.st_mode) else Snapshot(source).data
    is_free = found is None or stat.S_ISLNK(found.st_mode)
    if found and stat.S_ISREG(found.st_mode):
        is_free = parent.has_mark(name, name) or (
            content is not None and parent.holds(name, content)
        )
    if not is_free:
        outcome.note_obstacle(os.path.join(parent.path, name))
    elif content is not None:
        parent.write(name, content, status.st_mode & ~0o222, status, name)
    elif abilities.symlinks:
        parent.symlink(name, os.readlink(source), status)
    else:
        outcome.faults.append(f"{source}: it is a symlink, and the target's filesystem has none")
