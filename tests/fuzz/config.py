"""Configuration documents. The first byte chooses a sample, and whether the rest is typed into
its document or stored in its property."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from msgfs.errors import InvalidValueError
from msgfs.msg.library import from_bytes
from msgfs.samples.config import SAMPLES, build
from msgfs.view.config import directory

_STORED_IN = {
    "calendar-options": "PidTagRoamingDictionary",
    **dict.fromkeys(("working-hours", "categories", "feeds"), "PidTagRoamingXmlStream"),
    "exchange-categories": "PidTagRoamingXmlStream",
    "autocomplete": "PidTagRoamingBinary",
    "outlook-view": "0x683C0102",
    "view": "PidTagViewDescriptorBinary",
    "folder-flags": "PidTagExtendedFolderFlags",
    "shortcut": "PidTagWlinkEntryId",
    "conversation-action": "PidTagConversationIndex",
}
_CASES = [(sample, is_typed) for sample in SAMPLES for is_typed in (False, True)]


@cache
def _saved(sample):
    with TemporaryDirectory() as folder:
        build(sample).save_as(path := Path(folder, "sample.msg"))
        return path.read_bytes()


def _file(message, sample):
    return directory(message).get(SAMPLES[sample][1])


def seeds() -> list[bytes]:
    found = []
    for number, (sample, is_typed) in enumerate(_CASES):
        message = build(sample)
        rest = _file(message, sample).content() if is_typed else message[_STORED_IN[sample]]
        found.append(bytes([number]) + rest)
    return found


def check(data: bytes) -> None:
    sample, is_typed = _CASES[data[0] % len(_CASES) if data else 0]
    message, rest = from_bytes(_saved(sample)), data[1:]
    if is_typed:
        file = _file(message, sample)
        try:
            file.vet(rest[: len(rest) // 2])
            file.vet(rest)
        except InvalidValueError:
            refused_early = True
        else:
            refused_early = False
        try:
            file.write(rest)
        except InvalidValueError:
            assert not message.file.modified
            return
        assert not refused_early
        assert _file(message, sample)
    else:
        message[_STORED_IN[sample]] = rest
    if file := _file(message, sample):
        message.file.modified = False
        shown = file.content()
        # A blank line at the end gets past the check for the very same bytes.
        content = shown + b"\n" if shown.startswith(b"<?xml") and shown.endswith(b"\n") else shown
        file.vet(content)
        file.write(content)
        assert not message.file.modified
