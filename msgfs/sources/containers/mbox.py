"""An mbox as a container of messages."""

import re
from typing import NamedTuple

from msgfs.mime import charsets, dates, mbox
from msgfs.msg import mail_state
from msgfs.msg.mail_state import State
from msgfs.msg.message import Message
from msgfs.sources.containers.base import Container, Entry, EntryKind, message_name
from msgfs.storage.blob import Blob, Extents
from msgfs.view.item import Options

#: The fields that `convert --to mbox` puts before a mail.
_OWN_FIELDS = re.compile(
    rb"(?:(?:Status|X-Status|X-Keywords|X-Mozilla-Status):.*\n)*"
    rb"X-Msgfs-State:.*\n(?:X-Msgfs-Version:.*\n)?"
)
_OWN_FIELDS_SIZE = 1 << 10


class MboxPosition(NamedTuple):
    """Which message of an mbox this is, counting from 1, and where it lies."""

    number: int
    start: int
    stop: int


class Mbox(Container):
    """The messages of an mbox, which is read through when it is first listed."""

    def __init__(self, data: Blob, damage: str = "") -> None:
        """`damage` says why `data` may be only the start of the mbox."""
        self._data, self._damage = data, damage
        self._entries: list[Entry] | None = None

    def entries(self) -> list[Entry]:
        if self._entries is None:
            spans = enumerate(mbox.spans(self._data), 1)
            self._entries = [self._entry(MboxPosition(number, *span)) for number, span in spans]
        return self._entries

    def problems(self) -> list[str]:
        if len(self._data) and not self.entries():
            return ["it is no longer an mbox: it starts with no From line"]
        return [self._damage] if self._damage else []

    def mail(self, entry: Entry) -> Blob:
        data = mbox.read(self._data, entry.location.start, entry.location.stop)
        own = _OWN_FIELDS.match(data[:_OWN_FIELDS_SIZE])
        return Extents(data, [(own.end(), len(data) - own.end())]) if own else data

    def message(self, entry: Entry, options: Options) -> Message:
        from msgfs.importers import mail  # It is slow to load, and a listing needs none of it.

        _, start, stop = entry.location
        data, line = mbox.read(self._data, start, stop), mbox.from_line(self._data, start)
        # Mail in an mbox is unread unless it says otherwise.
        message, notes = mail.build(data, options.codepage, State(0), delivered=mbox.date_of(line))
        message.file.import_notes = notes
        return message

    def _entry(self, position: MboxPosition) -> Entry:
        number, start, stop = position
        header = mbox.header(self._data, start)
        subject = charsets.decode_words(header.field("subject"))
        day = dates.parse(header.field("date")) or mbox.date_of(mbox.from_line(self._data, start))
        hidden_as = ""
        if number == 1 and header.field("x-imap"):
            hidden_as = "the record that Dovecot or another IMAP server keeps in an mbox"
        elif mail_state.is_expunged(header.field):
            hidden_as = "deleted in Thunderbird; give its path to have it"
        name = message_name(day, subject, number)
        return Entry(name, EntryKind.MESSAGE, position, stop - start, hidden_as)
