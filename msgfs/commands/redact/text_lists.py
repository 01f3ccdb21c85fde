"""The texts in what a user pasted after `--text`, or saved as a list or from a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterator
from typing import NamedTuple

from msgfs import typed_text
from msgfs.errors import InvalidValueError
from msgfs.mime import address_lists

#: What the first row of a table calls its columns.
_HEADING = re.compile(
    r"(?i)(?:(?:first|last|full|given|family|display|sur|vor|nach|e-?mail|phone)[ _-]?)?"
    r"(?:names?|address(?:es)?|adresse|number)|e[ _-]?mails?|mail|(?:tele)?phone|telefon|mobile"
    r"|first|last|texts?|terms?|person|replacement|pseudonym|with|new|old"
)
_ROWS_BEFORE_HEADING = 4
_NUMBER = re.compile(r"\W?\d{1,3}(?:[,.]\d{3})*(?:[,.]\d{1,2})?")
_QUOTED = re.compile(r'"[^"]*"')
_FORMULA = re.compile(r"""="(.*)"|'([+0].*)""")
_BRACKETED_ADDRESS = re.compile(r"[\[(](?:mailto:)?([^\s@\[\]()]++@[^\s\[\]()]++)[\])]")


class ListedText(NamedTuple):
    """A text from a file, with the replacement that the file gives for it, if any."""

    line: int
    text: str
    new: str | None = None


def split(text: str) -> list[str]:
    """Return the names and addresses in a copy of an address field; else the text itself."""
    field = _BRACKETED_ADDRESS.sub(r"<\1>", text)
    is_field = re.search(
        r"<[^<>\s]+@[^<>\s]+>|^\s*(?:[^\s@,;]+@[^\s@,;]+\s*[,;]\s*)+\S*\s*$", field
    )
    people = address_lists.mailboxes(field) if is_field else []
    parts = (part.strip("' ").removeprefix("mailto:") for person in people for part in person)
    return [part for part in parts if len(part) > 1] or [text]


def read(data: bytes, *, has_replacements: bool, is_regex: bool) -> tuple[list[ListedText], int]:
    """Return the texts of a file, and the line of a table's heading, or else 0.

    Each cell is a text, or with `has_replacements` each first one. Raises `InvalidValueError`.
    """
    content = typed_text.decode(data)
    if is_regex:  # Commas and quotes are part of an expression, so only a tab parts columns.
        lines = enumerate(content.splitlines(), 1)
        rows = [(at, line.split("\t") if has_replacements else [line]) for at, line in lines]
    else:
        rows = list(_rows(content))
    rows = [(at, cells) for at, cells in rows if "".join(cells).strip()]
    first = (
        rows[:_ROWS_BEFORE_HEADING] if len(rows) > 1 or any(cells[1:] for _, cells in rows) else []
    )
    heading = next((at for at, cells in first if _is_heading(cells)), 0)
    texts = []
    for at, cells in rows:
        if at == heading:
            continue
        if not has_replacements:
            texts += [ListedText(at, cell) for cell in cells if cell.strip()]
        elif any(cells[2:]) or not cells[0]:
            raise InvalidValueError("give a text and its replacement, in two columns", at)
        else:
            texts.append(ListedText(at, cells[0], "".join(cells[1:]) or None))
    return texts, heading


def _is_heading(cells: list[str]) -> bool:
    """Return True if the row names columns. Most of their names must be known ones."""
    known = [bool(_HEADING.fullmatch(cell)) for cell in cells if cell]
    return 2 * sum(known) > len(known) and not re.search(r"[@\d]", "".join(cells))


def _rows(content: str) -> Iterator[tuple[int, list[str]]]:
    content = re.sub("\r\n?|[\x85\u2028\u2029]", "\n", content)
    stated = re.match("sep=(.)\n", content)  # Excel's way to name the separator.
    separator = stated[1] if stated else _separator(content)
    lines = content.split("\n")
    reader = csv.reader(io.StringIO(content), delimiter=separator, skipinitialspace=True)
    end = 0
    try:
        for cells in reader:
            start, end = end, reader.line_num
            written = "\n".join(lines[start:end]).strip()
            if written.count('"') % 2 and end > start + 1:
                raise InvalidValueError("a quotation mark is not closed", start + 1)
            if stated and not start:
                continue
            if _is_one_text(written, cells, separator):
                cells = [written]
            yield (
                start + 1,
                [_FORMULA.sub(r"\1\2", c) if c[:1] in "='" else c.strip() for c in cells],
            )
    except csv.Error as error:
        raise InvalidValueError(str(error), end + 1) from None


def _separator(content: str) -> str:
    """Return the tab, the semicolon or the comma, whichever parts cells in the most lines."""
    lines = _QUOTED.sub("x", content).split("\n")
    uses = {"\t": r"\S *\t", ";": r";(?! )|@\S+; |; \S+@", ",": r"\D,(?! )"}
    counts = {sign: sum(bool(re.search(use, each)) for each in lines) for sign, use in uses.items()}
    return max(counts, key=counts.__getitem__) if any(counts.values()) else ","


def _is_one_text(line: str, cells: list[str], separator: str) -> bool:
    """Return True for a line that was typed, like `Lee, Ann` or `"Lee, Ann" <ann@example.com>`."""
    outside = _QUOTED.sub("x", line)
    if separator not in outside:
        return not _QUOTED.fullmatch(line.replace('""', "")) and not line.startswith("=")
    if separator != "," or line.startswith('"') or line.endswith('"'):
        return False
    if _is_heading([cell.strip() for cell in cells]):
        return False
    has_address_cell = any(re.fullmatch(r"[^\s<>]+@[^\s<>]+", cell.strip()) for cell in cells)
    return bool(_NUMBER.fullmatch(line)) or not (has_address_cell or re.search(",(?! )", outside))
