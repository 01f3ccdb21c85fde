"""What `msgfs redact` prints: lines for a person, or JSON."""

import json
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from msgfs.cli import batch
from msgfs.cli.output import complain, say
from msgfs.commands.redact.job import RedactRequest
from msgfs.commands.redact.people import Identity
from msgfs.commands.redact.report import FileReport, FindingKind, TermCount, add_to_counts
from msgfs.commands.redact.terms import Term
from msgfs.commands.report import Report

_TITLES = {
    FindingKind.TRACE: "TRACE",
    FindingKind.POSSIBLE: "POSSIBLE TRACE",
    FindingKind.UNREAD: "NOT READ",
    FindingKind.PICTURE: "not read",
}
_JSON_KEYS = {
    FindingKind.TRACE: "traces",
    FindingKind.POSSIBLE: "possible_traces",
    FindingKind.UNREAD: "unread",
    FindingKind.PICTURE: "pictures",
}
_CLEAN, _PICTURES, _POSSIBLE = "clean", "with pictures to look at", "with possible traces"
_NOT_SAFE, _LEFT_OUT = "NOT SAFE to publish", "left out"


class Account:
    """Takes the report of each file as it comes, and sums them up at the end."""

    def __init__(self, request: RedactRequest, people: Sequence[Identity], as_json: bool) -> None:
        self._request, self._people, self._as_json = request, people, as_json
        self.counts = [TermCount() for _ in request.terms.each]
        self.inputs = Report(names_all=as_json)
        self._verdicts: Counter[str] = Counter()
        self._changed = self._quarantined = 0
        self._files: list[dict[str, Any]] = []
        for line in () if as_json else (line for each in people for line in _of_person(each)):
            say(line)

    def add(self, report: FileReport) -> str:
        """Print what there is to say of a file, and return the verdict on it."""
        add_to_counts(self.counts, report)
        if report.skipped:
            self.inputs.leave_out(report.source, report.skipped.removeprefix("it is "))
        self._verdicts[verdict := self._verdict(report)] += 1
        self._changed += report.is_changed
        self._quarantined += report.is_quarantined
        if self._as_json:
            self._files.append(_as_json(report))
        else:
            for line in _of_file(report, self._request.dry_run):
                say(line)
        return verdict

    def finish(self, sources: Sequence[str]) -> bool:
        """Print the totals, and return True if the run has failed."""
        terms = list(zip(self._request.terms.each, self.counts, strict=True))
        missed = [(term, n) for term, n in terms if not n.is_found and term.kind != "pattern"]
        is_doubted = bool(missed) and FindingKind.POSSIBLE in self._request.faults
        if self._as_json:
            is_clean = self._verdicts.keys() <= {_CLEAN, _LEFT_OUT} and not is_doubted
            print(json.dumps({"clean": is_clean, **self._json(terms)}, indent=2))
        else:
            self.inputs.empty += sources if self._verdicts.keys() <= {_LEFT_OUT} else ()
            batch.print_report(self.inputs)
            for term, count in terms:
                complain(_of_term(term, count))
            say(self._summary())
            sys.stdout.flush()  # A warning is to be the last line, also in a pipe.
        for term, count in missed:
            how = "only with single words" if count.matches else "nowhere"
            complain(f"WARNING: {_shown(term)} matched {how}; check its spelling")
        return bool(self._verdicts[_NOT_SAFE]) or is_doubted

    def _verdict(self, report: FileReport) -> str:
        if report.skipped:
            return _LEFT_OUT
        if report.is_fault(self._request.faults):
            return _NOT_SAFE
        if report.is_fault(frozenset([FindingKind.POSSIBLE])):
            return _POSSIBLE
        return _CLEAN if report.is_clean else _PICTURES

    def _summary(self) -> str:
        dry_run = self._request.dry_run
        counts = [f"{self._changed} {'to change' if dry_run else 'changed'}"]
        for verdict in (_CLEAN, _PICTURES, _POSSIBLE, _NOT_SAFE):
            title = "would be clean" if dry_run and verdict == _CLEAN else verdict
            counts += [f"{self._verdicts[verdict]} {title}"] if self._verdicts[verdict] else []
        note = f"; {self._quarantined} in {self._request.quarantine}" if self._quarantined else ""
        note += "; this was a dry run, so nothing is written" if dry_run else ""
        total = self._verdicts.total() - self._verdicts[_LEFT_OUT]
        return f"{_many(total)}: {', '.join(counts)}{note}"

    def _json(self, terms: list[tuple[Term, TermCount]]) -> dict[str, Any]:
        texts = [
            {"text": term.text, "kind": term.kind, "replacement": term.new}
            | {"matches": count.matches, "files": count.files, "found": count.is_found}
            for term, count in terms
        ]
        return {
            "dry_run": self._request.dry_run,
            "files": self._files,
            "texts": texts,
            "people": [each._asdict() for each in self._people],
            "left_out": self.inputs.as_json(),
        }


def _of_person(person: Identity) -> Iterator[str]:
    yield f"{person.given} is taken to be:"
    yield from (f"  {each}" for each in (*person.names, *person.aliases, *person.addresses))
    yield from (f"  but not {each}, which others use too" for each in person.shared_addresses)


def _of_term(term: Term, count: TermCount) -> str:
    line = f"{_shown(term)}: {_many(count.matches, 'match')} in {_many(count.files)}"
    if count.within_words and term.kind == "text":  # What is left of a word gives the text away.
        line += f", {count.within_words} of them within words, which --words would spare"
    return line


def _of_file(report: FileReport, dry_run: bool) -> Iterator[str]:
    """What was done is said of the source, and what is left of the result."""
    source, replaced = report.source, report.replaced
    if report.failure:
        yield f"{source}: FAILED: {report.failure}"
    if report.skipped:
        yield f"{source}: left out: {report.skipped}"
    if dry_run:
        lines: dict[str, list[str]] = defaultdict(list, {place: [] for place in replaced})
        for match in report.matches:
            lines[match.place].append(f"    {match.line}")
        for place, its_lines in lines.items():
            yield from (f"{source}: to replace: {place}", *its_lines)
    elif replaced:
        yield f"{source}: replaced in {_many(len(replaced), 'place')}"
    if stripped := len(report.stripped):
        yield f"{source}: {'to strip' if dry_run else 'stripped'}: {_many(stripped, 'value')}"
    for place in report.dropped:
        yield f"{source}: {'to drop' if dry_run else 'dropped'}: {place}"
    for kind, place, reason, _ in report.findings:
        yield f"{source if dry_run else report.target}: {_TITLES[kind]}: {place}: {reason}"


def _as_json(report: FileReport) -> dict[str, Any]:
    keys = ("source", "target", "replaced", "dropped", "failure", "skipped", "stripped")
    entry = {key: getattr(report, key) for key in keys}
    entry |= {"clean": report.is_clean, "quarantined": report.is_quarantined}
    for kind, key in _JSON_KEYS.items():
        own = (each for each in report.findings if each.kind is kind)
        entry[key] = [{"place": each.place, "reason": each.reason} for each in own]
    entry["matches"] = [{"place": m.place, "line": m.line} for m in report.matches if m.line]
    return entry


def _shown(term: Term) -> str:
    return f"--pattern {term.text}" if term.kind == "pattern" else f"'{term.text}'"


def _many(count: int, noun: str = "file") -> str:
    return f"{count} {noun}" + ("" if count == 1 else "es" if noun.endswith("ch") else "s")
