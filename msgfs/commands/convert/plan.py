"""The plan of a conversion: which input goes to which target, and what follows the jobs."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice

from msgfs.commands import portable_names, sources
from msgfs.commands.convert import assembly, maildir, names
from msgfs.commands.convert.destinations import Destination, FolderOfFiles, InputList, OneFile
from msgfs.commands.convert.folders import MailFolders, has_subfolders
from msgfs.commands.convert.jobs import ConversionJob, ConversionResult, Request
from msgfs.commands.convert.mbox_file import MboxFile
from msgfs.commands.report import Report
from msgfs.errors import InvalidValueError
from msgfs.export.maildir import SUBFOLDERS, FolderPath
from msgfs.filenames import NAME_MAX
from msgfs.lazy import lazy
from msgfs.sources.mail_folders import SUBFOLDERS_SUFFIX
from msgfs.storage.folders import make_folders

#: The formats that are never one file.
FOLDER_FORMATS = ("maildir", "attachments")
#: Thunderbird takes a file with one of these endings for its own, and not for a mail folder.
_RESERVED_ENDINGS = (SUBFOLDERS_SUFFIX, ".msf")


class Plan:
    """The jobs of one run, which it yields. Making the plan creates the folders that it needs."""

    def __init__(
        self,
        source: str | None,
        listed: Iterable[str],
        target: str,
        request: Request,
        report: Report,
        *,
        is_one_file: bool = False,
    ) -> None:
        """The `listed` paths keep their folders in the target; the `source` is its top."""
        self.request = request
        self.top = None if source is None else sources.source_at(source)
        if self.top and isinstance(self.top.error, OSError):
            raise OSError(self.top.error.errno, self.top.error.strerror, source)
        form = request.format
        is_folder = form in FOLDER_FORMATS or target.endswith(os.sep) or os.path.isdir(target)
        self.target = _resolved(source, target, form, is_folder=is_folder)
        #: The folders that this run has made.
        self._made: list[str] = []
        # A target within the source must look the same to the first run as to a later one.
        self._make_folder(os.path.dirname(self.target))
        self.found = MailFolders(request, report, self.target)
        if self.top:
            self.found.add(self.top)
        self.found.add_listed(listed)
        self.is_one_file = is_one_file or (not is_folder and self._is_one_file())
        if self.is_one_file:
            self._destinations: Sequence[Destination] = [self._one_file()]
        elif form == "maildir":
            self._destinations = self._maildir_folders(report)
        else:
            self._destinations = self._mboxes() if form == "mbox" else self._folders_of_files()
        if form == "attachments":
            self.request = request._replace(takes_any_name=self._takes_any_name)
        written = self.target if os.path.isdir(self.target) else os.path.dirname(self.target)
        #: The paths that the workers of a cluster must see.
        self.shared_paths = [written, *self.found.tops]

    def __len__(self) -> int:
        return sum(each.job_count for each in self._destinations)

    def __iter__(self) -> Iterator[ConversionJob]:
        return chain.from_iterable(each.jobs() for each in self._destinations)

    def finish(self, results: Iterable[ConversionResult]) -> Iterator[tuple[str, ConversionResult]]:
        """Yield each input's path and what became of it, given the result of each job in order."""
        yield from self.found.results
        results = iter(results)
        for destination in self._destinations:
            yield from destination.finish(islice(results, destination.job_count))
        next(results, None)  # This lets the runner end.

    def remove_empty_folders(self) -> None:
        """Take back the folders that this run has made, after it has converted nothing."""
        for folder in reversed(self._made):
            with suppress(OSError):
                os.rmdir(folder)

    def _is_one_file(self) -> bool:
        form, top = self.request.format, self.top
        if form == "mbox":
            return False
        if top and not top.member.is_container and not has_subfolders(top):
            return True
        is_mirrored = form in ("eml", "json") and top and top.member.is_disk_folder
        return not is_mirrored and self.target.lower().endswith(f".{form}")

    def _one_file(self) -> Destination:
        inputs = InputList(chain.from_iterable(self.found.inputs.values()))
        if len(inputs) > 1 and self.request.format in ("ics", "vcf", "mbox"):
            return assembly.Assembly(self.target, inputs, self.request)
        if len(inputs) > 1:
            self.remove_empty_folders()
            what = "address books" if self.found.wants_books else "messages"
            raise InvalidValueError(
                f"the source holds {len(inputs)} {what}; name a folder for them, with / at its end"
            )
        return OneFile(self.target, inputs)

    def _folders_of_files(self) -> list[Destination]:
        self._make_folder(self.target)
        is_attachments = self.request.format == "attachments"
        extension = "" if is_attachments else f".{self.request.format}"
        paths = names.of_folders(self.found.inputs, self._storable)
        taken: dict[FolderPath, list[str]] = defaultdict(list)
        taken[()] += ["manifest.csv"] if is_attachments else []
        for folder in filter(None, paths):
            taken[folder[:-1]].append(paths[folder][-1])
        destinations: list[Destination] = []
        for folder, inputs in self.found.inputs.items():
            path = os.path.join(self.target, *paths[folder])
            # Other folders are made with their first file, so none is left empty by skipping.
            if folder in self.found.empty and not os.path.lexists(path):
                self._make_folder(path)
            destinations += [FolderOfFiles(path, inputs, extension, taken[folder], self._storable)]
        return destinations

    def _maildir_folders(self, report: Report) -> list[Destination]:
        self._make_folder(self.target)
        paths, moved = maildir.directories(self.target, list(self.found.inputs))
        for old in moved:
            report.note("moved", old, "to where Dovecot finds such a folder")
        merged: dict[str, InputList] = {}
        for folder, inputs in self.found.inputs.items():
            if merged.setdefault(paths[folder], inputs) is not inputs:
                merged[paths[folder]].extend(inputs)
            for subfolder in SUBFOLDERS:
                self._make_folder(os.path.join(paths[folder], subfolder))
        return [maildir.MaildirFolder(path, inputs) for path, inputs in merged.items()]

    def _mboxes(self) -> list[Destination]:
        def name_for(name: str) -> str:
            return self._storable(f"{name}_" if name.lower().endswith(_RESERVED_ENDINGS) else name)

        paths = names.of_folders(self.found.inputs, name_for, NAME_MAX - len(SUBFOLDERS_SUFFIX))
        parents = {folder[:-1] for folder in paths if folder}
        return [
            MboxFile(
                (SUBFOLDERS_SUFFIX + os.sep).join((self.target, *paths[folder])),
                inputs,
                self.request,
                has_subfolders=folder in parents,
            )
            for folder, inputs in self.found.inputs.items()
        ]

    def _storable(self, name: str) -> str:
        """A subject such as `Re: lunch` is no name on exFAT or NTFS."""
        portable = names.portable(name)
        return name if portable == name or self._takes_any_name else portable

    @lazy
    def _takes_any_name(self) -> bool:
        folder = self.target if os.path.isdir(self.target) else os.path.dirname(self.target)
        with suppress(OSError):  # The jobs will tell that nothing can be written.
            return portable_names.abilities_of(folder).any_name
        return True

    def _make_folder(self, path: str) -> None:
        present = path
        while not os.path.lexists(present):
            present = os.path.dirname(present)
        if not os.path.isdir(present):
            raise InvalidValueError(f"{present} is a file, but the target needs a folder there")
        self._made += make_folders(path)


def _resolved(source: str | None, target: str, form: str, *, is_folder: bool) -> str:
    """The real path of the target. A symlink in place of a file is not followed."""
    is_special = os.path.exists(target) and not (os.path.isfile(target) or os.path.isdir(target))
    if is_special or target == "/dev/stderr":
        raise InvalidValueError(f"{target} is no file or folder; - stands for standard output")
    real = os.path.realpath(source) if source else "mail"
    above, name = os.path.split(os.path.join(target, "") if is_folder else target)
    if form == "mbox" and is_folder:
        stem = os.path.basename(real)
        name = f"{stem if os.path.isdir(real) else os.path.splitext(stem)[0]}.mbox"
    path = os.path.normpath(os.path.join(os.path.realpath(above), name))
    if path == real and (form in FOLDER_FORMATS or not is_folder):
        raise InvalidValueError(f"{target} is the source itself; name another target")
    return path
