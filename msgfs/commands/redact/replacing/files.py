"""Redacting the content of an attachment, where its format can be changed without damage."""

import re
from collections.abc import Callable
from functools import partial

from msgfs.commands.redact.formats import FileType, format_of
from msgfs.commands.redact.replacing import encoded, mail, markup, rtf, text
from msgfs.commands.redact.replacing.matching import Matcher
from msgfs.html import pages
from msgfs.mapi import codepages

#: Files within files, and parts of mail within parts.
_MOST_DEPTH = 40
_MARKUP = re.compile(rb"[^\w<]*+<(?:\?xml|!doctype|html|.*?</\w)", re.IGNORECASE | re.DOTALL)


class Files:
    """Redacts files of any format. `in_message` does it for a .msg file at some depth."""

    def __init__(self, matcher: Matcher, in_message: Callable[[bytes, int], bytes]) -> None:
        self._matcher = matcher
        self._in_message = in_message

    def redacted(
        self, codec: str, depth: int, data: bytes, media_type: str = "", charset: str = ""
    ) -> bytes:
        """`codec` is that of the message, for text that names none."""
        if depth > _MOST_DEPTH:
            return data
        kind = FileType.MAIL if media_type.startswith("message/") else format_of(data)
        if kind is FileType.MAIL:
            return mail.redacted(data, self._matcher, partial(self.redacted, codec, depth + 1))
        if kind is FileType.COMPOUND:
            return self._in_message(data, depth + 1)
        if kind is FileType.RTF:
            return encoded.in_codec(data, rtf.propose, self._matcher, "latin-1")
        if kind is not FileType.TEXT:
            return data
        is_markup = media_type == "text/html" or _MARKUP.match(data[:8192].replace(b"\0", b""))
        named = "utf-7" if charset.lower() == "utf-7" else codepages.codec_for_label(charset)
        codecs = filter(None, (named, pages.declared_codec(data) if is_markup else None, codec))
        propose = markup.propose if is_markup else text.propose
        return encoded.redacted(data, propose, self._matcher, *codecs)
