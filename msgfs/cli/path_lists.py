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
    paths = [_as_meant(line) for line in lines if line.strip()]
    has_title = paths[:1] == ["path"] and not os.path.lexists("path")  # As from `find --csv`.
    return paths[has_title:]


def _as_meant(line: str) -> str:
    """Drop the blanks and quotes that editors and spreadsheets add, unless a file is named so."""
    if os.path.lexists(line):
        return line
    line = line.strip()
    return next(csv.reader([line]))[0] if line[0] == line[-1] == '"' else line
