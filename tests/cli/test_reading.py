"""`msgfs show`, `open` and `desktop`, with the programs that call them."""

import os
import re
import sys
import zipfile
from pathlib import Path

import pytest

from msgfs.commands import browsing
from tests.manual import shell
from tests.support import messages as m
from tests.support.mounting import run


@pytest.fixture
def sh(tmp_path):
    """Run a script as a user with an empty home, in a folder with x.msg."""
    m.write(tmp_path / "x.msg")
    (tmp_path / "home").mkdir()
    plain = {k: v for k, v in shell.environment(tmp_path).items() if not k.startswith("XDG_")}
    return lambda script: run("bash", "-ec", script, cwd=tmp_path, env=plain).stdout


def test_show_prints_what_the_mount_exports(call, mount, tmp_path):
    shown = call("show", m.write(tmp_path / "x.msg"))
    point = mount(tmp_path, "ro")
    assert (
        shown == (point / "x.msg/.export/message.txt").read_text() == call("show", point / "x.msg")
    )
    assert "Inner" in call("show", point / "x.msg/attachments/Inner.msg")


def test_show_names_each_of_several_and_goes_on_after_a_bad_one(call, tmp_path):
    (folder := tmp_path / "in").mkdir()
    (folder / "a.msg").write_text("no message")
    (folder / "notes.txt").write_text("notes")
    with zipfile.ZipFile(tmp_path / "box.zip", "w") as archive:
        archive.write(m.write(folder / "b\x1b.msg"), "c.msg")
    shown = call("show", folder, tmp_path / "box.zip/c.msg", tmp_path / "gone.msg", status=1)
    assert re.findall("==> (.*) <==", shown) == [f"{folder}/b .msg", f"{tmp_path}/box.zip/c.msg"]
    assert all(word in shown for word in ("a.msg: not an", "gone.msg: No such", "notes.txt"))
    (tmp_path / "empty").mkdir()
    assert "no message was found" in call("show", tmp_path / "empty", status=1)


def test_show_adds_the_transport_headers_on_request(call, tmp_path):
    path = m.write(tmp_path / "x.msg", m.message({0x007D001F: "X-Note: \x1b[2Jhi\r\n\r\n"}))
    assert "X-Note" not in call("show", path)
    assert "\nX-Note: \ufffd[2Jhi\n" in call("show", "--headers", path)


def test_show_reads_pipes_and_is_the_same_in_any_zone_and_locale(call, sh, tmp_path):
    shown = sh("cat x.msg | TZ=Asia/Tokyo LC_ALL=C msgfs show -; msgfs show <(cat x.msg)")
    assert shown == 2 * call("show", tmp_path / "x.msg")


def test_on_a_terminal_show_pages_and_gives_local_times(sh):
    shown = sh("TZ=JST-9 PAGER='sed s/^/paged:/' script -qec 'msgfs show x.msg' /dev/null")
    assert "paged:Date: Tue 27 Feb 2007, 08:12:10 JST (UTC+0900)" in shown


@pytest.fixture
def pages(tmp_path, monkeypatch):
    monkeypatch.setenv("MSGFS_OPEN_DIR", str(tmp_path))
    return tmp_path / f"msgfs-open-{os.getuid()}"


def test_open_writes_into_a_private_folder_and_clears_old_pages(call, pages, tmp_path):
    path = m.write(tmp_path / "x.msg")
    old, recent = (Path(call("open", "--print-path", path).strip()) for _ in range(2))
    os.utime(old.parent, (0, old.stat().st_mtime - browsing.KEPT_SECONDS - 60))
    call("open", "--print-path", path)
    assert (old.exists(), recent.exists(), pages.stat().st_mode & 0o777) == (False, True, 0o700)
    pages.chmod(0o777)
    assert "not a private folder" in call("open", "--print-path", path, status=1)


def test_open_takes_one_message(call, pages, tmp_path):
    m.write(tmp_path / "in/x.msg")
    assert "not one message" in call("open", tmp_path / "in", status=1)
    assert not pages.exists()


def test_a_double_click_opens_the_page_until_that_is_removed(sh, pages, tmp_path):
    (tmp_path / "bin/browser").write_text('#!/bin/sh\ncat "${1#file://}"\n')
    (tmp_path / "bin/browser").chmod(0o755)
    (settings := tmp_path / "home/.config/mimeapps.list").parent.mkdir()
    before = (
        "[Default Applications]\ntext/plain=vi.desktop\napplication/vnd.ms-outlook=b.desktop;\n"
    )
    settings.write_text(before)
    found = sh(
        """msgfs desktop install > /dev/null; msgfs desktop install > /dev/null
        desktop-file-validate ~/.local/share/applications/msgfs.desktop
        XDG_CURRENT_DESKTOP=GNOME xdg-mime query filetype x.msg
        xdg-mime query default application/vnd.ms-outlook"""
    )
    assert found.split() == ["application/vnd.ms-outlook", "msgfs.desktop"]
    # The pipe stays open until the program that was started has ended.
    assert "<title>Hello</title>" in sh("BROWSER=browser gio open x.msg")
    assert "bad.msg: not an" in sh("echo > bad.msg; BROWSER=browser gio open bad.msg")
    assert "nothing" in sh("msgfs desktop remove > /dev/null; msgfs desktop remove")
    assert settings.read_text() == before
    assert sh("grep -rlE 'msgfs|ms-outlook' ~/.local || true") == ""


def test_the_desktop_entry_quotes_an_odd_path(call, sh, tmp_path, monkeypatch):
    (python := tmp_path / 'a "b" $c\\').write_text('#!/bin/sh\necho "$@"\n')
    python.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(python))
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    call("desktop", "install")
    entry = "data/applications/msgfs.desktop"
    started = sh(f"desktop-file-validate {entry}; gio launch {entry} x.msg")
    assert started == f"-P -m msgfs open --desktop {tmp_path}/x.msg\n"
