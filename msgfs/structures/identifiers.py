"""What ties messages together: global object ids (MS-OXOCAL), conversation indexes (MS-OXOMSG)."""

import re
from decimal import Decimal
from typing import NamedTuple

from msgfs.errors import InvalidValueError
from msgfs.mapi import types
from msgfs.mapi.times import format_time, parse_time
from msgfs.structures.dates import month
from msgfs.structures.language import (
    GUID,
    TRAILING,
    Array,
    Const,
    Context,
    Hex,
    Leaf,
    Marker,
    Nested,
    Number,
    Record,
    Scalar,
    Structure,
    Switch,
    reserved,
)

_FOREIGN = b"vCal-Uid\1\0\0\0"
_TICKS_A_SECOND = 10**7
_FINE, _COARSE = 18, 23


class GlobalObjectId(Record):
    """The id that all messages of one meeting share. Only that of an exception has a date."""

    class_id = Const(bytes.fromhex("040000008200e00074c5b7101a82e008"))
    year = Number(2, order="big")
    month = month(1)
    day = Number(1, range(32))
    creation_time = Scalar(types.TIME)
    reserved = reserved(8)
    data = Hex(prefix=4)
    trailing = TRAILING

    @property
    def foreign_uid(self) -> str | None:
        """The iCalendar UID of a meeting that came from another program."""
        uid = self.data.removeprefix(_FOREIGN).rstrip(b"\0").decode("utf-8", "replace")
        return uid if self.data.startswith(_FOREIGN) else None

    def remark(self, context: Context) -> str:
        return f"UID {self.foreign_uid}" if self.foreign_uid else ""


class _CutTime(Leaf[int]):
    """The first bytes of a big-endian FILETIME. A typed time is rounded down to fit."""

    def __init__(self, size: int) -> None:
        self._size = size

    def read(self, context: Context) -> int:
        return int.from_bytes(context.next(self._size).ljust(8, b"\0"))

    def write(self, value: int, context: Context) -> bytes:
        return value.to_bytes(8)[: self._size]

    def format(self, value: int) -> str:
        return format_time(value)

    def parse(self, text: str) -> int:
        return parse_time(text)


class Delay(NamedTuple):
    """How long after the earlier message of its conversation a response was written."""

    ticks: int
    #: Counted in steps of 0.84 seconds, not 0.026, which reach 57 years instead of 1.8.
    coarse: bool


class _Delay(Leaf[Delay]):
    """The bytes and the text of a `Delay`."""

    def read(self, context: Context) -> Delay:
        coarse, steps = divmod(int.from_bytes(context.next(4)), 1 << 31)
        return Delay(steps << (_COARSE if coarse else _FINE), bool(coarse))

    def write(self, value: Delay, context: Context) -> bytes:
        coarse = value.coarse or value.ticks >> _FINE + 31 > 0
        steps = value.ticks >> (_COARSE if coarse else _FINE)
        if steps >> 31:
            raise InvalidValueError("a delay has at most 57 years")
        return (coarse << 31 | steps).to_bytes(4)

    def format(self, value: Delay) -> str:
        seconds = Decimal(value.ticks) / _TICKS_A_SECOND
        return f"{seconds:f} s{' coarse' * value.coarse}"

    def parse(self, text: str) -> Delay:
        match = re.fullmatch(r"([0-9]{1,12}(?:\.[0-9]{1,12})?)\s*s?(\s+coarse)?", text.lower())
        if not match:
            raise InvalidValueError(f"{text[:60]!r} is not a number of seconds such as 90.5 s")
        return Delay(int(Decimal(match[1]) * _TICKS_A_SECOND), bool(match[2]))


class ResponseLevel(Record, xml_tag="Response"):
    """The five bytes that each reply or forward adds to a conversation index."""

    delay = _Delay()
    random = Hex(1)


_SIX_BYTES, _FIVE_BYTES = _CutTime(6), _CutTime(5)


class ConversationIndex(Record):
    """The place of a message in its conversation: the start, and each response since."""

    #: Outlook starts with six bytes of the time. Exchange puts a 1 before five of them.
    short_time = Marker(b"\1\1").default(False)
    time = Switch(lambda context: _FIVE_BYTES if context.fields["short_time"] else _SIX_BYTES)
    guid = GUID
    responses = Array(None, Nested(ResponseLevel), "Response").inline()


GLOBAL_OBJECT_ID = Structure(GlobalObjectId)
CONVERSATION_INDEX = Structure(ConversationIndex)
