"""Splitting an `unpack` into jobs, one for each file of the source, and doing one of them."""

import os
import stat
from collections.abc import Iterator
from typing import NamedTuple

from msgfs.commands.portable_names import Abilities, abilities_of
from msgfs.commands.unpack.item import ItemWriter, UnpackResult
from msgfs.commands.unpack.target import Target, stamp
from msgfs.errors import ExistsError, InvalidValueError
from msgfs.sources import formats, settings
from msgfs.sources.containers.base import ERRORS, EntryKind
from msgfs.sources.items import BrokenItem, item_of, shown_item
from msgfs.sources.members import Member
from msgfs.sources.places import directory_mode
from msgfs.view.item import Options


class UnpackJob(NamedTuple):
    """One item, file or symlink of the source, and the path that it gets. It may run twice."""

    member: Member
    target: str


class _Folder(NamedTuple):
    """A folder of the source, and the directory that was made for it."""

    member: Member
    target: str
    #: False where the directory held something before, which then keeps its mode.
    takes_mode: bool


class UnpackPlan:
    """Checks and makes the target, gives the jobs, and gives the folders their times at the end."""

    def __init__(
        self, top: Member, target: str, chosen: settings.Settings, *, overwrite: bool
    ) -> None:
        self._top = top
        self._target = target = os.path.realpath(target)
        self._opened = formats.DEEP if chosen.deep else ()
        source, options = os.path.realpath(top.reference.path), settings.view_options(chosen)
        # A source that cannot be opened leaves no target.
        _ = top.children() if top.is_container else item_of(top, options, {})
        is_nested = any(
            os.path.join(inner, "").startswith(os.path.join(outer, ""))
            for inner, outer in ((source, target), (target, source))
        )
        if is_nested and (overwrite or top.is_disk_folder):
            raise InvalidValueError(f"{target} and the source lie in each other; use another")
        if not overwrite and os.path.lexists(target) and os.listdir(target):
            raise ExistsError(f"{target} is not empty")
        os.makedirs(target, 0o700, exist_ok=True)
        self._folders = [_Folder(top, target, not os.listdir(target))] if top.is_container else []
        with Target(target).enter(".") as directory:
            self.abilities = abilities_of(directory.path)
        #: What went wrong with the folders.
        self.result = UnpackResult()

    def jobs(self) -> Iterator[UnpackJob]:
        if not self._top.is_container:
            yield UnpackJob(self._top, self._target)
        for each in self._folders:
            found: list[UnpackJob] = []
            with self.result.noting_faults(str(each.member.reference)):
                found = self._mirror(each)
            yield from found

    def finish(self) -> None:
        for member, target, takes_mode in reversed(self._folders):
            with self.result.noting_faults(target):
                status = os.stat(member.reference.path)
                mode = status.st_mode if member.is_disk_folder else directory_mode(status.st_mode)
                stamp(target, mode if takes_mode else None, status)

    def _mirror(self, parent: _Folder) -> list[UnpackJob]:
        """Make the directories for the folders in one folder, and give the jobs for the rest."""
        jobs, directory = [], Target(parent.target)
        members = {member.entry.name: member for member in parent.member.children()}
        if problems := parent.member.container().problems():
            self.result.faults.append(f"{parent.member.reference}: {problems[0]}; see its {ERRORS}")
        for name, on_disk in self.abilities.names_for(list(members)).items():
            self.result.adapted += name != on_disk
            member, path = members[name].recognised(self._opened), f"{parent.target}/{on_disk}"
            if not member.is_container:
                jobs.append(UnpackJob(member, path))
            elif os.path.isdir(path) or os.path.islink(path) or not directory.status(on_disk):
                self._folders.append(_Folder(member, path, directory.make_directory(on_disk)))
            else:
                self.result.note_obstacle(path)
        return jobs


def run(job: UnpackJob, chosen: settings.Settings, abilities: Abilities) -> UnpackResult:
    """Do one job, and go on past all that goes wrong in it."""
    result, member = UnpackResult(), job.member
    parent, name = os.path.split(job.target)
    with result.noting_faults(str(member.reference)):
        if member.is_item:
            options = settings.view_options(chosen)
            _write_item(member, Target(parent), name, options, abilities, result)
        elif member.entry.kind is EntryKind.SPECIAL:
            result.special_files.append(str(member.reference))
        else:
            _copy(member, Target(parent), name, abilities, result)
    return result


def _write_item(
    member: Member,
    parent: Target,
    name: str,
    options: Options,
    abilities: Abilities,
    result: UnpackResult,
) -> None:
    item, source = shown_item(member, options, {}), str(member.reference)
    ItemWriter(item, source, abilities, result).write(parent, name)
    if item.root.get(ERRORS):
        result.faults.append(f"{source}: {item.problems()[0]}; see its {ERRORS}")
    if not isinstance(item, BrokenItem) and not item.is_current():
        result.faults.append(f"{source}: it changed meanwhile; unpack it again")


def _copy(
    member: Member, parent: Target, name: str, abilities: Abilities, result: UnpackResult
) -> None:
    """Copy a file or a symlink that is no item, as the mount shows it."""
    source, found = member.reference.path, parent.status(name)
    is_link = member.entry.kind is EntryKind.SYMLINK
    status, content = (
        os.stat(source, follow_symlinks=not is_link),
        None if is_link else member.blob(),
    )
    is_free = found is None or stat.S_ISLNK(found.st_mode)
    if found and stat.S_ISREG(found.st_mode):
        is_free = parent.has_mark(name, name) or (
            content is not None and parent.holds(name, content)
        )
    if not is_free:
        result.note_obstacle(os.path.join(parent.path, name))
    elif content is not None:
        parent.write(name, content, status.st_mode & ~0o222, status, name)
    elif abilities.symlinks:
        parent.symlink(name, os.readlink(source), status)
    else:
        result.faults.append(f"{source}: it is a symlink, and the target's filesystem has none")
