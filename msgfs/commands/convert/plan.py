"""The plan of a conversion: which input goes to which target, and what follows the jobs."""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice

from msgfs import __version__
from msgfs.commands import sources
from msgfs.commands.convert import maildir, names, targets
from msgfs.commands.convert.assembly import Assembly
from msgfs.commands.convert.folders import (
    SUBFOLDERS_SUFFIX,
    FolderPath,
    MailFolders,
    has_subfolders,
)
from msgfs.commands.convert.jobs import ConversionJob, ConversionResult, Request
from msgfs.commands.report import Report
from msgfs.errors import InvalidValueError
from msgfs.filenames import NAME_MAX
from msgfs.sources import settings
from msgfs.storage.snapshot import signature

#: Thunderbird takes a file with one of these endings for its own, and not for a mail folder.
_RESERVED_ENDINGS = (SUBFOLDERS_SUFFIX, ".msf")


def request_for(form: str, chosen: settings.Settings, *, force: bool) -> Request:
    settings.view_options(chosen)  # A book that cannot be opened ends the run here, once.
    book = chosen.oab and (chosen.oab, signature(os.stat(chosen.oab)))
    recipe = ascii((__version__, form, chosen.codepage, chosen.unlock, book))
    return Request(form, chosen, force, recipe)


class Plan:
    """The jobs that convert one source. Making the plan creates the folders that it needs."""

    def __init__(self, source: str, target: str, request: Request, report: Report) -> None:
        self.top = sources.source_at(source)
        if isinstance(self.top.error, OSError):
            raise OSError(self.top.error.errno, self.top.error.strerror, source)
        if _is_stream(target):
            raise InvalidValueError(f"{target} is no file or folder; convert writes only those")
        self._request = request
        real = os.path.realpath(source)
        is_folder = request.format == "maildir" or target.endswith(os.sep) or os.path.isdir(target)
        above, name = os.path.split(os.path.join(target, "") if is_folder else target)
        if request.format == "mbox" and is_folder:
            stem = os.path.basename(real)
            name = f"{stem if os.path.isdir(source) else os.path.splitext(stem)[0]}.mbox"
        # A symlink in place of a file is not followed.
        self.target = path = os.path.normpath(os.path.join(os.path.realpath(above), name))
        if path == real and (request.format == "maildir" or not is_folder):
            raise InvalidValueError(f"{target} is the source itself; name another target")
        #: The folders in which files are written, and those that this run has made.
        self._written: list[str] = []
        self._made: list[str] = []
        # A target within the source must look the same to the first run as to a later one.
        self._make_folder(os.path.dirname(path))
        self.found = MailFolders(request, report, avoid=(path, path + SUBFOLDERS_SUFFIX))
        self.found.add(self.top)
        self.jobs: list[ConversionJob] = []
        self._assemblies: list[Assembly] = []
        self.is_one_file = not is_folder and request.format != "mbox" and self._is_one_file()
        if request.format == "maildir":
            self._plan_maildir()
        elif request.format == "mbox":
            self._plan_mboxes()
        elif self.is_one_file:
            inputs = chain.from_iterable(self.found.inputs.values())
            self.jobs += (ConversionJob(each, path) for each in inputs)
            self._use_folder(os.path.dirname(path))
        else:
            self._plan_files()
        #: The paths that the workers of a cluster must see.
        self.shared_paths = [real, self._written[0]]

    def finish(self, results: Iterable[ConversionResult]) -> Iterator[tuple[str, ConversionResult]]:
        """Yield each input's path and what became of it, given the result of each job in order."""
        yield from self.found.results
        results = iter(results)
        for assembly in self._assemblies:
            yield from assembly.finish(results)
        for result, job in zip(results, [] if self._assemblies else self.jobs, strict=True):
            yield job.input.source.shown, result
        for folder in self._written:
            targets.settle(folder)

    def remove_empty_folders(self) -> None:
        """Take back the folders that this run has made, after it has converted nothing."""
        for folder in reversed(self._made):
            with suppress(OSError):
                os.rmdir(folder)

    def _is_one_file(self) -> bool:
        if not self.top.member.is_container and not has_subfolders(self.top):
            return True
        form = self._request.format
        is_mirrored = form in ("eml", "json") and self.top.member.is_disk_folder
        if is_mirrored or not self.target.lower().endswith(f".{form}"):
            return False
        if (count := sum(map(len, self.found.inputs.values()))) > 1:
            self.remove_empty_folders()
            raise InvalidValueError(f"the source holds {count} messages; name a folder for them")
        return True

    def _plan_files(self) -> None:
        self._use_folder(self.target)
        paths: dict[FolderPath, str] = {(): self.target}
        extension, children = f".{self._request.format}", self._children()
        for folder, inputs in self.found.inputs.items():
            wanted = [(child[-1], "") for child in children[folder]]
            wanted += ((each.stem, extension) for each in inputs)
            given = (os.path.join(paths[folder], name) for name in names.distinct(wanted))
            paths.update(zip(children[folder], given, strict=False))
            self.jobs += map(ConversionJob, inputs, given)
            # Other folders are made with their first file, so none is left empty by skipping.
            if folder in self.found.empty and not os.path.lexists(paths[folder]):
                self._make_folder(paths[folder])
        self._written += islice(paths.values(), 1, None)

    def _plan_maildir(self) -> None:
        self._use_folder(self.target)
        paths: dict[FolderPath, FolderPath] = {(): ()}
        for folder, children in self._children().items():
            given = names.distinct([(child[-1].replace(".", "_"), "") for child in children])
            paths.update(zip(children, ((*paths[folder], name) for name in given), strict=True))
        directories = names.distinct([(maildir.folder_name(path), "") for path in paths.values()])
        for folder, name in zip(paths, directories, strict=True):
            path = os.path.join(self.target, name) if folder else self.target
            for subfolder in maildir.SUBFOLDERS:
                self._use_folder(os.path.join(path, subfolder))
            self.jobs += maildir.jobs(path, self.found.inputs[folder])

    def _plan_mboxes(self) -> None:
        self._use_folder(os.path.dirname(self.target))
        paths: dict[FolderPath, str] = {(): self.target}
        for folder, children in self._children().items():
            wanted = [(_mbox_name(child[-1]), "") for child in children]
            given = names.distinct(wanted, NAME_MAX - len(SUBFOLDERS_SUFFIX))
            below = paths[folder] + SUBFOLDERS_SUFFIX
            paths.update(zip(children, (os.path.join(below, name) for name in given), strict=True))
            self._written += [below] if children else []
            inputs = self.found.inputs[folder]
            assembly = Assembly(paths[folder], inputs, self._request, has_subfolders=bool(children))
            self._assemblies.append(assembly)
            self.jobs += assembly.jobs

    def _children(self) -> dict[FolderPath, list[FolderPath]]:
        children: dict[FolderPath, list[FolderPath]] = {folder: [] for folder in self.found.inputs}
        for folder in filter(None, self.found.inputs):
            children[folder[:-1]].append(folder)
        return children

    def _use_folder(self, path: str) -> None:
        self._make_folder(path)
        self._written.append(path)

    def _make_folder(self, path: str) -> None:
        if not os.path.lexists(path):
            self._make_folder(os.path.dirname(path))
            os.makedirs(path, exist_ok=True)
            self._made.append(path)
        elif not os.path.isdir(path):
            raise InvalidValueError(f"{path} is a file, but the target needs a folder there")


def _is_stream(target: str) -> bool:
    """Whether the user means standard output, a device or a pipe, which a file must not replace."""
    is_special = os.path.exists(target) and not (os.path.isfile(target) or os.path.isdir(target))
    return is_special or target in ("-", "/dev/stdout", "/dev/stderr")


def _mbox_name(name: str) -> str:
    return f"{name}_" if name.lower().endswith(_RESERVED_ENDINGS) else name
