"""A file for each item: names, counts, and what a second run does."""

import errno
import os
import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st

import msgfs
from msgfs.commands.convert import names
from msgfs.commands.runner import local
from msgfs.export import eml
from msgfs.view.book import exports as book_exports
from tests.commands.convert.archives import files, versions, write
from tests.export.reading import export
from tests.support.books import write_book


@pytest.fixture
def source(tmp_path):
    write(tmp_path / "in/a.msg")
    write(tmp_path / "in/Sub/b.MSG", PidTagMessageClass="IPM.Contact")
    write(tmp_path / "in/Sub/c.oft", PidTagMessageClass="IPM.Task")
    return tmp_path / "in"


@pytest.fixture(params=["stamped", "without attributes"])
def filesystem(request, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOTSUP, "Operation not supported")

    if request.param != "stamped":
        monkeypatch.setattr(os, "setxattr", refuse)


@pytest.mark.parametrize(
    ("form", "made", "last_line"),
    [
        ("json", {"a.msg": "message", "Sub/b.MSG": "message", "Sub/c.oft": "message"}, "3 0"),
        ("eml", {"a.msg": "message", "Sub/b.MSG": "message", "Sub/c.oft": "message"}, "3 0"),
        ("vcf", {"Sub/b.MSG": "contact"}, "1 2"),
        ("ics", {"Sub/c.oft": "task"}, "1 2"),
    ],
)
def test_a_folder_is_mirrored_with_the_bytes_of_the_exports(convert, source, form, made, last_line):
    result = convert(source, out := source.parent / "out", "--to", form)
    assert result[:2] == (0, "{} converted, {} skipped, 0 failed".format(*last_line.split()))
    assert result.errors.startswith("msgfs: 2 left out (not a") == (len(made) == 1)
    assert files(out) == {
        f"{name[:-4]}.{form}": export(msgfs.open_message(source / name), f"{stem}.{form}")
        for name, stem in made.items()
    }


def test_for_one_file_the_extension_or_a_folder_is_enough(convert, source, tmp_path):
    assert convert(source / "a.msg", tmp_path / "new/x.EML").status == 0
    assert convert(source / "a.msg", tmp_path / "new", "--to", "json").status == 0
    assert list(files(tmp_path / "new")) == ["a.json", "x.EML"]
    assert "with --to" in convert(source, tmp_path / "all.eml").errors
    assert "cannot be converted to vcf" in convert(source / "a.msg", tmp_path / "a.vcf").errors
    assert "no such file" in convert(tmp_path / "absent.msg", tmp_path / "x/a.eml").errors
    assert not (tmp_path / "x").exists()


@pytest.mark.parametrize("name", ["records.csv", "records.jsonl", "records.vcf", "records.ldif"])
def test_a_book_converts_to_its_own_exports(convert, tmp_path, name):
    write_book(book := tmp_path / "udetails.oab", 5)
    assert convert(book, tmp_path / name).status == 0
    directory = book_exports.directory(msgfs.open_address_book(book))
    assert (tmp_path / name).read_bytes() == directory.lookup(name).content()[:]


def test_mail_is_known_under_any_name(convert, tmp_path):
    mail = "Received: by a\n\tfor b\nFrom: ann@example.com\nSubject: Hello\n\ntext\n"
    contents = {"1": mail, "2.txt": mail, "empty": "", "notes": f"From: a book\n\n{mail}"}
    (source := tmp_path / "in").mkdir()
    for name, content in contents.items():
        (source / name).write_text(content)
    result = convert(source, tmp_path / "out", "--to", "msg")
    assert result.errors == f"msgfs: 2 left out (not a message): {source}/empty, {source}/notes\n"
    assert list(files(tmp_path / "out")) == ["1.msg", "2.msg"]
    assert msgfs.open_message(tmp_path / "out/1.msg").subject == "Hello"


@pytest.mark.parametrize("target", ["pipe", "link"])
def test_no_file_takes_the_place_of_a_stream(convert, source, tmp_path, monkeypatch, target):
    monkeypatch.chdir(tmp_path)
    os.mkfifo("pipe")
    os.symlink("pipe", "link")
    result = convert(source / "a.msg", target, "--to", "eml", "--force")
    assert result.status == 1 and "is no file or folder" in result.errors
    assert not os.path.isfile(target)


def test_a_source_is_never_its_own_target(convert, source):
    write_book(source / "book.oab", 5)
    before = versions(source)
    assert "source itself" in convert(source / "a.msg", source / "a.msg", "--force").errors
    assert "its own target" in convert(source, source, "--to", "oab", "--force").errors
    assert versions(source) == before


def test_bad_and_other_files_are_named_and_the_rest_is_converted(convert, source):
    (source / "bad.msg").write_bytes(b"no message")
    (source / "cut.msg").write_bytes((source / "a.msg").read_bytes()[:600])
    (source / "notes.txt").write_text("notes")
    (source / "link.msg").symlink_to("a.msg")
    result = convert(source, source.parent / "out", "--to", "eml")
    assert result[:2] == (1, "3 converted, 1 skipped, 2 failed")
    for name in ("bad.msg: not an Outlook", "cut.msg: ", "notes.txt", "1 left out (a symlink"):
        assert name in result.errors


@pytest.mark.parametrize(
    ("given", "target", "form", "reason"),
    [
        ("in/a.msg", "r.ics", "ics", "a.msg: not an appointment"),
        ("in/a.msg", "r/", "vcf", "a.msg: not a contact"),
        ("in", "inv.csv", "csv", "3 left out (a message, not an address book"),
        ("calendar.ics", "x.msg", "msg", "iCalendar"),
        ("card.vcf", "Mail", "maildir", "vCard"),
        ("card.vcf", "x.mbox", "mbox", "vCard"),
    ],
)
def test_a_file_that_gives_nothing_fails_without_a_target(
    convert, source, tmp_path, given, target, form, reason
):
    (tmp_path / "calendar.ics").write_text("BEGIN:VCALENDAR\nVERSION:2.0\nEND:VCALENDAR\n")
    (tmp_path / "card.vcf").write_text("BEGIN:VCARD\nVERSION:3.0\nFN:Ann\nEND:VCARD\n")
    result = convert(tmp_path / given, f"{tmp_path}/out/{target}", "--to", form)
    assert result.status == 1 and reason in result.errors
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("form", ["eml", "json", "mbox", "maildir"])
def test_damage_is_told_on_every_run(convert, tmp_path, form):
    message = msgfs.open_message(write(tmp_path / "in/lacking.msg", PidTagTitle="Dr"))
    message.storage.remove("__substg1.0_3A17001F")
    (tmp_path / "in/lacking.msg").write_bytes(b"".join(message.file.generate()))
    data = write(tmp_path / "in/stray.msg", PidTagTitle="Dr").read_bytes()
    twice = data.replace("3A17001F".encode("utf-16-le"), "0037001F".encode("utf-16-le"))
    (tmp_path / "in/stray.msg").write_bytes(twice)
    first, second = (convert(tmp_path / "in", tmp_path / "out", "--to", form) for _ in range(2))
    assert first[:2] == (1, "1 converted, 0 skipped, 1 failed")
    assert "lacking.msg: note: PidTagTitle has an entry but no stream" in first.errors
    assert "stray.msg: it is damaged, and only what could be read was converted" in first.errors
    assert second == (1, "0 converted, 1 skipped (1 done before), 1 failed", first.errors)


@pytest.mark.parametrize("form", ["eml", "mbox", "maildir"])
def test_a_second_run_neither_converts_nor_writes(convert, source, monkeypatch, form):
    (source / "bad.msg").write_bytes(b"no message")
    convert(source, source / "out/target", "--to", form)
    before = versions(source)
    monkeypatch.setattr(eml, "generate", None)
    second = convert(source, source / "out/target", "--to", form)
    assert second[:2] == (1, "0 converted, 3 skipped (3 done before), 1 failed")
    assert "bad.msg: not an Outlook" in second.errors
    assert "was not taken as source" in second.errors
    assert versions(source) == before


@pytest.mark.parametrize("form", ["eml", "mbox", "maildir"])
def test_a_copy_of_the_target_is_done_too(convert, source, tmp_path, filesystem, form):
    convert(source, tmp_path / "one/target", "--to", form)
    shutil.copytree(tmp_path / "one", tmp_path / "two", copy_function=shutil.copyfile)
    before = versions(tmp_path / "two")
    for force in ([], ["--force"]):
        result = convert(source, tmp_path / "two/target", "--to", form, *force)
        assert result.last_line == "0 converted, 3 skipped (3 done before), 0 failed"
    assert versions(tmp_path / "two") == before


@pytest.mark.parametrize("form", ["eml", "mbox", "maildir"])
@pytest.mark.parametrize("changed", ["source", "target"])
def test_what_differs_is_neither_done_nor_overwritten(convert, tmp_path, filesystem, form, changed):
    source, out = write(tmp_path / "in/a.msg", "old").parent, tmp_path / "out"
    convert(source, out / "target", "--to", form)
    if changed == "source":
        status = (source / "a.msg").stat()
        write(source / "a.msg", "new")
        os.utime(source / "a.msg", ns=(status.st_atime_ns, status.st_mtime_ns))
    else:
        ((name, data),) = files(out).items()
        (out / name).write_bytes(data.replace(b"old", b"my own"))
    before = files(out)
    result = convert(source, out / "target", "--to", form)
    assert result[:2] == (1, "0 converted, 0 skipped, 1 failed")
    assert "--force" in result.errors
    assert files(out) == before
    assert convert(source, out / "target", "--to", form, "--force").status == 0
    convert(source, tmp_path / "fresh/target", "--to", form)
    assert files(out) == files(tmp_path / "fresh")


def test_other_options_make_a_target_stale(convert, tmp_path):
    (mail := tmp_path / "a.eml").write_bytes(b"Subject: \xe4\n\ntext")
    assert convert(mail, tmp_path / "a.msg").status == 0
    assert convert(mail, tmp_path / "a.msg", "-o", "codepage=1251").status == 1


def test_a_symlink_in_the_target_is_not_written_through(convert, source, tmp_path):
    (other := tmp_path / "other").write_text("someone's")
    (tmp_path / "a.eml").symlink_to(other)
    assert convert(source / "a.msg", tmp_path / "a.eml").status == 1
    assert convert(source / "a.msg", tmp_path / "a.eml", "--force").status == 0
    assert other.read_text() == "someone's"


def test_sources_that_differ_only_in_case_or_extension_get_a_target_each(convert, tmp_path):
    long, latin = "ü" * 125, os.fsdecode(b"caf\xe9")
    for name in ("A.msg", "a.msg", "a.oft", "a (2).msg", "D/x.msg", "d/x.msg", "b.json/x.msg"):
        write(tmp_path / "in" / name)
    for name in ("b.msg", f"{long}a.msg", f"{long}b.msg", f"{latin}.msg", f"{latin}.oft"):
        write(tmp_path / "in" / name)
    assert convert(tmp_path / "in", tmp_path / "out", "--to", "json").status == 0
    assert set(files(tmp_path / "out")) == {
        *("A.json", "a (2).json", "a (3).json", "a (4).json", "D/x.json", "d (2)/x.json"),
        *("b.json/x.json", "b (2).json", f"{long}.json", f"{long[:123]} (2).json"),
        *(f"{latin}.json", f"{latin} (2).json"),
    }


@given(st.lists(st.text("aAéÉe\u0301 (2)", min_size=1, max_size=5)))
def test_names_are_distinct_whatever_the_case(stems):
    given_names = names.distinct([(stem, ".eml") for stem in stems])
    assert len({name.lower().replace("e\u0301", "é") for name in given_names}) == len(stems)


def test_each_file_is_synced_before_it_gets_its_name(convert, tmp_path, monkeypatch):
    for number in range(5):
        write(tmp_path / f"in/{number}.msg")
    synced, named, link = set(), [], os.link

    def checked_link(staged, target):
        named.append(os.stat(staged).st_ino in synced)
        link(staged, target)

    monkeypatch.setattr(local, "core_count", lambda: 1)
    monkeypatch.setattr(os, "fsync", lambda fd: synced.add(os.fstat(fd).st_ino))
    monkeypatch.setattr(os, "link", checked_link)
    convert(tmp_path / "in", tmp_path / "out", "--to", "eml")
    assert named == [True] * 5
