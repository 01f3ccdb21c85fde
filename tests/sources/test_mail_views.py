"""`-o as=eml` and `-o as=maildir`, read by Python, mutt, notmuch and Dovecot."""

import email
import email.policy
import errno
import mailbox
import os
import shutil
import tempfile
from pathlib import Path
from urllib.parse import unquote

import pytest

from msgfs import open_message
from msgfs.samples.pst_writer import write_mailbox
from tests.support import messages as m
from tests.support.mounting import Mounts, run, wait_until

FLAGS, FLAG_STATUS = 0x0E070003, 0x10900003
#: Each message's path in the archive, and its folder as Dovecot names it.
FOLDERS = {
    "top.msg": "INBOX",
    "Inbox/a: b, c.msg": "INBOX",
    "Entwürfe/draft.msg": "Entwürfe",
    "R&D/v1.2/deep.msg": "R&D.v1_2",
    f"R&D/{'x' * 251}.msg": "R&D",
}
SUBJECTS = {path: f"Subject {number}" for number, path in enumerate(FOLDERS)}


def make_archive(top):
    for path, subject in SUBJECTS.items():
        (top / path).parent.mkdir(parents=True, exist_ok=True)
        is_marked = path == "top.msg"
        marks = {FLAGS: 1, FLAG_STATUS: 2} if is_marked else {FLAGS: 0}
        m.write(top / path, m.message({m.SUBJECT: subject, m.BODY: "From here\r\n", **marks}))
    return top


def make_pst(archive):
    folders = {}
    for path in FOLDERS:
        folders.setdefault(os.path.dirname(path) or "Inbox", []).append(
            open_message(archive / path)
        )
    write_mailbox(path := archive.with_name("box.pst"), folders)
    return path


@pytest.fixture
def archive(tmp_path):
    return make_archive(tmp_path / "archive")


@pytest.fixture(params=["folder", "pst"])
def source(request, archive):
    return archive if request.param == "folder" else make_pst(archive)


def parsed(path):
    return email.message_from_bytes(path.read_bytes(), policy=email.policy.default)


def test_each_message_is_one_eml_file_of_its_exact_size(mount, source):
    files = list(mount(source, "as=eml").rglob("*.eml"))
    assert sorted(parsed(path)["subject"] for path in files) == sorted(SUBJECTS.values())
    assert all(path.stat().st_size == len(path.read_bytes()) for path in files)


def test_other_files_stay_and_no_name_hides_another(mount, archive):
    (archive / "top.msg.eml").write_bytes(b"Subject: Mine\n\n")
    (archive / "link").symlink_to("top.msg.eml")
    point = mount(archive, "as=eml")
    assert (point / "link").read_bytes() == b"Subject: Mine\n\n"
    assert parsed(point / "top.msg (2).eml")["subject"] == "Subject 0"
    assert os.listdir(mount(archive / "top.msg", "as=eml")) == ["top.msg.eml"]


def test_python_finds_the_folders_and_states(mount, source):
    top = mailbox.Maildir(mount(source, "as=maildir"), create=False)
    assert sorted(top.list_folders()) == ["Entw&APw-rfe", "R&-D", "R&-D.v1_2"]
    assert {each["subject"]: each.get_flags() for each in top} == {
        "Subject 0": "FS",
        "Subject 1": "",
    }


def test_names_lead_back_to_the_source_and_are_the_same_in_every_mount(mount, archive):
    first, second = (mount(archive, "as=maildir") for _ in range(2))
    names = sorted(str(path.relative_to(first)) for path in first.rglob("*:2,*"))
    assert names == sorted(str(path.relative_to(second)) for path in second.rglob("*:2,*"))
    paths = {unquote(os.path.basename(name).rpartition(":2,")[0]) for name in names}
    assert paths > set(list(FOLDERS)[:4]) and len(paths) == 5


@pytest.mark.parametrize("layout", ["eml", "maildir"])
def test_the_view_is_live_and_read_only(mount, archive, layout):
    point = mount(archive, f"as={layout}")
    folder = point / "cur" if layout == "maildir" else point
    (top,) = folder.glob("top.msg*")
    time = folder.stat().st_mtime_ns
    m.write(archive / "added.msg", m.message({m.SUBJECT: "Added"}))
    assert [parsed(path)["subject"] for path in folder.glob("added.msg*")] == ["Added"]
    edited = open_message(archive / "top.msg")
    edited.subject = "Subject X"
    edited.save()
    wait_until(lambda: parsed(top)["subject"] == "Subject X" and folder.stat().st_mtime_ns > time)
    with pytest.raises(OSError) as refusal:
        top.unlink()
    assert refusal.value.errno == errno.EROFS
    (archive / "top.msg").unlink()
    wait_until(lambda: not top.exists())


def test_a_mailbox_that_is_replaced_shows_its_new_messages(mount, archive):
    point = mount(pst := make_pst(archive), "as=maildir")
    assert len(os.listdir(point / "cur")) == 2
    write_mailbox(new := pst.with_name("new"), {"Inbox": [open_message(archive / "top.msg")] * 3})
    new.replace(pst)
    assert [parsed(path)["subject"] for path in (point / "cur").iterdir()] == ["Subject 0"] * 3


def test_what_cannot_be_shown_is_named(mount, archive):
    (archive / "cut.msg").write_bytes((archive / "top.msg").read_bytes()[:300])
    (archive / "R&D/notes.txt").touch()
    point = mount(archive, "as=maildir")
    notice = parsed(point / "cur/cut.msg:2,")
    assert notice["subject"] == "cut.msg cannot be read" and "cut short" in notice.get_content()
    assert (point / "errors.txt").read_text().startswith("R&D/notes.txt: left out")


def test_notmuch_sees_every_message_and_one_that_is_added(mount, source, tmp_path):
    point = mount(source, "as=maildir")
    (database := tmp_path / "database").mkdir()
    (config := tmp_path / "notmuch").write_text(f"[database]\npath={database}\nmail_root={point}\n")

    def subjects():
        run("notmuch", f"--config={config}", "new")
        threads = run("notmuch", f"--config={config}", "search", "*").stdout.splitlines()
        return sorted(line.partition("; ")[2].rpartition(" (")[0] for line in threads)

    assert subjects() == sorted(SUBJECTS.values())
    if source.is_dir():
        m.write(source / "Inbox/added.msg", m.message({m.SUBJECT: "Added"}))
        os.utime(source / "Inbox", (0, (source / "Inbox").stat().st_mtime + 2))
        wait_until(lambda: "Added" in subjects())


def test_mutt_sees_every_message(mount, source, tmp_path):
    point, seen = mount(source, "as=maildir"), tmp_path / "seen"
    keys = f"<tag-pattern>~A<enter><tag-prefix><pipe-message>grep Subject: >>{seen}<enter><exit>"
    (rc := tmp_path / "muttrc").write_text(
        f"set pipe_split=yes wait_key=no sleep_time=0 folder={tmp_path}\npush '{keys}'\n"
    )
    for folder in (point, *point.glob(".*")):
        command = f"mutt -n -F {rc} -R -f '{folder}'"
        environment = {**os.environ, "TERM": "vt100", "HOME": str(tmp_path)}
        run("script", "-qec", command, "/dev/null", env=environment)
    assert sorted(seen.read_text().splitlines()) == [f"Subject: {s}" for s in SUBJECTS.values()]


@pytest.fixture
def public(root):
    """A folder that Dovecot, which will not run as root, can reach."""
    folder = Path(tempfile.mkdtemp())
    folder.chmod(0o777)
    yield folder
    shutil.rmtree(folder)


@pytest.mark.parametrize("is_pst", [False, True])
def test_dovecot_sees_every_message_folder_and_state(fuse_device, public, is_pst):
    archive = make_archive(public / "archive")
    with Mounts(public) as mount:
        point = mount(make_pst(archive) if is_pst else archive, "as=maildir", "allow_other")
        (config := public / "dovecot.conf").write_text(
            f"mail_location = maildir:{point}:INDEX=MEMORY:CONTROL={public}/control\n"
            f"base_dir = {public}/run\nssl = no\nstats_writer_socket_path =\n"
        )
        fetched = run(
            *("doveadm", "-c", config, "-f", "tab", "fetch", "mailbox hdr.subject flags", "all"),
            user="nobody",
            group="nogroup",
            env={"USER": "nobody", "HOME": str(public), "PATH": os.environ["PATH"]},
        )
    rows = [line.split("\t") for line in fetched.stdout.splitlines()[1:]]
    assert {row[1]: row[0] for row in rows} == {SUBJECTS[path]: FOLDERS[path] for path in FOLDERS}
    assert [row[1] for row in rows if "\\Flagged \\Seen" in row[2]] == ["Subject 0"]
    assert not fetched.stderr


def test_others_get_no_further_than_in_the_source(fuse_device, public):
    archive = make_archive(public / "archive")
    (archive / "R&D").chmod(0o744)
    (archive / "top.msg").chmod(0o600)
    with Mounts(public) as mount:
        point = mount(archive, "as=maildir", "allow_other")
        found = run("grep", "-rh", "^Subject", point, user="nobody", group="nogroup", check=False)
    assert sorted(found.stdout.splitlines()) == ["Subject: Subject 1", "Subject: Subject 2"]
