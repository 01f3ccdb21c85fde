"""The conditions that look for text, and those that join others with AND, OR and NOT.

They are classes, unlike the other conditions, so that `--show-matches` and the index can see what
a search looks for.
"""

from collections.abc import Iterator, Sequence

from msgfs.commands.find.candidate import Candidate, Condition
from msgfs.commands.find.passages import Passage
from msgfs.commands.find.patterns import Pattern
from msgfs.mime import charsets, fields

#: The groups of passages that each kind of test looks at, the cheap ones first.
SCOPES = {
    "text": ("body", "summary", "attached_bodies", "names", "html", "documents"),
    "attachment": ("names",),
    "from": ("authors",),
    "to": ("addressees",),
    "subject": ("subject",),
}
#: In these scopes, what an inner message holds, the one around it holds too.
_INHERITED = ("text", "attachment")


class Has:
    """The condition that a pattern is in one of the `SCOPES` of a message."""

    def __init__(self, scope: str, pattern: Pattern) -> None:
        self.scope, self.pattern = scope, pattern

    def __call__(self, candidate: Candidate) -> bool:
        return any(each.meets(self._holds_itself) for each in self._messages(candidate))

    def passages(self, candidate: Candidate) -> Iterator[Passage]:
        for each in self._messages(candidate):
            yield from self._own_passages(each)

    def _messages(self, candidate: Candidate) -> Iterator[Candidate]:
        return candidate.with_inner() if self.scope in _INHERITED else iter([candidate])

    def _own_passages(self, candidate: Candidate) -> Iterator[Passage]:
        return candidate.passages(*SCOPES[self.scope])

    def _holds_itself(self, candidate: Candidate) -> bool:
        passages = self._own_passages(candidate)
        return any(self.pattern.is_in(text, candidate.file.fold) for _, text in passages)


class HasHeader(Has):
    """The condition that a pattern is in a transport header's field, decoded or as it stands."""

    def __init__(self, name: str, pattern: Pattern) -> None:
        super().__init__("header", pattern)
        self._key = name.lower()

    def _own_passages(self, candidate: Candidate) -> Iterator[Passage]:
        for part, text in candidate.passages("header"):
            for field in fields.Header(text):
                if field.key == self._key:
                    for value in dict.fromkeys((charsets.decode_words(field.value), field.value)):
                        yield Passage(f"{part}/{field.name}", value)


class AllOf:
    """The condition that one message meets each of several others."""

    def __init__(self, parts: Sequence[Condition]) -> None:
        self.parts = parts

    def __call__(self, candidate: Candidate) -> bool:
        return all(part(candidate) for part in self.parts)


class AnyOf:
    """The condition that a message meets at least one of several others."""

    def __init__(self, parts: Sequence[Condition]) -> None:
        self.parts = parts

    def __call__(self, candidate: Candidate) -> bool:
        return any(part(candidate) for part in self.parts)


class Not:
    """The condition that no message of the file meets another, which so never finds the file.

    Otherwise `NOT secret` would find a secret message for the harmless one that is attached to it.
    """

    def __init__(self, part: Condition) -> None:
        self.part = part

    def __call__(self, candidate: Candidate) -> bool:
        return not candidate.file.top.meets(self._holds_in_file)

    def _holds_in_file(self, top: Candidate) -> bool:
        return any(map(self.part, top.with_inner()))


def leaves(condition: Condition) -> Iterator[Condition]:
    """Yield the conditions that AND and OR join. A `Not` is one of them, and is not entered."""
    if isinstance(condition, AllOf | AnyOf):
        for part in condition.parts:
            yield from leaves(part)
    else:
        yield condition
