"""ZIP archives, mboxes and single mails as sources: in a mount, and for every command."""

import errno
import gzip
import json
import os
import plistlib
import shutil
import zipfile

import pytest

from msgfs import open_message
from msgfs.samples.pst_writer import write_mailbox
from tests.support import messages as m
from tests.support import wrappings as w
from tests.support.mounting import msgfs, run, sh, wait_until


def mail(subject):
    return (
        f"From: Zoe <zoe@example.com>\nTo: ada@example.com\nSubject: {subject}\n"
        f"Date: Tue, 2 Apr 2024 09:30:00 +0000\n\nThe budget of {subject}\n"
    ).encode()


def mbox(*subjects):
    return b"".join(b"From zoe Tue Apr  2 09:30:00 2024\n%b\n" % mail(each) for each in subjects)


def emlx(content, flags):
    return b"%-10d\n%b%b" % (len(content), content, plistlib.dumps({"flags": flags}))


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name, (2020, 5, 17, 12, 0, 0)), data, 8)
    return path


@pytest.fixture
def case(tmp_path):
    """A ZIP with every kind of source in it, also one inside another."""
    plain = m.write(tmp_path / "plain.msg", m.message({m.SUBJECT: "Plain", m.BODY: "budget"}))
    write_mailbox(tmp_path / "box.pst", {"Inbox": [open_message(plain)]})
    inner = zipped(tmp_path / "inner.zip", {"old.mbox.gz": gzip.compress(mbox("Gzipped"))})
    files = {
        "mail/plain.msg": plain.read_bytes(),
        "mail/DOC00001": plain.read_bytes(),
        "mail/note.eml": mail("Note"),
        "mail/12.emlx": emlx(mail("Apple"), 0x10),
        "Inbox": mbox("First", "Second"),
        "box.pst": (tmp_path / "box.pst").read_bytes(),
        "inner.zip": inner.read_bytes(),
        "readme.txt": b"budget",
        "report.docx": w.zipped("word/document.xml"),
        "__MACOSX/mail/._plain.msg": b"\0\5\x16\7",
    }
    (tmp_path / "handed").mkdir()
    return zipped(tmp_path / "handed/case.zip", files)


SUBJECTS = {
    "Inbox/2024-04-02 First (1).msg": "First",
    "Inbox/2024-04-02 Second (2).msg": "Second",
    "box.pst/Inbox/Plain (2097188).msg": "Plain",
    "inner.zip/old.mbox.gz/2024-04-02 Gzipped (1).msg": "Gzipped",
    "mail/12.emlx": "Apple",
    "mail/DOC00001": "Plain",
    "mail/note.eml": "Note",
    "mail/plain.msg": "Plain",
}


def subjects(top):
    return {
        str(path.parent.parent.relative_to(top)): path.read_text().strip()
        for path in top.glob("**/properties/PidTagSubject")
    }


def test_a_mount_shows_each_message_as_a_directory_and_other_files_as_they_are(mount, case):
    point = mount(case)
    assert subjects(point) == SUBJECTS
    assert (point / "readme.txt").read_bytes() == b"budget"
    assert sh("date -r readme.txt +%F", point).stdout == "2020-05-17\n"
    assert zipfile.ZipFile(point / "report.docx").namelist() == ["word/document.xml"]
    exported = point / "mail/plain.msg/.export/message.msg"
    assert exported.read_bytes() == (case.parent.parent / "plain.msg").read_bytes()
    assert (point / "mail/12.emlx/properties/PidTagFlagStatus").read_text() == "2\n"


def test_in_a_folder_they_stay_plain_files_unless_the_mount_is_deep(mount, case):
    assert (mount(case.parent) / "case.zip").read_bytes() == case.read_bytes()
    assert subjects(mount(case.parent, "deep") / "case.zip") == SUBJECTS


def test_a_write_inside_fails_with_erofs_and_the_log_says_why(mount, case):
    shutil.copy(case.parent.parent / "plain.msg", case.parent)
    before, point = case.read_bytes(), mount(case.parent, "deep")
    message = point / "case.zip/mail/plain.msg"
    for attempt in (
        lambda: (message / "body.txt").write_text("new"),
        lambda: (message / "attachments/new.txt").write_text("new"),
        lambda: os.truncate(message / "body.txt", 0),
        (message / "body.txt").unlink,
        lambda: (message / "body.txt").rename(message / "body.html"),
        (point / "case.zip/new.msg").mkdir,
        (point / "case.zip/readme.txt").unlink,
        message.rmdir,
    ):
        with pytest.raises(OSError) as refusal:
            attempt()
        assert refusal.value.errno == errno.EROFS
    assert "only reads mailboxes" in (point / ".msgfs/log").read_text()
    assert case.read_bytes() == before
    (point / "plain.msg/properties/PidTagSubject").write_text("Edited")
    assert m.text(m.streams(case.parent / "plain.msg"), m.SUBJECT) == "Edited"


def test_every_command_takes_the_paths_that_find_prints(case, tmp_path):
    found = msgfs("find", case, "--text", "budget", "-0")
    paths = found.stdout.split("\0")[:-1]
    assert paths == [f"{case}/{name}" for name in SUBJECTS]
    assert "2 left out (not a message)" in found.stderr and "Finder" in found.stderr
    (listed := tmp_path / "list").write_text(found.stdout)
    assert msgfs("check", "--files-from", listed).stdout.endswith("8 of 8 sound\n")
    for number, (path, subject) in enumerate(zip(paths, SUBJECTS.values(), strict=True)):
        if number % 3 == 0:
            msgfs("convert", path, copy := tmp_path / f"{number}.msg")
            assert m.text(m.streams(copy), m.SUBJECT) == subject
    msgfs("unpack", paths[2], tmp_path / "one")
    assert subjects(tmp_path / "one") == {".": "Plain"}


def test_unpack_writes_what_the_mount_shows(mount, case, tmp_path):
    msgfs("unpack", case, tmp_path / "tree", check=False)
    run("diff", "-r", mount(case), tmp_path / "tree")


def test_redact_gives_msg_files(case, tmp_path):
    msgfs("redact", case, out := tmp_path / "out", "--text", "budget")
    results = list(out.rglob("*.msg"))
    assert len(results) == len(SUBJECTS)
    assert all("REDACTED" in m.text(m.streams(path), m.BODY) for path in results)


def test_bad_members_cost_only_themselves(mount, tmp_path):
    good = m.write(tmp_path / "secret.msg", m.message({m.SUBJECT: "Good"})).read_bytes()
    files = {"good.msg": good, "../../up.msg": good, "/root.msg": good, "a\\b.msg": good}
    path = zipped(tmp_path / "odd.zip", {**files, "flipped.msg": good + b"!", "a": b"a file too"})
    with zipfile.ZipFile(path, "a") as archive:
        archive.getinfo("flipped.msg").CRC ^= 1
        archive.writestr("bomb.msg", good)
        archive.getinfo("bomb.msg").file_size = 1 << 40
    (tmp_path / "secret.pst").write_bytes(b"!BDN")
    run("zip", "-P", "password", path, "secret.msg", "secret.pst", cwd=tmp_path)
    result = msgfs("check", path, "--json", check=False)
    verdicts = {
        each["path"].removeprefix(f"{path}/"): each["sound"]
        or str(each["failure"] or each["problems"])
        for each in json.loads(result.stdout)["files"]
    }
    sound = {name for name, verdict in verdicts.items() if verdict is True}
    assert sound == {str(path), "%2E./%2E./up.msg", "a/b.msg", "good.msg", "root.msg"}
    assert "password" in verdicts["secret.msg"] and "CRC" in verdicts["flipped.msg"]
    assert "unpacks to" in verdicts["bomb.msg"] and "password" in verdicts["secret.pst"]
    point = mount(path)
    assert (point / "a (2)").read_bytes() == b"a file too"
    assert "Good" in (point / "good.msg/summary.txt").read_text()
    assert run("cat", point / "secret.msg", check=False).returncode
    assert "password" in (point / ".msgfs/log").read_text()


def test_a_cut_gzipped_mbox_gives_its_start_and_says_so(mount, tmp_path):
    whole = gzip.compress(mbox(*(f"{number} {os.urandom(30).hex()}" for number in range(400))))
    (path := tmp_path / "cut.gz").write_bytes(whole[: len(whole) // 2])
    result = msgfs("find", path, "--text", "budget", check=False)
    assert result.returncode == 2 and 100 < len(result.stdout.splitlines()) < 400
    assert "unpacked" in (mount(path) / "errors.txt").read_text()


def test_an_archive_that_cannot_be_opened_is_a_folder_that_says_why(mount, case):
    case.write_bytes(case.read_bytes()[:500])
    assert "directory" in (mount(case.parent, "deep") / "case.zip/errors.txt").read_text()
    result = msgfs("find", case, check=False)
    assert result.returncode == 2 and "directory" in result.stderr


def test_a_replaced_container_shows_its_new_version_only(mount, tmp_path):
    (path := tmp_path / "Inbox").write_bytes(mbox("Old", "Gone"))
    point = mount(path)
    with open(point / "2024-04-02 Old (1).msg/body.txt") as held:
        (tmp_path / "new").write_bytes(mbox("New"))
        (tmp_path / "new").replace(path)
        assert os.listdir(point) == ["2024-04-02 New (1).msg"]
        wait_until(lambda: not (point / "2024-04-02 Gone (2).msg").exists())
        assert held.read() == "The budget of Old\n"


def test_winmail_dat_opens_as_its_message(tmp_path):
    (path := tmp_path / "winmail.dat").write_bytes(w.rich_tnef())
    msgfs("unpack", path, tmp_path / "tree")
    assert os.listdir(tmp_path / "tree/attachments") != [".properties"]
    msgfs("convert", path, tmp_path / "x.msg")
    assert msgfs("check", tmp_path / "x.msg").stdout.endswith("1 of 1 sound\n")


@pytest.mark.parametrize(
    ("content", "damage"),
    [
        (emlx(mail("Cut"), 1)[:80], "cut short"),
        (
            emlx(
                b"From: a@example.com\nContent-Type: multipart/mixed; boundary=b\n\n--b\n"
                b"Content-Type: application/pdf\nX-Apple-Content-Length: 900\n\n\n--b--\n",
                1,
            ),
            "1 of its attachments apart",
        ),
    ],
)
def test_an_emlx_that_lacks_something_says_so(tmp_path, content, damage):
    (path := tmp_path / "1.partial.emlx").write_bytes(content)
    assert damage in msgfs("check", path, check=False).stdout


@pytest.mark.parametrize("codec", ["utf-8-sig", "utf-16"])
def test_an_mbox_that_windows_has_saved_gives_each_message(tmp_path, codec):
    (path := tmp_path / "Inbox").write_text(mbox("Grüße", "B").decode(), codec, newline="\r\n")
    assert msgfs("find", path).stdout.splitlines() == [
        f"{path}/2024-04-02 Grüße (1).msg",
        f"{path}/2024-04-02 B (2).msg",
    ]


def test_mail_in_a_maildir_has_the_state_of_its_name(mount, tmp_path):
    (folder := tmp_path / "Mail/cur").mkdir(parents=True)
    (folder / "1.host:2,F").write_bytes(mail("Flagged"))
    assert os.listdir(mount(folder, "deep", "as=maildir") / "cur") == ["1.host%3A2%2CF:2,F"]
