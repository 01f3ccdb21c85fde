"""Values that were cut or computed from a text, and give part of it away without matching it."""

import os
import re
import zlib
from collections.abc import Collection

from msgfs.commands.redact.replacing.matching import Matcher
from msgfs.commands.redact.spellings import is_whole
from msgfs.commands.redact.terms import Terms
from msgfs.msg.attachment import Attachment
from msgfs.msg.bag import StoredBag

_SUBJECT, _PREFIX, _NORMALIZED = "PidTagSubject", "PidTagSubjectPrefix", "PidTagNormalizedSubject"
_PREVIEW = "0x3FD9001F"
_MEMBERS = "PidLidDistributionListMembers"
_BODIES = {"PidTagBody", "PidTagHtml", "PidTagBodyHtml", "PidTagRtfCompressed"}
#: The start of the old body without its blanks, and checksums and counts of it.
_OF_THE_BODY = (
    *("PidTagRtfSyncBodyTag", "PidTagRtfSyncBodyCrc", "PidTagRtfSyncBodyCount"),
    *("PidTagRtfSyncPrefixCount", "PidTagRtfSyncTrailingCount", "PidTagBodyCrc"),
)
_LONG_NAME = "PidTagAttachLongFilename"
_FILE_NAMES = {_LONG_NAME, "PidTagAttachFilename", "PidTagDisplayName"}
_SHORTEST_REMNANT = 3


def clear(bag: StoredBag, changed: Collection[str], terms: Terms) -> list[str]:
    """Change what follows from the properties in `changed`, and give the names of that."""
    cleared = []
    if not _BODIES.isdisjoint(changed):
        cleared += _dropped(bag, *_OF_THE_BODY)
        cleared += _set(bag, _PREVIEW, without_cut_text(bag.value(_PREVIEW) or "", terms))
    if _SUBJECT in changed:
        cleared += _without_split_text(bag, terms)
    if isinstance(bag, Attachment) and not _FILE_NAMES.isdisjoint(changed):
        # The icon has the file's name drawn into it.
        cleared += _dropped(bag, "PidTagAttachRendering")
    if _LONG_NAME in changed:
        long_name = bag.value(_LONG_NAME) or ""
        for name in ("PidTagAttachFilename", "PidTagAttachPathname"):
            if (bag.value(name) or "").lower() not in ("", long_name.lower()):
                cleared += _set(bag, name, _short_name(long_name))
    if _MEMBERS in changed:
        members = b"".join(bag.value(_MEMBERS) or ())
        # A CRC-32 without the inversions at its start and end (MS-OXOCNTC 3.1.5.11).
        checksum = (zlib.crc32(members, 0xFFFFFFFF) ^ 0xFFFFFFFF).to_bytes(4)
        cleared += _set(
            bag, "PidLidDistributionListChecksum", int.from_bytes(checksum, signed=True)
        )
    return cleared


def _dropped(bag: StoredBag, *names: str) -> list[str]:
    present = [name for name in names if name in bag]
    bag.drop(*present)
    return present


def _set(bag: StoredBag, name: str, value: str | int) -> list[str]:
    if bag.value(name) in (None, value):
        return []
    bag.set_value(name, value)
    return [name]


def _without_split_text(bag: StoredBag, terms: Terms) -> list[str]:
    """A text such as `Re: merger` is in neither part of the subject, but in both together."""
    prefix, rest = bag.value(_PREFIX) or "", bag.value(_NORMALIZED) or ""
    if not any(each.start < len(prefix) < each.end for each in Matcher(terms).spans(prefix + rest)):
        return []
    copies = [name for name in (_NORMALIZED, "PidTagConversationTopic") if bag.value(name) == rest]
    cleared = [each for name in copies for each in _set(bag, name, bag.value(_SUBJECT) or "")]
    return cleared + _set(bag, _PREFIX, "")


def without_cut_text(preview: str, terms: Terms) -> str:
    """Redact the end of a preview or a name, which may stop in the middle of a text."""
    end = len(preview.rstrip(". …\r\n"))
    texts = [(text, term) for term in terms.each for text in (*term.spellings, *term.name_words)]
    longest = max((len(text) for text, _ in texts), default=0)
    for start in range(max(end - longest, 0), end - _SHORTEST_REMNANT + 1):
        for text, term in texts:
            is_start = not term.whole_words or is_whole(preview, start, end)
            if is_start and text.casefold().startswith(preview[start:end].casefold()):
                return preview[:start] + (term.new or "") + preview[end:]
    return preview


def _short_name(name: str) -> str:
    """A name of eight and three characters, as MS-DOS has them."""
    stem, extension = (re.sub("[^0-9A-Za-z_-]", "", part) for part in os.path.splitext(name))
    return f"{stem[:6]}~1.{extension[:3]}".upper().rstrip(".")
