"""Redacting the bytes of one property value, in the way that its type and its name call for."""

import re
from functools import partial

from msgfs import structures as known
from msgfs.commands.redact.formats import FileType, format_of
from msgfs.commands.redact.replacing import binary, encoded, headers, markup, rtf, structures, text
from msgfs.commands.redact.replacing.edits import Proposals
from msgfs.commands.redact.replacing.files import Files
from msgfs.commands.redact.replacing.matching import Matcher
from msgfs.errors import FormatError
from msgfs.html import pages
from msgfs.mapi import codepages, types
from msgfs.rtf import compression

#: The words in a string by which programs tell what kind of thing they have before them.
_KEYWORDS = {
    "MessageClass": re.compile(
        r"(?<![^.])(?:ipm|report|note|smime|multipartsigned|schedule|meeting|request|resp|pos|neg"
        r"|tent|canceled|appointment|contact|distlist|task\w*|activity|post|stickynote|ndr|dr"
        r"|ipnn?rn|configuration|ole|class)(?![^.\0])",
        re.IGNORECASE,
    ),
    "AddressType": structures.ADDRESS_TYPE,
    "MimeTag": re.compile(r"^[\w.+-]+/[\w.+-]+"),
}
_OF_ADDRESSES = re.compile(r"(?:Email|Smtp)Address$|(?:Message|InReplyTo)Id$|InternetReferences$")
_ASCII_TEXT = re.compile(rb"[\t\r\n -~]*+\0?|(?:[\t\r\n -~]\0)*+(?:\0\0)?")
_SEARCH_KEY = re.compile(rb"[0-9A-Z]+:[^\0]*\0?")


class Values:
    """Redacts the values of one message and of its recipients and attachments."""

    def __init__(
        self, matcher: Matcher, files: Files, depth: int, codepage: int, html_page: int | None
    ) -> None:
        self._matcher = matcher
        self._codepage = codepage
        self.codec = codepages.codec(codepage) or "cp1252"
        self._html_codec = codepages.codec(html_page or 0)
        self.in_file = partial(files.redacted, self.codec, depth)

    def redacted(self, name: str, code: int, data: bytes) -> bytes:
        """`code` is the type of one value, also where the property is a list."""
        if name in ("PidTagHtml", "PidTagBodyHtml") and code != types.STRING:
            codecs = filter(None, (self._html_codec, pages.declared_codec(data), self.codec))
            return encoded.redacted(data, markup.propose, self._matcher, *codecs)
        matcher = self._matcher.for_addresses() if _OF_ADDRESSES.search(name) else self._matcher
        if code == types.STRING:
            return encoded.in_codec(data, _proposer(name), matcher, "utf-16-le")
        if code == types.STRING8:
            return encoded.redacted(data, _proposer(name), matcher, self.codec)
        if name == "PidTagRtfCompressed":
            return self._compressed_rtf(data)
        if code in (types.BINARY, types.SERVER_ID, types.RESTRICTION, types.RULE_ACTION):
            return self._binary(name, code, data)
        return data

    def overwritten(self, data: bytes) -> bytes:
        is_text = _ASCII_TEXT.fullmatch(data) is not None
        return binary.overwritten(data, self._matcher, self.codec, is_text=is_text)

    def _binary(self, name: str, code: int, data: bytes) -> bytes:
        matcher = self._matcher
        if name.endswith("SearchKey"):
            matcher = matcher.for_addresses(upper=True)
            if _SEARCH_KEY.fullmatch(data):
                return encoded.redacted(data, _proposer("AddressType"), matcher, self.codec)
        codec = known.codec_for(name, code)
        # Other text may have its length stored before it, so it has to keep that length.
        is_xml = data[:16].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff").startswith(b"<?xml")
        if codec is None and (is_xml or format_of(data) not in (FileType.TEXT, FileType.UNKNOWN)):
            return self.in_file(data)
        # Record keys, and the items of some lists, are EntryIDs too.
        if codec := codec or known.codec_for("PidTagEntryId", code):
            data = structures.redacted(data, codec, self._codepage, matcher)
        return self.overwritten(data)

    def _compressed_rtf(self, stored: bytes) -> bytes:
        try:
            old = compression.decompress(stored)
        except FormatError:
            return stored
        new = encoded.in_codec(old, rtf.propose, self._matcher, "latin-1")
        # What follows the end of the compressed data is padding, which may hold anything.
        padding = stored[4 + int.from_bytes(stored[:4], "little") :]
        is_same = new == old and self.overwritten(padding) == padding
        return stored if is_same else compression.compress(new)


def _proposer(name: str) -> encoded.Proposer:
    if name == "PidTagTransportMessageHeaders":
        return headers.propose
    for ending, keywords in _KEYWORDS.items():
        if name.endswith(ending):
            return partial(_beside_keywords, keywords)
    return _by_content if name != "PidTagBodyHtml" else markup.propose


def _by_content(value: str, matcher: Matcher) -> Proposals:
    is_markup = value.startswith(("<?xml", "<html"))
    return (markup.propose if is_markup else text.propose)(value, matcher)


def _beside_keywords(keywords: re.Pattern[str], value: str, matcher: Matcher) -> Proposals:
    return text.propose(text.masked(value, keywords), matcher)
