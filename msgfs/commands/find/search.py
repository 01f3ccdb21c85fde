"""Searching one file. This is the work that the runner spreads over cores or a cluster."""

import os
from collections.abc import Sequence
from typing import Any, NamedTuple

from msgfs.commands.find.candidate import Candidate, Condition, FileState
from msgfs.commands.loading import open_preloaded
from msgfs.commands.walk import Kind, SourceFile
from msgfs.contents.walk import Contents
from msgfs.errors import MsgfsError
from msgfs.msg import library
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


def search_file(search: Search, file: SourceFile) -> SearchResult:
    """A file matches if its message, or one within that, meets all conditions."""
    try:
        if file.kind is Kind.UNLISTABLE:
            os.listdir(file.path)
        return _search(search, file)
    except OSError as error:
        fault = error.strerror or str(error)
    except MsgfsError as error:
        fault = str(error).removeprefix(f"{file.path}: ")
    except Exception as error:  # One file never ends the search.
        fault = f"a fault in msgfs itself: {error!r}"
    return SearchResult(file.shown, fault=fault)


def _search(search: Search, file: SourceFile) -> SearchResult:
    options = settings.view_options(search.chosen)
    snapshot = open_preloaded(file.path)
    message = library.from_snapshot(snapshot, options.codepage, options.unlock)
    state = FileState(len(snapshot.data), options, [*message.file.damage])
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
        file.shown, is_match, overview, fault, state.met_encryption and not is_match
    )
