"""The plan of a conversion: which source goes to which target, and what follows the jobs."""

import os
from collections.abc import Iterable, Iterator
from itertools import islice

from msgfs import __version__
from msgfs.commands.convert import maildir, names, targets, work
from msgfs.commands.convert.assembly import Assembly
from msgfs.commands.convert.discovery import SUBFOLDERS_SUFFIX, Discovery, Folder
from msgfs.commands.convert.jobs import Job, Outcome, Report, Request, Status
from msgfs.errors import InvalidValueError, MsgfsError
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

    def __init__(self, source: str, target: str, request: Request) -> None:
        os.stat(source)
        if _is_stream(target):
            raise InvalidValueError(f"{target} is no file or folder; convert writes only those")
        self._request = request
        self._source = os.path.realpath(source)
        is_folder = request.format == "maildir" or target.endswith(os.sep) or os.path.isdir(target)
        if is_folder:
            path = os.path.realpath(target)
        else:  # A symlink in place of a file is not followed.
            above, name = os.path.split(target)
            path = os.path.join(os.path.realpath(above), name)
        if request.format == "mbox" and is_folder:
            stem = os.path.basename(self._source)
            stem = stem if os.path.isdir(source) else os.path.splitext(stem)[0]
            path = os.path.join(path, f"{stem}.mbox")
        if path == self._source and (request.format == "maildir" or not is_folder):
            raise InvalidValueError(f"{target} is the source itself; name another target")
        self.target = path
        # A target within the source must look the same to the first run as to a later one.
        _make_folder(os.path.dirname(path))
        self.found = Discovery(
            source, wants_mail=request.format == "msg", avoid=(path, path + SUBFOLDERS_SUFFIX)
        )
        self.jobs: list[Job] = []
        self._assemblies: list[Assembly] = []
        #: The folders in which files are written.
        self._written: list[str] = []
        if request.format == "maildir":
            self._plan_maildir()
        elif request.format == "mbox":
            self._plan_mboxes()
        elif not is_folder and self._is_one_file():
            self._plan_file()
        else:
            self._plan_files()
        #: The paths that the workers of a cluster must see.
        self.shared_paths = [self._source, self._written[0]]

    def reports(self, outcomes: Iterable[Outcome]) -> Iterator[Report]:
        """Yield what became of each source, given the outcome of each job in order."""
        yield from self.found.reports
        outcomes = iter(outcomes)
        for assembly in self._assemblies:
            yield from _finish(assembly, outcomes)
        jobs = [] if self._assemblies else self.jobs
        for outcome, job in zip(outcomes, jobs, strict=True):
            yield Report(job.source.shown, outcome)
        for folder in self._written:
            targets.settle(folder)

    def _is_one_file(self) -> bool:
        if self.found.is_single:
            return True
        if not self.target.lower().endswith(".msg") or self._request.format != "msg":
            return False
        count = sum(map(len, self.found.folders.values()))
        if count != 1:
            raise InvalidValueError(f"the source holds {count} messages; name a folder for them")
        return True

    def _plan_file(self) -> None:
        sources = (source for listed in self.found.folders.values() for source in listed)
        self.jobs += (Job(source, self.target) for source in sources)
        self._use_folder(os.path.dirname(self.target))

    def _plan_files(self) -> None:
        self._use_folder(self.target)
        paths: dict[Folder, str] = {(): self.target}
        extension, children = f".{self._request.format}", self._children()
        for folder, sources in self.found.folders.items():
            wanted = [(child[-1], "") for child in children[folder]]
            wanted += ((source.stem, extension) for source in sources)
            given = (os.path.join(paths[folder], name) for name in names.distinct(wanted))
            paths.update(zip(children[folder], given, strict=False))
            for source, path in zip(sources, given, strict=True):
                self._add_file(Job(source, path))
            # Other folders are made with their first file, so none is left empty by skipping.
            if folder in self.found.empty and not os.path.lexists(paths[folder]):
                os.makedirs(paths[folder])
        self._written += islice(paths.values(), 1, None)

    def _add_file(self, job: Job) -> None:
        is_book_format = self._request.format in ("oab", "lzx")
        if is_book_format and job.target == os.path.realpath(job.source.path):
            outcome = Outcome(Status.SKIPPED, ("skipped: it would be its own target",))
            self.found.reports.append(Report(job.source.shown, outcome))
        else:
            self.jobs.append(job)

    def _plan_maildir(self) -> None:
        self._use_folder(self.target)
        paths: dict[Folder, Folder] = {(): ()}
        for folder, children in self._children().items():
            given = names.distinct([(child[-1].replace(".", "_"), "") for child in children])
            paths.update(zip(children, ((*paths[folder], name) for name in given), strict=True))
        directories = names.distinct([(maildir.folder_name(path), "") for path in paths.values()])
        for folder, name in zip(paths, directories, strict=True):
            path = os.path.join(self.target, name) if folder else self.target
            maildir.create(path)
            self.jobs += maildir.jobs(path, self.found.folders[folder])
            self._written += (os.path.join(path, "cur"), os.path.join(path, "tmp"))

    def _plan_mboxes(self) -> None:
        self._use_folder(os.path.dirname(self.target))
        paths: dict[Folder, str] = {(): self.target}
        for folder, children in self._children().items():
            wanted = [(_mbox_name(child[-1]), "") for child in children]
            given = names.distinct(wanted, NAME_MAX - len(SUBFOLDERS_SUFFIX))
            below = paths[folder] + SUBFOLDERS_SUFFIX
            paths.update(zip(children, (os.path.join(below, name) for name in given), strict=True))
            self._written += [below] if children else []
            sources = self.found.folders[folder]
            assembly = Assembly(
                paths[folder], sources, self._request, has_subfolders=bool(children)
            )
            self._assemblies.append(assembly)
            self.jobs += assembly.jobs if assembly.recalled is None else ()

    def _children(self) -> dict[Folder, list[Folder]]:
        children: dict[Folder, list[Folder]] = {folder: [] for folder in self.found.folders}
        for folder in filter(None, self.found.folders):
            children[folder[:-1]].append(folder)
        return children

    def _use_folder(self, path: str) -> None:
        _make_folder(path)
        self._written.append(path)


def _is_stream(target: str) -> bool:
    """Whether the user means standard output, a device or a pipe, which a file must not replace."""
    is_special = os.path.exists(target) and not (os.path.isfile(target) or os.path.isdir(target))
    return is_special or target in ("-", "/dev/stdout", "/dev/stderr")


def _make_folder(path: str) -> None:
    if os.path.lexists(path) and not os.path.isdir(path):
        raise InvalidValueError(f"{path} is a file, but the target needs a folder there")
    os.makedirs(path, exist_ok=True)


def _mbox_name(name: str) -> str:
    return f"{name}_" if name.lower().endswith(_RESERVED_ENDINGS) else name


def _finish(assembly: Assembly, outcomes: Iterator[Outcome]) -> Iterator[Report]:
    """Take the outcomes of the jobs for one mbox, write it, and yield the reports."""
    final = assembly.recalled
    if final is not None:
        assembly.remove_parts()
    else:
        final = list(islice(outcomes, len(assembly.jobs)))
        try:
            final = assembly.finish(final)
        except (OSError, MsgfsError) as error:
            # The reason is given once, and every message of this mbox counts as failed.
            failed = work.failure(error, "")
            stored = (Status.CONVERTED, Status.DONE)
            lost = [index for index, each in enumerate(final) if each.status in stored]
            for index in lost:
                final[index] = Outcome(Status.FAILED)
            if lost:
                final[lost[0]] = failed
            else:
                yield Report(assembly.path, failed)
    for job, outcome in zip(assembly.jobs, final, strict=True):
        yield Report(job.source.shown, outcome)
