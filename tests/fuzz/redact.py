"""Redaction. The first byte chooses the place in a message that the other bytes go to."""

import base64
import gzip
import io
import zipfile

from msgfs.commands.redact.report import ALWAYS_FAULTS
from msgfs.errors import MsgfsError
from msgfs.rtf import compression, writer
from msgfs.structures import entry_ids
from tests.support import messages as m
from tests.support import traces

_TEXTS = "Quill", "Jörg Ott"
_HTML = (
    '<style>a{color:red}</style><!--[if mso]>Quill<![endif]--><a href="q%51uill" b=Quill>Qu<b>ill'
    f"</b> J&ouml;rg<br>Ott<img src='data:;base64,{base64.b64encode(b'to Quill').decode()}'>"
)
_RTF = (
    rb"{\rtf1\ansi{\fonttbl{\f0\fcharset128 A;}}\f0 Qu{\v a}\'69ll J\u246?rg\par Ott\uc0"
    rb"\u-10179\u-8704{\*\objdata 5175696c6c}{\pict\bin2 {{}{\*\fldinst HYPERLINK Quill}}"
)
_MAIL = (
    b"From a\nTo: =?utf-8?q?J=C3=B6rg?=\n Ott\nContent-Type: multipart/mixed; boundary=b\n\n--b\n"
    b"Content-Type: text/html; charset=utf-7; name*0=Qu; name*1=ill\n"
    b"Content-Transfer-Encoding: quoted-printable\n\nQu=\nill\n--b\n"
    b"Content-Transfer-Encoding: base64\n\nUXVpbGw=\n--b--\n"
)
_PLACES = (
    lambda data: m.message({m.HTML: data}),
    lambda data: m.message({m.RTF: compression.compress(data)}),
    lambda data: m.message({0x007D001E: data, m.BODY: data}),
    lambda data: m.message({0x0C190102: data, 0x67000102: data, m.RTF: data}),
    lambda data: m.message({}, [], [m.file("a", data)]),
    lambda data: data,
)


def seeds():
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as out:
        out.writestr(zipfile.ZipInfo("a"), _HTML)
    pdf = b"%PDF-1.4 stream\nBT (Qu\\151ll) <41> Tj\nendstream %%EOF"
    files = (
        _MAIL,
        _RTF,
        _HTML.encode("utf-16"),
        archive.getvalue(),
        pdf,
        gzip.compress(_MAIL, mtime=0),
    )
    whole = m.message({0x8000001F: "Quill"}, [m.person("quill")], names=[(m.COMMON, "Quill")])
    contents = (
        [_HTML.encode()],
        [_RTF, writer.from_html(_HTML)],
        [_MAIL, m.utf16(_HTML)],
        [entry_ids.one_off("Jörg Ott", "SMTP", "quill@example.com"), compression.compress(_RTF)],
        files,
        [m.to_bytes(whole)],
    )
    return [bytes([number]) + data for number, each in enumerate(contents) for data in each]


def check(data):
    """Whatever goes in, a text that an independent search finds in the result is reported."""
    place = _PLACES[data[0] % len(_PLACES)] if data else _PLACES[0]
    try:
        result, written = traces.redact(place(data[1:]), *_TEXTS)
    except MsgfsError:
        assert place is _PLACES[-1], "only a damaged file may be refused"
        return
    if not any(finding.kind in ALWAYS_FAULTS for finding in result.findings):
        for text in _TEXTS:
            for codec in ("utf-8", "utf-16-le"):
                assert text.encode(codec).lower() not in written.lower()
