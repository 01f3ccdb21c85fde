"""`msgfs find`: print the files whose messages pass all the given tests."""

import os
import sys
from argparse import Namespace
from functools import partial
from typing import Any

from msgfs.cli import batch, options
from msgfs.cli.arguments import Argument, Command, argument
from msgfs.cli.output import complain, say
from msgfs.commands.report import Report
from msgfs.errors import InvalidValueError
from msgfs.filenames import tsv_cell
from msgfs.sources import settings

_FOUND, _NOT_FOUND, _TROUBLE = 0, 1, 2


def run(arguments: Namespace) -> int:
    from dataclasses import fields

    from msgfs.commands.find.query import Query, conditions
    from msgfs.commands.find.search import Search, search_file

    if arguments.null + arguments.table + arguments.json > 1:
        raise InvalidValueError("give only one of -0, --table and --json")
    chosen = settings.parse(arguments.options, for_mount=False)
    query = Query(**{field.name: getattr(arguments, field.name) for field in fields(Query)})
    with_overview = arguments.table or arguments.json
    tests = conditions(query, settings.view_options(chosen))
    search = Search(tests, chosen, with_overview)
    report = Report(names_all=arguments.json)
    sources = batch.messages(arguments, report, deep=chosen.deep)
    has_match = False
    for result in batch.run(arguments, partial(search_file, search), sources, arguments.sources):
        if result.fault:
            report.failed += 1
            complain(f"{result.path}: {result.fault}")
        else:
            report.done += 1
        if result.is_hidden_by_encryption:
            report.note("not searched", result.path, "encrypted")
        if result.is_match:
            has_match = True
            _print_match(arguments, result.path, result.overview or {})
    batch.print_report(report)
    return _TROUBLE if report.failed else _FOUND if has_match else _NOT_FOUND


def _print_match(arguments: Namespace, path: str, overview: dict[str, Any]) -> None:
    if arguments.json:
        import json

        line = json.dumps({"path": path, **overview}, ensure_ascii=False)
        print(line if line.isprintable() else json.dumps({"path": path, **overview}))
    elif arguments.table:
        from msgfs.msg.envelope import Person

        author = overview["from"] or {"name": "", "address": ""}
        name = str(Person(author["name"], "", author["address"]))
        row = "\t".join(map(tsv_cell, (overview["date"] or "", name, overview["subject"], path)))
        print(row.encode(errors="backslashreplace").decode())
    elif sys.stdout.isatty() and not arguments.null:
        say(path)
    else:
        sys.stdout.buffer.write(os.fsencode(path) + (b"\0" if arguments.null else b"\n"))


def _test(name: str, field: str, metavar: str, purpose: str) -> Argument:
    """Describe a test, which may be repeated. `field` is its name in `Query`."""
    return argument(name, dest=field, metavar=metavar, action="append", default=[], help=purpose)


def _switch(*names: str, purpose: str, **more: str) -> Argument:
    return argument(*names, action="store_true", help=purpose, **more)


COMMAND = Command(
    "print the messages that pass all tests; exit with 0 if any do, 1 if none, 2 on trouble",
    (
        argument("sources", metavar="SOURCE", nargs="+", help="a message, or a folder of them"),
        _test("--text", "texts", "TEXT", "the subject, the people or the body has this"),
        _test("--from", "authors", "TEXT", "the author's or sender's name or address has this"),
        _test("--to", "addressees", "TEXT", "a name or address in To, Cc or Bcc has this"),
        _test("--subject", "subjects", "TEXT", "the subject has this"),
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
        _switch("--in-attachments", purpose="let --text look into text attachments too"),
        _switch("-0", "--null", purpose="end each path with a NUL, for xargs -0"),
        _switch("--table", purpose="print date, from, subject and path, between tabs"),
        _switch("--json", purpose="print a line of JSON for each file"),
        batch.SCHEDULER,
        options.DASH_O,
    ),
    (
        "find archive/ --text budget",
        "find archive/ --from ann@example.com --since 2024 --attachment '*.pdf' --table",
        "find archive/ --conversation report.msg -0 | xargs -0 cp -t thread/",
    ),
    run,
    options.FOR_READING,
    failure_status=_TROUBLE,
)
