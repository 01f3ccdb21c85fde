"""Made-up messages to search, and a way to run `msgfs find` in this process."""

import io
import os
import zipfile
from datetime import datetime

from msgfs.cli.main import main
from msgfs.mapi.types import to_ticks
from tests.support import messages as m

SENT, HEADERS, INDEX, IMPORTANCE = 0x00390040, 0x007D001F, 0x00710102, 0x00170003
MESSAGE_ID, IN_REPLY_TO = 0x1035001F, 0x1042001F
PUBLIC = bytes.fromhex("2903020000000000c000000000000046")


def note(subject, body="text", sender="ann", sent=None, more=None):
    values = {m.CLASS: "IPM.Note", m.SUBJECT: subject, m.BODY: body}
    values |= {0x0C1A001F: sender.title(), 0x5D01001F: f"{sender}@example.com"}
    values |= {SENT: to_ticks(datetime.fromisoformat(sent))} if sent else {}
    return {tag: value for tag, value in (values | (more or {})).items() if value is not None}


def carrying(*attachments):
    return m.message(note("Files"), [], attachments)


def zipped(members):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


class Finder:
    """Runs a search, and gives the stems of the files that it prints."""

    def __init__(self, capsys):
        self._capsys = capsys

    def __call__(self, *arguments, status=None):
        found, _, _ = self.run(*arguments)
        assert found == (int(not self.out) if status is None else status), self.err
        return " ".join(os.path.basename(line)[:-4] for line in self.out.splitlines())

    def run(self, *arguments):
        status = main(["find", *map(str, arguments)])
        self.out, self.err = self._capsys.readouterr()
        return status, self.out, self.err
