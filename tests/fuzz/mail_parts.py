"""The small parsers of mail and the code pages, and odd mail on its way to .msg and back."""

import base64

import msgfs
from msgfs.export import eml
from msgfs.mapi import codepages
from msgfs.mime import address_lists, charsets, dates, parameters, transfer
from msgfs.msg import library
from tests.fuzz import tnef

_REPORT = b"""To: a@example.com, root (Cron), G: "a b"@x . y (c (d));
Date: jue, 30 ago 107 13:55:12 MESZ
Content-Type: multipart/report; boundary=b; name*0*=koi8-r''%C1; name*1="\\""

--b

begin 644 x
$9&%T80``
end
--b
Content-Type: message/delivery-status

Final-Recipient: rfc822; b@example.com
Action: failed
Status: 5.1.1
--b
Content-Type: multipart/appledouble; boundary=c

--c
Content-Type: application/applefile; name="=?iso-2022-jp?q?=1B$B-!?="

fork
--c--
--b--
"""
_TNEF_HEADER = b"To: a@example.com\nContent-Type: application/ms-tnef\n\n"


def seeds() -> list[bytes]:
    return [_REPORT, *(_TNEF_HEADER + seed for seed in tnef.seeds())]


def check(data: bytes) -> None:
    for page in (936, 949, 950, 1255, 50222, 51932):
        codepages.decode(data, page).encode()
    for line in data.decode(errors="replace").splitlines():
        value = line.partition(":")[2]
        address_lists.mailboxes(value)
        parameters.get(value, "name").encode()
        charsets.decode_words(value).encode()
        dates.parse(value)
    quoted = transfer.to_quoted_printable(text := data.replace(b"\r", b""))
    assert max(map(len, quoted.split(b"\r\n"))) <= 76
    assert transfer.decode(quoted.replace(b"\r\n", b"\n"), "quoted-printable") == (text, True)
    assert transfer.decode(base64.encodebytes(data), "base64") == (data, True)
    try:
        message = msgfs.message_from_mail(data, note=str.encode)
        stored = library.from_bytes(b"".join(message.file.generate()))
        exported = b"".join(eml.generate(stored))
    except (msgfs.FormatError, msgfs.LimitError):
        return
    msgfs.message_from_mail(exported, note=str.encode)
