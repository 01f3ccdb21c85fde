"""What the user asks of `msgfs find`, turned into conditions on a message."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from msgfs.commands.find import patterns, query_language
from msgfs.commands.find.candidate import Candidate, Condition
from msgfs.commands.find.conditions import AllOf, AnyOf, Has, HasHeader
from msgfs.commands.find.patterns import Pattern
from msgfs.commands.report import reason_of
from msgfs.commands.sources import source_at
from msgfs.errors import InvalidValueError, MsgfsError
from msgfs.mapi import meanings, text, times, types
from msgfs.mapi.tags import item_type, make_tag
from msgfs.msg import naming
from msgfs.msg.message import Message
from msgfs.sources.settings import parse_size
from msgfs.view.item import Options


@dataclass(frozen=True)
class Query:
    """The tests of `msgfs find` as they were typed. Each may be given several times."""

    texts: Sequence[str] = ()
    queries: Sequence[str] = ()
    headers: Sequence[str] = ()
    authors: Sequence[str] = ()
    addressees: Sequence[str] = ()
    subjects: Sequence[str] = ()
    since: Sequence[str] = ()
    until: Sequence[str] = ()
    classes: Sequence[str] = ()
    attachments: Sequence[str] = ()
    larger: Sequence[str] = ()
    properties: Sequence[str] = ()
    conversations: Sequence[str] = ()
    views: Sequence[str] = ()
    regex: bool = False
    keep_case: bool = False
    in_attachments: bool = False


def condition(query: Query, options: Options) -> Condition:
    """Join a condition for each test, or raise `InvalidValueError`."""
    if query.in_attachments and not (query.texts or query.queries or query.attachments):
        raise InvalidValueError("--in-attachments widens --text, --query or --attachment; give one")
    has = partial(_text_condition, query)
    file_name = partial(patterns.file_name, keep_case=query.keep_case)
    return AllOf(
        [
            *(partial(_is_larger, parse_size(size)) for size in query.larger),
            *(partial(_is_of_class, _class_pattern(name)) for name in query.classes),
            *_date_conditions(query),
            *(has("subject", each) for each in query.subjects),
            *(has("from", each) for each in query.authors),
            *(has("to", each) for each in query.addressees),
            *(_header_condition(each, query) for each in query.headers),
            *(Has("attachment", file_name(each)) for each in query.attachments),
            *(has("text", each) for each in query.texts),
            *(query_language.parse(each, partial(_term, query)) for each in query.queries),
            # These may meet faults that an index does not know of, so they must come last.
            *(_property_condition(each, query) for each in query.properties),
            *_file_conditions(query, options),
        ]
    )


def hints(query: Query) -> Iterator[str]:
    """Yield a note for each argument that may have matched nothing for the way it was typed."""
    for each in () if query.regex else (*query.texts, *query.subjects):
        if mark := re.search(r"""[*|^]|\\[bdsw]|\b(?:AND|OR|NOT|NEAR)\b|\A\s*["'“]""", each):
            yield f"{mark[0].strip()} in {each!r} stands for itself; see --query and --regex"
    for each in query.attachments:
        if re.search(r"[\\^$]|\A\.[*+]", each):
            yield "--attachment takes a glob such as '*.pdf', and no regular expression"
        elif not re.search(r"[*?]|\A\s*\.", each):
            yield f"--attachment takes a whole name; for a part, write '*{each.strip()}*'"
        elif re.search("[,;|]| OR ", each):
            yield "--attachment takes one name; for either, write --query 'attachment:(A OR B)'"
    for each in () if query.regex else (*query.authors, *query.addressees):
        if "@" not in each and len(each.split()) > 1:
            yield f"{each!r} must be written as in the message; try one word, or the address"
    typed = (*query.texts, *query.queries, *query.subjects, *query.authors, *query.addressees)
    if re.search("[\udc80-\udcff]", " ".join(typed)):
        yield "an argument is not in UTF-8; check the encoding of the terminal or the script"
    if any(re.match(r"[^=:]*[*?]", each) for each in query.headers):
        yield "--header takes the whole name of a field, without wildcards"
    if any("." not in each for each in query.classes):
        yield "--class takes a class such as IPM.Note for mail; `--columns class` shows them"
    if len(query.authors) > 1:
        yield "one message must pass each --from; for either, write --query 'from:(A OR B)'"


def _words(query: Query, text: str) -> Pattern:
    return (patterns.regex if query.regex else patterns.words)(text, keep_case=query.keep_case)


def _text_condition(query: Query, scope: str, text: str) -> Condition:
    if query.regex or scope not in ("from", "to"):
        return Has(scope, _words(query, text))
    return AnyOf([Has(scope, each) for each in patterns.people(text, keep_case=query.keep_case)])


def _term(query: Query, scope: str, text: str) -> Condition:
    """Return the condition for a word or a phrase of `--query`, in which `*` is a wildcard."""
    if scope == "attachment" and not query.regex and re.search(r"[*?]|\A\.", text):
        return Has(scope, patterns.file_name(text, keep_case=query.keep_case))
    if query.regex or scope in ("from", "to"):
        return _text_condition(query, scope, text)
    return Has(scope, patterns.words(text.strip("*"), keep_case=query.keep_case, star=r"\w{0,40}?"))


def _header_condition(test: str, query: Query) -> Condition:
    match = re.fullmatch(r"\s*([!-9;<>-~]+)\s*[=:]\s*(.*)", test, re.DOTALL)
    if not match:
        raise InvalidValueError(f"--header {test}: write NAME=TEXT, or NAME= for any text")
    return HasHeader(match[1], _words(query, match[2]))


def _is_larger(size: int, candidate: Candidate) -> bool:
    return candidate.file.size > size


def _class_pattern(name: str) -> Pattern:
    return patterns.glob(name.strip().rstrip("."), keep_case=False)


def _is_of_class(pattern: Pattern, candidate: Candidate) -> bool:
    """A class with more parts is a kind of the shorter one (MS-OXCMSG 2.2.1.3).

    The `IPM.` that nearly every class starts with may be left out.
    """
    parts = candidate.message_class.strip()[:255].split(".")
    names = [".".join(parts[: count + 1]) for count in range(len(parts))]
    short_names = [name[4:] for name in names if name[:4].upper() == "IPM."]
    return any(map(pattern.is_in, names + short_names))


def _date_conditions(query: Query) -> Iterator[Condition]:
    if query.since or query.until:
        start = max((times.parse_period(each).start for each in query.since), default=0)
        stop = min((times.parse_period(each).stop for each in query.until), default=1 << 64)
        if start >= stop:
            raise InvalidValueError("--since is later than --until, so nothing could match")
        yield partial(_is_dated, range(start, stop))


def _is_dated(period: range, candidate: Candidate) -> bool:
    return candidate.date is not None and candidate.date in period


def _property_condition(test: str, query: Query) -> Condition:
    name, equals, value = test.partition("=")
    name = name.strip()
    if not equals:
        raise InvalidValueError(f"--property {test}: write NAME=VALUE, as in PidTagImportance=2")
    meaning = naming.meaning(name)
    if meaning is None:
        raise naming.unknown(name)
    if meaning.type is not None and meaning.type not in types.STRINGS:
        number = meaning.key if isinstance(meaning.key, int) else 0
        try:
            _typed_test(name, make_tag(number, meaning.type), value)
        except InvalidValueError as error:
            raise InvalidValueError(f"--property {name}: {error.reason}") from None
    pattern = (patterns.regex if query.regex else patterns.whole)(value, keep_case=query.keep_case)
    return partial(_has_property, name, value, pattern)


def _has_property(name: str, wanted: str, pattern: Pattern, candidate: Candidate) -> bool:
    for prop, values in candidate.property_values(name, in_parts=True):
        try:
            is_text = prop.type in types.STRINGS
            test = pattern.is_in if is_text else _typed_test(prop.name, prop.tag, wanted)
        except InvalidValueError:
            continue  # The name does not tell the type, and the value is not of this one.
        if any(map(test, values)):
            return True
    return False


def _typed_test(name: str, tag: int, wanted: str) -> Callable[[Any], bool]:
    """A time matches within the day, minute or second that was typed."""
    if item_type(tag) == types.TIME:
        return times.parse_period(wanted).__contains__
    try:
        value = text.parse_scalar(item_type(tag), wanted)
    except InvalidValueError:
        if (named_values := meanings.of(name, tag)) is None:
            raise
        value = named_values.parse(wanted)
    return lambda found: bool(found == value)


def _file_conditions(query: Query, options: Options) -> Iterator[Condition]:
    def opened(path: str) -> Message:
        try:
            return source_at(path).message(options)
        except MsgfsError as error:
            raise InvalidValueError(f"{path}: {reason_of(error, path)}") from None

    for path in query.conversations:
        from msgfs.commands.find import conversation

        yield conversation.condition(opened(path), path)
    for path in query.views:
        from msgfs.commands.find import restriction

        yield restriction.condition(opened(path), path)
