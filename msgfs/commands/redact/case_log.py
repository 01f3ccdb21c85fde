"""`--log`: a CSV file that says what was done to each file, and holds none of the texts.

It refers to a text by its number. Paths and places may hold a text, so they are redacted too, and
no line of a message is quoted.
"""

import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TextIO

from msgfs.commands.redact.replacing.matching import Matcher
from msgfs.commands.redact.report import FileReport, FindingKind, TermCount
from msgfs.commands.redact.searching.search import TraceSearch
from msgfs.commands.redact.target_names import redacted
from msgfs.commands.redact.terms import Terms
from msgfs.export import csv_rows

_COLUMNS = ("source", "result", "event", "place", "text", "count", "detail")
_EVENTS = {
    FindingKind.TRACE: "trace",
    FindingKind.POSSIBLE: "possible trace",
    FindingKind.UNREAD: "not read",
    FindingKind.PICTURE: "picture",
}
_WITHHELD = "(withheld)"
#: The name of an attachment, which may have been cut. It reaches to the next part of a place.
_ATTACHMENT_NAME = re.compile(r"(?<=attachment )(\d+) \(.*?\)(?=: |\Z)", re.DOTALL)
#: What a mailbox has put between a message's date and its number: a subject that may be cut.
_SUBJECT_IN_NAME = re.compile(r"(?<=/)(\d{4}-\d\d-\d\d )?[^/]*(\(\d+\)\.msg)\Z")


class CaseLog:
    """Writes the rows for one file after another, and at the end one for each text."""

    def __init__(self, file: TextIO, terms: Terms, *, dry_run: bool) -> None:
        self._file, self._terms, self._dry_run = file, terms, dry_run
        file.write(csv_rows.BYTE_ORDER_MARK + csv_rows.row(_COLUMNS))

    def add_file(self, report: FileReport, verdict: str) -> None:
        is_file = os.path.lexists(report.source) or report.hashes.get("source")
        source = report.source if is_file else _SUBJECT_IN_NAME.sub(r"\1…\2", report.source)
        paths = [self._safe_path(each) for each in (source, report.target or "")]
        hashes = " ".join(
            f"{name} SHA-256 {value}" for name, value in report.hashes.items() if value
        )
        detail = self._safe(report.failure or report.skipped or "") or hashes
        rows = [(verdict + " (dry run)" * self._dry_run, "", "", "", detail), *self._events(report)]
        self._file.writelines(csv_rows.row([*paths, *row]) for row in rows)

    def add_totals(self, counts: Sequence[TermCount]) -> None:
        for number, (term, count) in enumerate(zip(self._terms.each, counts, strict=True), 1):
            event = "total" if count.is_found else "matched nowhere"
            detail = f"{term.text if term.kind == 'pattern' else term.kind}, replaced by {term.new}"
            self._file.write(
                csv_rows.row(("", "", event, "", str(number), str(count.matches), detail))
            )

    def _events(self, report: FileReport) -> Iterator[tuple[str, str, str, str, str]]:
        counts = Counter((each.place, term) for each in report.matches for term in each.terms)
        for (place, term), count in counts.items():
            yield "replaced", self._safe_place(place), str(term + 1), str(count), ""
        for place in report.dropped:
            yield "dropped", self._safe_place(place), "", "", ""
        if report.stripped:
            yield "stripped", "", "", str(len(report.stripped)), ""
        for kind, place, reason, _ in report.findings:
            detail = "" if kind is FindingKind.POSSIBLE else self._safe(reason)
            yield _EVENTS[kind], self._safe_place(place), "", "", detail

    def _safe_path(self, path: str) -> str:
        safe = "/".join(self._safe(name) for name in path.split("/"))
        return _WITHHELD if self._holds_text(safe) else safe

    def _safe_place(self, place: str) -> str:
        return self._safe(_ATTACHMENT_NAME.sub(r"\1", place))

    def _safe(self, text: str) -> str:
        if not self._holds_text(text):
            return text
        new = redacted(text, Matcher(self._terms))
        return _WITHHELD if self._holds_text(new) else new

    def _holds_text(self, text: str) -> bool:
        search = TraceSearch(self._terms)
        search.in_name(text)
        return bool(search.findings)
