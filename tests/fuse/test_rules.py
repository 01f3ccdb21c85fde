"""The six rules of saving, request by request and without a mount."""

import os

import pytest

from msgfs.errors import AccessError, ConflictError, InvalidValueError, NotPermittedError
from msgfs.fuse.saving import temporary_names
from tests.support import messages as m
from tests.support.requests import OTHER, Requests

FIRST, CONTENT_ID = m.attachment_path(0) + "/", 0x3712001F
SUBJECT = "properties/PidTagSubject"


def subject(source):
    return m.text(m.streams(source), m.SUBJECT)


def first_attachment(source):
    found = m.streams(source)
    return found[FIRST + m.stream(m.DATA)], m.text(found, CONTENT_ID, FIRST)


def test_a_file_without_a_place_is_on_disk_and_private_when_close_returns(requests, source, state):
    before = source.read_bytes()
    requests.write(".body.txt.swp", b"typed")
    assert requests.kept() == {".body.txt.swp": b"typed"} and source.read_bytes() == before
    assert not any(path.stat().st_mode & 0o077 for path in state.rglob("*"))
    requests.unlink(".body.txt.swp")
    assert os.listdir(state / "msgfs") == []


def test_a_kept_area_that_cannot_be_written_fails_the_request(requests, state):
    state.write_text("no folder")
    with pytest.raises(AccessError, match="XDG_STATE_HOME"):
        requests.write("body.txt~", b"backup")
    assert not requests.exists("body.txt~")


@pytest.mark.parametrize(
    "name", ["contract.pdf", "photo.jpg.gz", "a.7z", "README", "PidTagSubjekt"]
)
def test_a_name_that_is_plainly_no_temporary_file_is_refused_at_create(name):
    assert not temporary_names.may_be_temporary(name, os.O_EXCL, 0o600, lambda _: False)


@pytest.mark.parametrize("name", [".env", "sediments", "notes~", "x.tmp", "4913", "#1#"])
def test_among_attachments_only_sure_signs_count(name):
    assert not temporary_names.is_surely_temporary(name, os.O_EXCL, lambda _: False)


def test_removals_in_a_part_are_one_save_with_its_rmdir(requests, source):
    before = source.read_bytes()
    for name in requests.names("recipients/0"):
        requests.unlink(f"recipients/0/{name}", held=["recipients/0"])
    assert requests.names("recipients/0") == [] and source.read_bytes() == before
    requests.rmdir("recipients/0")
    assert m.text(m.streams(source), 0x0E04001F) == "bob"
    requests.undo()
    assert source.read_bytes() == before


def test_a_removal_that_no_rmdir_follows_is_carried_out(requests, source):
    requests.unlink("attachments/Picture.ole/CONTENTS", held=["attachments/Picture.ole"])
    requests.wait(1)
    assert b"pixels" not in source.read_bytes() and requests.exists("attachments/Picture.ole")


def test_a_wipe_is_taken_back_but_not_the_edits_of_others(requests, source):
    requests.unlink("attachments/a.txt")
    requests.write(SUBJECT, b"by another", OTHER)
    requests.unlink("attachments/b.bin")
    for path in ("summary.txt", "properties/PidTagImportance"):
        with pytest.raises(NotPermittedError):
            requests.unlink(path)
    assert {"a.txt", "b.bin"} < set(requests.names("attachments")) and subject(
        source
    ) == "by another"
    assert b"(2 in all) is back" in requests.log.content()
    requests.wait()
    requests.unlink("properties/PidTagImportance")


@pytest.mark.parametrize("held", [[], ["attachments/Picture.ole"]])
def test_a_removal_stays_if_the_refusal_comes_only_after_a_pause(requests, source, held):
    requests.unlink(path := "attachments/Picture.ole/CONTENTS", held=held)
    requests.now += 6
    requests.unlink("attachments/b.bin")
    with pytest.raises(NotPermittedError):
        requests.unlink("summary.txt")
    assert not requests.exists(path) and b"pixels" not in source.read_bytes()
    assert requests.exists("attachments/b.bin")


def test_zeros_that_are_refused_take_no_room_in_the_kept_area(requests, state):
    with pytest.raises(InvalidValueError):
        requests.rules.truncate(requests.place("properties/PidTagImportance"), 8 << 20, OTHER)
    (kept,) = [path.stat() for path in state.rglob("*.refused")]
    assert kept.st_size == 8 << 20 and kept.st_blocks * 512 < 2 << 20


def test_steps_that_are_played_again_each_see_the_one_before(requests):
    requests.unlink("attachments/a.txt")
    for text in (b"changed", b"Hello"):
        requests.write(SUBJECT, text, OTHER)
    requests.write("attachments/a.txt", b"new")
    assert requests.read(SUBJECT) == b"Hello\n"


def test_a_refused_value_takes_back_the_unlink_before_it(requests, source):
    before = source.read_bytes()
    requests.unlink("body.txt")
    with pytest.raises(InvalidValueError):
        requests.write("body.txt", b"caf\xe9 noir")
    assert source.read_bytes() == before and requests.read("body.txt").startswith(b"first")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("ending", ["", "\n", "\r\n"])
def test_what_editors_add_unasked_is_no_edit(tmp_path, encoding, ending):
    values = {m.BODY: "one\r\ntwo", m.HTML: b"<p>one<br>two</p>"}
    before = (source := m.write(tmp_path / "x.msg", m.message(values))).read_bytes()
    Requests(source).write("body.txt", f"one{ending or chr(10)}two{ending}".encode(encoding))
    assert source.read_bytes() == before


def test_a_mark_before_the_very_same_bytes_is_no_edit(requests, source):
    text = b'<?xml version="1.0" encoding="UTF-16"?><a/> '
    requests.write(SUBJECT, text)
    before = source.read_bytes()
    requests.write(SUBJECT, b"\xfe\xff" + text + b"\0\n")
    assert source.read_bytes() == before


@pytest.mark.parametrize("away", [None, "a.txt~", "a.txt.bak"])
def test_an_attachment_that_is_cleared_and_made_again_is_replaced(requests, source, away):
    if away:
        requests.rename("attachments/a.txt", f"attachments/{away}")
    else:
        requests.unlink("attachments/a.txt")
    file = requests.open("attachments/a.txt")
    requests.rules.write(file, 0, b"new")
    assert first_attachment(source) == (b"first line\n", "a@example.com")
    requests.rules.flush(file)
    assert first_attachment(source) == (b"new", "a@example.com")


def test_a_rename_to_a_backup_is_carried_out_if_no_new_file_comes(requests, source):
    before = source.read_bytes()
    requests.rename("attachments/a.txt", "attachments/a.txt~")
    requests.rename(SUBJECT, f"{SUBJECT}~")
    requests.wait()
    assert source.read_bytes() == before  # Its process still runs, and may be asking its user.
    for _ in range(30):
        requests.wait()
    found = m.streams(source)
    assert m.text(found, m.FILENAME, FIRST) == "a.txt~" and m.stream(m.SUBJECT) not in found
    assert requests.kept() == {"PidTagSubject~": b"Hello\n"}


def test_undo_goes_back_save_by_save_or_to_the_start(requests, source):
    versions = []
    for text in (b"one", b"two", b"three", b"four"):
        versions.append(source.read_bytes())
        requests.write(SUBJECT, text)
    for version in versions[:1:-1]:
        requests.undo()
        assert source.read_bytes() == version
    requests.undo(to_start=True)
    assert source.read_bytes() == versions[0]
    with pytest.raises(NotPermittedError, match="no save to undo"):
        requests.undo()
    requests.write(SUBJECT, b"again")
    requests.undo(to_start=True)
    assert source.read_bytes() == versions[0]


def test_the_bound_on_undo_drops_the_oldest_but_the_first_last(source):
    before = source.read_bytes()
    requests = Requests(source, undo=len(before) * 5 // 2)
    for text in (b"one", b"two", b"three", b"four"):
        requests.write(SUBJECT, text)
    requests.undo()
    assert subject(source) == "three"
    with pytest.raises(NotPermittedError, match=r"no longer held.*--all"):
        requests.undo()
    requests.undo(to_start=True)
    assert source.read_bytes() == before


def test_undo_never_drops_the_change_of_someone_else(requests, source):
    requests.write(SUBJECT, b"mine")
    Requests(source).write("body.txt", b"theirs")
    for to_start in (False, True):
        with pytest.raises(ConflictError, match="someone else"):
            requests.undo(to_start)
    theirs = source.read_bytes()
    requests.write(SUBJECT, b"mine again")
    with pytest.raises(ConflictError, match="someone else"):
        requests.undo(to_start=True)
    requests.undo()
    assert source.read_bytes() == theirs
