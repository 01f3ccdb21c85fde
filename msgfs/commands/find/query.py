"""What the user asks of `msgfs find`, turned into conditions on a message."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from msgfs.commands.find import patterns, periods
from msgfs.commands.find.candidate import Candidate, Condition
from msgfs.commands.find.patterns import Pattern
from msgfs.errors import InvalidValueError
from msgfs.mapi import meanings, text, types
from msgfs.mapi.tags import item_type, make_tag
from msgfs.msg import envelope, library, naming
from msgfs.msg.envelope import Person
from msgfs.msg.message import Message
from msgfs.sources.settings import parse_size
from msgfs.view.item import Options


@dataclass(frozen=True)
class Query:
    """The tests of `msgfs find` as they were typed. Each may be given several times."""

    texts: Sequence[str] = ()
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


def conditions(query: Query, options: Options) -> list[Condition]:
    """Give a condition for each test, the cheap ones first, or raise `InvalidValueError`."""
    if query.in_attachments and not query.texts:
        raise InvalidValueError("--in-attachments widens --text, which was not given")
    words = partial(patterns.regex if query.regex else patterns.words, keep_case=query.keep_case)
    glob = partial(patterns.glob, keep_case=query.keep_case)
    on_content = [
        *(partial(_has_attachment, glob(each)) for each in query.attachments),
        *(partial(_has_text, words(each), query.in_attachments) for each in query.texts),
    ]
    return [
        *(partial(_is_larger, parse_size(size)) for size in query.larger),
        *(partial(_is_of_class, _class_pattern(name)) for name in query.classes),
        *_date_conditions(query),
        *(partial(_has_subject, words(each)) for each in query.subjects),
        *(_property_condition(each, query) for each in query.properties),
        *_file_conditions(query, options),
        *(partial(_is_from, words(each)) for each in query.authors),
        *(partial(_is_to, words(each)) for each in query.addressees),
        *(partial(_anywhere, each) for each in on_content),
    ]


def _is_larger(size: int, candidate: Candidate) -> bool:
    member = candidate.state.member
    return (member.entry.size or len(member.blob())) > size


def _class_pattern(name: str) -> Pattern:
    return patterns.glob(name.strip().rstrip("."), keep_case=False)


def _is_of_class(pattern: Pattern, candidate: Candidate) -> bool:
    """A class with more parts is a kind of the shorter one (MS-OXCMSG 2.2.1.3).

    The `IPM.` that nearly every class starts with may be left out.
    """
    parts = candidate.message.message_class.strip()[:255].split(".")
    names = [".".join(parts[: count + 1]) for count in range(len(parts))]
    short_names = [name[4:] for name in names if name[:4].upper() == "IPM."]
    return any(map(pattern.is_in, names + short_names))


def _date_conditions(query: Query) -> Iterator[Condition]:
    if query.since or query.until:
        start = max((periods.parse(each).start for each in query.since), default=0)
        stop = min((periods.parse(each).stop for each in query.until), default=1 << 64)
        if start >= stop:
            raise InvalidValueError("--since is later than --until, so nothing could match")
        yield partial(_is_dated, range(start, stop))


def _is_dated(period: range, candidate: Candidate) -> bool:
    date = envelope.date(candidate.message)
    return date is not None and date in period


def _has_subject(pattern: Pattern, candidate: Candidate) -> bool:
    return pattern.is_in(candidate.message.subject)


def _is_from(pattern: Pattern, candidate: Candidate) -> bool:
    return _names_one_of(pattern, candidate.authors)


def _is_to(pattern: Pattern, candidate: Candidate) -> bool:
    return _names_one_of(pattern, candidate.addressees)


def _names_one_of(pattern: Pattern, people: Sequence[Person]) -> bool:
    """An Exchange address counts only where it is shown, for lack of an SMTP address."""
    return any(
        pattern.is_in(form)
        for person in people
        for form in (str(person), person.name, person.smtp or person.address)
    )


def _has_attachment(pattern: Pattern, candidate: Candidate) -> bool:
    return any(pattern.is_in(name.strip()) for name in candidate.attachment_names())


def _has_text(pattern: Pattern, in_attachments: bool, candidate: Candidate) -> bool:
    return any(map(pattern.is_in, candidate.texts(in_attachments=in_attachments)))


def _anywhere(condition: Condition, candidate: Candidate) -> bool:
    """What an inner message holds, the one around it holds too."""
    return any(each.meets(condition) for each in candidate.with_inner())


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
    """A property that the message itself lacks is looked for in its recipients and attachments."""
    message = candidate.message
    for bag in [message] if name in message else [*message.recipients, *message.attachments]:
        if (prop := bag.find_property(name)) is None:
            continue
        with candidate.state.recording_faults():
            bag.check_readable(prop)
            value: Any = bag.read_value(prop)
            try:
                is_text = prop.type in types.STRINGS
                test = pattern.is_in if is_text else _typed_test(prop.name, prop.tag, wanted)
            except InvalidValueError:
                continue  # The name does not tell the type, and the value is not of this one.
            if any(map(test, value if prop.type in types.MULTIPLES else [value])):
                return True
    return False


def _typed_test(name: str, tag: int, wanted: str) -> Callable[[Any], bool]:
    """A time matches within the day, minute or second that was typed."""
    if item_type(tag) == types.TIME:
        return periods.parse(wanted).__contains__
    try:
        value = text.parse_scalar(item_type(tag), wanted)
    except InvalidValueError:
        if (named_values := meanings.of(name, tag)) is None:
            raise
        value = named_values.parse(wanted)
    return lambda found: bool(found == value)


def _file_conditions(query: Query, options: Options) -> Iterator[Condition]:
    def opened(path: str) -> Message:
        return library.open_message(path, codepage=options.codepage, unlock=options.unlock)

    for path in query.conversations:
        from msgfs.commands.find import conversation

        yield conversation.condition(opened(path), path)
    for path in query.views:
        from msgfs.commands.find import restriction

        yield restriction.condition(opened(path), path)
