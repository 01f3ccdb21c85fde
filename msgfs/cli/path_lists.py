"""Reading the list of paths that `--files-from` names."""

import csv
import os
import sys
from argparse import ArgumentTypeError

from msgfs import typed_text
from msgfs.errors import InvalidValueError


def read(name: str) -> list[str]:
    """Read a file, or stdin for `-`. Errors are those of a wrong argument."""
    try:
        if name == "-":
            return parse(sys.stdin.buffer.read())
        with open(name, "rb") as file:
            return parse(file.read())
    except OSError as error:
        raise ArgumentTypeError(f"{name}: {error.strerror}") from None
    except InvalidValueError as error:
        raise ArgumentTypeError(f"{name}: {error}") from None


def parse(content: bytes) -> list[str]:
    """Split at NULs if there are any, else at line ends. Empty lines name nothing."""
    if typed_text.has_mark(content):
        text = typed_text.decode(content)
    elif b"\0" in content[:2] and content.count(0) > len(content) // 3 > 4:
        raise InvalidValueError("it looks like UTF-16; save it with a byte-order mark, or as UTF-8")
    elif b"\0" in content:
        return [os.fsdecode(path) for path in content.split(b"\0") if path]
    else:
        text = os.fsdecode(content)
    lines = text.split("\n" if "\n" in text else "\r")
    lines = [line for line in lines if line.strip()]
    try:
        paths = _path_column(lines)
        return list(map(_as_meant, lines)) if paths is None else paths
    except csv.Error as error:
        raise InvalidValueError(f"it cannot be read as CSV: {error}") from None


def _path_column(lines: list[str]) -> list[str] | None:
    """Take the column `path` of an inventory from `find --csv`, which a spreadsheet may have saved.

    Return None if the first line is no row of titles with that one.
    """
    for delimiter in ",;\t" if lines and not os.path.lexists(lines[0]) else "":
        titles = [title.strip('"\r') for title in lines[0].split(delimiter)]
        if "path" in titles:
            column, rows = titles.index("path"), csv.reader(lines[1:], delimiter=delimiter)
            return [row[column] for row in rows if column < len(row) and row[column]]
    return None


def _as_meant(line: str) -> str:
    """Drop the blanks and quotes that editors and spreadsheets add, unless a file is named so."""
    if os.path.lexists(line):
        return line
    line = line.strip()
    return next(csv.reader([line]))[0] if line[0] == line[-1] == '"' else line
