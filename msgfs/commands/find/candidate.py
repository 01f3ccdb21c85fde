"""A message as the conditions of a search see it, whether from its file or from an index."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

from msgfs.commands.find.passages import GROUPS, Gap, Passage, Passages
from msgfs.commands.sources import Source
from msgfs.contents.walk import Contents
from msgfs.documents.obstacles import described
from msgfs.errors import AccessError, FormatError
from msgfs.folding import fold
from msgfs.lazy import lazy
from msgfs.mapi import types
from msgfs.mapi.bag import Property
from msgfs.msg import envelope, message_file
from msgfs.msg.message import Message
from msgfs.sources.containers.base import EntryKind
from msgfs.storage.blob import Blob
from msgfs.storage.spool import spooled
from msgfs.view.item import Options

#: All that `Candidate.record` gives, as JSON holds it.
Record = dict[str, Any]


class SearchedFile:
    """One source while it is searched. With a `record`, it is opened only for what that lacks."""

    def __init__(
        self, source: Source, options: Options, in_attachments: bool, record: Record | None = None
    ) -> None:
        self.source, self.options, self.in_attachments = source, options, in_attachments
        self.top = Candidate(self, self._open, record)
        #: The gaps that conditions have met, in their order.
        self.gaps: dict[Gap, None] = {}
        #: A query of many words folds each text only once.
        self.fold = cache(fold)

    @lazy
    def data(self) -> Blob:
        """The file's bytes; for a message of a mailbox, those of the .msg file that it makes."""
        if self.source.member.entry.kind is EntryKind.MESSAGE:
            return spooled(message_file.generate(self.top.message))
        return self.source.member.blob()

    @lazy
    def size(self) -> int:
        if self.source.member.entry.kind is EntryKind.MESSAGE:
            return message_file.size(self.top.message, {})
        return len(self.data)

    @contextmanager
    def recording_faults(self) -> Iterator[None]:
        """Note a failure to read one value, and go on with the others."""
        try:
            yield
        except (FormatError, AccessError) as error:
            self.gaps[Gap("", *described(error), is_fault=True)] = None

    def _open(self) -> Contents:
        return Contents(self.source.message(self.options), open_archives=self.in_attachments)


class Candidate:
    """One message of a file: the file's own, or one within it. Each part is read when needed."""

    def __init__(
        self, file: SearchedFile, open_contents: Callable[[], Contents], record: Record | None
    ) -> None:
        self.file = file
        self._open_contents, self._record = open_contents, record
        self._groups: dict[str, list[Passage | Gap]] = {}
        self._answers: dict[Condition, bool] = {}

    @property
    def contents(self) -> Contents:
        return self._passages.contents

    @property
    def message(self) -> Message:
        return self.contents.message

    @lazy
    def date(self) -> int | None:
        return self._record["date"] if self._record else envelope.date(self.message)

    @lazy
    def message_class(self) -> str:
        return self._record["class"] if self._record else self.message.message_class

    def passages(self, *groups: str) -> Iterator[Passage]:
        """Yield the passages of some `GROUPS`, and note in the file each gap on the way."""
        for name in groups:
            for each in self.group(name):
                if type(each) is Passage:
                    yield each
                elif isinstance(each, Gap):
                    self.file.gaps[each] = None

    def group(self, name: str) -> list[Passage | Gap]:
        if name not in self._groups:
            if self._record:
                saved = self._record.get(name, ())
                found = [Passage(*each) if len(each) == 2 else Gap(*each) for each in saved]
            else:
                found = list(GROUPS[name](self._passages))
            self._groups[name] = found
        return self._groups[name]

    def property_values(self, name: str, *, in_parts: bool) -> Iterator[tuple[Property, list[Any]]]:
        """Yield the message's property; or else, if `in_parts`, each recipient's and file's."""
        message = self.message
        is_own = not in_parts or name in message
        for bag in [message] if is_own else [*message.recipients, *message.attachments]:
            if prop := bag.find_property(name):
                with self.file.recording_faults():
                    bag.check_readable(prop)
                    value: Any = bag.read_value(prop)
                    yield prop, value if prop.type in types.MULTIPLES else [value]

    def note_gaps(self, group: str) -> None:
        self.file.gaps.update((each, None) for each in self.group(group) if isinstance(each, Gap))

    def meets(self, condition: "Condition") -> bool:
        """Evaluate a condition once, and keep the answer for the enclosing messages."""
        if condition not in self._answers:
            self._answers[condition] = condition(self)
        return self._answers[condition]

    def with_inner(self) -> Iterator["Candidate"]:
        """Yield this message, and then all within it at any depth."""
        pending = [self]
        for candidate in pending:
            yield candidate
            candidate.note_gaps("attachment_damage")
            pending += candidate.inner

    @lazy
    def inner(self) -> list["Candidate"]:
        records = self._record["inner"] if self._record else [None] * len(self._passages.inner)
        return [
            Candidate(self.file, partial(self._inner_contents, position), record)
            for position, record in enumerate(records)
        ]

    def record(self) -> Record:
        """Read all that an index keeps of this message and of those within it."""
        return {
            "date": self.date,
            "class": self.message_class,
            "inner": [each.record() for each in self.inner],
            **{name: group for name in GROUPS if (group := self.group(name))},
        }

    @lazy
    def _passages(self) -> Passages:
        return Passages(self._open_contents(), self.file.options.resolve, self.file.in_attachments)

    def _inner_contents(self, position: int) -> Contents:
        return self._passages.inner[position]


#: Tells whether a message is one of those that are looked for. It is pickled for workers.
Condition = Callable[[Candidate], bool]
