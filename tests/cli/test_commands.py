"""`check`, the help, the completion, the manual page and the progress bar."""

import json
import os
import pty
import subprocess
import termios
import tomllib
from dataclasses import fields

import pytest

import msgfs as library
from msgfs.cli.grammar import COMMANDS
from msgfs.cli.main import main
from msgfs.sources.settings import Settings
from tests.support import messages as m
from tests.support.mounting import MSGFS, REPOSITORY, TIMEOUT, msgfs, run


def test_check_tells_damage_from_oddities(tmp_path):
    data = m.write(tmp_path / "sound.msg").read_bytes()
    assert msgfs("check", tmp_path).stdout == "1 of 1 sound\n"
    assert "without any bytes" in msgfs("check", tmp_path, "--verbose").stdout
    (tmp_path / "cut.msg").write_bytes(data[:-600])
    (tmp_path / "text\x1b.msg").write_text("text")
    inner = m.embedded({m.SUBJECT: "In", 0x66FF0048: b"?"})
    m.write(tmp_path / "inner.msg", m.message(None, (), [inner]))
    result = msgfs("check", tmp_path, tmp_path / "absent.msg", "--json", check=False)
    files = {os.path.basename(each["path"]): each for each in json.loads(result.stdout)["files"]}
    assert result.returncode == 1 and [name for name in files if files[name]["sound"]] == [
        "sound.msg"
    ]
    assert files["inner.msg"]["problems"][0].startswith("attachments/In.msg: 0x66FF0048")
    assert "without any bytes" in files["sound.msg"]["remarks"][0]
    assert "No such file" in files["absent.msg"]["failure"]
    assert "text .msg: damaged: not an Outlook" in msgfs("check", tmp_path, check=False).stdout


def test_the_public_messages_are_sound(shared):
    result = msgfs("check", shared / "corpus", check=False)
    assert result.stdout.endswith("90 of 91 sound\n")


def test_version_help_and_a_mistyped_command():
    assert msgfs("--version").stdout == f"msgfs {library.__version__}\n"
    assert "msgfs mount archive/ mnt" in msgfs("--help").stdout
    assert "backup=DIR" in msgfs("mount", "--help").stdout
    assert "invalid choice" in msgfs("unpak", "a", "b", check=False).stderr


def test_the_manual_page_has_every_command_and_no_fault():
    environment = {**os.environ, "MANWIDTH": "200", "LC_ALL": "C.UTF-8"}
    shown = run("man", "--warnings", "-l", "-", input=msgfs("man").stdout, env=environment)
    assert shown.stderr == "" and all(f"msgfs {name}" in shown.stdout for name in COMMANDS)


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("unp", "unpack"), ("check --j", "--json"), ("mount a b -o ro,un", "ro,unlock")],
)
def test_completion_in_bash(typed, offered):
    ask = f"COMP_WORDS=(msgfs {typed}); COMP_CWORD={len(typed.split())}; _msgfs; echo $COMPREPLY"
    assert run("bash", "-c", msgfs("completion", "bash").stdout + ask).stdout == offered + "\n"


def test_completion_loads_in_zsh():
    script = (
        f"autoload compinit; compinit -uD; {msgfs('completion', 'zsh').stdout} echo $_comps[msgfs]"
    )
    assert "_msgfs" in run("zsh", "-fc", script).stdout


def test_a_terminal_gets_a_progress_bar(tmp_path):
    for number in range(3):
        m.write(tmp_path / f"source/{number}.msg")
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    command = [*MSGFS, "unpack", tmp_path / "source", tmp_path / "out"]
    subprocess.run(command, stderr=theirs, cwd=REPOSITORY, timeout=TIMEOUT, check=True)
    os.close(theirs)
    with open(ours, "rb", buffering=0) as terminal:
        assert b"3/3" in terminal.read(1 << 16)


@pytest.mark.parametrize(("typed", "offered"), [("unp", "unpack"), ("mount -o ro,un", "ro,unlock")])
def test_completion_in_fish(typed, offered):
    script = f"{msgfs('completion', 'fish').stdout}\ncomplete -C 'msgfs {typed}'"
    assert offered in run("fish", "--no-config", "-c", script).stdout.split()


def test_the_help_and_the_manual_page_list_every_option():
    page = msgfs("man").stdout.replace("\\-", "-")
    for name, command in COMMANDS.items():
        for word in (
            word for each in command.arguments for word in each.names[:1] if word[0] == "-"
        ):
            assert word in page, (name, word)
    shown = msgfs("mount", "--help").stdout
    for field in {each.name for each in fields(Settings)} - {"read_only", "kernel"}:
        field = field.removeprefix("shown_")
        assert f"  {field}" in shown and f".B {field}" in page, field


@pytest.mark.parametrize(
    "option", ["-o=\x1b[2J", "--\x1b[2J", "-ocontext=\x1b[2J", "-ouid=\x1b[2J"]
)
def test_the_text_of_an_option_cannot_drive_the_terminal(tmp_path, option):
    (tmp_path / "mnt").mkdir()
    result = msgfs("mount", m.write(tmp_path / "x.msg"), tmp_path / "mnt", option, check=False)
    assert result.returncode and "[2J" in result.stderr and "\x1b" not in result.stderr


def test_a_backup_is_not_promised_where_none_is_made(tmp_path):
    result = msgfs("check", m.write(tmp_path / "x.msg"), "-o", "backup=old", check=False)
    assert result.returncode == 1 and "only to `msgfs mount`" in result.stderr


def test_olefile_is_held_to_the_versions_whose_private_names_are_known():
    needs = tomllib.loads((REPOSITORY / "pyproject.toml").read_text())["project"]["dependencies"]
    assert "<" in next(need for need in needs if need.startswith("olefile"))


def test_options_may_stand_between_the_paths(tmp_path, capsys):
    one, other = (str(m.write(tmp_path / name)) for name in ("a.msg", "b.msg"))
    (hexadecimal := tmp_path / "in").write_text("081F003700")
    assert main(["find", one, "--subject", "Hello", other]) == 0
    assert capsys.readouterr().out.split() == [one, other]
    assert main(["decode", "Restriction", "--hex", str(hexadecimal)]) == 0
    assert main(["redact", one, "--force", str(tmp_path / "c.msg"), "--text", "Hello"]) == 1
    assert m.text(m.streams(tmp_path / "c.msg"), m.SUBJECT) == "REDACTED"
    assert main(["check", "--", one]) == 0
