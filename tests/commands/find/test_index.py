"""`--index` never changes what a search prints, or its exit status."""

import os
import random
import signal
import sqlite3
import subprocess
import time
from contextlib import closing

import pytest

import msgfs
from msgfs.commands.find import index
from msgfs.commands.sources import Source
from msgfs.samples.pst_writer import write_mailbox
from tests.support import messages as m
from tests.support.finding import HEADERS, IMPORTANCE, note, zipped
from tests.support.mounting import MSGFS

WORDS = [
    *(
        "budget",
        "Budgets",
        "Straße",
        "STRASSE",
        "İzmir",
        "café",
        "cafe\u0301",
        "cafe",
        "ΟΔΟΣ",
        "οδος",
    ),
    *(
        "co\u2011op",
        "mer\xadger",
        "it\u2019s",
        "日本語",
        "日本\r\n語x",
        "\uff42udget",
        "한국어",
        "a",
        "of",
        "x_y",
        "1,000",
        "\ufb01ne",
    ),
]
BETWEEN = [" ", " ", "\r\n", "\r\n> ", "<https://x.example> ", "<https://x.example>", ", ", "\0"]
PEOPLE = ["ann", "bob", "cy"]


@pytest.fixture(autouse=True)
def _every_file_is_settled(monkeypatch):
    monkeypatch.setattr(index, "_FINE_TIME_NS", 0)


@pytest.fixture
def opened(monkeypatch):
    """The names of the messages that were opened."""
    names, message = [], Source.message
    monkeypatch.setattr(Source, "message", lambda s, o: names.append(s.relative) or message(s, o))
    return names


def text(chance, count=4):
    return "".join(chance.choice(WORDS) + chance.choice(BETWEEN) for _ in range(count))


def message_bytes(chance):
    def values():
        more = {IMPORTANCE: chance.randrange(3), HEADERS: f"X-A: {chance.choice(WORDS)}\r\n"}
        more |= chance.choice([{}, {m.HTML: text(chance).encode()}, {0x0037001E: b"\xe0\xe1\xe2"}])
        body = chance.choice([text(chance)] * 5 + ["-----BEGIN PGP MESSAGE-----\r\n\r\nhQ"])
        subject = None if 0x0037001E in more else text(chance, 1)
        return note(subject, body, chance.choice(PEOPLE), f"202{chance.randrange(3)}-01-01", more)

    files = [
        m.embedded(values()),
        m.file("a.txt", text(chance).replace("\0", " ").encode()),
        m.file("b.png", b"\x89PNG\r\n\x1a\n" + bytes(5000)),
        m.file("c.zip", zipped({"d.csv": chance.choice(WORDS)})),
    ]
    flags = chance.choice([{}] * 6 + [{m.BODY: 0}, {IMPORTANCE: 0}])
    people = [m.person(chance.choice(PEOPLE))]
    root = m.message(values(), people, chance.sample(files, chance.randrange(3)), flags=flags)
    return m.to_bytes(root)


def edit(chance, folder):
    path = folder / chance.choice(["", "sub"]) / f"{chance.randrange(8)}.msg"
    other = chance.choice(sorted(folder.glob("*.msg")) or [path])
    action = chance.randrange(8) if other.exists() else 0
    if action == 1:
        other.unlink()
    elif action == 2:
        other.rename(path)
    elif action == 3 and chance.random() < 0.5:
        other.write_bytes(other.read_bytes()[: chance.choice([-600, 100])])
    elif action == 4:  # Neither the size nor the time of modification tells of this one.
        status = other.stat()
        other.write_bytes(other.read_bytes().replace(m.utf16("budget"), m.utf16("midget")))
        os.utime(other, ns=(status.st_atime_ns, status.st_mtime_ns))
    elif action == 5:
        mails = (f"From a Mon Jan  1 00:00:00 2024\nSubject: s\n\n{text(chance)}\n\n" for _ in "ab")
        (folder / "box.mbox").write_text("".join(mails))
    else:
        path.write_bytes(message_bytes(chance))


def arguments(chance):
    a, b, c = (chance.choice([*WORDS, "midget", "udge", "абв"]) for _ in range(3))
    tests = [
        *[["--text", a]] * 3,
        ["--text", f"{a} {b}"],
        ["--text", a, "--in-attachments"],
        ["--text", f"{a}|{b}$", "--regex"],
        ["--query", f'("{a}" OR "{b}") NOT "{c}"'],
        ["--query", f'"{a}" NEAR/2 "{b}" OR from:bob', "--in-attachments"],
        ["--subject", a],
        ["--from", "Ann <ann@example.com>", "--since", "2021"],
        ["--to", "cy", "--larger", "6K"],
        ["--attachment", ".csv", "--in-attachments"],
        ["--header", f"X-A={a}"],
        ["--property", "PidTagImportance=2", "--text", a],
    ]
    forms = [[], ["--show-matches"], ["--json"], ["--csv", "--sort", "date"], ["--unique"]]
    options = [[]] * 6 + [["--case-sensitive"], ["-o", "deep"], ["-o", "unlock,codepage=1251"]]
    return [*chance.choice(tests), *chance.choice(forms), *chance.choice(options)]


@pytest.mark.parametrize("seed", range(2))
def test_an_index_makes_no_difference_across_edits(find, tmp_path, opened, seed):
    chance, folder, statuses = random.Random(seed), tmp_path / "mail", set()
    (folder / "sub").mkdir(parents=True)
    for _ in range(8):
        edit(chance, folder)
    spared = 0
    for _ in range(45):
        if chance.random() < 0.4:
            edit(chance, folder)
        given = [chance.choice([folder, folder, folder / "sub"]), *arguments(chance)]
        plain = find.run(*given)
        spared += len(opened)
        opened.clear()
        assert find.run(*given, "--index", tmp_path / "index") == plain, given
        spared -= len(opened)
        opened.clear()
        statuses.add(plain[0])
    assert spared > 30 and len(statuses) > 1


@pytest.fixture
def archive(tmp_path):
    for name in "abc":
        m.write(tmp_path / f"mail/{name}.msg", m.message(note(name, f"word{name}")))
    return tmp_path / "mail"


def kept(path):
    with closing(sqlite3.connect(path)) as connection:
        return sorted(
            os.path.basename(p) for (p,) in connection.execute("SELECT path FROM records")
        )


def test_only_what_changed_is_read_and_what_is_gone_is_dropped(find, archive, opened, tmp_path):
    path = tmp_path / "index"
    find(archive, "--index", path)
    assert path.stat().st_mode & 0o777 == 0o600 and b"worda" in path.read_bytes()
    opened.clear()
    (archive / "a.msg").unlink()
    m.write(archive / "b.msg", m.message(note("new", "wordc")))
    assert find(f"{archive}/../mail/", "--index", path, "--text", "wordc", "--table", status=0)
    assert opened == ["b.msg"] and kept(path) == [b"b.msg", b"c.msg"]
    assert b"worda" not in path.read_bytes() and b"wordb" not in path.read_bytes()


def test_a_file_that_has_only_just_changed_is_not_kept(find, archive, tmp_path, monkeypatch):
    monkeypatch.setattr(index, "_FINE_TIME_NS", 10**12)
    assert find(archive, "--index", tmp_path / "index") == "a b c"
    assert kept(tmp_path / "index") == []


def test_a_mailbox_is_indexed_and_read_again_when_it_changes(find, archive, opened, tmp_path):
    box, given = tmp_path / "box.pst", ("--text", "wordb", "--index", tmp_path / "index")
    mails = [msgfs.open_message(path) for path in sorted(archive.iterdir())]
    write_mailbox(box, {"Inbox": mails})
    first = find.run(box, *given)
    opened.clear()
    assert find.run(box, *given) == first and "Inbox" in first[1] and not opened
    box.unlink()
    write_mailbox(box, {"Inbox": mails[::2]})
    assert find(box, *given) == "" and len(kept(tmp_path / "index")) == 2


def test_another_version_s_index_is_built_anew(find, archive, opened, tmp_path, monkeypatch):
    given = archive, "--text", "wordb", "--index", tmp_path / "index"
    find(*given)
    monkeypatch.setattr(msgfs, "__version__", "9")
    assert find(*given) == "b" and len(opened) == 6
    with closing(sqlite3.connect(tmp_path / "index")) as connection:
        connection.executescript("PRAGMA user_version = 99; ALTER TABLE records ADD other")
    assert find(*given) == "b" and len(opened) == 9


def test_a_file_that_is_no_sound_index_is_refused_and_left_alone(find, archive, tmp_path):
    with closing(sqlite3.connect(tmp_path / "other.db")) as connection:
        connection.execute("CREATE TABLE records (x)")
    find(archive, "--index", tmp_path / "cut")
    os.truncate(tmp_path / "cut", 5000)
    for path in (archive / "a.msg", tmp_path / "other.db", tmp_path / "cut"):
        before = path.read_bytes(), path.stat().st_mode
        assert find(archive, "--index", path, "--csv", status=2) == "" and str(path) in find.err
        assert (path.read_bytes(), path.stat().st_mode) == before


def test_runs_at_once_and_a_killed_one_give_the_right_answer(find, tmp_path):
    chance, path = random.Random(0), tmp_path / "index"
    for number in range(101):
        body = chance.randbytes(6000).hex(" ", 4) + " rare" * (number % 50 == 0)
        m.write(tmp_path / f"mail/{number:03}.msg", m.message(note("S", body)))
    command = [*MSGFS, "find", tmp_path / "mail", "--text", "rare", "--index", path]
    runs = [subprocess.Popen(command, stdout=subprocess.PIPE, text=True) for _ in range(3)]
    while runs[0].poll() is None and not os.path.exists(f"{path}-journal"):
        time.sleep(0.001)
    runs[0].send_signal(signal.SIGKILL)
    outputs = [run.communicate(timeout=100)[0] for run in runs]
    assert find(*command[len(MSGFS) + 1 :]) == "000 050 100"
    assert outputs[1:] == [find.out] * 2 and len(kept(path)) == 101
