"""The lines of a message in which a search found something, for `--show-matches`."""

import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import NamedTuple

from msgfs.commands.find.candidate import Candidate, Condition
from msgfs.commands.find.conditions import Has, leaves
from msgfs.commands.find.patterns import Pattern, Span
from msgfs.folding import fold

#: Of a longer line, only so many characters on each side of a match are shown.
_LONGEST_LINE, _CONTEXT = 400, 100


class MatchingLine(NamedTuple):
    """A line of a message, or the several over which a phrase runs, and where it matches."""

    part: str
    text: str
    spans: list[Span]


def lines_of(condition: Condition, matches: Iterable[Candidate]) -> list[MatchingLine]:
    """Return each line once. A body's HTML is shown only for what its plain text lacks."""
    found: dict[tuple[str, str], set[Span]] = {}
    terms = [each for each in leaves(condition) if isinstance(each, Has)]
    for candidate in matches:
        for term in terms:
            shown: dict[str, str] = {}
            for part, text in term.passages(candidate):
                is_in_body = part.endswith("html") and part[:-4] + "body" in shown
                # A name or an address by itself follows the line that has both.
                is_repeated = term.scope in ("from", "to") and text in shown.get(part, "")
                is_base_name = shown.get(part, "").endswith(f"/{text}")  # Of a ZIP's member.
                if is_in_body or is_repeated or is_base_name:
                    continue
                for line, spans in _lines(term.pattern, text):
                    shown[part] = text
                    found.setdefault((part, line), set()).update(spans)
    return [
        piece
        for (part, line), spans in found.items()
        for piece in _shortened(MatchingLine(part, line, _joined(spans)))
    ]


def _lines(pattern: Pattern, text: str) -> Iterator[tuple[str, list[Span]]]:
    seen: set[int] = set()
    for shown, folded in pattern.readings(text, fold):
        if not (spans := list(pattern.spans(folded))):
            continue
        lines, folded_lines = shown.split("\n"), folded.split("\n")
        starts = [0, *accumulate(len(line) + 1 for line in folded_lines)]
        by_lines: dict[tuple[int, int], list[Span]] = {}
        for start, end in spans:
            first, last = (bisect_right(starts, at) - 1 for at in (start, max(start, end - 1)))
            if first not in seen:
                span = start - starts[first], end - starts[first]
                by_lines.setdefault((first, last + 1), []).append(span)
        for (first, stop), spans in by_lines.items():
            seen.update(range(first, stop))
            line = " ".join(lines[first:stop])
            is_aligned = len(line) == starts[stop] - starts[first] - 1
            yield line, spans if is_aligned else _unfolded(line, spans, pattern.keep_case)


def _unfolded(line: str, spans: list[Span], keep_case: bool) -> list[Span]:
    """Turn positions in the folded line into positions in the line."""
    sizes = (0 if unicodedata.combining(c) else len(fold(c, keep_case=keep_case)) for c in line)
    ends = list(accumulate(sizes))
    return [(bisect_right(ends, start), bisect_left(ends, end + 1)) for start, end in spans]


def _joined(spans: Iterable[Span], gap: int = 0) -> list[Span]:
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1] + gap:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((start, end))
    return joined


def _shortened(line: MatchingLine) -> Iterator[MatchingLine]:
    part, text, spans = line
    if len(text) <= _LONGEST_LINE:
        yield line
        return
    for first, last in _joined(spans, _CONTEXT):
        start, end = max(first - _CONTEXT, 0), last + _CONTEXT
        before, after = "…" * (start > 0), "…" * (end < len(text))
        within = spans[bisect_left(spans, (first, 0)) : bisect_left(spans, (last + 1, 0))]
        shift = len(before) - start
        moved = [(begin + shift, stop + shift) for begin, stop in within]
        yield MatchingLine(part, before + text[start:end] + after, moved)
