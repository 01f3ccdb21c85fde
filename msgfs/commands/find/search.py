"""Searching one file. This is the work that the runner spreads over cores or a cluster."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from msgfs.commands.find.candidate import Candidate, Condition, FileState
from msgfs.commands.report import reason_of
from msgfs.commands.sources import Source
from msgfs.contents.walk import Contents
from msgfs.sources import settings


class Search(NamedTuple):
    """All that a worker needs to know of a search."""

    conditions: Sequence[Condition]
    chosen: settings.Settings
    with_overview: bool


class SearchResult(NamedTuple):
    """What the search of one file gave."""

    path: str
    is_match: bool = False
    #: The first keys of message.json, for a match if they were asked for.
    overview: dict[str, Any] | None = None
    #: Why the file, or a part of it, could not be searched.
    fault: str | None = None
    #: Whether it might have matched, if its encrypted content could be read.
    is_hidden_by_encryption: bool = False


def search_file(search: Search, source: Source) -> SearchResult:
    """A file matches if its message, or one within that, meets all conditions."""
    try:
        return _search(search, source)
    except Exception as error:  # One file never ends the search.
        return SearchResult(source.shown, fault=reason_of(error, source.member.reference.path))


def _search(search: Search, source: Source) -> SearchResult:
    options = settings.view_options(search.chosen)
    message = source.message(options)
    state = FileState(source.member, options, [*message.file.damage])
    is_match = any(
        all(condition(candidate) for condition in search.conditions)
        for candidate in Candidate(Contents(message), state).with_inner()
    )
    overview = None
    if is_match and search.with_overview:
        from msgfs.export import json_message

        overview = json_message.overview(message, options.resolve)
    fault = f"searched only in part: {state.faults[0]}" if state.faults else None
    return SearchResult(
        source.shown, is_match, overview, fault, state.met_encryption and not is_match
    )
