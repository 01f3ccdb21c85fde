"""Compressed RTF, RTF and HTML: the same bytes are tried as each."""

from contextlib import suppress

from msgfs.errors import MsgfsError
from msgfs.html import pages
from msgfs.rtf import as_html, compression, reader, writer

_PAGES = (None, 932, 1200, 1201, 1252, 20127, 50220, 50225, 52936, 54936, 65000, 65001)
_HTML = (
    '<?xml encoding="big5"?><meta http-equiv=Content-Type content="text/html; charset=koi8-r">'
    "<style>p {}</style><!-- c --><ol start=2><li>é&amp;&#233;</ol><pre>\n a</pre>"
    "<table><tr><td><a href='http://example.com'>b</a><td>c<br></table>"
)
_NATIVE = (
    rb"{\rtf1\ansi\ansicpg932\deff0{\fonttbl{\f0\fcharset128 A;}{\f1\fcharset2 Symbol;}"
    rb"{\f2\cpg1251 B;}}\'93\'fa\uc2\u-10179??{\f1 a}{\v b}\cell\row{\pict\bin2 {{}\emdash\~"
    rb"{\upr{a}{\*\ud b}}{\field{\*\fldinst SYMBOL 74 \\f}{\fldrslt\f1}}\plain\par"
    rb'{\field{\*\fldinst HYPERLINK "http://example.com" \\l "a"}{\fldrslt\b\cf1 b}}\objattph'
    rb"{\listtext 1.}\ls1\ilvl1\intbl\itap2 c\nestcell{\*\pn\pnlvlblt}{\pict\pngblip 00}}"
)


def seeds() -> list[bytes]:
    documents = [_NATIVE, writer.from_html(_HTML), rb"{\rtf1\ansi\fromtext a\par \{\'e9\}}"]
    return [_HTML.encode(), *documents, *map(compression.compress, documents)]


def check(data: bytes) -> None:
    compression.faults(data)
    with suppress(MsgfsError):
        compression.decompress(data)
    stored = compression.compress(data)
    assert compression.decompress(stored) == data
    assert not compression.faults(stored)

    reader.to_html(data).encode()
    as_html.render(data, lambda item: "").encode()
    assert b"\r" not in reader.to_text(data).encode()

    pages.decode(data, _PAGES[len(data) % len(_PAGES)], 1252).encode()
    text = data.decode("utf-8", "replace").replace("\r", "")
    declared = pages.declare_utf8(text)
    assert pages.declare_utf8(declared) == declared
    assert pages.declared_codec(declared.encode()) in (None, "utf-8")
    assert reader.to_html(writer.from_html(text)).replace("\r", "") == text
