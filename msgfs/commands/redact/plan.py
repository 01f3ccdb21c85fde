"""Which files a run works on, and what each is to be called in the target.

Whatever will be in the result is accounted for. So in place, the files that are no messages are
searched too; in a new folder they are left out. Names in a new folder are redacted as well.
"""

import os
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from msgfs import filenames
from msgfs.commands import sources
from msgfs.commands.redact.replacing import text
from msgfs.commands.redact.replacing.edits import rewritten
from msgfs.commands.redact.replacing.matching import matcher_for
from msgfs.commands.redact.report import FileReport, Finding, FindingKind
from msgfs.commands.redact.searching.search import TraceSearch
from msgfs.commands.redact.terms import Terms
from msgfs.commands.report import reason_of
from msgfs.commands.sources import Source
from msgfs.errors import ExistsError, InvalidValueError
from msgfs.sources.containers.base import EntryKind
from msgfs.sources.formats import DEEP, MESSAGE_SUFFIXES
from msgfs.storage import replace


class RedactJob(NamedTuple):
    """One file to work on."""

    source: Source
    #: The name that is published with the result, and so must not hold the text either.
    public_name: str = ""
    #: If not, the file is only searched.
    is_message: bool = True
    #: The absolute path of the result; None if it replaces the source.
    target: str | None = None
    shown_target: str | None = None
    #: The outcome, where it is known without opening the file.
    report: FileReport | None = None


def jobs(
    top: Source, target: str | None, terms: Terms, *, overwrite: bool, deep: bool = False
) -> list[RedactJob]:
    """Without a target, the source is redacted in place. Raise if the two do not go together."""
    source = top.shown
    if target is None:
        if not top.member.is_editable or top.member.reference.path != _absolute(source):
            raise InvalidValueError(f"{source} cannot be redacted in place; give a TARGET")
        return list(_in_place(top, terms))
    if not top.member.is_container:
        return [_single(top, target, terms, overwrite)]
    if _is_within(source, target) or _is_within(target, source):
        raise InvalidValueError(f"{target} and {source} overlap; give a new folder, or --in-place")
    if os.path.lexists(target) and not os.path.isdir(target):
        raise InvalidValueError(f"{target} is not a folder")
    if os.path.isdir(target) and os.listdir(target) and not overwrite:
        raise ExistsError(f"{target} is not empty")
    planned = list(_into_folder(top, target, terms, deep))
    if not os.path.isdir(target):
        return planned
    for folder in {os.path.dirname(job.target) for job in planned if job.target}:
        if not _is_within(folder, target):
            raise InvalidValueError(f"{folder} leads out of {target}, through a symlink")
    written = {job.target for job in planned}
    others = _in_place(sources.source_at(target), terms)
    others = (job for job in others if job.source.member.reference.path not in written)
    return planned + [job._replace(is_message=False) for job in others]


def _single(source: Source, target: str, terms: Terms, overwrite: bool) -> RedactJob:
    if os.path.isdir(target) or target.endswith("/"):
        target = os.path.join(target, _target_name(source, terms))
    if os.path.exists(target) and os.path.samefile(source.member.reference.path, target):
        raise InvalidValueError(f"{target} is the source itself; --in-place replaces that")
    if os.path.lexists(target) and not overwrite:
        raise ExistsError(f"{target} exists already")
    return RedactJob(source, os.path.basename(target), True, _absolute(target), target)


def _in_place(top: Source, terms: Terms) -> Iterator[RedactJob]:
    for source in sources.everything(top):
        shown, member = source.shown, source.member
        name = member.entry.name if source.relative or not member.is_container else ""
        if source.error:
            yield _failed(source)
        elif member.entry.kind is EntryKind.FILE and not source.hidden_as:
            yield RedactJob(source, name, member.is_message or source is top, shown_target=shown)
        elif not member.is_container:
            why = source.hidden_as or "a symlink or a special file"
            finding = Finding(FindingKind.UNREAD, "the file", f"it is {why}")
            yield RedactJob(source, report=FileReport(shown, shown, findings=[finding]))
        else:
            search = TraceSearch(terms)
            search.in_name(name)
            if search.findings:
                yield RedactJob(source, report=FileReport(shown, shown, findings=search.findings))
            yield from _left_by_crashes(source)


def _left_by_crashes(folder: Source) -> Iterator[RedactJob]:
    """The walk passes over the hidden files of an interrupted save, which hold whole messages."""
    for name in sorted(filter(replace.is_own, os.listdir(folder.member.reference.path))):
        finding = Finding(FindingKind.UNREAD, "the file", "an interrupted save has left it behind")
        its_name = os.path.join(folder.shown, name)
        yield RedactJob(folder, report=FileReport(its_name, its_name, findings=[finding]))


def _into_folder(top: Source, target: str, terms: Terms, deep: bool) -> Iterator[RedactJob]:
    new_folders = {"": ""}
    taken: set[str] = set()
    for source in sources.everything(top, DEEP if deep else ()):
        is_folder = source.member.is_container
        if source.error:
            yield _failed(source)
        if why := "" if is_folder else source.why_left_out():
            yield RedactJob(source, report=FileReport(source.shown, skipped=f"it is {why}"))
        elif source.relative:
            above = new_folders[os.path.dirname(source.relative)]
            new = _free_path(above, _target_name(source, terms), taken)
            if is_folder:
                new_folders[source.relative] = new
            else:
                shown_target = os.path.join(target, new)
                yield RedactJob(source, new, True, _absolute(shown_target), shown_target)


def _failed(source: Source) -> RedactJob:
    assert source.error
    failure = reason_of(source.error, source.member.reference.path)
    return RedactJob(source, report=FileReport(source.shown, failure=failure))


def _target_name(source: Source, terms: Terms) -> str:
    name = source.member.entry.name
    needs_suffix = source.member.is_message and not name.lower().endswith(MESSAGE_SUFFIXES)
    return _redacted_name(filenames.fit(name + ".msg" * needs_suffix), terms)


def _free_path(folder: str, name: str, taken: set[str]) -> str:
    """Names that differ only in their letter case count as one, as on many filesystems."""
    path, number = os.path.join(folder, name), 1
    while path.lower() in taken:
        number += 1
        stem, extension = os.path.splitext(name)
        path = os.path.join(folder, f"{stem} ({number}){extension}")
    taken.add(path.lower())
    return path


def _redacted_name(name: str, terms: Terms) -> str:
    has_suffix = name.lower().endswith(MESSAGE_SUFFIXES)
    stem, suffix = (name[:-4], name[-4:]) if has_suffix else (name, "")
    new = rewritten(stem, partial(text.propose, matcher=matcher_for(terms)))
    if new == stem:
        return name
    room = filenames.NAME_MAX - 16
    new = os.fsencode(new.replace("/", "_"))[:room].decode(errors="ignore")
    return (new if new.strip(". ") else "_") + suffix


def _is_within(path: str, folder: str) -> bool:
    real = os.path.realpath(folder)
    return os.path.commonpath([os.path.realpath(path), real]) == real


def _absolute(path: str) -> str:
    return os.path.join(os.getcwd(), path)
