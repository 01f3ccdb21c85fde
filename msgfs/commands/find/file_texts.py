"""The text in an attached file, whether that is plain text, HTML or RTF."""

from collections.abc import Iterator

from msgfs import limits, typed_text
from msgfs.contents.extraction import suffix
from msgfs.contents.walk import File
from msgfs.errors import FormatError
from msgfs.mapi import codepages
from msgfs.msg.bodies import with_lf

_SAMPLE_SIZE = 4096
_TEXT_SUFFIXES = (".txt", ".csv", ".tsv", ".log")
_HTML_SUFFIXES = (".htm", ".html", ".xhtml")


def texts_of(file: File, codepage: int) -> Iterator[str]:
    """Give each likely reading of a file, and none of a binary one."""
    start = file.data[:_SAMPLE_SIZE]
    encoding = _unicode_encoding(start)
    is_named_text = suffix(file.name) in _TEXT_SUFFIXES or file.media_type.startswith("text/")
    if not encoding and b"\0" in start and not is_named_text:
        return
    if len(file.data) > limits.VALUE_SIZE:
        raise FormatError(f"{file.name} is over {limits.VALUE_SIZE // limits.MIB} MiB")
    data = file.data[:]
    if encoding:
        text = data.decode(encoding, "replace").removeprefix("\ufeff")
    else:
        text = data.decode(errors="replace")
        if "\ufffd" in text:  # Nothing says which code page it is in, so both are tried.
            yield from (with_lf(codepages.decode(data, p)) for p in {codepage, codepages.DEFAULT})
    yield with_lf(text)
    if start.startswith(b"{\\rtf"):
        from msgfs.rtf import reader

        yield reader.to_text(data)
    elif suffix(file.name) in _HTML_SUFFIXES or file.media_type == "text/html":
        from msgfs.html import pages

        yield pages.to_text(text if encoding else pages.decode(data, None, codepage))


def _unicode_encoding(start: bytes) -> str | None:
    """Name the encoding by its byte-order mark, or UTF-16 by a zero in most second bytes."""
    for mark, encoding in typed_text.MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if 4 * max(even, odd) > len(start) and not min(even, odd):
        return "utf-16-le" if odd else "utf-16-be"
    return None
