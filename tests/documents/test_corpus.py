"""The documents in the public test files, as other programs read them."""

import io
import re
from contextlib import suppress

import msgfs
from msgfs.contents.extraction import suffix
from msgfs.contents.walk import Contents, File
from msgfs.documents import reading
from tests.support.mounting import run


def other_reading(ending, data, path):
    if ending == ".docx":
        import docx

        return "\n".join(each.text for each in docx.Document(io.BytesIO(data)).paragraphs)
    path.write_bytes(data)
    command = ("pdftotext", path, "-") if ending == ".pdf" else ("catdoc", "-dutf-8", path)
    return run(*command, check=False).stdout


def test_every_word_that_another_reader_finds_is_found(shared, tmp_path):
    files = {}
    for path in (shared / "corpus").rglob("*.msg"):
        with suppress(msgfs.FormatError):
            for part in Contents(msgfs.open_message(path), open_archives=True).walk():
                if isinstance(part, File) and suffix(part.name) in (".pdf", ".doc", ".docx"):
                    files[part.data[:]] = part.name
    assert len(files) >= 10
    for data, name in files.items():
        texts, obstacle, reason = reading.read(name, "", data)
        assert obstacle is None, (name, reason)
        words = re.findall(r"\w+", other_reading(suffix(name), data, tmp_path / "file"))
        assert words or not data, name
        assert [word for word in words if word not in "".join(texts)] == [], name
