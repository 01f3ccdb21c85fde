"""The test `--conversation`: whether two messages belong to one thread.

Outlook marks a thread with a GUID in the conversation index (MS-OXOMSG 2.2.1.3), and other programs
with the ids of the messages that went before (RFC 5322 3.6.4). Either is proof. The topic decides
only where neither can tell, since unrelated mail often has the same subject.
"""

import binascii
import re
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from msgfs.commands.find.candidate import Candidate, Condition
from msgfs.errors import InvalidValueError
from msgfs.folding import fold
from msgfs.msg import transport
from msgfs.msg.message import Message

_GUID_IN_INDEX = slice(6, 22)
_GUID_SIZE = 16
#: A prefix such as `RE: ` or `AW: ` has up to three letters (MS-OXCMSG 2.2.1.9).
_PREFIXES = re.compile(r"\A(?:\s*[^\W\d_]{1,3}(?:\[\d+\])? ?[:：])+")


class _Marks(NamedTuple):
    """What one message says about the thread that it is in."""

    guid: bytes | None
    #: The Message-IDs of the messages that it answers, the earliest first, and then its own.
    ids: list[str]
    #: Whether the ids can rule a thread out: it is no reply, or it says what it answers.
    are_ids_complete: bool
    topic: str


def condition(message: Message, path: str) -> Condition:
    marks = _marks(message)
    if not (marks.guid or marks.ids or marks.topic):
        raise InvalidValueError(f"{path}: it has no conversation index, message id or subject")
    return partial(_is_in_thread, marks)


def thread_of(message: Message) -> str:
    """Name a message's thread by its GUID, else by its first message's id, else by its topic."""
    guid, ids, _, topic = _marks(message)
    return guid.hex() if guid else f"<{ids[0]}>" if ids else topic


def _is_in_thread(wanted: _Marks, candidate: Candidate) -> bool:
    found = _marks(candidate.message)
    if (wanted.guid and found.guid == wanted.guid) or not set(wanted.ids).isdisjoint(found.ids):
        return True
    if (wanted.guid and found.guid) or (wanted.are_ids_complete and found.are_ids_complete):
        return False
    return bool(wanted.topic) and found.topic == wanted.topic


def _marks(message: Message) -> _Marks:
    header = transport.Header(message)

    def ids(name: str, key: str) -> list[str]:
        texts = (message.value(name) or "").strip(), header.field(key)
        return [each for t in texts for each in re.findall(r"<([^<>\s]+)>", t) or _bare_ids(t)]

    own = ids("PidTagInternetMessageId", "message-id")
    earlier = ids("PidTagInternetReferences", "references")
    earlier += ids("PidTagInReplyToId", "in-reply-to")
    is_reply = _PREFIXES.match(message.subject) is not None
    topic = _PREFIXES.sub("", message.value("PidTagConversationTopic") or message.subject)
    return _Marks(
        _guid(message, header.field("thread-index")),
        earlier + own,
        bool(earlier or (own and not is_reply)),
        " ".join(fold(topic).split()),
    )


def _bare_ids(text: str) -> list[str]:
    return [word for word in text.split() if "@" in word]


def _guid(message: Message, thread_index: str) -> bytes | None:
    index = message.value("PidTagConversationIndex") or b""
    if not index:
        with suppress(ValueError):
            index = binascii.a2b_base64(thread_index)
    guid = bytes(index[_GUID_IN_INDEX])
    return guid if len(guid) == _GUID_SIZE and any(guid) else None
