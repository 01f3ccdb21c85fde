"""Which files a run works on, and what each is to be called in the target.

Whatever will be in the result is accounted for. So in place, the files that are no messages are
searched too; in a new folder they are left out. Names in a new folder are redacted as well.
"""

import os
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from msgfs.commands import sources
from msgfs.commands.redact import target_names
from msgfs.commands.redact.replacing.matching import Matcher
from msgfs.commands.redact.report import FileReport, Finding, FindingKind, Match
from msgfs.commands.redact.searching.search import TraceSearch
from msgfs.commands.redact.terms import Terms
from msgfs.commands.report import reason_of
from msgfs.commands.sources import Source
from msgfs.errors import ExistsError, InvalidValueError
from msgfs.sources.containers.base import EntryKind
from msgfs.sources.formats import DEEP
from msgfs.storage import replace


class RedactJob(NamedTuple):
    """One file to work on."""

    source: Source
    #: The path that is published with the result, and so must not hold the text either.
    public_name: str = ""
    #: If not, the file is only searched.
    is_message: bool = True
    #: The folder, as the user gave it, in which the result is `public_name`. None means in place.
    folder: str | None = None
    #: Whether the last part of that name is still to be made from the redacted subject.
    is_named_by_subject: bool = False
    #: What was replaced in the name.
    name_matches: Sequence[Match] = ()
    #: The outcome, where it is known without opening the file.
    report: FileReport | None = None


class Plan:
    """The sources of a run and its target. Raises `MsgfsError` if they do not go together.

    Without a target, the sources are redacted in place. The `listed` paths keep their folders in
    the target, and `top` is the target's top.
    """

    def __init__(
        self,
        top: Source | None,
        listed: Sequence[str],
        target: str | None,
        quarantine: str | None = None,
        *,
        overwrite: bool = False,
        deep: bool = False,
    ) -> None:
        self._target, self._overwrite, self._opened = target, overwrite, DEEP if deep else ()
        here = os.path.join(os.getcwd(), "")
        self.tops = [top] if top else []
        for absolute, path in {os.path.abspath(path): path for path in listed}.items():
            relative = absolute.removeprefix(here).strip(os.sep)
            self.tops.append(sources.source_at(path)._replace(relative=relative))
        #: The files and folders on disk that hold the sources.
        self.source_paths = [
            *{each.member.reference.path: 0 for each in self.tops if not each.error}
        ]
        #: The source, if it is one message that gets one file.
        self._single = top if top and not listed and not top.member.is_container else None
        #: The folders that get results.
        self.folders = [] if quarantine is None else [quarantine]
        if target is not None and (not self._single or os.path.isdir(target) or target[-1:] == "/"):
            self.folders.insert(0, target)
        if target is not None and not self._single:
            self._check_folder(target)
        if quarantine is not None:
            self._check_folder(quarantine, target)
        self._had_files = target is not None and overwrite and os.path.exists(target)

    def messages(self) -> Iterator[Source]:
        """Yield the messages of the run."""
        return (each for each in self._walk() if not each.error and each.member.is_message)

    def jobs(self, terms: Terms) -> list[RedactJob]:
        if self._target is None:
            return [job for source in self._walk() for job in _in_place(source, terms)]
        if self._single:
            return [self._for_single(self._single, self._target, terms)]
        planned = list(self._into_folder(self._target, terms))
        for top in filter(os.path.isdir, self.folders):
            for inner in {os.path.dirname(job.public_name) for job in planned}:
                if not is_within(folder := os.path.join(top, inner), top):
                    raise InvalidValueError(f"{folder} leads out of {top}, through a symlink")
        return planned

    def jobs_for_older_files(self, written: Collection[str], terms: Terms) -> list[RedactJob]:
        """Return a search of each file that was in the target before, and was not `written`."""
        target = self._target
        if target is None or not self._had_files or (self._single and os.path.isdir(target)):
            return []
        walk = sources.everything(sources.source_at(target))
        older = (source for source in walk if source.shown not in written)
        return [job._replace(is_message=False) for each in older for job in _in_place(each, terms)]

    def _walk(self) -> Iterator[Source]:
        """Yield each source once, though a list may name both a folder and what is in it."""
        seen: set[str] = set()
        for top in self.tops:
            for source in sources.everything(top, self._opened):
                path = os.path.normpath(str(source.member.reference))
                if path not in seen:
                    seen.update([path] if len(self.tops) > 1 else [])
                    yield source

    def keep_to_editable(self) -> None:
        """Prepare for changes in place. Raises `InvalidValueError` for a source that takes none."""
        for top in (each for each in self.tops if not each.error):
            path = os.path.join(os.getcwd(), top.shown)
            if not top.member.is_editable or top.member.reference.path != path:
                raise InvalidValueError(f"{top.shown} cannot be redacted in place; give a TARGET")
        self._opened = ()  # Mail and mailboxes in a folder are only searched, as files.

    def _check_folder(self, folder: str, target: str | None = None) -> None:
        paths = {top.member.reference.path: top.shown for top in self.tops if not top.error}
        for path, shown in (paths | ({target: target} if target else {})).items():
            if is_within(path, folder) or is_within(folder, path):
                advice = "" if target else ", or --in-place"
                raise InvalidValueError(f"{folder} and {shown} overlap; give a new folder{advice}")
        if os.path.lexists(folder) and not os.path.isdir(folder):
            raise InvalidValueError(f"{folder} is not a folder")
        if os.path.isdir(folder) and os.listdir(folder) and not self._overwrite:
            raise ExistsError(f"{folder} is not empty")

    def _for_single(self, source: Source, target: str, terms: Terms) -> RedactJob:
        folder, name = os.path.split(target)
        job = RedactJob(source, name, folder=folder)
        if target in self.folders:
            job = _named(source, target, "", set(), terms)
        path = os.path.join(job.folder or "", job.public_name)
        if os.path.exists(path) and os.path.samefile(source.member.reference.path, path):
            raise InvalidValueError(f"{path} is the source itself; --in-place replaces that")
        if os.path.lexists(path) and not self._overwrite:
            raise ExistsError(f"{path} exists already")
        return job

    def _into_folder(self, target: str, terms: Terms) -> Iterator[RedactJob]:
        new_folders: dict[str, tuple[str, list[Match]]] = {"": ("", [])}
        taken: set[str] = set()
        for source in self._walk():
            is_folder = source.member.is_container
            if source.error:
                yield _failed(source)
            elif why := "" if is_folder else source.why_left_out():
                yield RedactJob(source, report=FileReport(source.shown, skipped=f"it is {why}"))
            elif not is_folder:
                above, matches = _new_folder(source.relative, new_folders, taken, terms)
                job = _named(source, target, above, taken, terms)
                yield job._replace(name_matches=[*matches, *job.name_matches])


def is_within(path: str, folder: str) -> bool:
    real = os.path.realpath(folder)
    return os.path.commonpath([os.path.realpath(path), real]) == real


def _named(source: Source, target: str, above: str, taken: set[str], terms: Terms) -> RedactJob:
    matcher = Matcher(terms)
    path = target_names.free_path(above, target_names.for_member(source.member, matcher), taken)
    by_subject = source.member.entry.kind is EntryKind.MESSAGE
    return RedactJob(source, path, True, target, by_subject, matcher.matches)


def _new_folder(
    file: str, known: dict[str, tuple[str, list[Match]]], taken: set[str], terms: Terms
) -> tuple[str, list[Match]]:
    """Return the folder of a file's result, and what was replaced in its path."""
    missing, folder = [], os.path.dirname(file)
    while folder not in known:
        missing.append(folder)
        folder = os.path.dirname(folder)
    for folder in reversed(missing):
        (above, matches), matcher = known[os.path.dirname(folder)], Matcher(terms)
        name = target_names.redacted(os.path.basename(folder), matcher)
        known[folder] = target_names.free_path(above, name, taken), matches + matcher.matches
    return known[os.path.dirname(file)]


def _in_place(source: Source, terms: Terms) -> Iterator[RedactJob]:
    shown, member = source.shown, source.member
    name = member.entry.name if source.relative or not member.is_container else ""
    if source.error:
        yield _failed(source)
    elif member.parent or (member.format and not member.is_editable):
        # Only a dry run without a target gets here. It shows what a new folder would get.
        if why := "" if member.is_container else source.why_left_out():
            yield RedactJob(source, report=FileReport(shown, skipped=f"it is {why}"))
        elif not member.is_container:
            yield _named(source, "", "", set(), terms)
    elif member.entry.kind is EntryKind.FILE and not source.hidden_as:
        yield RedactJob(source, name, member.is_message or not source.relative)
    elif not member.is_container:
        why = source.hidden_as or "a symlink or a special file"
        finding = Finding(FindingKind.UNREAD, "the file", f"it is {why}")
        yield RedactJob(source, report=FileReport(shown, shown, findings=[finding]))
    else:
        search = TraceSearch(terms)
        search.in_name(name)
        if search.findings:
            report = FileReport(shown, shown, findings=search.findings, traced=search.traced)
            yield RedactJob(source, report=report)
        yield from _left_by_crashes(source)


def _left_by_crashes(folder: Source) -> Iterator[RedactJob]:
    """The walk passes over the hidden files of an interrupted save, which hold whole messages."""
    for name in sorted(filter(replace.is_own, os.listdir(folder.member.reference.path))):
        finding = Finding(FindingKind.UNREAD, "the file", "an interrupted save has left it behind")
        its_name = os.path.join(folder.shown, name)
        yield RedactJob(folder, report=FileReport(its_name, its_name, findings=[finding]))


def _failed(source: Source) -> RedactJob:
    assert source.error
    failure = reason_of(source.error, source.member.reference.path)
    return RedactJob(source, report=FileReport(source.shown, failure=failure))
