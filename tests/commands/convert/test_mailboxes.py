"""mbox and Maildir, in both directions, as Python's `mailbox` and mutt read them."""

import mailbox
import os

import pytest

import msgfs
from msgfs.export import unix_mail
from tests.commands.convert.archives import DATE, files, write
from tests.export.signing import Signer, inner

STATES = {
    "unread": ({"PidTagMessageFlags": 0}, "", "O"),
    "read": ({}, "S", "RO"),
    "flagged": ({"PidTagFlagStatus": 2}, "FS", "ROF"),
    "completed": ({"PidTagFlagStatus": 1}, "S", "RO"),
    "answered": ({"PidTagLastVerbExecuted": 103}, "RS", "ROA"),
    "forwarded": ({"PidTagLastVerbExecuted": 104}, "PS", "RO"),
    "draft": ({"PidTagMessageFlags": 9}, "DS", "ROT"),
    "arrived": ({"PidTagTransportMessageHeaders": "X-Status: D\r\nStatus: O\r\n"}, "S", "RO"),
}
MAILDIR_FLAGS = {name: letters for name, (_, letters, _) in STATES.items()}
FROM_LINES = "one\n\nFrom a@example.com Thu Feb  1 09:30:00 2024\nTo: x\n>From two\n"


@pytest.fixture
def states(tmp_path):
    for name, (properties, _, _) in STATES.items():
        write(tmp_path / f"in/{name}.msg", FROM_LINES, **properties)
    return tmp_path / "in"


def flags(box):
    return {each["Subject"]: each.get_flags() for each in box}


def test_states_become_flags_and_the_date_the_time_of_the_file(convert, states, tmp_path):
    convert(states, tmp_path / "Mail", "--to", "maildir")
    box = mailbox.Maildir(tmp_path / "Mail", create=False)
    assert flags(box) == MAILDIR_FLAGS
    assert {each.get_date() for each in box} == {DATE.timestamp()}
    convert(states, tmp_path / "all.mbox")
    box = mailbox.mbox(tmp_path / "all.mbox", create=False)
    assert flags(box) == {name: letters for name, (_, _, letters) in STATES.items()}
    assert {each.get_from() for each in box} == {"MAILER-DAEMON Thu Feb  1 09:30:00 2024"}
    assert {each["Subject"]: each["X-Mozilla-Status"] for each in box}["flagged"] == "0005"


@pytest.mark.parametrize("form", ["mbox", "maildir"])
def test_states_folders_and_from_lines_survive_the_way_back(convert, states, tmp_path, form):
    write(states / "Sub/Deep/x.msg")
    convert(states, tmp_path / "box", "--to", form)
    result = convert(tmp_path / "box", tmp_path / "back", "--to", "msg")
    assert result == (0, "9 converted, 0 skipped, 0 failed", "")
    texts = {msgfs.open_message(path).body_text for path in (tmp_path / "back").glob("*.msg")}
    assert texts == {FROM_LINES}
    convert(tmp_path / "back", tmp_path / "again", "--to", "maildir")
    box = mailbox.Maildir(tmp_path / "again", create=False)
    assert flags(box) == MAILDIR_FLAGS
    assert flags(box.get_folder("Sub.Deep")) == {"x": "S"}


def test_subfolders_become_mail_folders_of_their_own(convert, tmp_path):
    for folder in ("a", "a/b", "A", "a.b", "a_b", "a.sbd", "cur"):
        write(tmp_path / f"in/{folder}/x.msg")
    convert(tmp_path / "in", tmp_path / "Mail", "--to", "maildir")
    box = mailbox.Maildir(tmp_path / "Mail", create=False)
    assert {name: len(box.get_folder(name)) for name in box.list_folders()} == dict.fromkeys(
        ["A", "a (2)", "a (2).b", "a_b", "a_b (2)", "a_sbd", "cur"], 1
    )
    convert(tmp_path / "in", f"{tmp_path}/Local/", "--to", "mbox")
    below = ["A", "a (2)", "a (2).sbd/b", "a.b", "a_b", "a.sbd_", "cur"]
    assert set(files(tmp_path / "Local")) == {"in.mbox", *(f"in.mbox.sbd/{x}" for x in below)}


@pytest.mark.parametrize(("form", "reader"), [("mbox", mailbox.mbox), ("maildir", mailbox.Maildir)])
def test_a_mailbox_in_use_gets_only_new_messages_and_keeps_its_flags(
    convert, tmp_path, form, reader
):
    source = write(tmp_path / "in/b.msg", PidTagMessageFlags=0).parent
    convert(source, tmp_path / "box", "--to", form)
    box = reader(tmp_path / "box", create=False)
    ((key, message),) = box.items()
    if form == "mbox":
        data = (tmp_path / "box").read_bytes()
        (tmp_path / "box").write_bytes(data.replace(b"Status: O\n", b"Status: O\nX-Status: F\n"))
    else:
        os.rename(tmp_path / f"box/cur/{key}:2,", tmp_path / f"box/cur/{key},U=7:2,F")
    box.close()
    write(source / "a.msg")
    result = convert(source, tmp_path / "box", "--to", form)
    assert result == (0, "1 converted, 1 skipped (1 done before), 0 failed", "")
    box = reader(tmp_path / "box", create=False)
    assert sorted((each["Subject"], "F" in each.get_flags()) for each in box) == [
        ("a", False),
        (message["Subject"], True),
    ]


@pytest.mark.parametrize(("form", "reader"), [("mbox", mailbox.mbox), ("maildir", mailbox.Maildir)])
def test_a_state_that_changed_in_the_source_makes_the_target_stale(convert, tmp_path, form, reader):
    arguments = write(tmp_path / "a.msg"), tmp_path / "box", "--to", form
    convert(*arguments)
    write(tmp_path / "a.msg", PidTagFlagStatus=2)
    assert convert(*arguments).status == 1
    assert convert(*arguments, "--force").last_line == "1 converted, 0 skipped, 0 failed"
    assert ["F" in each.get_flags() for each in reader(tmp_path / "box", create=False)] == [True]


def test_subfolders_have_their_mbox_even_if_nothing_goes_into_it(convert, tmp_path):
    write(tmp_path / "in/Sub/a.msg")
    (tmp_path / "in/bad.msg").write_bytes(b"damaged")
    convert(tmp_path / "in", tmp_path / "out/box.mbox")
    assert list(files(tmp_path / "out")) == ["box.mbox", "box.mbox.sbd/Sub"]


def test_a_source_that_fails_empties_no_mbox(convert, tmp_path):
    convert(write(tmp_path / "a.msg"), tmp_path / "out/a.mbox")
    before = files(tmp_path / "out")
    (tmp_path / "a.msg").write_bytes(b"damaged")
    assert convert(tmp_path / "a.msg", tmp_path / "out/a.mbox", "--force").status == 1
    assert files(tmp_path / "out") == before


@pytest.mark.parametrize("source", ["Mail", "Mail/new", "Mail/new/1706779800.M1P2.host"])
def test_a_maildir_is_known_without_its_empty_folders(convert, tmp_path, source):
    (tmp_path / "Mail/new").mkdir(parents=True)
    (tmp_path / "Mail/new/1706779800.M1P2.host").write_text("Subject: s\n\ntext\n")
    convert(tmp_path / source, f"{tmp_path}/out/", "--to", "msg")
    assert msgfs.open_message(tmp_path / "out/1706779800.M1P2.host.msg")["PidTagMessageFlags"] == 0


def test_an_mbox_with_other_mail_is_left_alone(convert, tmp_path):
    write(tmp_path / "in/a.msg")
    gone = write(tmp_path / "in/b.msg")
    convert(tmp_path / "in", tmp_path / "out/ours.mbox")
    gone.unlink()
    (tmp_path / "out/text.mbox").write_text("no mail")
    before = files(tmp_path / "out")
    for name in before:
        assert convert(tmp_path / "in", tmp_path / "out" / name).status == 1
    assert files(tmp_path / "out") == before


def test_two_archives_with_the_same_file_names_share_a_maildir(convert, tmp_path):
    for name in ("one", "two"):
        write(tmp_path / name / "1.msg", PidTagInternetMessageId=f"<{name}@example.com>")
        assert convert(tmp_path / name, tmp_path / "Mail", "--to", "maildir", "--force").status == 0
    assert len(mailbox.Maildir(tmp_path / "Mail", create=False)) == 2


def test_signed_mail_verifies_in_a_mailbox_and_after_the_way_back(convert, tmp_path):
    signer = Signer(tmp_path)
    signer.clear(signed := inner()).save_as(tmp_path / "signed.msg")
    convert(tmp_path / "signed.msg", tmp_path / "Mail", "--to", "maildir")
    assert [signer.verify(each) for each in files(tmp_path / "Mail").values()] == [signed]
    convert(tmp_path / "signed.msg", tmp_path / "box.mbox")
    convert(tmp_path / "box.mbox", tmp_path / "back.msg")
    assert signer.verify(msgfs.open_message(tmp_path / "back.msg").attachments[0].read()) == signed


def test_line_ends_in_a_binary_part_are_data():
    mail = (
        b"Subject: x\r\n\r\n--b\r\nContent-Transfer-Encoding: binary\r\n\r\n\0\r\n\0\r\n--b--\r\n"
    )
    assert b"\0\r\n\0" in b"".join(unix_mail.with_unix_lines([mail]))


@pytest.mark.parametrize("end", ["\n", "\r\n"])
@pytest.mark.parametrize(
    "separator",
    ["From a@example.com Thu Feb  1 09:30:00 2024", "From - Thu Feb 01 09:30:00 2024", "From "],
)
def test_an_unquoted_from_in_a_body_starts_no_message(convert, tmp_path, separator, end):
    body = "Hello\n\nFrom now on, at 10:30 in room 2024:\nNote: x\n"
    text = f"{separator}\nSubject: s\n\n{body}\n" * 2
    (tmp_path / "Inbox").write_bytes(text.replace("\n", end).encode())
    convert(tmp_path / "Inbox", tmp_path / "out", "--to", "msg")
    made = sorted((tmp_path / "out").iterdir())
    assert [path.name for path in made] == ["000001.msg", "000002.msg"]
    assert [msgfs.open_message(path).body_text for path in made] == [body, body]


def test_a_bad_message_in_an_mbox_is_named(convert, tmp_path):
    separator = "From a Thu Feb  1 09:30:00 2024\n"
    (tmp_path / "x.mbox").write_text(f"{separator}\nno header\n\n{separator}Subject: s\n\ntext\n")
    result = convert(tmp_path / "x.mbox", tmp_path / "out", "--to", "msg")
    assert result[:2] == (1, "1 converted, 0 skipped, 1 failed")
    assert "x.mbox/2024-02-01 (1).msg: not Internet mail" in result.errors
    assert "holds 2 messages" in convert(tmp_path / "x.mbox", tmp_path / "one.msg").errors
