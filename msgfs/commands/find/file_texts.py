"""The text in an attached file, whether that is plain text, HTML, RTF or a piece of mail."""

import os
from collections.abc import Iterator
from typing import NamedTuple

from msgfs import limits, typed_text
from msgfs.errors import FormatError
from msgfs.mapi import codepages
from msgfs.msg.bodies import with_lf
from msgfs.storage.blob import Blob

_SAMPLE_SIZE = 4096
_TEXT_SUFFIXES = (".txt", ".csv", ".tsv", ".log")
_HTML_SUFFIXES = (".htm", ".html", ".xhtml")


class AttachedFile(NamedTuple):
    """A file that a message carries, as an attachment or within one."""

    name: str
    media_type: str
    data: Blob

    @property
    def suffix(self) -> str:
        return os.path.splitext(self.name.strip())[1].lower()

    @property
    def is_mail(self) -> bool:
        return self.suffix == ".eml" or self.media_type == "message/rfc822"

    def read(self) -> bytes:
        if len(self.data) > limits.VALUE_SIZE:
            raise FormatError(
                f"{self.name} is not searched: it is over {limits.VALUE_SIZE // limits.MIB} MiB"
            )
        return self.data[:]


def texts_of(file: AttachedFile, codepage: int) -> Iterator[str]:
    """Give each likely reading of a file, and none of a binary one."""
    start = file.data[:_SAMPLE_SIZE]
    encoding = _unicode_encoding(start)
    is_named_text = file.suffix in _TEXT_SUFFIXES or file.media_type.startswith("text/")
    if not encoding and b"\0" in start and not is_named_text:
        return
    data = file.read()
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
    elif file.suffix in _HTML_SUFFIXES or file.media_type == "text/html":
        from msgfs.html import pages

        yield pages.to_text(text if encoding else pages.decode(data, None, codepage))


def open_mail(file: AttachedFile) -> tuple[list[str], list[AttachedFile]]:
    """Give the subject, people and bodies of a MIME message, and the files that it carries."""
    from msgfs.html import pages
    from msgfs.mime import entities

    top = entities.Entity(file.read())
    fields = (top.field(key) for key in ("subject", "from", "sender", "to", "cc", "bcc"))
    texts = [
        entities.decoded(entities.text(v.encode(errors="surrogateescape"), "")) for v in fields
    ]
    files = []
    pending = [(top, 0)]
    for entity, depth in pending:
        if depth > limits.NESTING:
            raise FormatError(f"the parts of {file.name} are nested over {limits.NESTING} deep")
        if entity.media_type.startswith("multipart/"):
            pending += ((part, depth + 1) for part in entity.parts())
        elif entity.media_type in ("", "text/plain", "text/html") and not entity.name:
            text = entities.text(entity.content(), entity.parameter("content-type", "charset"))
            texts.append(pages.to_text(text) if entity.media_type == "text/html" else with_lf(text))
        else:
            files.append(AttachedFile(entity.name, entity.media_type, entity.content()))
    return texts, files


def _unicode_encoding(start: bytes) -> str | None:
    """Name the encoding by its byte-order mark, or UTF-16 by a zero in most second bytes."""
    for mark, encoding in typed_text.MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if 4 * max(even, odd) > len(start) and not min(even, odd):
        return "utf-16-le" if odd else "utf-16-be"
    return None
