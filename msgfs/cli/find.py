"""`msgfs find`: print the files whose messages pass all the given tests."""

import gc
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING

from msgfs.cli import batch, options
from msgfs.cli.arguments import Argument, Command, argument
from msgfs.cli.output import complain
from msgfs.commands.report import Report
from msgfs.errors import InvalidValueError
from msgfs.sources import settings

if TYPE_CHECKING:
    from msgfs.commands.find.query import Query
    from msgfs.commands.find.search import Match, Search, SearchResult

_FOUND, _NOT_FOUND, _TROUBLE = 0, 1, 2
_FORMS = ("null", "table", "csv", "json", "show_matches")
_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def run(arguments: Namespace) -> int:
    # By default, imports and the listing of a large folder are visited again and again.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    from dataclasses import fields

    from msgfs.cli import find_output
    from msgfs.commands.find.query import Query, hints
    from msgfs.commands.find.query_language import QueryError

    query = Query(**{field.name: getattr(arguments, field.name) for field in fields(Query)})
    form = _form(arguments)
    try:
        search = _search(arguments, query, form)
    except QueryError as error:
        find_output.print_mistake(error)
        return _TROUBLE
    report = Report(names_all=arguments.json)
    matches = _matches(_results(arguments, search, report), report, is_unique=arguments.unique)
    if arguments.sort:
        matches = iter(sorted(matches, key=lambda match: match.sort_key))
    has_match = find_output.print_matches(matches, form, search.columns)
    sys.stdout.flush()
    batch.print_report(report)
    for hint in () if has_match else hints(query):
        complain(f"note: {hint}")
    return _TROUBLE if report.failed else _FOUND if has_match else _NOT_FOUND


def _form(arguments: Namespace) -> str:
    """The one of `_FORMS` in which matches are printed; empty for a path on each line."""
    given = [form for form in _FORMS if getattr(arguments, form)]
    if len(given) > 1:
        raise InvalidValueError("give only one of -0, --table, --csv, --json and --show-matches")
    if arguments.columns and (arguments.null or arguments.show_matches):
        raise InvalidValueError("--columns goes with --csv, --table or --json")
    return given[0] if given else "table" if arguments.columns else ""


def _search(arguments: Namespace, query: "Query", form: str) -> "Search":
    from msgfs.commands.find import columns
    from msgfs.commands.find.query import condition
    from msgfs.commands.find.search import Search

    chosen = settings.parse(arguments.options, for_mount=False)
    names = columns.parse(arguments.columns) or columns.USUAL.get(form, ())
    sort_columns = columns.parse([arguments.sort]) if arguments.sort is not None else []
    return Search(
        condition(query, settings.view_options(chosen)),
        chosen,
        query.in_attachments,
        names,
        sort_columns,
        with_overview=form == "json" and not names,
        with_lines=form == "show_matches",
        with_fingerprint=arguments.unique,
    )


def _results(arguments: Namespace, search: "Search", report: Report) -> Iterator["SearchResult"]:
    from msgfs.commands.find.search import SearchJob, search_file

    sources = batch.messages(arguments, report, deep=search.chosen.deep)
    work = partial(search_file, search)
    if arguments.index is None:
        yield from batch.run(arguments, work, map(SearchJob, sources), batch.paths(arguments))
        return
    if arguments.scheduler:
        raise InvalidValueError("an index is kept on one machine; give --index or --scheduler")
    from msgfs.commands.find.index import opened

    with opened(arguments.index, search) as index:
        for result in batch.run(arguments, work, index.jobs(sources)):
            if result.entry:
                index.add(result.entry)
            yield result
        index.finish(batch.paths(arguments))
        report.done += index.skipped


def _matches(
    results: Iterable["SearchResult"], report: Report, *, is_unique: bool
) -> Iterator["Match"]:
    """Account for each result, and pass the matches on; of copies, only the first."""
    seen: set[bytes] = set()
    for path, match, fault, unsearched, _ in results:
        for part, kind in unsearched:
            report.note("not searched", part, kind)
        is_copy = match is not None and match.fingerprint in seen
        if fault:
            report.failed += 1
            complain(f"{path}: {fault}")
        elif is_copy:
            report.leave_out(path, "a copy of an earlier match")
        else:
            report.done += 1
        if match and not is_copy:
            if is_unique:
                seen.add(match.fingerprint)
            yield match


def _test(name: str, field: str, metavar: str, purpose: str) -> Argument:
    """Describe a test, which may be repeated. `field` is its name in `Query`."""
    return argument(name, dest=field, metavar=metavar, action="append", default=[], help=purpose)


def _switch(*names: str, purpose: str, **more: str) -> Argument:
    return argument(*names, action="store_true", help=purpose, **more)


COMMAND = Command(
    "print the messages that pass all tests; exit with 0 if any do, 1 if none, 2 on trouble",
    (
        argument("sources", metavar="SOURCE", nargs="*", help="a message, a mailbox or a folder"),
        batch.FILES_FROM,
        _test("--text", "texts", "TEXT", "the summary, the body or an attachment's name has this"),
        _test("--query", "queries", "QUERY", "words and phrases with AND, OR, NOT and NEAR/5"),
        _test("--from", "authors", "TEXT", "the author's or sender's name or address has this"),
        _test("--to", "addressees", "TEXT", "a name or address in To, Cc or Bcc has this"),
        _test("--subject", "subjects", "TEXT", "the subject has this"),
        _test("--header", "headers", "NAME=TEXT", "this field of the transport headers has this"),
        _test(
            "--since", "since", "DATE", "dated then or later: 2024, 2024-02-01 or a time, in UTC"
        ),
        _test("--until", "until", "DATE", "dated then or earlier; all of that day or year counts"),
        _test("--class", "classes", "CLASS", "of this class, such as IPM.Contact, or a kind of it"),
        _test("--attachment", "attachments", "GLOB", "an attachment's name matches, as in '*.pdf'"),
        _test("--larger", "larger", "SIZE", "the file is larger than this, such as 500K or 10M"),
        _test("--property", "properties", "NAME=VALUE", "the property has this value"),
        _test("--conversation", "conversations", "FILE", "in the same thread as this message"),
        _test("--view", "views", "FILE", "shown by the view that is stored in this .msg file"),
        _switch("--regex", purpose="take each TEXT and text VALUE as a Python regular expression"),
        _switch("--case-sensitive", dest="keep_case", purpose="do not ignore letter case"),
        _switch("--in-attachments", purpose="also look into attached documents and ZIPs"),
        _switch("-0", "--null", purpose="end each path with a NUL, for xargs -0"),
        _switch("--table", purpose="print date, from, subject and path, between tabs"),
        _switch("--csv", purpose="print a spreadsheet, with a row for each file"),
        _switch("--json", purpose="print a line of JSON for each file"),
        _switch("--show-matches", purpose="print the path, the part and each line that matches"),
        _test(
            "--columns",
            "columns",
            "NAME,...",
            "print these: path, date, from, to, cc, bcc, subject, class, message-id, thread, "
            "attachments, size, sha256, or a property",
        ),
        argument("--sort", metavar="COLUMN", help="order the files by this column, such as date"),
        _switch("--unique", purpose="print only the first of each set of copies"),
        argument("--index", metavar="FILE", help="keep the texts in this file, for later searches"),
        batch.SCHEDULER,
        options.DASH_O,
    ),
    (
        "find archive/ --text budget",
        "find archive/ --from ann@example.com --since 2024 --attachment '*.pdf' --table",
        "find archive/ --query 'merger NEAR/5 audit NOT from:ann' --in-attachments --show-matches",
        "find archive/ --index archive.idx --text budget --unique --sort date --csv > list.csv",
        "find archive/ --conversation report.msg -0 | xargs -0 cp -t thread/",
    ),
    run,
    options.FOR_READING,
    failure_status=_TROUBLE,
)
