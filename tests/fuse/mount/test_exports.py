"""The .export and signed directories through a real mount."""

import icalendar
import pytest

from msgfs.samples import books, items
from tests.export.reading import message, parse_mail
from tests.export.signing import ATTACHED, Signer, inner
from tests.support.mounting import sh


@pytest.fixture
def folder(tmp_path):
    items.write(tmp_path)
    return tmp_path / "items"


def test_exports_answer_to_their_name_and_are_listed_on_request(mount, folder):
    hidden, listed = mount(folder, "ro"), mount(folder, "ro", "exports")
    assert ".export" not in sh("ls -A meeting.msg", hidden).stdout.split()
    assert sh("find . -path '*/.export/*' | LC_ALL=C sort", listed).stdout.split() == [
        f"./{item}.msg/.export/{name}"
        for item, own in {
            "contact": "contact.vcf",
            "meeting": "event.ics",
            "task": "task.ics",
        }.items()
        for name in sorted(
            [own, *(f"message.{end}" for end in ("eml", "html", "json", "msg", "txt"))]
        )
    ]
    for path in listed.glob("*/.export/*"):
        data = (hidden / path.relative_to(listed)).read_bytes()
        assert (path.read_bytes(), path.stat().st_size) == (data, len(data))
    sh(f"cmp task.msg/.export/message.msg {folder}/task.msg", hidden)


def test_exports_follow_an_edit_and_take_none(mount, folder):
    root = mount(folder / "meeting.msg")
    assert all(path.read_bytes() for path in (root / ".export").iterdir())
    sh(r"printf 'New\nX-Injected: yes\n' > properties/PidTagSubject", root)
    parsed = parse_mail((root / ".export/message.eml").read_bytes())
    assert (parsed["Subject"], parsed["X-Injected"]) == ("New X-Injected: yes", None)
    calendar = icalendar.Calendar.from_ical((root / ".export/event.ics").read_bytes())
    assert calendar.walk("VEVENT")[0]["SUMMARY"] == "New\nX-Injected: yes"
    assert (root / ".export/message.msg").read_bytes() == (folder / "meeting.msg").read_bytes()
    for script in ("echo x > .export/message.eml", "rm -f .export/event.ics"):
        assert sh(script, root, check=False).returncode


def test_an_address_book_resolves_exchange_addresses(mount, tmp_path):
    books.write(tmp_path)
    book = tmp_path / "address-books/udetails.oab"
    dn = (mount(book, "ro") / "records/zoe@example.com/PidTagEmailAddress").read_text().strip()
    source = items.meeting()
    source.add_recipient(dn.upper(), "From the book")["PidTagAddressType"] = "EX"
    source.remove_recipient(source.recipients[1])
    source.save_as(tmp_path / "a.msg")
    root = mount(tmp_path / "a.msg", "ro", f"oab={book}")
    assert "<zoe@example.com>" in (root / ".export/message.eml").read_text()
    assert "mailto:zoe@example.com" in (root / ".export/event.ics").read_text().replace("\n ", "")


def test_signed_and_encrypted_mail(mount, tmp_path):
    signer, content = Signer(tmp_path), inner()
    for kind in ("clear", "opaque", "encrypted"):
        getattr(signer, kind)(content).save_as(tmp_path / f"{kind}.msg")
    root = mount(tmp_path)
    for item in (root / "clear.msg", root / "opaque.msg"):
        assert signer.verify((item / ".export/message.eml").read_bytes()) == content
        assert "Security: signed (not verified)\n" in (item / "summary.txt").read_text()
        assert sh("grep -rl Привет signed", item).stdout == "signed/body.html\n"
        assert (item / "signed/attachments/same (2).bin").read_bytes() == ATTACHED
        assert sh("echo x > signed/body.txt", item, check=False).returncode
    assert "Security: encrypted\n" in (root / "encrypted.msg/summary.txt").read_text()
    assert not (root / "encrypted.msg/signed").exists()


def test_a_damaged_body_fails_that_export_alone(mount, tmp_path):
    message(PidTagRtfCompressed=b"not compressed RTF at all").save_as(tmp_path / "a.msg")
    root = mount(tmp_path / "a.msg", "ro")
    assert "Input/output error" in sh("cat .export/message.eml", root, check=False).stderr
    assert (root / ".export/message.msg").read_bytes() == (tmp_path / "a.msg").read_bytes()
