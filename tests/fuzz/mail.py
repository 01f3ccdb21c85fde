"""Mail to .msg: the bytes are tried as one piece of mail, and as an mbox."""

import msgfs
from msgfs.contents import inspection
from msgfs.mime import mbox
from msgfs.msg import library

_MAIL = b"""From a@example.com Thu Feb  1 09:30:00 2024
Received: by b; Thu, 1 Feb 2024 09:31:00 +0000
From: =?koi8-r?b?8NLJ18XU?= <a@example.com>
To: Team: "Doe, J" <j@example.com>, b@example.com (B\xf6b);, IMCEAEX-_O=A+20B@invalid
Reply-To: c@example.com
Subject: Re: =?utf-8?q?Gr=C3=BC=C3=9Fe?=
Date: Thu, 1 Feb 2024 10:30:00 PM +01:00
Thread-Index: AQHaVQ==
Keywords: a, "b"
X-Mozilla-Status: 1007
Content-Length: 4
Content-Type: multipart/mixed; boundary=a

a preamble
--a
Content-Type: multipart/alternative; boundary=b

--b
Content-Type: text/plain; charset=utf-7; format=flowed; delsp=yes
Content-Transfer-Encoding: quoted-printable

>From +AOQ-=20
here
--b
Content-Type: text/rtf

{\\rtf1 a}
--b
Content-Type: text/html

<meta charset=big5><img src="cid:x">\xa4\xa4
--b--
--a
Content-Type: image/png; name*0*=utf-8''%C3%A4; name*1=".png"
Content-ID: <x>
Content-Transfer-Encoding: base64

iVBORw0KGgo=
--a
Content-Transfer-Encoding: x-uuencode

begin 644 x
$9&%T80``
end
--a
Content-Type: message/rfc822

Subject: inner
Content-Type: multipart/signed; boundary=c

--c

signed
--c--
--a--
"""


def seeds() -> list[bytes]:
    opaque = b"Content-Type: application/pkcs7-mime\n\n0\x80\x06\t*\x86H\x86\xf7\r\x01\x07\x02"
    return [_MAIL, _MAIL.replace(b"\n", b"\r\n"), _MAIL * 2, opaque]


def check(data: bytes) -> None:
    starts = [span[0] for span in mbox.spans(data) if mbox.read(data, *span)]
    assert starts == sorted(set(starts))
    assert all(data.startswith(b"From ", start) for start in starts)
    try:
        message = msgfs.message_from_mail(data, note=str.encode)
    except (msgfs.FormatError, msgfs.LimitError):
        return
    stored = library.from_bytes(b"".join(message.file.generate()))
    assert stored.body_text == message.body_text
    assert inspection.problems(stored) == []
