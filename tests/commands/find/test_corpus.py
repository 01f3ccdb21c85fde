"""`msgfs find` on the public test files, against slow and plain ways of getting the same answer."""

import email
import email.policy
import fnmatch
import re
import shutil
from pathlib import Path

import pytest

import msgfs
from msgfs.cfb.reader import is_compound_file
from msgfs.cli.main import main
from msgfs.contents.walk import Contents, File
from tests.documents.test_corpus import other_reading
from tests.support.mounting import Mounts


@pytest.fixture(scope="module")
def archive(shared, tmp_path_factory):
    folder = tmp_path_factory.mktemp("archive")
    for path in (*shared.glob("corpus/*/*.msg"), *shared.glob("cases/reported/*.msg")):
        if is_compound_file(path.read_bytes()):
            shutil.copyfile(path, folder / f"{path.parent.name}-{path.name}")
    return folder


class Shown:
    """A message as its directory in a mount shows it."""

    def __init__(self, folder, size):
        self.size = size
        lines = (folder / "summary.txt").read_text().splitlines()
        self.summary = {name: text.strip() for name, _, text in (x.partition(":") for x in lines)}
        bodies = folder / "body.txt", folder / "signed/body.txt"
        texts = [path.read_text() for path in bodies if path.exists()]
        texts += [
            self.summary.get(name, "") for name in ("Subject", "From", "Sender", "To", "Cc", "Bcc")
        ]
        importance = folder / "properties/PidTagImportance"
        self.importance = importance.read_text().split()[0] if importance.exists() else None
        places = ("attachments", "signed/attachments", "extracted")
        files = [path for place in places for path in folder.glob(f"{place}/*")]
        self.names = [path.name for path in files]
        for path in (path for path in files if path.suffix == ".eml"):
            mail = email.message_from_bytes(path.read_bytes(), policy=email.policy.default)
            texts += [mail.get(name, "") for name in ("Subject", "From", "To", "Cc")]
            texts.append(mail.get_body(("plain", "html")).get_content())
            self.names += filter(None, (part.get_filename() for part in mail.walk()))
        self.text = "\n".join(texts + self.names)
        self.inner = [Shown(path, size) for path in files if (path / "summary.txt").exists()]

    def field(self, *names):
        return "\n".join(self.summary.get(name, "") for name in names).lower()

    def anywhere(self, test):
        return test(self) or any(each.anywhere(test) for each in self.inner)


@pytest.fixture(scope="module")
def shown(fuse_device, archive, tmp_path_factory):
    with Mounts(tmp_path_factory.mktemp("mounts")) as mount:
        point = mount(archive, "ro", "brief")
        return {path: Shown(point / path.name, path.stat().st_size) for path in archive.iterdir()}


QUERIES = {
    "--text regards": lambda m: "regards" in m.text.lower(),
    "--text 日本語": lambda m: "日本語" in m.text,
    "--text Test --case-sensitive": lambda m: "Test" in m.text,
    r"--text \bthank\w+ --regex": lambda m: re.search(r"(?i)\bthank\w+", m.text),
    "--from xmailuser": lambda m: "xmailuser" in m.field("From", "Sender"),
    "--to example.com": lambda m: "example.com" in m.field("To", "Cc", "Bcc"),
    "--subject test --text the": lambda m: (
        "test" in m.field("Subject") and m.anywhere(lambda each: "the" in each.text.lower())
    ),
    "--since 2020-09-10 --until 2021": lambda m: "2020-09-10" <= m.field("Date") < "2022",
    "--class IPM.Appointment": lambda m: m.field("Class").startswith("ipm.appointment"),
    "--attachment *.png": lambda m: fnmatch.filter(map(str.lower, m.names), "*.png"),
    "--larger 100K": lambda m: m.size > 100 * 1024,
    "--property PidTagImportance=1": lambda m: m.importance == "1",
}


@pytest.mark.parametrize("query", QUERIES)
def test_find_agrees_with_a_plain_search_of_the_mount(archive, shown, capsys, query):
    expected = sorted(path for path, message in shown.items() if message.anywhere(QUERIES[query]))
    assert 0 < len(expected) < len(shown)
    main(["find", str(archive), *query.split()])
    assert list(map(Path, capsys.readouterr().out.splitlines())) == expected


#: What `msgfs show` prints of its own: headings, notes, labels and sizes.
FRAME = re.compile(r"^---- .* ----$|^Note: .*|^[A-Z][\w -]*: |\((message|[\d,]+ bytes?)\)$", re.M)


def has_each_word(find, path, text, *options):
    query = " ".join(f'"{word}"' for word in set(re.findall(r"\w+", text)))
    return not query or find.run(path, "--query", query, *options)[1] == f"{path}\n"


def test_each_word_that_show_prints_is_found(archive, find, capsys):
    for path in archive.iterdir():
        main(["show", str(path)])
        assert has_each_word(find, path, FRAME.sub("", capsys.readouterr().out)), path


def test_each_word_that_another_program_reads_in_an_attachment_is_found(archive, find, tmp_path):
    read = 0
    for path in archive.iterdir():
        for part in Contents(msgfs.open_message(path), open_archives=True).walk():
            ending = Path(part.name).suffix.lower() if isinstance(part, File) else ""
            if ending in (".pdf", ".doc", ".docx"):
                text = other_reading(ending, part.data[:], tmp_path / "file")
                read += bool(text)
                assert has_each_word(find, path, text, "--in-attachments"), (path, part.name)
    assert read >= 10
