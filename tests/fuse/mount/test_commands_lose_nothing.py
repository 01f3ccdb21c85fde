"""Ordinary commands, each also under another name.

Each ends in one of three ways: the edit that was meant is in the source; it fails with a reason in
the log and the source is as it was; or its bytes are in a kept file that the log names.
"""

import itertools
import os
import shutil
import subprocess

import pytest

from msgfs.samples import config
from tests.support import books
from tests.support import messages as m
from tests.support.mounting import TIMEOUT, Mounts, sh, wait_until

TOOLS = (
    *("mv", "rm", "cp", "gzip", "rsync", "perl", "node", "rclone", "busybox", "find"),
    *("tar", "unzip", "install", "exiftool", "sed", "patch", "nvim"),
)
CONTENT_ID = 0x3712001F
#: The start of a JPEG file of one pixel, which is enough for exiftool.
JPEG = bytes.fromhex("ffd8ffc0000b080001000101011100ffda0008010100003f0000ffd9")
RECORD = "../book.oab/records/ada@example.com"
_numbers = itertools.count()


def message():
    values = {m.CLASS: "IPM.Note", m.SUBJECT: "Hello", 0x00170003: 1, 0x0E04001F: "ann"}
    values |= {m.BODY: "first line", m.HTML: b"<p>first line</p>"}
    attachments = [
        {**m.file("a.txt", b"first line\n"), CONTENT_ID: "a@example.com"},
        {**m.file("p.jpg", JPEG), CONTENT_ID: "p@example.com"},
        m.file("a.pdf", b"%PDF a"),
        m.embedded({m.SUBJECT: "Inner", m.BODY: "in"}, [m.person("d")], [m.file("b.pdf", b"%PDF")]),
        m.ole(CONTENTS=b"pixels", Ole=b"header"),
    ]
    return m.message(values, [m.person("ann")], attachments, flags={0x0E04001F: 2})


@pytest.fixture(scope="module")
def archive(fuse_device, tmp_path_factory):
    folder = tmp_path_factory.mktemp("archive")
    with Mounts(tmp_path_factory.mktemp("mounts")) as mounts:
        yield folder, mounts(folder), mounts


@pytest.fixture(scope="module", params=["own name", "another name"])
def prelude(request, tmp_path_factory):
    """Shell functions that run a copy of each tool. That of `rm` is called `mv`, and so on."""
    if request.param == "own name":
        return ""
    folder, functions = tmp_path_factory.mktemp("tools"), []
    for tool, other in zip(TOOLS, ("rm", "mv", *(f"tool{n}" for n in range(99))), strict=False):
        copy = folder / ("busybox-copy" if tool == "busybox" else other)
        try:
            os.link(os.path.realpath(shutil.which(tool)), copy)
        except OSError:
            shutil.copy(shutil.which(tool), copy)
        functions.append(f'{tool}() {{ {copy} "$@"; }}\n')
    return "".join(functions)


class Case:
    """A folder of its own in the shared mount, with a message, a book and a category list."""

    def __init__(self, archive, prelude, home):
        folder, self._point, self._mounts = archive
        self._name, self._prelude, self.home = str(next(_numbers)), prelude, home
        self.folder = folder / self._name
        self.source = m.write(self.folder / "x.msg", message())
        ada, *others = books.team()
        (self.folder / "book.oab").write_bytes(books.build([ada | {books.PHOTO: JPEG}, *others]))
        config.build("categories").save_as(self.folder / "list.msg")
        self.top = self._point / self._name / "x.msg"
        self.before, self.streams = self.sources(), m.streams(self.source)
        for name in ("contract.pdf", "template.docx", "a.txt", ".env", "sediments", ".secret"):
            (home / name).write_text("only copy\n")
        (home / ".secret").chmod(0o600)
        (home / "latin1.txt").write_bytes(b"caf\xe9 noir\n")
        (home / "empty").mkdir()

    def sources(self):
        return {path.name: path.read_bytes() for path in self.folder.iterdir()}

    def run(self, script, check=True):
        return sh(f"export HOME={self.home}\n{self._prelude}{script}", self.top, check)

    def log(self):
        lines = (self._point / ".msgfs/log").read_text().splitlines()
        return [line for line in lines if line.split(" ", 1)[1].startswith(f"{self._name}/")]

    def kept(self):
        """The content of each kept file of this folder, by its name."""
        mine = [p for p in self._mounts.state.rglob("*") if f"{self.folder}/" in str(p)]
        return {path.name: path.read_bytes() for path in mine if path.is_file()}

    def attachments(self):
        """The name, content and Content-ID of each attachment that is a file, in order."""
        found = m.streams(self.source)
        folders = [f"{m.attachment_path(number)}/" for number in range(9)]
        return [
            (
                m.text(found, m.FILENAME, folder),
                found[folder + m.stream(m.DATA)],
                found.get(folder + m.stream(CONTENT_ID), b"").decode("utf-16-le"),
            )
            for folder in folders
            if folder + m.stream(m.DATA) in found
        ]


@pytest.fixture
def case(archive, prelude, tmp_path):
    return Case(archive, prelude, tmp_path)


@pytest.mark.parametrize(
    "script",
    [
        "mv ~/contract.pdf .",
        f"mv ~/contract.pdf {RECORD}/",
        "mv ~/contract.pdf properties/",
        "mv attachments/a.pdf .",
        "cp ~/template.docx .",
        "gzip ../list.msg/config/categories.xml",
        f"gzip {RECORD}/photo.jpg",
        "install ~/latin1.txt body.txt",
        "mv ~/latin1.txt body.txt",
        "install ~/a.txt properties/PidTagImportance",
        f"install ~/a.txt {RECORD}/photo.jpg",
        r"printf '<p>caf\xe9</p>' > body.html",
        f"find {RECORD} -name PidTagEmailAddress -delete",
        "find attachments -name '*.txt' -delete",
        "cp -r . ../copy.msg",
        "busybox cp -r . ../copy.msg",
        "rsync -a ./ ../copy.msg/",
        "set -o pipefail; tar -C .. -c x.msg | tar -C .. -x --transform s/x.msg/copy.msg/",
        """python3 -c 'import shutil; shutil.copytree(".", "../copy.msg")'""",
        "cp -r attachments/Inner.msg attachments/copy.msg",
    ],
)
def test_what_cannot_be_done_fails_and_changes_nothing(case, script):
    assert case.run(script, check=False).returncode
    assert case.sources() == case.before and case.log() and not case.kept()
    assert (case.home / "contract.pdf").exists() and (case.home / "latin1.txt").exists()


@pytest.mark.parametrize(
    "script",
    [
        "rsync -a --delete ~/empty/ $it/",
        "perl -MFile::Path=remove_tree -e 'remove_tree shift' $it",
        """node -e 'require("fs").rm(process.argv[1], {recursive: true}, () => {})' $it""",
        "rclone delete $it",
        "busybox rm -rf $it/*",
        "find $it -type f -exec rm {} +",
        "cd $it; rm *",
        "cd $it/properties || cd $it/records/ada*; rm *",
        "rm -rf $it/attachments $it/records",
    ],
)
def test_a_wipe_leaves_a_message_and_a_book_as_they_were(case, script):
    for item in ("x.msg", "book.oab"):
        case.run(f"cd ..; it={item}; {script}", check=False)
        assert case.sources() == case.before
    assert case.log() and (case.top / "body.txt").read_text() == "first line"


@pytest.mark.parametrize("name", [".env", "sediments", ".secret"])
def test_any_name_is_stored_among_attachments(case, name):
    case.run(f"mv ~/{name} attachments/")
    assert case.attachments()[-1] == (name, b"only copy\n", "") and not case.kept()


@pytest.mark.parametrize(
    ("script", "backup"),
    [
        ("tar -C ~ -c a.txt | tar -C attachments -x", None),
        ("python3 -m zipfile -c ~/a.zip ~/a.txt; unzip -o ~/a.zip -d attachments", None),
        ("install ~/a.txt attachments/", None),
        ("mv ~/a.txt attachments/", None),
        ("rm attachments/a.txt; cp ~/a.txt attachments/", None),
        ("busybox sed -i 's/.*/only copy/' attachments/a.txt", None),
        ("cd attachments; diff -u a.txt ~/a.txt | patch a.txt", None),
        ("sed -i.bak 's/.*/only copy/' attachments/a.txt", "a.txt.bak"),
        ("cp -b -S .old ~/a.txt attachments/", "a.txt.old"),
    ],
)
def test_an_attachment_that_is_replaced_keeps_its_place_and_content_id(case, script, backup):
    _, *others = case.attachments()
    case.run(script)
    others += [(backup, b"first line\n", "")] if backup else []
    assert case.attachments() == [("a.txt", b"only copy\n", "a@example.com"), *others]
    assert not case.log() and not case.kept()


def test_exiftool_leaves_an_inline_picture_in_its_place(case):
    case.run("exiftool -q -Comment=made-up attachments/p.jpg")
    _, (name, data, content_id), _, original = case.attachments()
    assert (name, content_id) == ("p.jpg", "p@example.com") and b"made-up" in data
    assert original == ("p.jpg_original", JPEG, "")


@pytest.mark.parametrize(
    "script",
    [
        "busybox sed -i s/first/final/ body.html",
        "sed s/first/final/ body.html | diff -u body.html - | patch body.html",
        "sed s/first/final/ body.html > body.html.123456789; mv body.html.123456789 body.html",
    ],
)
def test_a_save_by_way_of_a_name_with_a_random_ending_is_an_edit(case, script):
    case.run(script)
    assert b"<p>final line</p>" in m.streams(case.source)[m.stream(m.HTML)] and not case.kept()


@pytest.mark.parametrize(
    "script",
    [
        "nvim --clean -n -es -c wq body.txt",
        r"sed -i 's/$/\r\n/; 1s/^/\xef\xbb\xbf/' body.txt",
        "iconv -t UTF-16 body.html > ~/new; install ~/new body.html",
        "cp body.txt ~/new; echo >> ~/new; mv ~/new body.txt",
        "sed -i s/absent// attachments/a.txt properties/PidTagSubject",
    ],
)
def test_saving_what_was_read_changes_nothing(case, script):
    case.run(script)
    assert case.sources() == case.before and not case.kept()


def test_a_copy_that_the_source_has_no_place_for_is_kept_and_named(case):
    case.run("cp body.txt body.txt.orig; cp -b ~/a.txt properties/PidTagSubject")
    assert case.kept() == {"body.txt.orig": b"first line", "PidTagSubject~": b"Hello\n"}
    assert "is kept as /" in case.log()[0] and (case.top / "body.txt.orig").exists()
    assert m.text(m.streams(case.source), m.SUBJECT) == "only copy"


def test_what_is_refused_only_at_close_is_kept_and_named(case):
    case.run(r"printf 'caf\xe9' > body.html", check=False)
    assert case.sources() == case.before and case.kept() == {"body.html.refused": b"caf\xe9"}
    assert any("body.html.refused" in line for line in case.log())


def test_an_interrupted_mv_leaves_the_old_attachment(case):
    """A file size limit does not reach a mount, so strace stops `mv` at its third write."""
    (case.home / "a.txt").write_bytes(bytes(2_000_000))
    stop = "strace -qq -o /dev/null -f -e trace=write -e inject=write:signal=INT:when=3"
    script = f'{stop} bash -c "$(declare -f)\n mv ~/a.txt attachments/"'
    assert case.run(script, check=False).returncode
    assert case.sources() == case.before and (case.home / "a.txt").exists()
    assert list(case.kept()) == ["a.txt.unfinished"] and "a signal" in case.log()[0]


def test_a_writer_that_is_killed_before_it_writes_empties_nothing(case):
    script = "exec 3> attachments/a.txt; echo open; read"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(["bash", "-c", script], cwd=case.top, **pipes) as writer:
        writer.stdout.readline()
        writer.kill()
        writer.wait(TIMEOUT)
    assert (case.top / "attachments/a.txt").read_text() == "first line\n"
    assert case.sources() == case.before


def test_a_draft_with_something_typed_into_it_is_never_taken_for_a_copy(case):
    case.run("cd ..; mkdir a.msg b.msg; echo typed > a.msg/body.txt; mkdir b.msg/recipients/c@d.e")
    for name in ("a.msg", "b.msg"):
        assert case.run(f"cp summary.txt ../{name}/", check=False).returncode
        assert (case.folder / name).exists()


def test_a_date_with_one_reading_is_taken(case):
    case.run("echo 13/05/2024 > properties/PidTagExpiryTime")
    assert m.number(m.streams(case.source), 0x00150040) == (1715558400 + 11644473600) * 10**7


def test_all_pdfs_are_removed_by_find(case):
    case.run("find . -name '*.pdf' -delete")
    assert b"%PDF" not in case.source.read_bytes()
    assert [name for name, _, _ in case.attachments()] == ["a.txt", "p.jpg"]


@pytest.mark.parametrize("folder", ["recipients/0", "attachments/Picture.ole"])
def test_find_removes_any_one_file_of_a_part(case, folder):
    for position in (0, -1):
        name, before = os.listdir(case.top / folder)[position], m.streams(case.source)
        case.run(f"find {folder} -name {name} -delete; test ! -e {folder}/{name}")
        wait_until(lambda before=before: m.streams(case.source) != before)
    assert (case.top / folder).is_dir() and not case.log()


def test_removing_the_backup_of_a_value_that_was_renamed_away_removes_the_value(case):
    case.run("for f in attachments/a.txt properties/PidTagImportance; do mv $f $f~ && rm $f~; done")
    assert [name for name, _, _ in case.attachments()] == ["p.jpg", "a.pdf"] and not case.kept()
    assert 0x00170003 not in m.entries(m.streams(case.source)[m.PROPERTIES])


def test_renumbering_and_swapping_attachments_moves_them_whole(case):
    case.run("cd attachments; mv a.txt t; mv p.jpg a.txt; mv t p.jpg")
    assert case.attachments()[:2] == [
        ("p.jpg", b"first line\n", "a@example.com"),
        ("a.txt", JPEG, "p@example.com"),
    ]
