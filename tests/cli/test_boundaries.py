"""`pack` reads nothing outside its directory, and no command replaces what is not its own."""

import os
import shutil
import sys

import pytest

from msgfs.samples import books, templates
from tests.cli.test_copies import packed
from tests.support import messages as m
from tests.support.mounting import REPOSITORY, run, sh
from tests.support.trees import describe


@pytest.mark.parametrize(
    "path",
    [
        *("attachments/a.txt", "attachments/new.txt", "properties/PidTagSubject", "body.txt"),
        *("attachments/Picture.ole/CONTENTS", "attachments/Inner.msg", "attachments"),
        *(".manifest.json", "attachments/Inner.msg/.manifest.json", ".msgfs-names.json"),
    ],
)
def test_pack_follows_no_symlink_out_of_its_directory(tree, call, path):
    (tree / path).parent.chmod(0o755)
    if (tree / path).exists():
        shutil.move(tree / path, tree.with_name("private"))
    else:
        tree.with_name("private").write_text("private")
    (tree / path).symlink_to(tree.with_name("private"))
    assert f"{path} is a symlink" in call("pack", tree, tree.with_name("new.msg"), status=1)
    assert not tree.with_name("new.msg").exists()


@pytest.mark.parametrize("path", ["records", "header", "summary.txt", "templates/mail-user.xml"])
def test_nor_out_of_a_book(tmp_path, call, path):
    for module in (books, templates):
        module.write(tmp_path / "samples")
    name = "*lng*" if "/" in path else "udetails.oab"
    call("unpack", next((tmp_path / "samples").rglob(name)), tree := tmp_path / "tree")
    link = next((tree / "templates").iterdir()) if "/" in path else tree / path
    link.rename(tmp_path / "private")
    link.symlink_to(tmp_path / "private")
    assert str(link) in call("pack", tree, tmp_path / "new.oab", status=1)


def test_a_symlink_within_the_directory_counts_as_its_file(tree, call):
    (tree / "attachments/again.txt").symlink_to("a.txt")
    found = packed(call, tree)
    first, last = (found[f"{m.attachment_path(n)}/{m.stream(m.DATA)}"] for n in (0, 4))
    assert first == last != b""


def test_the_files_of_editors_are_named_and_left_out(tree, call):
    litter = [
        "attachments/a.txt~",
        "attachments/.a.txt.swp",
        "body.txt~",
        "properties/#PidTagSubject#",
    ]
    for name in litter:
        (tree / name).write_text("old text")
    (tree / ".#body.txt").symlink_to("someone@somewhere.1")
    said = call("pack", tree, new := tree.with_name("new.msg"))
    assert all(f"left out {tree / name}," in said for name in [*litter, ".#body.txt"])
    assert m.streams(new) == m.streams(tree.with_name("x.msg"))
    (tree / "attachments/alone~").write_text("mine")
    assert "alone~ is named like an editor's file, but is stored" in call(
        "pack", tree, new, "--force"
    )


def test_a_brief_tree_is_not_packed(tmp_path, call):
    for _ in range(2):
        call("unpack", m.write(tmp_path / "x.msg"), tmp_path / "tree", "-o", "brief", "--force")
    assert "-o brief" in call("pack", tmp_path / "tree", tmp_path / "new.msg", status=1)


@pytest.mark.parametrize("command", ["pack", "patch", "diff"])
def test_a_target_keeps_its_mode_and_a_symlink_is_not_written_through(tree, call, command):
    (folder := tree.with_name("books")).mkdir()
    books.write(folder)
    base, patch = (next(folder.rglob(name)) for name in ("*data-1*", "*binpatch*"))
    words = {"pack": [tree], "patch": [base, patch, "-o"], "diff": [base, base, "-o"]}[command]
    (private := tree.with_name("private")).write_text("private")
    private.chmod(0o600)
    (link := tree.with_name("link")).symlink_to(private)
    call(command, *words, link, "--force")
    assert private.read_text() == "private" and not link.is_symlink()
    call(command, *words, private, "--force")
    assert private.stat().st_mode & 0o777 == 0o600 and private.stat().st_size == link.stat().st_size


def test_force_leaves_all_that_unpack_did_not_write(tmp_path, call):
    source, out = m.write(tmp_path / "x.msg"), tmp_path / "out"
    sh("mkdir -p out/config out/signed; chmod 700 out", tmp_path)
    sh("echo a > config/a; echo b > body.rtf", out)
    call("unpack", source, out, "--force", "-o", "exports")
    (out / "attachments/mine.txt").write_text("mine")
    (out / "attachments/Inner.msg/mine.txt").write_text("mine")
    m.write(source, m.message({m.SUBJECT: "Other"}, (), ()))
    call("unpack", source, out, "--force")
    call("unpack", source, tmp_path / "fresh")
    mine = {"config/a", "body.rtf", "attachments/mine.txt", "attachments/Inner.msg/mine.txt"}
    files = {str(path.relative_to(out)) for path in out.rglob("*") if not path.is_dir()}
    fresh = {str(path.relative_to(tmp_path / "fresh")) for path in (tmp_path / "fresh").rglob("*")}
    assert files - fresh == mine and (out / "signed").is_dir()
    assert (out / "properties/PidTagSubject").read_text() == "Other\n"
    assert out.stat().st_mode & 0o777 == 0o700


@pytest.mark.parametrize(
    "path", ["x.msg/body.txt", "x.msg/attachments", "x.msg", "plain.txt", "sub"]
)
def test_a_file_of_someone_else_is_never_replaced(tmp_path, call, path):
    m.write(tmp_path / "source/x.msg")
    sh("mkdir source/sub; echo plain > source/plain.txt", tmp_path)
    (mine := tmp_path / "out" / path).parent.mkdir(parents=True)
    mine.write_text("mine")
    assert f"{mine} is in the way" in call(
        "unpack", tmp_path / "source", tmp_path / "out", "--force", status=1
    )
    assert mine.read_text() == "mine"
    assert "/" not in path or os.listdir(mine.parent) == [mine.name]


def test_force_brings_an_earlier_tree_up_to_date(tmp_path, call):
    source = tmp_path / "source"
    run(sys.executable, "-m", "msgfs.samples", source, cwd=REPOSITORY)
    (source / "plain.txt").write_text("old")
    call("unpack", source, tmp_path / "out", "-o", "exports")
    (source / "plain.txt").write_text("new")
    m.write(source / "report.msg")
    book = next(source.rglob("udetails.oab"))
    shutil.copy(next(source.rglob("*data-1*")), book)
    call("unpack", source, tmp_path / "out", "--force")
    call("unpack", source, tmp_path / "fresh")
    assert describe(tmp_path / "out") == describe(tmp_path / "fresh")


def test_all_but_mounting_works_without_the_calls_that_only_posix_has(tmp_path):
    script = """if True:
        import os, sys, shutil, tempfile, concurrent.futures.process
        for name in ("fcntl", "resource", "pwd", "grp", "termios", "syslog", "pyfuse3", "trio"):
            sys.modules[name] = None
        for name in ("pread pwrite fork fchown getxattr setxattr listxattr sched_getaffinity "
                     "geteuid major O_NONBLOCK O_NOFOLLOW O_DIRECTORY O_TMPFILE").split():
            delattr(os, name)
        os.supports_dir_fd.clear()
        tempfile._O_TMPFILE_WORKS = False
        import msgfs
        from msgfs.cli.main import main
        top = sys.argv[1]
        message = msgfs.open_message(f"{top}/x.msg")
        message.subject = "new"
        message.add_attachment("large", bytes(3_000_000))
        message.save()
        for words in ("unpack {0}/x.msg {0}/t", "pack {0}/t {0}/y.msg", "check {0}/y.msg"):
            assert main(words.format(top).split()) == 0
    """
    source = m.write(tmp_path / "x.msg")
    run(sys.executable, "-c", script, tmp_path, cwd=REPOSITORY)
    assert m.streams(tmp_path / "y.msg") == m.streams(source)
    assert m.text(m.streams(source), m.SUBJECT) == "new"
