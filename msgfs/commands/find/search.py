"""Searching one file. This is the work that the runner spreads over cores or a cluster."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from msgfs.commands.find import columns, copies, matching_lines, records
from msgfs.commands.find.candidate import Condition, SearchedFile
from msgfs.commands.find.conditions import Not, leaves
from msgfs.commands.find.matching_lines import MatchingLine
from msgfs.commands.find.records import IndexEntry, IndexKey
from msgfs.commands.report import reason_of
from msgfs.commands.sources import Source
from msgfs.sources import settings


class Search(NamedTuple):
    """What a worker needs to know of a search: what to look for, and what to tell of a match."""

    condition: Condition
    chosen: settings.Settings
    in_attachments: bool = False
    columns: Sequence[str] = ()
    sort_columns: Sequence[str] = ()
    with_overview: bool = False
    with_lines: bool = False
    with_fingerprint: bool = False


class SearchJob(NamedTuple):
    """One source to search, with what an index has or wants of it."""

    source: Source
    #: A current record, which is searched in place of the file.
    record: bytes | None = None
    #: The key under which the index wants a new record.
    key: IndexKey | None = None


class Match(NamedTuple):
    """What is told of a file that matches. Only what the `Search` asks for is filled in."""

    path: str
    cells: list[str]
    sort_key: list[tuple[int, int, str]]
    #: The first keys of message.json.
    overview: dict[str, Any]
    lines: list[MatchingLine]
    fingerprint: bytes


class SearchResult(NamedTuple):
    """What the search of one file gave."""

    path: str
    match: Match | None = None
    #: Why the file, or a part of it, could not be searched.
    fault: str | None = None
    #: The path and the kind of each other part that was not searched, where that could matter.
    unsearched: Sequence[tuple[str, str]] = ()
    entry: IndexEntry | None = None


def search_file(search: Search, job: SearchJob) -> SearchResult:
    """A file matches if its message, or one within that, meets the condition."""
    source = job.source
    try:
        record = records.unpacked(job.record) if job.record else None
        options = settings.view_options(search.chosen)
        file = SearchedFile(source, options, search.in_attachments, record)
        result = _search(search, file)
    except Exception as error:  # One file never ends the search.
        return SearchResult(source.shown, fault=reason_of(error, source.member.reference.path))
    if job.key:
        with suppress(Exception):  # Then it is opened by each search, as without an index.
            return result._replace(entry=records.entry(job.key, file.top))
    return result


def _search(search: Search, file: SearchedFile) -> SearchResult:
    path = file.source.shown
    file.top.note_gaps("file_damage")
    is_match = any(map(search.condition, file.top.with_inner()))
    match = _match(search, file) if is_match else None
    faults = [f"{gap.part}: " * bool(gap.part) + gap.reason for gap in file.gaps if gap.is_fault]
    # What was not searched can make a match only of a file that is none, unless there is a NOT.
    matters = not is_match or any(isinstance(each, Not) for each in leaves(search.condition))
    unsearched = [
        (f"{path}/{gap.part}" if gap.part else path, str(gap.kind))
        for gap in file.gaps
        if matters and not gap.is_fault
    ]
    fault = f"searched only in part: {faults[0]}" if faults else None
    return SearchResult(path, match, fault, list(dict.fromkeys(unsearched)))


def _match(search: Search, file: SearchedFile) -> Match:
    overview, lines = {}, []
    if search.with_overview:
        from msgfs.export import json_message  # It is slow to load.

        overview = json_message.overview(file.top.message, file.options.resolve)
    if search.with_lines:
        matches = filter(search.condition, file.top.with_inner())
        lines = matching_lines.lines_of(search.condition, matches)
    return Match(
        file.source.shown,
        [columns.cell(name, file) for name in search.columns],
        [columns.sort_key(name, file) for name in search.sort_columns],
        overview,
        lines,
        copies.fingerprint(file) if search.with_fingerprint else b"",
    )
