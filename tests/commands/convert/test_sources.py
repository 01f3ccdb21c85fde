"""Mailboxes, archives and lists of paths as sources, and targets that are one file."""

import io
import mailbox
import os
import re
import zipfile

import icalendar
import oxmsg
import pytest
import vobject

import msgfs
from msgfs.cli.main import main
from msgfs.commands.convert import destinations
from msgfs.mapi.types import to_ticks
from msgfs.samples.pst_writer import write_mailbox
from tests.commands.convert.archives import DATE, files, write
from tests.support.mounting import run

MAIL = "From: ann@example.com\nDate: Thu, 1 Feb 2024 09:30:00 +0000\nSubject: {}\n\ntext\n"
EVENT = {
    "PidTagMessageClass": "IPM.Appointment",
    "PidLidAppointmentStartWhole": to_ticks(DATE),
    "PidLidAppointmentEndWhole": to_ticks(DATE.replace(hour=11)),
}


@pytest.fixture
def case(tmp_path, monkeypatch):
    """Nine things, of which five are messages that a person sees."""

    def message(name, **properties):
        return msgfs.open_message(
            write(tmp_path / f"made/{name}.msg", attachment=b"x", **properties)
        )

    monkeypatch.chdir(tmp_path)
    write(tmp_path / "case/plain.msg", attachment=b"x")
    inbox = [message("Re: one"), message("rule", PidTagMessageFlags=0x40)]
    write_mailbox("case/box.pst", {"Inbox": inbox, "Inbox/Old": [message("two")]})
    with zipfile.ZipFile("case/mail.zip", "w") as archive:
        archive.write("case/plain.msg", "in/zipped.msg")
        archive.writestr("in/bad.msg", "no message")
        archive.writestr("notes.txt", "notes")
        archive.writestr("x.mbox", "From a Thu Feb  1 09:30:00 2024\n" + MAIL.format("boxed"))
    (tmp_path / "case/link.msg").symlink_to("plain.msg")
    return tmp_path / "case"


@pytest.mark.parametrize(
    "form", ["eml", "txt", "html", "json", "msg", "mbox", "maildir", "attachments", "ics", "csv"]
)
def test_everything_given_is_converted_left_out_or_failed(convert, case, form):
    for run_number in range(2):
        result = convert("case", "out/", "--to", form, "-o", "deep")
        pattern = r"(\d+) converted, \d+ skipped(?: \((\d+) done before\))?, (\d+) failed"
        converted, done, failed = map(int, re.fullmatch(pattern, result.last_line).groups("0"))
        left_out = sum(map(int, re.findall(r"(?m)^msgfs: (\d+) left out", result.errors)))
        assert converted + done + left_out + failed == 9
        wanted = {"ics": 0, "csv": 0, "attachments": 4}.get(form, 5)
        assert (converted, done) == ((0, wanted) if run_number else (wanted, 0))


def test_mailboxes_in_a_folder_are_named_but_stay_closed_without_deep(convert, case):
    result = convert("case", "out", "--to", "eml")
    assert list(files(case.with_name("out"))) == ["plain.eml"]
    assert "box.pst" in result.errors and "mail.zip" in result.errors and "-o deep" in result.errors


def test_a_mailbox_becomes_sound_messages_in_its_folders(convert, case, monkeypatch):
    monkeypatch.setattr(destinations, "_INPUTS_IN_A_PACK", 1)
    result = convert("case/box.pst", "out", "--to", "msg")
    assert result[:2] == (0, "2 converted, 0 skipped, 0 failed") and "1 left out" in result.errors
    made = {re.sub(r" \(\d+\)", "", name): name for name in files(case.with_name("out"))}
    assert list(made) == ["Inbox/2024-02-01 Re: one.msg", "Inbox/Old/2024-02-01 two.msg"]
    read = oxmsg.Message.load(f"out/{made['Inbox/Old/2024-02-01 two.msg']}")
    assert (read.subject, [each.file_bytes for each in read.attachments]) == ("two", [b"x"])
    assert main(["check", "out"]) == 0
    assert convert("case/box.pst/Inbox/.associated", "hidden", "--to", "msg").status == 0
    assert len(os.listdir("hidden")) == 1


@pytest.mark.parametrize("form", ["eml", "msg"])
def test_what_find_prints_keeps_its_folders(convert, case, capsys, monkeypatch, form):
    main(["find", "case", "-o", "deep"])
    paths = capsys.readouterr().out.splitlines()
    listing = "\n".join([*paths, paths[0], os.path.abspath(paths[1]), "case/absent.msg"])
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(listing.encode())))
    result = convert("--files-from", "-", "out", "--to", form)
    assert result[:2] == (1, "5 converted, 0 skipped, 1 failed") and "absent.msg" in result.errors
    made = {os.path.dirname(name) for name in files(case.with_name("out"))}
    assert made == set(map(os.path.dirname, paths))
    for number, path in enumerate(paths):
        assert convert(path, f"{number}.{form}").status == 0


def test_a_listed_path_cannot_lead_out_of_the_target(convert, tmp_path, monkeypatch):
    write(tmp_path / "a.msg")
    monkeypatch.chdir(write(tmp_path / "here/a.msg").parent)
    (tmp_path / "list").write_text("../a.msg\0a.msg\0")
    assert convert("--files-from", "../list", "out", "--to", "eml").status == 0
    assert set(files(tmp_path / "here/out")) == {"a.eml", f"{str(tmp_path)[1:]}/a.eml"}


def test_a_message_is_copied_as_it_is_but_never_onto_itself(convert, case):
    assert convert("case/mail.zip/in/zipped.msg", "copy.msg").status == 0
    assert case.with_name("copy.msg").read_bytes() == (case / "plain.msg").read_bytes()
    assert "its own target" in convert("case", "case", "--to", "msg", "-o", "deep").errors


def test_a_file_of_a_maildir_is_one_mail_though_it_has_a_from_line(convert, tmp_path):
    for name in ("cur", "new"):
        (tmp_path / "Mail" / name).mkdir(parents=True)
    line = "From a Thu Feb  1 09:30:00 2024\n"
    (tmp_path / "Mail/cur/1:2,F").write_text(f"{line}{MAIL}\n{line}{MAIL}")
    convert(tmp_path / "Mail", tmp_path / "out", "--to", "msg")
    assert list(files(tmp_path / "out")) == ["1.msg"]
    assert msgfs.open_message(tmp_path / "out/1.msg")["PidTagFlagStatus"] == 2


def test_other_files_in_a_maildir_are_what_they_are(convert, case):
    for name in ("cur", "new"):
        os.makedirs(f"Mail/{name}")
    os.rename("case/box.pst", "Mail/new/box.pst")
    os.rename("case/plain.msg", "Mail/new/plain.msg")
    assert convert("Mail", "out", "--to", "eml", "-o", "deep").last_line.startswith("3 converted")


def test_a_listed_folder_doubles_nothing_that_is_listed_too(convert, case):
    case.with_name("list").write_text("case\ncase/plain.msg\ncase/box.pst/Inbox/Old\n")
    assert convert("--files-from", "list", "all.mbox").last_line.startswith("2 converted")


def test_events_make_one_calendar_and_contacts_one_file_of_cards(convert, tmp_path):
    for name in ("a", "Sub/b"):
        write(tmp_path / f"in/{name}.msg", **EVENT)
        write(
            tmp_path / f"in/{name}2.msg", PidTagMessageClass="IPM.Contact", PidTagDisplayName=name
        )
    assert (
        convert(tmp_path / "in", tmp_path / "all.ics").last_line
        == "2 converted, 2 skipped, 0 failed"
    )
    calendar = icalendar.Calendar.from_ical((tmp_path / "all.ics").read_bytes())
    assert [str(each["SUMMARY"]) for each in calendar.walk("VEVENT")] == ["a", "b"]
    for _ in range(2):
        assert convert(tmp_path / "in", tmp_path / "all.vcf", "--to", "vcf").status == 0
    cards = vobject.readComponents((tmp_path / "all.vcf").read_text())
    assert [each.fn.value for each in cards] == ["a", "Sub/b"]
    write(tmp_path / "in/c.msg", **EVENT)
    assert "--force" in convert(tmp_path / "in", tmp_path / "all.ics").errors
    assert sorted(os.listdir(tmp_path)) == ["all.ics", "all.vcf", "in"]


@pytest.mark.parametrize("form", ["eml", "txt", "html", "json", "mbox", "msg"])
def test_standard_output_gets_the_file_and_nothing_else(tmp_path, capfdbinary, form):
    source = str(write(tmp_path / "a.msg"))
    assert main(["convert", source, "-", "--to", form]) == 0
    printed = capfdbinary.readouterr()
    main(["convert", source, str(tmp_path / f"x.{form}")])
    assert printed == ((tmp_path / f"x.{form}").read_bytes(), b"")


def test_standard_output_takes_a_whole_mailbox_only_as_an_mbox(convert, case, capsys):
    assert main(["convert", "case/box.pst", "-", "--to", "mbox"]) == 0
    case.with_name("printed").write_text(capsys.readouterr().out)
    assert [each["Subject"] for each in mailbox.mbox("printed")] == ["Re: one", "two"]
    for form, reason in (("eml", "holds 2 messages"), ("maildir", "makes a folder")):
        result = convert("case/box.pst", "-", "--to", form)
        assert result[:2] == (1, "") and reason in result.errors


def test_a_pdf_has_the_text_and_is_done_only_once(convert, tmp_path):
    arguments = write(tmp_path / "Budget.msg"), tmp_path / "a.pdf"
    assert convert(*arguments).status == 0
    text = run("pdftotext", tmp_path / "a.pdf", "-").stdout
    assert "Budget" in text and "Some text." in text
    assert convert(*arguments).last_line == "0 converted, 1 skipped (1 done before), 0 failed"


def test_a_pdf_that_takes_too_long_fails_alone(convert, tmp_path, monkeypatch):
    def render(message, resolve):
        if message.subject == "slow":
            raise msgfs.LimitError("it takes too long")
        return b"%PDF", ["a font is missing"]

    monkeypatch.setattr("msgfs.export.readable.pdf.render", render)
    for name in ("slow", "usual"):
        write(tmp_path / f"in/{name}.msg")
    result = convert(tmp_path / "in", tmp_path / "out", "--to", "pdf")
    assert result[:2] == (1, "1 converted, 0 skipped, 1 failed")
    assert "slow.msg: it takes too long" in result.errors and "note: a font" in result.errors
    assert os.listdir(tmp_path / "out") == ["usual.pdf"]
