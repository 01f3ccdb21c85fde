"""Rows of CSV (RFC 4180) that a spreadsheet shows as text, whatever their cells hold."""

import re
from collections.abc import Sequence

from msgfs.filenames import one_line

#: A file starts with this. Without it, Excel reads UTF-8 as its own code page.
BYTE_ORDER_MARK = "\ufeff"
#: A spreadsheet runs such a cell as a formula. Some split at semicolons and lines, quoted or not.
_FORMULA = re.compile(r"[\0\r\n;](?=(?:[^\S\r\n]|\")*+[=+\-@])")
_NO_LINE_BREAK = re.compile(r"[^\r\n\t]+")


def row(cells: Sequence[str], *, keeps_lines: bool = False) -> str:
    """Return one row with its CRLF. What looks like a formula gets an apostrophe before it.

    Control characters become blanks; with `keeps_lines`, line breaks and tabs do not.
    """
    if not "".join(cells).isprintable():
        cells = [
            _NO_LINE_BREAK.sub(lambda run: one_line(run[0]), cell)
            if keeps_lines
            else one_line(cell)
            for cell in cells
        ]
        cells = [cell.encode(errors="backslashreplace").decode() for cell in cells]
    # A NUL stands between the cells until those that look like formulas are marked.
    line = _FORMULA.sub(r"\g<0>'", "\0" + "\0".join(cells))[1:]
    return '"' + line.replace('"', '""').replace("\0", '","') + '"\r\n'
