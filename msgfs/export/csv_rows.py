"""Rows of CSV (RFC 4180) that a spreadsheet shows as text, whatever their cells hold."""

import re
from collections.abc import Sequence

from msgfs.filenames import one_line

#: A file starts with this. Without it, Excel reads UTF-8 as its own code page.
BYTE_ORDER_MARK = "\ufeff"
#: A spreadsheet runs such a cell as a formula. Some split cells at semicolons, quoted or not.
_FORMULA = re.compile(r"[\n;](?=(?:[^\S\n]|\")*+[=+\-@])")


def row(cells: Sequence[str]) -> str:
    """Return one line with its CRLF. What looks like a formula gets an apostrophe before it."""
    if not "".join(cells).isprintable():
        cells = [one_line(cell).encode(errors="backslashreplace").decode() for cell in cells]
    # A line feed stands between the cells until those that look like formulas are marked.
    line = _FORMULA.sub(r"\g<0>'", "\n" + "\n".join(cells))[1:]
    return '"' + line.replace('"', '""').replace("\n", '","') + '"\r\n'
