"""Made-up mail with the faults that users of other readers have reported."""

import base64
import binascii
from datetime import UTC, datetime

import extract_msg
import pytest
from extract_msg.enums import ErrorBehavior

import msgfs
from msgfs.contents import inspection
from msgfs.importers.mail import build
from tests.export.reading import export, mail
from tests.importers.test_mail import PICTURE, multipart, read
from tests.support import messages, wrappings
from tests.support.strictness import check_like_windows

PDF = b"%PDF-1.4\n\xe2\xe3\n"
IN_BASE64 = b"\nContent-Transfer-Encoding: base64\n\n" + base64.b64encode(PDF)


def files(message):
    return [(each.name, each.read()) for each in message.attachments]


def people(message):
    return [(each.name, each.address) for each in message.recipients]


@pytest.mark.parametrize(
    ("header", "name"),
    [
        (b'Content-Type: pdf; name="scan.pdf"', "scan.pdf"),
        (b'Content-Type: ; name="scan.pdf"', "scan.pdf"),
        (b"Content-Type: pdf", "attachment-1.pdf"),
        (b"Content-Disposition: =?utf-8?Q?attachment=3B_filename=3D=C3=A4.pdf?=", "ä.pdf"),
        (b"Content-Disposition: inline; filename=scan.pdf", "scan.pdf"),
        (b"Content-Type: application/pdf name=my scan (2).pdf", "my scan (2).pdf"),
        (b"Content-Type: application/pdf; name==?utf-8?B?w6QucGRm?=", "ä.pdf"),
        (
            b'Content-Type: application/pdf; name="a "b" c.pdf"; x=y',
            'a "b" c.pdf',
        ),
        (b'Content-Type: application/pdf; name="a;b\\c.pdf"', "a;b\\c.pdf"),
        (b"Content-Type: application/pdf; name=a.pdf; name*=koi8-r'ru'%C1.pdf", "а.pdf"),
        (b"Content-Type: application/pdf; name*1*=%A4.pdf; NAME*0*=utf-8''%C3", "ä.pdf"),
        (b"Content-Type: text/plain\nContent-Disposition: x-download", "attachment-1.txt"),
    ],
)
def test_a_file_is_found_however_it_is_described(header, name):
    for data in (header + IN_BASE64, multipart(b"mixed", header + IN_BASE64)):
        message, _ = read(data)
        assert (message.body_text, files(message)) == ("", [(name, PDF)])


@pytest.mark.parametrize(
    "start",
    [
        b"Content-Type: multipart/mixed;\n boundary=ab\n \nSubject: s\n",
        b'Content-Type: multipart/multipart/mixed; boundary="ab"\n',
        b'Content-Type: multipart/mixed; boundary="a\n b"\n',
        b"Content-Type: multipart/mixed; boundary=other\n",
        b"Content-Type: multipart/mixed\n",
        b'Content-Type: (all) "Multipart / Mixed" boundary = ab (one)\n',
        b"Content-Type: multipart/mixed; boundary=ab\nReferences: <a\nb@example.com>\n",
        b"AdMgkmhqf2Ie+gA8L5jA=\nFrom: a@example.com\nContent-Type: multipart/mixed; boundary=ab\n",
        b" <a@example.com>\nTo: b@example.com\nContent-Type: multipart/mixed; boundary=ab\n",
        b">From - Thu Feb  1 09:30:00 2024\nContent-Type: multipart/mixed; boundary=ab\n",
    ],
)
def test_the_parts_are_found_under_a_broken_header(start):
    body = (
        b"\n--ab\nContent-Type: text/plain\n\ntext\n--ab\nContent-Type: application/pdf"
        + IN_BASE64
        + b"\n--ab--\n"
    )
    message, _ = read(start + body)
    assert (message.body_text, files(message)) == ("text", [("attachment-1.pdf", PDF)])


def test_parts_that_reuse_the_boundary_of_the_mail_are_all_read():
    inner = b"Content-Type: multipart/alternative; boundary=b\n\n--b\n\ntext\n--b--"
    message, _ = read(multipart(b"mixed", inner, b"Content-Type: application/pdf" + IN_BASE64))
    assert (message.body_text, files(message)) == ("text", [("attachment-1.pdf", PDF)])


@pytest.mark.parametrize(
    ("label", "codec", "text"),
    [
        ("gb2312", "gb18030", "見本・資料"),
        ("gb2312", "gb18030", "谢谢"),
        ("134", "gb18030", "中文"),
        ("eucjp", "euc-jp", "日本語"),
        ("x-iso-2022-jp", "iso2022-jp", "日本語"),
        ("windows-949", "cp949", "한글"),
        ("ucs-2", "utf-16-le", "Grüße"),
        ("utf-16", "utf-16-be", "Grüße"),
        ("utf-32le", "utf-32-le", "Grüße"),
        ("3Dkoi8-r", "koi8-r", "Привет"),
        ("utf-8", "utf-8", "a\ufffdb"),
        ("utf-32", "utf-32-be", "Grüße"),
        ("eucJP-ms", "euc-jp", "日本語"),
        ("x-mac-ce", "mac-latin2", "čž"),
        ("win-1251", "cp1251", "Привет"),
    ],
)
def test_labels_of_a_character_set(label, codec, text):
    data = base64.b64encode(text.encode(codec)).decode()
    message, notes = read(
        f"Subject: =?{label}?B?{data}?=\nContent-Type: text/plain; charset={label}\n"
        f"Content-Transfer-Encoding: base64\n\n{data}".encode()
    )
    assert (message.subject, message.body_text, files(message)) == (text, text, [])
    assert notes == []


@pytest.mark.parametrize(
    ("field", "text"),
    [
        (b"=?iso-8859-1?Q?Gr\xfc=DFe?=", "Grüße"),
        (b"=?koi8-r?Q?\xe4\xc1?=", "Да"),
        (b"=??Q?=C3=A4?=", "ä"),
        (b"=?utf-16?B?//5hAA==?= =?utf-16?B?//5iAA==?=", "ab"),
        (b"=?utf-8?Q?=ED=A0=BD=ED=B8=80?=", "😀"),
        (b"=?iso-2022-cn?Q?=1B$)A=0EVPND=0F?=", "中文"),
        (b"=?iso-2022-jp-2?B?GyRCLSEbKEI=?=", "①"),
        (b"=?iso-8859-2?Q?=84=9Aest=93?=", "„šest“"),
        (b"=?iso-8859-2?Q?=B9est?=", "šest"),
        (b"[SPAM]=?utf-8?B?w6Q=?= =?utf-8?Q??= b", "[SPAM]ä b"),
        (b"=?utf-8?Q?W=C3=A4r's_das??=", "Wär's das?"),
        (b"=?utf-8?B?ww==?= =?UTF-8?Q?=A4?=", "ä"),
        (b"=?iso-2022-jp?B?GyRCRnwbKEI=?= =?iso-2022-jp?B?GyRCLSEbKEI=?=", "日①"),
    ],
)
def test_encoded_words(field, text):
    message, _ = read(b"Subject: " + field + b"\n\n")
    assert message.subject == text


@pytest.mark.parametrize(
    "header",
    [
        b'Content-Type: text/plain; charset = "latin1" Content-Transfer-Encoding: 8bit\n\nGr\xfcn',
        b"Content-Transfer-Encoding: Quoted Printable\n\nGr=c3= \t\n=bcn",
        multipart(b"mixed", b"Content-Type: text/html; name=body.html\n\nGr&uuml;n"),
        multipart(b"alternative", b'Content-Type: text/plain; name="a.txt"\n\nGr\xc3\xbcn'),
    ],
)
def test_the_body_is_found(header):
    assert read(header)[0].body_text.strip() == "Grün"


@pytest.mark.parametrize(
    "date",
    [
        "jue, 30 ago 2007 13:55:12 +0200",
        "Do., 30 Aug. 2007 13:55:12 +0200 (MESZ)",
        "jeu., 30 août 2007 13:55:12 +0200",
        "Thu, 30 Aug 07 12:55:12 MEZ",
        "Thu, 30 Aug 2007 23:55:12 NZST",
        "Thu, 30 Aug 2007 01:55:12 HST",
        "Thu, 30 Aug 2007 13:55:12 +0200 (GMT+02:00)",
        "Thu, 30 08 2007 13:55:12 +0200",
        "Thu, 30 Aug 2007 13(comment):   55  :  12 +0200",
        "Thu, 30 Aug 107 13:55:12 +0200",
    ],
)
def test_dates_of_old_and_foreign_programs(date):
    received = "by a id 1-14907-10 2020-05-07 05:00:55.859 +0000 UTC m=+12.1"
    message, notes = read(f"Received: {received}\nDate: {date}\n\n".encode())
    assert (message.date, notes) == (datetime(2007, 8, 30, 11, 55, 12, tzinfo=UTC), [])
    assert message["PidTagMessageDeliveryTime"] == message.date


def test_mail_without_a_date_takes_that_of_its_mailbox():
    delivered = datetime(2024, 2, 1, tzinfo=UTC)
    message, _ = build(b'X-Gmail-Labels: Unread,Work,"A, B"\n\n', None, delivered=delivered)
    assert (message.date, message["PidNameKeywords"]) == (delivered, ["Work", "A, B"])


@pytest.mark.parametrize(
    ("field", "expected"),
    [
        ("root (Cron Daemon)", [("Cron Daemon", "root")]),
        ("Ann Lee <ann>, bob", [("Ann Lee", "ann"), ("bob", "bob")]),
        ("Pete(a \\) chap) <pete(his)@ x . example(host)>", [("Pete", "pete@x.example")]),
        ("Team(some):Al <a@x>, b@x (B);(end)", [("Al", "a@x"), ("B", "b@x")]),
        ("(none)Hidden people :(no (one)) ;", [("Hidden people", "")]),
        ("a@x . example, , <@r.example:b@x>", [("a@x.example",) * 2, ("b@x",) * 2]),
        ('"=?utf-8?q?J=C3=B6?="<j@x>,=?utf-8?q?A?=<a@x>', [("Jö", "j@x"), ("A", "a@x")]),
        ("=?utf-8?q?J=C3=B6_=3Cj=40x=3E?=", [("Jö", "j@x")]),
        ("Ann Lee [mailto:a@x], Bo <<b@x>>", [("Ann Lee", "a@x"), ("Bo", "b@x")]),
        ("ann at example.com (Ann Lee)", [("Ann Lee", "ann@example.com")]),
        ("Ann Lee/Sales/Acme@Acme", [("Ann Lee/Sales/Acme@Acme",) * 2]),
        ("Acme: Sales <a@x>", [("Acme: Sales", "a@x")]),
        ('<"a>b"@x>', [('"a>b"@x',) * 2]),
        ("a@x\nTo: b@x", [("a@x",) * 2, ("b@x",) * 2]),
    ],
)
def test_an_address_field_is_read_and_comes_back_as_it_was(field, expected):
    header = f"From: {field.partition(chr(10))[0]}\nTo: {field}\n".encode()
    message, _ = read(header + b"\ntext")
    assert people(message) == expected
    assert message.author.address == expected[0][1]
    assert export(message, "message.eml").startswith(header.replace(b"\n", b"\r\n"))


def test_an_edited_field_keeps_its_local_addresses():
    message, _ = read(b"To: root (Operator), ann\n\ntext")
    message.add_recipient("bob@example.com")
    assert b'\nTo: "Operator" <root>, ann, bob@example.com\r' in export(message, "message.eml")


@pytest.mark.parametrize(
    ("entity", "text"),
    [
        (b"Content-Type: plain/text\n\nhi", "hi"),
        (b"Content-Type: text\\html\n\n<p>hi", "hi"),
        (b"Content-Type: application/xhtml+xml\n\n<p>hi</p>", "hi"),
        (b"Content-Type: text/plain; charset:koi8-r\n\n\xe4\xc1", "Да"),
        (
            b"Content-Type: text/enriched\n\n<bold>a</bold>\nb <<\n\n<x><param>1</param>c",
            "a b <\nc",
        ),
        (b"Content-Transfer-Encoding: Base-64\n\naGk=", "hi"),
        (b"Content-Transfer-Encoding: quoted-printable, 8bit\n\na=3Db", "a=b"),
        (b"Content-Transfer-Encoding: base64\n\nA filter decoded this.", "A filter decoded this."),
    ],
)
def test_a_body_under_an_odd_or_wrong_label_is_shown(entity, text):
    assert read(entity)[0].body_text.strip() == text


@pytest.mark.parametrize(
    "rest",
    [
        b"\n--x\nContent-Type: application/pdf; name=a.pdf" + IN_BASE64 + b"\n--x--\n",
        b"\nbegin-base64 644 a.pdf\n" + base64.encodebytes(PDF) + b"====\n",
        b"\nbegin 0 a.pdf\n" + binascii.b2a_uu(PDF) + b"`\nend\n",
        b"Content-Type: application/pdf; name=a.pdf\nContent-Transfer-Encoding: x-uue\n\n"
        + b"begin 644 a.pdf\n"
        + binascii.b2a_uu(PDF),
    ],
)
def test_a_file_in_a_body_that_breaks_the_rules_is_found_with_a_note(rest):
    message, notes = read(b"Subject: s\n" + rest)
    assert ("a.pdf", PDF) in files(message)
    assert notes


def test_news_is_attached_mail_and_a_piece_of_mail_is_noted():
    message, _ = read(b"Content-Type: message/news\n\nSubject: inner\n\nhi")
    assert message.attachments[0].message.subject == "inner"
    _, notes = read(b"Content-Type: message/partial; id=1; number=2\n\nhi")
    assert "one piece" in notes[0]


def test_a_message_id_without_brackets_is_kept():
    message, _ = read(b"Message-ID: A1@2_A1@\n\n")
    assert message["PidTagInternetMessageId"] == "A1@2_A1@"


def test_a_recipient_whose_name_and_address_are_swapped():
    message = msgfs.new_message()
    message.add_recipient(name="ann@example.com")["PidTagEmailAddress"] = "Ann Lee"
    message.recipients[0].set_value("PidTagDisplayName", "ann@example.com")
    assert people(message) == [("Ann Lee", "ann@example.com")]


def test_a_stored_header_that_is_broken_inside_a_list_of_recipients():
    message = msgfs.new_message()
    message["PidTagTransportMessageHeaders"] = "To: a@example.com,\r\nb@example.com\r\nCc: c@x\r\n"
    assert mail(message)["To"] == "a@example.com, b@example.com"


def test_an_unencoded_file_keeps_its_line_ends():
    message, _ = read(multipart(b"mixed", b"Content-Type: text/x-sh; name=run.sh\n\none\ntwo\n"))
    assert files(message) == [("run.sh", b"one\ntwo\n")]


def test_uuencoded_files_leave_the_text():
    block = b"begin 666 %s\n" + binascii.b2a_uu(PDF).replace(b"%", b"%%") + b"`\nend\n"
    prose = "begin 100 days\nof work\nend\n"
    message, notes = read(b"To: a@x\n\n" + prose.encode() + block % b"a b.pdf" + block % b"c.pdf")
    assert (message.body_text, len(notes)) == (prose, 2)
    assert files(message) == [("a b.pdf", PDF), ("c.pdf", PDF)]


def test_a_resource_fork_does_not_take_the_name_of_its_file():
    fork = b'Content-Type: application/applefile; name="r.pdf"\n\nfork'
    message, _ = read(multipart(b"appledouble", fork, b"Content-Type: application/pdf" + IN_BASE64))
    assert files(message) == [("r.pdf", PDF), ("._r.pdf", b"fork")]


@pytest.mark.parametrize(
    ("kind", "status", "ending", "recipient"),
    [
        ("delivery-status", "Action: failed\nStatus: 5.1.1", "NDR", "b@example.com"),
        ("delivery-status", "Action: Delayed (soon)", "Delayed.DR", "b@example.com"),
        ("disposition-notification", "Disposition: a/b; displayed", "IPNRN", "a@example.com"),
    ],
)
def test_a_report_has_its_class_and_comes_back_as_one(kind, status, ending, recipient):
    part = f"Content-Type: message/{kind}\n\nFinal-Recipient: rfc822; b@example.com\n{status}"
    original = b"Content-Type: message/rfc822\n\nSubject: first\n\ntext"
    data = multipart(b"report", b"\nSorry", part.encode(), original)
    message, notes = read(b"To: a@example.com\n" + data)
    assert (message["PidTagMessageClass"], notes) == (f"REPORT.IPM.Note.{ending}", [])
    assert [each.address for each in message.recipients] == [recipient]
    back = mail(message)
    assert (back.get_content_type(), back.get_param("report-type")) == ("multipart/report", kind)
    types = [each.get_content_type() for each in back.iter_parts()]
    assert (types, back["To"]) == (
        ["text/plain", f"message/{kind}", "message/rfc822"],
        "a@example.com",
    )
    assert back.get_payload(1).get_payload(0)["Final-Recipient"] == "rfc822; b@example.com"


def with_winmail(data):
    header = b"Content-Type: application/ms-tnef; name=winmail.dat"
    part = header + b"\nContent-Transfer-Encoding: base64\n\n" + base64.encodebytes(data)
    return read(b"From: ann@example.com\n" + multipart(b"mixed", b"\nhi", part))


def test_the_content_of_tnef_becomes_that_of_the_message(tmp_path):
    message, notes = with_winmail(wrappings.rich_tnef())
    message.save_as(path := tmp_path / "x.msg")
    check_like_windows(path.read_bytes())
    assert (inspection.all_problems(message), len(notes)) == ([], 1)
    assert message["PSETID_Common.Colours"] == ["red", "green"]
    assert people(message) == [("bob", "bob@example.com")]
    assert message.attachments[2].ole_storage
    with extract_msg.openMsg(path, errorBehavior=ErrorBehavior.ATTACH_NOT_IMPLEMENTED) as other:
        assert (other.body, other.htmlBody) == ("hi", b"<p>Hello")
        file, embedded, _ = other.attachments
        assert (file.name, file.data) == ("Long näme.txt", b"text")
        assert (embedded.data.subject, embedded.data.attachments[0].data) == ("Minutes", b"inner")


def test_tnef_gives_the_class_but_neither_another_sender_nor_another_text():
    values = {messages.CLASS: "IPM.Note.Own", 0x0C1A001F: "Other", 0x1000001F: "more"}
    message, _ = with_winmail(wrappings.tnef(values=values))
    assert (message.message_class, str(message.sender)) == ("IPM.Note.Own", "ann@example.com")
    assert (message.body_text, files(message)) == ("hi", [("body.txt", b"more")])


def test_tnef_that_is_damaged_or_of_other_mail_stays_a_file():
    for data in (wrappings.tnef(values={messages.SUBJECT: "Another"}), wrappings.rich_tnef()[:-3]):
        assert files(with_winmail(data)[0]) == [("winmail.dat", data)]


def test_the_same_mail_gives_the_same_bytes():
    first, second = (with_winmail(wrappings.rich_tnef())[0].file.generate() for _ in range(2))
    assert b"".join(first) == b"".join(second)


class Counted:
    """A blob that remembers the largest range that was read of it."""

    def __init__(self, data):
        self.data, self.largest = data, 0

    def __len__(self):
        return len(self.data)

    def __getitem__(self, span):
        self.largest = max(self.largest, len(piece := self.data[span]))
        return piece


def test_a_large_attachment_is_never_loaded_whole():
    data = PICTURE * 12_000 + b"."
    part = b"Content-Type: image/png\nContent-Transfer-Encoding: base64\n\n"
    inner = multipart(b"mixed", part + base64.encodebytes(data)).replace(b"--b", b"--c")
    inner = b"Content-Type: message/rfc822\n\n" + inner.replace(b"boundary=b", b"boundary=c")
    source = Counted(multipart(b"mixed", inner, b"\nafter"))
    message, _ = build(source, None)
    (attachment,) = message.attachments[0].message.attachments
    for start in (0, 1, 48_517, 48_518, 1 << 20, len(data) - 2):
        assert attachment.read(start, 70_001) == data[start : start + 70_001]
    assert (message.body_text, attachment.size) == ("after", len(data))
    assert source.largest < len(data) // 2
    assert attachment.read() == data
