"""How bodies and attachments stay in step, and what signed mail refuses."""

import compressed_rtf
import pytest

import msgfs
from tests.support import edits as e
from tests.support import messages as m

POSITION, HIDDEN, FLAGS, CONTENT_ID = 0x370B0003, 0x7FFE000B, 0x37140003, 0x3712001F
SIGNED = "IPM.Note.SMIME.MultipartSigned"


def with_pictures():
    pictures = [{**m.file(n, b"x"), HIDDEN: 1, FLAGS: 4, CONTENT_ID: f"{n}@x"} for n in "ab"]
    page = b'<img src="cid:a%40x"><img src="CID:b@x">'
    values = {m.HTML: page, 0x8000000B: 1}
    secret = {**m.file("state", b""), HIDDEN: 1}
    return e.opened(m.message(values, [], [*pictures, secret], names=[(m.COMMON, 0x8514)]))


@pytest.mark.parametrize(
    ("edit", "hidden"),
    [
        (lambda message: setattr(message, "body_text", "plain"), [False, False]),
        (lambda message: setattr(message, "body_rtf", rb"{\rtf1 rich}"), [False, False]),
        (lambda message: message.pop("PidTagHtml"), [False, False]),
        (lambda message: setattr(message, "body_html", '<img src="cid:a@x">'), [True, False]),
        (lambda message: setattr(message, "body_html", message.body_html + "!"), [True, True]),
    ],
)
def test_pictures_that_the_body_no_longer_shows_become_visible(edit, hidden):
    edit(message := with_pictures())
    assert [each["PidTagAttachmentHidden"] for each in message.attachments] == [*hidden, True]
    assert [each["PidTagAttachFlags"] for each in message.attachments[:2]] == [
        4 * h for h in hidden
    ]
    assert message["PidLidSmartNoAttach"] == all(hidden)
    assert e.all_contradictions(message) == []


RTF = (
    rb"{\rtf1 \\objattph one\b\objattph\'20 two{\pict\bin9 \objattph}\objattph  three\objattph\'20}"
)


def with_placeholders(positions=(30, 14, -1, 19)):
    attachments = [{**m.file(f"{at}", b"x"), POSITION: at} for at in positions]
    return e.opened(m.message({m.RTF: compressed_rtf.compress(RTF)}, [], attachments))


def test_a_placeholder_goes_with_its_attachment(tmp_path):
    message = with_placeholders()
    text = message.body_text
    message.add_attachment("new", b"")
    for attachment in message.attachments[1:3]:
        message.remove_attachment(attachment)
    assert message.body_rtf == RTF.replace(rb"\b\objattph", rb"\b{}")
    message.remove_attachment(message.attachments[0])
    message.save_as(tmp_path / "x.msg")
    rtf = compressed_rtf.decompress(m.streams(tmp_path / "x.msg")[m.stream(m.RTF)])
    assert rtf == rb"{\rtf1 \\objattph one\b{}\'20 two{\pict\bin9 \objattph}\objattph  three{}\'20}"
    assert [each["PidTagRenderingPosition"] for each in message.attachments] == [19, -1]
    assert (message.body_text, e.all_contradictions(message)) == (text, [])


def test_placeholders_that_did_not_pair_up_stay_and_are_reported():
    message = with_placeholders((1, 2))
    message.remove_attachment(message.attachments[0])
    assert message.body_rtf == RTF
    assert "places for 3 attachments, but 1 have" in e.all_contradictions(message)[0]


def test_positions_go_with_the_last_placeholder():
    message = with_placeholders()
    message.body_text = "plain"
    assert {each["PidTagRenderingPosition"] for each in message.attachments} == {-1}


def signed(**options):
    content = {**m.file("smime.p7m", b"content"), 0x370E001F: "multipart/signed"}
    return e.opened(m.message({m.CLASS: SIGNED}, [], [content]), **options)


@pytest.mark.parametrize(
    "edit",
    [
        lambda message: message.add_attachment("a.txt", b"a"),
        lambda message: message.remove_attachment(message.attachments[0]),
        lambda message: message.attachments[0].write(b"other"),
        lambda message: message.attachments[0].rename("a.txt"),
        lambda message: message.attachments[0].pop("PidTagAttachMimeTag"),
        lambda message: message.attachments[0].update(PidTagAttachMethod=6),
        lambda message: message.update(PidTagMessageClass="IPM.Note.SMIME"),
    ],
)
def test_signed_mail_refuses_what_would_break_it_unless_unlocked(edit):
    message, unlocked = signed(), signed(unlock=True)
    with pytest.raises(msgfs.NotPermittedError, match=r"one attachment.*`unlock`"):
        edit(message)
    edit(unlocked)
    assert (message.file.modified, unlocked.file.modified) == (False, True)


def test_signed_mail_takes_other_edits_and_can_be_made_plain():
    message = signed()
    message.attachments[0].rename("other.p7m")
    message.update(PidTagSubject="New", PidTagMessageClass="IPM.Note")
    message.add_attachment("a.txt", b"a")
    with pytest.raises(msgfs.NotPermittedError, match="this message has 2"):
        message["PidTagMessageClass"] = SIGNED
    message.set_value("PidTagMessageClass", SIGNED)
    assert "has one attachment, but this has 2" in e.all_contradictions(message)[0]


def test_new_data_is_no_longer_said_to_be_macbinary():
    attachment = {**m.file("a", b"old"), 0x37020102: bytes.fromhex("2a864886f714030b01")}
    (attachment,) = e.opened(m.message(None, [], [attachment])).attachments
    attachment.write(b"new")
    assert "PidTagAttachEncoding" not in attachment
