"""`msgfs find` on the public test files, against slow and plain ways of getting the same answer."""

import email
import email.policy
import fnmatch
import re
import shutil
from pathlib import Path

import pytest

from msgfs.cfb.reader import is_compound_file
from msgfs.cli.main import main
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
    "--text attachment": lambda m: "attachment" in m.text.lower(),
    "--text 日本語": lambda m: "日本語" in m.text,
    "--text Test --case-sensitive": lambda m: "Test" in m.text,
    r"--text https?://\S+\.com --regex": lambda m: re.search(r"(?i)https?://\S+\.com", m.text),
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
