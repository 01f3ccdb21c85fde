"""A search for what redaction should have removed, with olefile and compressed-rtf alone."""

import io
import re
from html.parser import HTMLParser

import compressed_rtf
import olefile

from msgfs.commands.redact import job, people, terms
from msgfs.msg import library
from tests.support import messages

_CODECS = ("utf-8", "cp1252", "cp1251", "cp932", "cp950")
_RTF_STREAM = messages.stream(messages.RTF)


def redact(source, *texts, new=None, words=False, person=None, **options):
    """Give the result for a storage or the bytes of a file, and the bytes that it would write."""
    data = source if isinstance(source, bytes) else messages.to_bytes(source)
    wanted = [terms.for_text(text, whole_words=words) for text in texts]
    if person:
        known = set(people.mentions(library.from_bytes(data)))
        wanted.append(terms.for_person(people.identify(person, known)))
    result = job.redacted(data, job.RedactRequest(terms.checked(wanted, new), **options))
    return result, b"".join(result.message.file.generate())


def streams(data):
    """Every stream by its path, the RTF decompressed."""
    with olefile.OleFileIO(io.BytesIO(data)) as reader:
        found = {"/".join(path): reader.openstream(path).read() for path in reader.listdir()}
    for path in [path for path in found if path.endswith(_RTF_STREAM) and found[path]]:
        found[f"{path} decompressed"] = _decompressed(found[path])
    return found


def _decompressed(stored):
    try:
        return compressed_rtf.decompress(stored)
    except Exception:  # It refuses a wrong CRC or size, which some sources have.
        return stored


def places_with(text, found):
    """The paths of the streams that hold the text, in any letter case and encoding."""

    def readings(data):
        if text.isascii():
            return [data.decode("latin-1"), data.replace(b"\0", b"").decode("latin-1")]
        wide = [data[offset:].decode("utf-16-le", "replace") for offset in (0, 1)]
        return wide + [data.decode(codec, "replace") for codec in _CODECS]

    wanted = text.lower()
    return [
        path for path, data in found.items() if any(wanted in r.lower() for r in readings(data))
    ]


def tags(page):
    """The elements of a page in their order, each with the names of its attributes."""
    found = []
    parser = HTMLParser()
    parser.handle_starttag = lambda name, values: found.append((name, [key for key, _ in values]))
    parser.handle_endtag = lambda name: found.append((f"/{name}", []))
    parser.feed(page)
    return [tag for tag in found if re.fullmatch(r"/?[\w:-]+", tag[0])]


def control_words(rtf):
    """The groups and control words of RTF, without those that stand for a character."""
    found = re.findall(rb"\\[a-zA-Z]+-?\d*|\\.|[{}]", rtf, re.DOTALL)
    return [word for word in found if not re.fullmatch(rb"\\(u-?\d+|[^a-zA-Z*]|[lr]quote)", word)]
