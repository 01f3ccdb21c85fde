"""Every way of saving ends in one changed value."""

import os
import pty
import select
import subprocess

import pytest

from tests.support import messages as m
from tests.support.mounting import TIMEOUT, sh

VIM = """vim -u NONE -i NONE -N -es -c 'set backupskip= updatecount=1 {}' \\
    -c "e $f" -c '%s/first/final/' -c wq"""
EMACS = """emacs -Q --batch "$f" --eval '(progn (setq backup-enable-predicate (lambda (_) t))
    (setq backup-inhibited nil make-backup-files t) (search-forward "first") (replace-match "final")
    (save-buffer))'"""
TOOLS = {
    "echo": 'echo "final line" > "$f"',
    "several writers": '{ printf final; /bin/echo -n " li"; echo ne; } > "$f"',
    "append": ': >> "$f"; echo more >> "$f"',
    "tee": 'echo "final line" | tee "$f"',
    "sed": 'sed -i s/first/final/ "$f"',
    "perl": 'perl -pi -e s/first/final/ "$f"',
    "cp": 'cp "$HOME/new" "$f"',
    "mv": 'mv "$HOME/new" "$f"',
    "mv within": 'cp "$HOME/new" "$f.tmp"; mv "$f.tmp" "$f"',
    "rsync": 'rsync -aI "$HOME/new" "$f"',
    "dd": 'printf nal | dd of="$f" bs=1 seek=2 conv=notrunc',
    "vim renaming": VIM.format("backupcopy=no writebackup"),
    "vim in place": VIM.format("backupcopy=yes writebackup"),
    "vim by default": VIM.format("backupcopy=auto"),
    "emacs": EMACS,
    "gio": 'gio save "$f" < "$HOME/new"',
    "nano": None,
}
TARGETS = {
    "properties/PidTagConversationTopic": m.stream(0x0070001F),
    "body.txt": m.stream(m.BODY),
    "attachments/a.txt": f"{m.attachment_path(0)}/{m.stream(m.DATA)}",
}


def nano(path, home):
    """Replace the first five characters, save and leave."""
    ours, theirs = pty.openpty()
    environment = {**os.environ, "TERM": "xterm", "HOME": str(home)}
    terminal = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    editor = subprocess.Popen(["nano", "-I", "--locking", path], env=environment, **terminal)
    try:
        for cue, keys in ((b"first", b"\x04" * 5 + b"final\x13"), (b"Wrote", b"\x18")):
            screen = b""
            while cue not in screen:
                assert select.select([ours], [], [], 20)[0], screen
                screen += os.read(ours, 4096)
            os.write(ours, keys)
        assert editor.wait(TIMEOUT) == 0
    finally:
        editor.kill()
        os.close(ours)
        os.close(theirs)


@pytest.mark.parametrize("tool", TOOLS)
def test_a_tool_changes_a_property_a_body_and_an_attachment(mount, tmp_path, tool):
    values = {0x0070001F: "first line", m.BODY: "first line\r\n", m.SUBJECT: "last"}
    first = {**m.file("a.txt", b"first line\n"), 0x3712001F: "id@example.com"}
    source = m.write(tmp_path / "source/x.msg", m.message(values, (), [first, m.file("b", b"b")]))
    point = mount(source)
    wanted = "first line\nmore\n" if tool == "append" else "final line\n"
    stored = [m.utf16(wanted[:-1]), m.utf16(wanted.replace("\n", "\r\n")), wanted.encode()]
    for (target, stream), data in zip(TARGETS.items(), stored, strict=True):
        before = m.streams(source)
        (tmp_path / "new").write_text(wanted)
        if TOOLS[tool]:
            sh(f"export HOME={tmp_path}; f={target}; {TOOLS[tool]}", point)
        else:
            nano(point / target, tmp_path)
        after = m.streams(source)
        assert after[stream] == data and (point / target).read_text() == wanted
        assert m.differences(before, after) == {stream}
    assert os.listdir(source.parent) == ["x.msg"]
    assert (point / ".msgfs/log").read_text() == ""


def test_a_value_that_is_renamed_away_stays_in_the_source(mount, source):
    before, point = source.read_bytes(), mount(source)
    for name in ("properties/PidTagSubject", "attachments/a.txt", "body.txt"):
        sh(f"mv {name} {name}~; test ! -e {name}; test -s {name}~", point)
        assert source.read_bytes() == before
        sh(f"mv {name}~ {name}; test -s {name}; test ! -e {name}~", point)
    assert source.read_bytes() == before


@pytest.mark.parametrize(
    "tool", ["sed", "perl", "mv", "cp", "rsync", "vim renaming", "vim in place"]
)
def test_a_tool_hears_of_a_bad_value_and_the_old_one_stays(mount, source, tmp_path, tool):
    before, point = source.read_bytes(), mount(source)
    (tmp_path / "new").write_text("final\n")
    command = TOOLS[tool].replace("s/first/", "s/1/")
    assert sh(
        f"export HOME={tmp_path}; f=PidTagImportance; {command}", point / "properties", False
    ).returncode
    assert (point / "properties/PidTagImportance").read_text() == "1\n"
    assert "PidTagImportance: line 1: 'final'" in (point / ".msgfs/log").read_text()
    mount.unmount(point)
    assert source.read_bytes() == before


@pytest.mark.parametrize("name", ["PidTagSubjekt", "pidtagsubject", "Subject", "0x37", "notes.txt"])
def test_a_mistyped_name_is_refused(mount, source, name):
    folder = mount(source) / "properties"
    for command in (f"echo x > {name}", f"cp PidTagSubject {name}", f"mv PidTagSubject {name}"):
        assert sh(command, folder, check=False).returncode
    assert name not in os.listdir(folder) and (folder / "PidTagSubject").read_text() == "Hello\n"


@pytest.mark.parametrize(
    "name", [".bashrc", "notes~", "4913", "sedation1", "x.tmp", "#1#", "50%25"]
)
def test_an_attachment_with_a_name_like_a_temporary_file_is_kept(mount, source, name):
    point = mount(source)
    sh(f"cp body.txt 'attachments/{name}'; cmp body.txt 'attachments/{name}'", point)
    assert m.text(m.streams(source), m.FILENAME, m.attachment_path(4) + "/") == name
