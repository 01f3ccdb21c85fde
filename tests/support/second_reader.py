"""A check that aspose-email-foss, in its strict mode, reads the messages written in tests.

Files are caught as they are saved in the test's process, and in its `tmp_path` when it ends, which
is where mounts and commands leave them. msgfs keeps the faults of a source, so an objection is let
pass if the reader has the same one to a file that the test may have started from.
"""

import hashlib
import os
import re
from pathlib import Path

import pytest
from aspose.email_foss.cfb import CFBReader
from aspose.email_foss.msg import MapiMessage, MsgDocument, MsgReader

from msgfs.errors import MsgfsError
from msgfs.msg import library
from msgfs.msg.file import MessageFile
from tests.support import messages

#: The reader holds a file in memory several times over.
LARGEST = 32 << 20
_seen = set()


def read(data):
    """The message as aspose-email-foss reads it."""
    with MsgReader(CFBReader(data), strict=True) as reader:
        return MapiMessage.from_msg_document(MsgDocument.from_reader(reader))


def objection(data):
    """Why the reader refuses a file, without the numbers that an edit changes; else None."""
    try:
        read(data)
    except Exception as error:
        return re.sub(r"\d+", "N", f"{type(error).__name__}: {error}")
    return None


def is_written_by_msgfs(data):
    """Only our writer lays a file out so that writing it again gives the same bytes."""
    try:
        file = library.from_bytes(data).file
        return not file.damage and b"".join(file.generate()) == data
    except MsgfsError:
        return False


def files_below(folder):
    """Mounts are left out, since they may be dead by now."""
    table = Path("/proc/mounts").read_text().replace("\\040", " ")
    mounts = set(re.findall(r"(?m)^\S+ (/.*) \S+ \S+ \d+ \d+$", table))
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if f"{parent}/{name}" not in mounts]
        for path in (Path(parent, name) for name in names if name[-4:].lower() in (".msg", ".oft")):
            is_readable = not path.is_symlink() and path.is_file() and os.access(path, os.R_OK)
            if is_readable and path.stat().st_size <= LARGEST:
                yield path


def faults(written, sources):
    """The objections to the `written` files, by name, that none of the `sources` explains."""
    found = {}
    for name, data in written:
        digest = hashlib.sha1(data).digest()
        if digest in _seen:
            continue
        _seen.add(digest)
        is_ours = data not in messages.built and is_written_by_msgfs(data)
        if is_ours and (text := objection(data)) and text not in map(objection, sources(name)):
            found[name] = text
    return found


@pytest.fixture(autouse=True)
def second_reader(request):
    saved, verify = [], MessageFile.verify
    folder = request.getfixturevalue("tmp_path") if "tmp_path" in request.fixturenames else None

    def catch(file, written):
        verify(file, written)
        if written.seek(0, os.SEEK_END) <= LARGEST:
            written.seek(0)
            saved.append((file.snapshot.path if file.snapshot else "a new file", written.read()))

    def sources(name):
        yield from reversed(messages.built)
        if "shared" in request.fixturenames:
            same_name = (each for each in shared.rglob("*") if each.name == Path(name).name)
            yield from (each.read_bytes() for each in same_name)

    shared = request.getfixturevalue("shared") if "shared" in request.fixturenames else None
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(MessageFile, "verify", catch)
        yield
    left = ((str(path), path.read_bytes()) for path in (files_below(folder) if folder else ()))
    assert not faults(saved, sources) | faults(left, sources), "aspose-email-foss refuses these"
