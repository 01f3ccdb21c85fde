"""Which files a run works on, and what each is to be called in the target.

Whatever will be in the result is accounted for. So in place, the files that are no messages are
searched too; in a new folder they are left out. Names in a new folder are redacted as well.
"""

import os
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from msgfs import filenames
from msgfs.commands import walk
from msgfs.commands.redact.replacing import text
from msgfs.commands.redact.replacing.edits import rewritten
from msgfs.commands.redact.replacing.matching import matcher_for
from msgfs.commands.redact.report import Finding, Kind, Report
from msgfs.commands.redact.searching.search import Search
from msgfs.commands.redact.terms import Terms
from msgfs.errors import ExistsError, InvalidValueError
from msgfs.sources.folder import MESSAGE_SUFFIXES
from msgfs.storage import replace


class Job(NamedTuple):
    """One file to work on."""

    path: str
    #: The path as the user would write it.
    shown: str
    #: The name that is published with the result, and so must not hold the text either.
    public_name: str = ""
    #: If not, the file is only searched.
    is_message: bool = True
    #: The absolute path of the result; None if it replaces the source.
    target: str | None = None
    shown_target: str | None = None
    #: The outcome, where it is known without opening the file.
    report: Report | None = None


def jobs(source: str, target: str | None, terms: Terms, *, overwrite: bool) -> list[Job]:
    """Without a target, the source is redacted in place. Raise if the two do not go together."""
    os.stat(source)
    if target is None:
        return list(_in_place(source, terms))
    if not os.path.isdir(source):
        return [_single(source, target, terms, overwrite)]
    if _is_within(source, target) or _is_within(target, source):
        raise InvalidValueError(f"{target} and {source} overlap; give a new folder, or --in-place")
    if os.path.lexists(target) and not os.path.isdir(target):
        raise InvalidValueError(f"{target} is not a folder")
    if os.path.isdir(target) and os.listdir(target) and not overwrite:
        raise ExistsError(f"{target} is not empty")
    planned = list(_into_folder(source, target, terms))
    if not os.path.isdir(target):
        return planned
    for folder in {os.path.dirname(job.target) for job in planned if job.target}:
        if not _is_within(folder, target):
            raise InvalidValueError(f"{folder} leads out of {target}, through a symlink")
    written = {job.target for job in planned}
    others = (job for job in _in_place(target, terms) if job.path not in written)
    return planned + [job._replace(is_message=False) for job in others]


def _single(source: str, target: str, terms: Terms, overwrite: bool) -> Job:
    if os.path.isdir(target) or target.endswith("/"):
        target = os.path.join(target, _redacted_name(os.path.basename(source), terms))
    if os.path.exists(target) and os.path.samefile(source, target):
        raise InvalidValueError(f"{target} is the source itself; --in-place replaces that")
    if os.path.lexists(target) and not overwrite:
        raise ExistsError(f"{target} exists already")
    return Job(_absolute(source), source, os.path.basename(target), True, _absolute(target), target)


def _in_place(source: str, terms: Terms) -> Iterator[Job]:
    for path, shown, relative, kind in walk.entries([source]):
        name = os.path.basename(relative)
        if kind is walk.Kind.FILE:
            is_message = shown == source or name.lower().endswith(MESSAGE_SUFFIXES)
            yield Job(path, shown, name, is_message, shown_target=shown)
        elif kind is walk.Kind.UNLISTABLE:
            yield Job(path, shown, report=Report(shown, failure="the folder cannot be listed"))
        elif kind is walk.Kind.OTHER:
            finding = Finding(Kind.UNREAD, "the file", "it is a symlink or a special file")
            yield Job(path, shown, report=Report(shown, shown, findings=[finding]))
        else:
            search = Search(terms)
            search.in_name(name)
            if search.findings:
                yield Job(path, shown, report=Report(shown, shown, findings=search.findings))
            yield from _left_by_crashes(path, shown)


def _left_by_crashes(folder: str, shown: str) -> Iterator[Job]:
    """The walk passes over the hidden files of an interrupted save, which hold whole messages."""
    for name in sorted(filter(replace.is_own, os.listdir(folder))):
        finding = Finding(Kind.UNREAD, "the file", "an interrupted save has left it behind")
        its_name = os.path.join(shown, name)
        yield Job(folder, its_name, report=Report(its_name, its_name, findings=[finding]))


def _into_folder(source: str, target: str, terms: Terms) -> Iterator[Job]:
    new_folders = {"": ""}
    taken: set[str] = set()
    for path, shown, relative, kind in walk.entries([source]):
        folder, name = os.path.split(relative)
        is_message = kind is walk.Kind.FILE and name.lower().endswith(MESSAGE_SUFFIXES)
        if kind is walk.Kind.UNLISTABLE:
            yield Job(path, shown, report=Report(shown, failure="the folder cannot be listed"))
        elif not is_message and kind is not walk.Kind.FOLDER:
            what = "not a .msg or .oft" if kind is walk.Kind.FILE else "a symlink or a special"
            yield Job(path, shown, report=Report(shown, skipped=f"it is {what} file"))
        elif relative:
            new = _free_path(new_folders[folder], _redacted_name(name, terms), taken)
            if is_message:
                shown_target = os.path.join(target, new)
                yield Job(path, shown, new, True, _absolute(shown_target), shown_target)
            else:
                new_folders[relative] = new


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
