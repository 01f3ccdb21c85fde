"""What the benchmark reads. Each input is made when a row first needs it."""

import os
import random
import shutil
import sys
from functools import cached_property
from pathlib import Path

from msgfs.cfb.reader import is_compound_file
from msgfs.cfb.writer import generate
from msgfs.lzx import full
from msgfs.rtf import compression, writer
from msgfs.storage.snapshot import Snapshot
from msgfs.storage.spool import Spool
from tests.support import messages as m
from tests.support.books import write_book
from tests.support.mounting import REPOSITORY, run

FIRST_RELEASE = "fbe7b6ae068fa86263cfca13746ab8a9c98fc84a"


class Inputs:
    def __init__(self, folder):
        self.folder = Path(folder)
        self.corpus = Path(os.environ.get("MSGFS_SHARED", REPOSITORY.parent / "shared"), "corpus")

    @cached_property
    def mail(self):
        """A folder of the public test messages, or else of as many made-up ones."""
        (folder := self.folder / "mail").mkdir()
        public = [
            p for p in sorted(self.corpus.glob("*/*.msg")) if is_compound_file(p.read_bytes())
        ]
        for number, path in enumerate(public):
            shutil.copyfile(path, folder / f"{number}.msg")
        for number in range(0 if public else 90):
            m.write(folder / f"{number}.msg", made_up(number, 3 if number else 1321))
        return folder

    @cached_property
    def release(self):
        """A folder with the code of the first release, for `python -m msgfs` to run in."""
        (folder := self.folder / "release").mkdir()
        run("git", "archive", "-o", folder / "code.tar", FIRST_RELEASE, "msgfs", cwd=REPOSITORY)
        run("tar", "xf", "code.tar", cwd=folder)
        run(sys.executable, "-m", "compileall", "-q", "msgfs", cwd=folder)
        return folder

    @cached_property
    def crowded(self):
        """The message with 1,321 recipients."""
        return max(self.mail.iterdir(), key=lambda path: len(m.streams(path, strict=False)))

    def archive(self, count):
        """So many hard links to the other messages."""
        if (folder := self.folder / f"archive-{count}").exists():
            return folder
        folder.mkdir()
        paths = [path for path in sorted(self.mail.iterdir()) if path != self.crowded]
        for number in range(count):
            os.link(paths[number % len(paths)], folder / f"{number:06}.msg")
        return folder

    def with_attachment(self, size):
        block = random.Random(0).randbytes(min(size, 1_000_000))
        root = made_up(0, 3)
        root.storage(m.attachment_path(0)).write(
            m.stream(m.DATA), Spool([block] * (size // len(block)))
        )
        with open(path := self.folder / f"attachment-{size}.msg", "wb") as file:
            file.writelines(generate(root))
        return path

    def with_recipients(self, count):
        return m.write(self.folder / f"recipients-{count}.msg", made_up(0, count))

    def book(self, records, suffix=".oab"):
        path = self.folder / f"book-{records}{suffix}"
        if not path.exists() and suffix == ".oab":
            write_book(path, records)
        elif not path.exists():
            with open(path, "wb") as file:
                file.writelines(full.compress(Snapshot(self.book(records)).data))
        return path


def made_up(seed, recipients):
    chance = random.Random(seed)
    lines = [
        " ".join(chance.choices(["made", "up", "words", "für", "a", "body"], k=12))
        for _ in range(40)
    ]
    page = "".join(f'<p style="margin: 0">{line}</p>\r\n' for line in lines)
    values = {m.CLASS: "IPM.Note", m.SUBJECT: f"Message {seed}", m.BODY: "\r\n".join(lines)}
    values |= {m.RTF: compression.compress(writer.from_html(page)), 0x340D0003: 0x40000}
    for number in range(0x66000000, 0x66200000, 0x10000):
        values |= {number | 0x1F: chance.choice(lines), number + 0x400000 | 3: seed}
    people = [m.person(f"user{number}") for number in range(recipients)]
    return m.message(values, people, [m.file("data", b"data")])
