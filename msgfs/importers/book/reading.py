"""Reading a table of any format, which is told by its content."""

import re
from collections.abc import Callable, Iterator
from itertools import chain, islice

from msgfs.importers.book import delimited, json_lines, ldif, text_lines, vcard
from msgfs.importers.book.table import Table
from msgfs.storage.blob import Blob

#: How the text starts in each format but CSV and TSV. LDIF may start with comments.
_READERS: dict[str, Callable[[Iterator[str]], Table]] = {
    r"\s*+begin:vcard": vcard.read,
    r"(?:\s|#.*+(?:\n .*+)*+)*+(?:version: *1\s|dn::? *\S+=|dn:: )": ldif.read,
    r'\s*+(?:\[\s*+)?\{\s*+"': json_lines.read,
}
_START_LINES = 100


def read(data: Blob, codepage: int | None = None) -> Table:
    """Start to read a table. `codepage` is that of a text which is not Unicode.

    This, and reading the rows, raises `InvalidValueError`.
    """
    encoding, is_guessed = text_lines.encoding_of(data, codepage)
    lines = text_lines.lines(data, encoding)
    top = list(islice(lines, _START_LINES))
    start = "\n".join(line.rstrip("\r\n") for line in top)
    readers = (each for form, each in _READERS.items() if re.match(form, start, re.IGNORECASE))
    table = next(readers, delimited.read)(chain(top, lines))
    table.is_codepage_guessed = is_guessed
    return table
