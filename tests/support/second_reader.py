"""A check that aspose-email-foss, in its strict mode, reads every message that a test saves.

Each save, in the test's process or in a mount or a command, leaves a copy (`startup/`), which is
read when the test ends. msgfs keeps the faults of a source, so an objection is let pass if the
reader has the same one to a file that was built here or is among the public test files.
"""

import hashlib
import os
import re
from functools import cache
from pathlib import Path

import pytest
from aspose.email_foss.cfb import CFBReader
from aspose.email_foss.msg import MapiMessage, MsgDocument, MsgReader

from msgfs.msg.file import MessageFile
from tests.support import messages
from tests.support.startup import sitecustomize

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


def take_objections(folder, shared=None):
    """Empty the folder of copies, and give by name the objections that no source explains."""
    found = {}
    for path in list(folder.glob("*.saved")):
        data = path.read_bytes()
        path.unlink()
        if (digest := hashlib.sha1(data).digest()) not in _seen:
            _seen.add(digest)
            if (text := objection(data)) and text not in _objections_to_sources(shared):
                found[path.stem] = text
    return found


def _objections_to_sources(shared):
    yield from map(objection, reversed(messages.built))
    yield from map(_objection_to_file, sorted(shared.rglob("*.msg")) if shared else ())


@cache
def _objection_to_file(path):
    return objection(path.read_bytes())


@pytest.fixture(scope="session", autouse=True)
def saved_copies(tmp_path_factory):
    """The folder in which this process, and each that it starts, leaves a copy of every save."""
    folder = tmp_path_factory.mktemp("saved")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(sitecustomize.FOLDER_VARIABLE, str(folder))
        patch.setenv("PYTHONPATH", str(Path(sitecustomize.__file__).parent), prepend=os.pathsep)
        patch.setattr(MessageFile, "verify", MessageFile.verify)  # To have it put back.
        sitecustomize.keep_copies(MessageFile)
        yield folder


@pytest.fixture(autouse=True)
def second_reader(request, saved_copies):
    shared = request.getfixturevalue("shared") if "shared" in request.fixturenames else None
    yield
    assert not take_objections(saved_copies, shared), "aspose-email-foss refuses these"
