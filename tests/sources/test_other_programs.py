"""Mboxes, Maildirs and ZIP archives as other programs leave them, and mail that stays mail."""

import gzip
import io
import mailbox
import stat
import subprocess
import zipfile
from pathlib import Path

import pytest

from msgfs.cli.main import main
from msgfs.commands import sources
from msgfs.sources.mail_view import MailView
from msgfs.sources.places import Place
from msgfs.sources.tree import Tree
from msgfs.storage.folders import make_folders
from msgfs.view.item import Options
from tests.sources.test_containers import emlx, mail, mbox, zipped

SIGNED = (
    b"DKIM-Signature: v=1; d=example.com;\n\tb=AAAA\nFROM:  zoe@example.com\nSubject: caf\xe9\n"
    b"Content-Type: text/plain\n\nStatus: open  \nFrom here on\n"
)


def walked(path):
    """The subject of each message, and the error of whatever has one."""
    found = {}
    for each in sources.everything(sources.source_at(str(path))):
        if each.error:
            found[each.relative] = str(each.error)
        elif each.member.is_message and not each.hidden_as:
            found[each.relative] = each.message(Options()).subject
    return found


def convert(source, target, form):
    assert main(["convert", str(source), str(target), "--to", form]) == 0


def shown(tree, path=""):
    return list(tree.names(Place(f"{tree.source}/{path}".rstrip("/"))))


@pytest.mark.parametrize(
    "data",
    [
        mbox("A", "B").replace(b"\n", b"\r"),
        gzip.compress(mbox("A", "B").replace(b"\n", b"\r")),
        gzip.compress(mbox("A", "B").decode().encode("utf-16")),
        mbox("A", "B").replace(b"Tue Apr  2", "Di Mär  5".encode()),
        mbox("A", "B").replace(b"Tue Apr  2", b"mar. 2 avril"),
    ],
    ids=["CR", "CR in gzip", "UTF-16 in gzip", "German", "French"],
)
def test_an_odd_mbox_is_not_taken_for_one_mail(tmp_path, data):
    (tmp_path / "box").write_bytes(data)
    assert list(walked(tmp_path / "box").values()) == ["A", "B"]


class Pipe(io.BytesIO):
    """Makes zipfile put each member's sizes after its data."""

    def seek(self, *_):
        raise OSError


@pytest.mark.parametrize("out", [io.BytesIO, Pipe])
@pytest.mark.parametrize("zip64", [False, True])
def test_a_cut_archive_gives_the_members_before_the_cut(tmp_path, out, zip64):
    inner = zipped(tmp_path / "inner.zip", {"b.eml": mail("B")}).read_bytes()
    with zipfile.ZipFile(file := out(), "w") as archive:
        for name, data in {"ä.eml": mail("A"), "in.zip": inner, "c.eml": mail("C")}.items():
            with archive.open(name, "w", force_zip64=zip64) as member:
                member.write(data)
    whole = file.getvalue()
    (tmp_path / "cut.zip").write_bytes(whole[: whole.index(b"budget of C")])
    found = walked(tmp_path / "cut.zip")
    assert "members may be missing" in found.pop("")
    assert "cut short" in found.pop("c.eml", "cut short")
    assert found == {"in.zip/b.eml": "B", "ä.eml": "A"}


def test_an_archive_after_a_program_with_an_empty_folder_and_a_symlink(tmp_path):
    (tmp_path / "top/empty").mkdir(parents=True)
    (tmp_path / "top/a.eml").write_bytes(mail("A"))
    (tmp_path / "top/._a.msg").write_bytes(b"\0\5\x16\7" + bytes(40))
    (tmp_path / "top/link.msg").symlink_to("a.eml")
    subprocess.run(["zip", "-qry", "a.zip", "top"], cwd=tmp_path, check=True)
    (path := tmp_path / "b.zip").write_bytes(b"MZ" * 99 + (tmp_path / "a.zip").read_bytes())
    assert walked(path) == {"top/a.eml": "A"}
    assert main(["check", str(path)]) == 0
    assert shown(Tree(str(path), Options()), "top") == ["._a.msg", "a.eml", "empty", "link.msg"]


@pytest.fixture
def zipped_maildir(tmp_path):
    files = {
        "cur/1712050200.1.host:2,S": mbox("Read"),
        "new/1712050201.2.host": mail("New"),
        "tmp/1712050202.3.host": mail("Half"),
        ".Sent.Entw&APw-rfe/cur/1712050203.4.host:2,F": mail("Flagged"),
    }
    return zipped(tmp_path / "mail.zip", files)


def test_a_maildir_in_an_archive_keeps_its_folders_and_states(zipped_maildir, tmp_path):
    convert(zipped_maildir, tmp_path / "out", "maildir")
    top = mailbox.Maildir(tmp_path / "out")
    assert {each["subject"]: each.get_flags() for each in top} == {"Read": "S", "New": ""}
    assert sorted(top.list_folders()) == ["Sent", "Sent.Entw&APw-rfe"]
    assert [each.get_flags() for each in top.get_folder("Sent.Entw&APw-rfe")] == ["F"]


def test_a_maildir_is_shown_as_the_same_maildir(zipped_maildir):
    view = MailView(str(zipped_maildir), Options(), "maildir")
    assert sorted(shown(view)) == [".Sent.Entw&APw-rfe", "cur", "new", "tmp"]
    assert sorted(name.partition(":2,")[2] for name in shown(view, "cur")) == ["", "S"]


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("a.eml", SIGNED),
        ("a.emlx", emlx(SIGNED, 0)),
        (
            "a.mbox",
            b"From zoe Tue Apr  2 09:30:00 2024\n%b\n" % SIGNED.replace(b"\nFrom", b"\n>From"),
        ),
    ],
    ids=["eml", "emlx", "mbox"],
)
def test_mail_that_stays_mail_keeps_its_bytes(tmp_path, name, data):
    (source := tmp_path / name).write_bytes(data)
    for form in ("eml", "maildir", "mbox"):
        convert(source, tmp_path / f"out.{form}", form)
    assert (tmp_path / "out.eml").read_bytes() == SIGNED
    assert [each.read_bytes() for each in tmp_path.glob("out.maildir/cur/*")] == [SIGNED]
    assert (
        (tmp_path / "out.mbox").read_bytes().endswith(SIGNED.replace(b"\nFrom", b"\n>From") + b"\n")
    )
    convert(tmp_path / "out.mbox", tmp_path / "back.eml", "eml")
    assert (tmp_path / "back.eml").read_bytes() == SIGNED
    view = MailView(str(source), Options(), "maildir")
    assert view.read(Place(f"{view.source}/cur/{shown(view, 'cur')[0]}"))[0][:] == SIGNED


def test_unsigned_mail_gets_no_stray_quote_in_an_mbox(tmp_path):
    (tmp_path / "a.eml").write_bytes(mail("A") + b"From here on\n")
    convert(tmp_path / "a.eml", tmp_path / "out", "mbox")
    (stored,) = mailbox.mbox(tmp_path / "out")
    assert b"\nFrom here on" in stored.get_payload(decode=True)


def test_a_copy_of_an_exported_message_is_writable(tmp_path):
    (tmp_path / "box").write_bytes(mbox("A"))
    tree = Tree(str(tmp_path / "box"), Options())
    place = Place(f"{tree.source}/{shown(tree)[0]}", (".export", "message.msg"))
    assert tree.status(place).mode & 0o200


def test_folders_nested_deeper_than_python_recurses(tmp_path):
    make_folders(folder := f"{tmp_path}/in{'/d' * 1100}")
    Path(folder, "a.eml").write_bytes(mail("A"))
    try:
        assert main(["convert", f"{tmp_path}/in", f"{tmp_path}/out", "--to", "msg"]) == 0
        assert Path(f"{tmp_path}/out{'/d' * 1100}/a.msg").is_file()
    finally:  # `shutil.rmtree`, with which pytest clears up, recurses too.
        subprocess.run(["rm", "-rf", tmp_path / "in", tmp_path / "out"], check=True)


@pytest.mark.parametrize(("data", "names"), [(b"", []), (b"\0" * 99, ["errors.txt"])])
def test_a_mounted_mailbox_that_is_emptied_or_overwritten_stays_a_directory(tmp_path, data, names):
    (tmp_path / "Inbox").write_bytes(mbox("A"))
    tree = Tree(str(tmp_path / "Inbox"), Options())
    (tmp_path / "Inbox").write_bytes(data)
    assert stat.S_ISDIR(tree.status(tree.root).mode)
    assert shown(tree) == names
