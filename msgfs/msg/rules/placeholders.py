"""The places of attachments in an RTF body (MS-OXRTFEX 2.2.3.4).

A reader pairs each `\\objattph` in the RTF with the next attachment that has a rendering position,
and ignores them all unless their numbers are equal. So an attachment and its placeholder go
together. The character after a placeholder stays, which keeps the other positions right, and a new
attachment has neither a position nor a placeholder.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from msgfs.cfb.tree import Stream
from msgfs.errors import AccessError, FormatError
from msgfs.msg import bodies
from msgfs.msg.interface import BaseAttachment, BaseMessage
from msgfs.rtf import compression

_POSITION, _HIDDEN = "PidTagRenderingPosition", "PidTagAttachmentHidden"
_NOT_RENDERED = -1
#: An escaped backslash and binary data are matched only to be passed over.
_TOKEN = re.compile(rb"\\(?:\\|bin(?P<size>\d{1,10}) ?|(?P<placeholder>objattph)(?![a-zA-Z]) ?)")


class Placeholders:
    """Keeps the placeholders of one message in step with its attachments."""

    def __init__(self, message: BaseMessage) -> None:
        self._message = message
        #: The stream of RTF that the following describe.
        self._stream: Stream | None = None
        #: The RTF, cut so that every second piece is a placeholder.
        self._pieces: list[bytes] = []
        #: The piece of each attachment. It is empty where they do not pair up.
        self._indexes: dict[BaseAttachment, int] = {}

    @contextmanager
    def removing(self, attachment: BaseAttachment) -> Iterator[None]:
        """Take out the placeholder of an attachment. The RTF is compressed only when it is read."""
        index = self._paired().pop(attachment, None) if _is_rendered(attachment) else None
        yield
        if index is not None and (tag := self._message.stored_tag(bodies.RTF)):
            pieces, store = self._pieces, self._message.store
            pieces[index] = b"{}"  # It ends a control word that comes before it.
            store.write_later(tag, lambda: compression.compress(b"".join(pieces)))
            self._stream = store.stream(tag)

    @contextmanager
    def following_body(self) -> Iterator[None]:
        """Take the positions away if an edit of the body takes all placeholders away."""
        has_positions = any(map(_is_rendered, self._message.attachments))
        paired = list(self._paired()) if has_positions else []
        yield
        if paired and len(_cut(_rtf(self._message))) == 1:
            for attachment in paired:
                if _POSITION not in attachment.pinned:
                    attachment.set_value(_POSITION, _NOT_RENDERED)

    def attachment_edited(self, names: set[str]) -> None:
        if _POSITION in names or _HIDDEN in names:
            self._stream = None

    def _paired(self) -> dict[BaseAttachment, int]:
        message = self._message
        tag = message.stored_tag(bodies.RTF)
        stream = None if tag is None else message.store.stream(tag)
        if stream is None:
            return {}
        if stream is not self._stream:
            self._stream, self._pieces = stream, _cut(_rtf(message))
            indexes, rendered = range(1, len(self._pieces), 2), _rendered(message)
            is_paired = len(indexes) == len(rendered)
            self._indexes = dict(zip(rendered, indexes, strict=True)) if is_paired else {}
        return self._indexes


def contradictions(message: BaseMessage) -> list[str]:
    # Outlook leaves placeholders for hidden pictures in RTF that only carries HTML.
    if not message.body_forms.has_rtf or message.body_forms.encapsulated:
        return []
    places, rendered = len(_cut(_rtf(message))) // 2, len(_rendered(message))
    if places in (0, rendered):
        return []
    return [f"the RTF has places for {places} attachments, but {rendered} have a {_POSITION}"]


def _is_rendered(attachment: BaseAttachment) -> bool:
    has_position = attachment.value(_POSITION) not in (None, _NOT_RENDERED)
    return has_position and not attachment.value(_HIDDEN)


def _rendered(message: BaseMessage) -> list[BaseAttachment]:
    rendered = filter(_is_rendered, message.attachments)
    return sorted(rendered, key=lambda each: each.value(_POSITION) & 0xFFFFFFFF)


def _rtf(message: BaseMessage) -> bytes:
    """Return the RTF, or nothing if it is damaged: it is then never written anew."""
    try:
        is_damaged = compression.faults(message.value(bodies.RTF) or b"")
        return b"" if is_damaged else message.body_forms.rtf or b""
    except (FormatError, AccessError):
        return b""


def _cut(rtf: bytes) -> list[bytes]:
    pieces, start, position = [], 0, 0
    while token := _TOKEN.search(rtf, position):
        position = token.end() + int(token["size"] or 0)
        if token["placeholder"]:
            pieces += [rtf[start : token.start()], token[0]]
            start = position
    return [*pieces, rtf[start:]]
