"""Redacting EntryIDs and other binary values of a known structure, which stay valid.

The strings are changed in the XML form of the value, whose codec then works out lengths, counts
and padding anew.
"""

import re
from functools import partial

from msgfs.commands.redact.replacing import text
from msgfs.commands.redact.replacing.edits import rewritten
from msgfs.commands.redact.replacing.matching import Matcher
from msgfs.errors import MsgfsError
from msgfs.mapi import codepages
from msgfs.structures import Codec
from msgfs.xml import xmltext

#: The address types that programs know, at the start of a string.
ADDRESS_TYPE = re.compile(r"^(?:smtp|ex|fax|x400|mapipdl)(?=[:\0]|$)", re.IGNORECASE)


def redacted(data: bytes, codec: Codec, codepage: int, matcher: Matcher) -> bytes:
    """The same bytes if they are not such a structure, or the result would not be one."""
    propose = partial(text.propose, matcher=matcher.for_addresses())
    count = len(matcher.matches)
    readings = (
        codepages.decode(data, codepage),
        *(data[offset:].decode("utf-16-le", "replace") for offset in (0, 1)),
    )
    has_match = any(any(propose(reading)) for reading in readings)
    del matcher.matches[count:]
    if not has_match:
        return data
    try:
        root = xmltext.parse(codec.to_xml(data, codepage))
        for element in root.walk():
            old = element.text
            is_narrow = (codepages.encode(old, codepage) or b"\0" * (len(data) + 1)) in data
            # The XML also has numbers, dates and names of flags, which are not stored as text.
            if old.strip() and (is_narrow or old.encode("utf-16-le", "replace") in data):
                new = old if ADDRESS_TYPE.fullmatch(old) else rewritten(old, propose)
                element.text = _narrowed(new, codepage) if is_narrow else new
        result = codec.from_xml(xmltext.render(root), codepage)
    except MsgfsError:
        return data
    return result if isinstance(result, bytes) else data


def _narrowed(new: str, codepage: int) -> str:
    return "".join(letter if codepages.encode(letter, codepage) else "X" for letter in new)
