import html
import io
import re
import tracemalloc
from datetime import UTC, datetime
from urllib.parse import unquote

import olefile
import pytest
from hypothesis import given
from hypothesis import strategies as st

import msgfs
from msgfs import AccessError, FormatError
from msgfs.cfb.tree import Storage
from msgfs.msg.attachment import DATA, OBJECT
from msgfs.msg.library import from_bytes
from msgfs.msg.store import stream_name
from msgfs.samples import items
from msgfs.view import exports
from msgfs.view.item import Options
from tests.export.reading import export, mail, message, parse_mail, text_of

TEXT = st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0\r"), max_size=300)


def shape(part):
    kind = part.get_content_type()
    return [kind, *map(shape, part.get_payload())] if part.is_multipart() else kind


def test_only_the_files_that_apply_are_listed():
    def extra(source):
        names = exports.directory(source, Options()).names()
        assert names[:5] == [f"message.{end}" for end in ("msg", "eml", "json", "txt", "html")]
        return names[5:]

    assert extra(message()) == extra(message("IPM.TaskRequest")) == []
    assert extra(message("IPM.Appointment")) == []
    assert extra(items.meeting()) == ["event.ics"]
    assert extra(message("ipm.task.Custom")) == ["task.ics"]
    assert extra(message("IPM.Contact")) == extra(message("IPM.DistList")) == ["contact.vcf"]


def test_message_msg_is_the_source_and_an_embedded_one_a_file_of_its_own(tmp_path):
    outer = message()
    outer.attach("inner", None).message.subject = "Inside"
    outer.save_as(path := tmp_path / "a.msg")
    path.write_bytes(path.read_bytes() + b"spare")
    opened = msgfs.open_message(path)
    assert export(opened, "message.msg") == path.read_bytes()
    inner = olefile.OleFileIO(io.BytesIO(export(opened.attachments[0].message, "message.msg")))
    assert inner.openstream("__substg1.0_0037001F").read().decode("utf-16-le").startswith("Inside")


def test_bodies_pictures_files_and_messages_each_have_their_place():
    source = message()
    source.body_html = '<p>Grüße</p><img src="cid:logo%40example">'
    source.add_attachment("logo.png", b"picture")["PidTagAttachContentId"] = "logo@example"
    source.add_attachment("uncited.png", b"other")["PidTagAttachContentId"] = "logo"
    source.attach("Re: lunch", None).message.body_text = "Inside"
    parsed = mail(source)
    assert shape(parsed) == [
        "multipart/mixed",
        ["multipart/alternative", "text/plain", ["multipart/related", "text/html", "image/png"]],
        "image/png",
        ["message/rfc822", "text/plain"],
    ]
    page, logo = parsed.get_body(["related"]).get_payload()
    assert text_of(page) == source.body_html
    assert (logo["Content-ID"], logo.get_content()) == ("<logo@example>", b"picture")
    embedded = parsed.get_payload(2)
    assert embedded.get_filename() == "Re: lunch.eml"
    assert text_of(embedded.get_content()) == "Inside"


def test_rtf_is_kept_unless_it_only_wraps_another_body():
    source = message()
    source.body_rtf = rtf = rb"{\rtf1\ansi{\b bold}}"
    assert mail(source).get_payload(1).get_content() == rtf
    source.body_html = "<b>bold</b>"
    assert source.body_rtf
    assert shape(mail(source)) == ["multipart/alternative", "text/plain", "text/html"]


@given(TEXT | st.text("a= \t.\n", min_size=70, max_size=160), st.binary(max_size=200))
def test_text_and_bytes_come_back_exactly(text, data):
    source = message(PidTagBody=text)
    source.add_attachment("a.txt", data)
    exported = export(source, "message.eml")
    body, attached = parse_mail(exported).get_payload()
    assert (text_of(body), attached.get_payload(decode=True)) == (text, data)
    assert exported.isascii()
    assert all(len(line) <= 78 and b"\n" not in line for line in exported.split(b"\r\n"))


def test_an_attached_eml_file_keeps_its_bytes():
    source = message()
    source.add_attachment("a.eml", b"Subject: x\n\n\xff\n")
    assert mail(source).get_payload(1).get_content() == b"Subject: x\n\n\xff\n"


def without_data(source, name):
    attachment = source.add_attachment(name, b"")
    attachment.store.remove(DATA)
    return attachment


def test_an_ole_object_is_a_compound_file_and_a_reference_a_shortcut():
    source = message()
    storage = Storage(stream_name(OBJECT))
    storage.write("CONTENTS", b"drawing")
    without_data(source, "Picture").storage.put(storage)
    without_data(source, "plan.docx")["PidTagAttachLongPathname"] = "https://example.com/plan"
    _, ole, link = mail(source).get_payload()
    assert (ole.get_filename(), link.get_filename()) == ("Picture.ole", "plan.docx.url")
    assert (
        olefile.OleFileIO(io.BytesIO(ole.get_content())).openstream("CONTENTS").read() == b"drawing"
    )
    assert b"\r\nURL=https://example.com/plan\r\n" in link.get_content()


def test_the_deepest_nesting_is_exported():
    source = inner = message()
    for _ in range(120):
        inner = inner.attach("inner", None).message
    assert export(source, "message.eml").count(b"message/rfc822") == 120


@pytest.mark.parametrize("name", ["message.eml", "event.ics"])
def test_a_large_attachment_is_not_held_in_memory(tmp_path, name):
    with open(tmp_path / "large", "wb") as file:
        file.truncate(18 << 20)
    source = items.meeting()
    source.add_attachment("large", tmp_path / "large")
    tracemalloc.start()
    size = exports.directory(source, Options()).lookup(name).size()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert size > 24 << 20
    assert peak < 12 << 20


@pytest.mark.parametrize("name", ["message.eml", "event.ics"])
@pytest.mark.parametrize("lost", ["body", "rtf", "data", "message"])
def test_a_lost_body_or_attachment_fails_the_export(name, lost):
    source = items.meeting()
    if lost == "body":
        source.storage.remove(stream_name(0x1000001F))
    elif lost == "rtf":
        source["PidTagBody"], source["PidTagRtfCompressed"] = "", b"not compressed RTF at all"
    elif lost == "data":
        source.add_attachment("a", b"a").storage.remove(stream_name(DATA))
    else:
        without_data(source, "a")["PidTagAttachMethod"] = 5
    reopened = from_bytes(b"".join(source.file.generate()))
    with pytest.raises(FormatError):
        export(reopened, name)


def test_unreadable_data_is_not_exported():
    source = message()
    attachment = source.add_attachment("a", b"a")
    attachment.store.remove(DATA)
    attachment.store.write(DATA, b"a", 0, flags=0)
    with pytest.raises(AccessError):
        export(source, "message.eml")


def test_other_damage_is_named_in_the_header():
    source = message(PidTagConversationTopic="lost")
    source.storage.remove(stream_name(0x0070001F))
    reopened = from_bytes(b"".join(source.file.generate()))
    assert "PidTagConversationTopic" in mail(reopened)["X-Msgfs-Damage"]


def test_an_invitation_has_a_calendar_part_and_outlives_a_bad_pattern():
    source = items.meeting()
    source["PidTagMessageClass"] = "IPM.Schedule.Meeting.Request"
    source["PidTagClientSubmitTime"] = datetime(2024, 3, 1, tzinfo=UTC)
    part = mail(source).get_payload(1)
    assert (part.get_content_type(), part.get_param("method")) == ("text/calendar", "REQUEST")
    assert part.get_payload(decode=True) == export(source, "event.ics")
    source["PidLidAppointmentRecur"] = b"cut"
    assert mail(source)["X-Msgfs-Damage"].startswith("there is no calendar part")


@given(st.lists(st.sampled_from(["From ", ">", "ä", "x" * 35, " ", "\t", "\n", "=", "."])))
def test_text_is_in_short_lines_that_no_mbox_quotes(pieces):
    source = msgfs.new_message()
    source.body_text = text = "".join(pieces)
    data = export(source, "message.eml")
    assert text_of(parse_mail(data)) == text
    for line in data.split(b"\r\n"):
        assert len(line) <= 76
        assert not line.lstrip(b">").startswith(b"From ")
        assert line == line.rstrip()


@pytest.mark.parametrize(
    ("url", "labels", "is_shown"),
    [
        ("cid:Logo%201.png", {}, True),
        ("cid:logo 1.png@01D0", {}, True),
        ("logo 1.png", {"PidTagAttachContentId": "other@x"}, True),
        (
            "http://example.com/a?b&amp;c",
            {"PidTagAttachContentLocation": "http://example.com/a?b&c"},
            True,
        ),
        ("cid:logo 1.png@01D0", {"PidTagAttachContentId": "logo 1.png@01D9"}, False),
        ("http://example.com/logo 1.png", {}, False),
    ],
)
def test_a_picture_shows_however_the_page_names_it(url, labels, is_shown):
    source = msgfs.new_message()
    source.body_html = f'<img src="{url}"><p style="background: url(\'{url}\')">'
    source.add_attachment("logo 1.png", b"picture").update(labels)
    parsed = mail(source)
    (picture,) = (part for part in parsed.walk() if part.get_filename())
    urls = re.findall(r"""(?:src="|url\(')([^"']*)""", text_of(parsed.get_body(("html",))))
    ids = [f"<{unquote(each).removeprefix('cid:')}>" for each in urls]
    by_location = [html.unescape(each) for each in urls] == [picture["Content-Location"]] * 2
    assert (by_location or ids == [picture["Content-ID"]] * 2) == is_shown
    assert picture.get_content_disposition() == ("inline" if is_shown else "attachment")


@pytest.mark.parametrize(
    ("kind", "name", "value", "file_name", "expected"),
    [
        ("IPM.Contact", "PidTagHomeTelephoneNumber", "555 0100", "item.vcf", b"555 0100"),
        ("IPM.DistList", "PidLidDistributionListName", "Board", "item.vcf", b"KIND:group"),
        ("IPM.Task", "PidLidPercentComplete", 0.5, "item.ics", b"PERCENT-COMPLETE:50"),
        ("IPM.Appointment", "PidLidLocation", "Hall", "item.msg", "Hall".encode("utf-16-le")),
        ("IPM.Activity", "PidLidLogType", "Call", "item.msg", "Call".encode("utf-16-le")),
    ],
)
def test_an_item_that_is_not_mail_keeps_its_data(kind, name, value, file_name, expected):
    source = msgfs.new_message()
    item = source.attach("item", None).message
    item.update({"PidTagMessageClass": kind, name: value})
    (part,) = mail(source).iter_attachments()
    assert part.get_filename() == file_name
    assert expected in part.get_payload(decode=True)
    assert part.get_param("charset") == (None if file_name == "item.msg" else "utf-8")
    item.add_attachment("note.txt", b"a note")
    for parsed in (mail(source), mail(item)):
        data = b"".join(part.get_payload(decode=True) or b"" for part in parsed.walk())
        assert expected in data
        assert b"a note" in data or b"YSBub3Rl" in data
