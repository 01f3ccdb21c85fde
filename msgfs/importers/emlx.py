"""A message from an .emlx file of Apple Mail: a line with a length, the mail, and a plist."""

import plistlib
import re
from xml.parsers.expat import ExpatError

from msgfs.importers import mail
from msgfs.msg.mail_state import State
from msgfs.msg.message import Message
from msgfs.storage.blob import Blob

_LONGEST_LINE, _LARGEST_PLIST = 64, 1 << 20
#: The bits of the plist's `flags`.
_STATES = {0x01: State.READ, 0x04: State.ANSWERED, 0x10: State.FLAGGED, 0x40: State.DRAFT}
#: A part with this field has its content in a file of its own, in a folder `Attachments`.
_DETACHED_PART = re.compile(
    rb"(?im)^X-Apple-Content-Length:.*\n(?:\S.*\n|[ \t].*\n)*+(?:\r?\n)++--"
)


def read(data: Blob, codepage: int | None) -> Message:
    """The file must start with its length line."""
    start = data[:_LONGEST_LINE].index(b"\n") + 1
    stop = start + int(data[:start])
    content = data[start:stop]
    state = _state(data[stop : stop + _LARGEST_PLIST])
    message, notes = mail.build(content, codepage, state, trust_fields=False)
    message.file.import_notes = notes
    if stop > len(data):
        message.file.import_damage.append(f"it is cut short: {stop - len(data)} bytes are missing")
    if detached := len(_DETACHED_PART.findall(content)):
        message.file.import_damage.append(
            f"Apple Mail keeps {detached} of its attachments apart, in the folder Attachments"
        )
    return message


def _state(plist: bytes) -> State:
    try:
        flags = int(plistlib.loads(plist.strip())["flags"])
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, ExpatError):
        return State.READ
    return State(sum(state.value for bit, state in _STATES.items() if flags & bit))
