"""From the text of a cell to a value: undoing the quoting of exports, and noticing damage.

A `shown` text is a stored value as `oab.cells` gives it.
"""

import re
import unicodedata
from decimal import Decimal
from typing import Any

from msgfs.errors import InvalidValueError
from msgfs.filenames import one_line, tsv_cell
from msgfs.importers.book.table import Cell, Dialect, Table
from msgfs.mapi import text, types
from msgfs.oab import rules, tags
from msgfs.oab.schema import Column, Schema

_DELIMITED = (Dialect.SPREADSHEET, Dialect.ESCAPED)
#: The apostrophe that `export.csv_rows` puts before what a spreadsheet would run as a formula.
_FORMULA_MARK = re.compile(r"(?:\A|(?<=[;\r\n]))'(?=(?:[^\S\r\n]|\")*+[=+\-@])")
#: How other programs keep a spreadsheet from taking digits for a number.
_TEXT_FORMULA = re.compile(r'="([^"]*)"')
_ESCAPE = re.compile(r"\\([\\tnr]|u(?![dD][89a-fA-F]|0000)[0-9a-fA-F]{4})")
_ESCAPED = {"\\": "\\", "t": "\t", "n": "\n", "r": "\r"}
#: A spreadsheet quotes a cell of a TSV that holds one of these.
_QUOTED = re.compile(r'"((?=.*(?:""|[,;]))(?:[^"]|"")*+)"')
#: An X.400 proxy address and a DN may hold a semicolon, so it counts only before the next item.
_BETWEEN_ADDRESSES = re.compile(r"(?:;|\\n)\s*(?=[\w-]+:|/[oO]=|[^\s;@=]+@)")
_NAMED_ADDRESS = re.compile(r"mailto:(.+)|[^<>]*<([^<>]+)>", re.IGNORECASE)

_SCIENTIFIC = re.compile(r"[+-]?\d([.,]\d+)?E\+(?!00)\d{2,3}", re.IGNORECASE)
#: A whole number with a needless point or exponent, which cannot have been rounded.
_WHOLE_NUMBER = re.compile(r"[0-9]{1,10}[.,]0+|[0-9][eE]\+00")
_NUMBER = re.compile(r"[+-]?[0-9]{1,99}(\.[0-9]{1,99})?")
_FORMULA_STARTS = ("=", "+", "-", "@")
_FORMULA_ERROR = re.compile(r"#(NAME\?|VALUE!|REF!|DIV/0!|N/A|NUM!|ERROR!)|Err:\d{3}")
_FOREIGN = re.compile("[^\0-\x7f]+")
_FOREIGN_OR_LOST = re.compile("[^\0->@-\x7f]+")


def is_unedited(cell: Cell, shown: str, dialect: Dialect, *, may_be_flat: bool) -> bool:
    """Whether a cell is how some export writes a value. A CSV may have it flat, on one line."""
    if dialect not in _DELIMITED or isinstance(cell, list):
        return shown == (cell if isinstance(cell, str) else "\0".join(cell))
    flat, is_formula = shown.replace("\0", "; "), shown.startswith(_FORMULA_STARTS)
    if cell == "'" * is_formula + flat and may_be_flat:
        return True
    if cell == shown.replace("\0", "\\n") and "\\" not in shown:
        return True
    # Those were the usual cases, for speed. A spreadsheet may have tried to run an unmarked value.
    escaped = tsv_cell(shown.replace("\0", "\n"))
    return (
        cell.strip() in (escaped.strip(), f'"{escaped}"')
        or (is_formula and bool(_FORMULA_ERROR.fullmatch(cell.strip('"'))))
        or (may_be_flat and _flattened(cell) == _flattened(flat))
    )


def plain(cell: str, dialect: Dialect) -> str:
    """Return the text of a cell without quoting, escapes or blanks around it."""
    if dialect is Dialect.ESCAPED:
        if quoted := _QUOTED.fullmatch(cell):
            cell = quoted[1].replace('""', '"')
        return _ESCAPE.sub(lambda m: _ESCAPED.get(m[1]) or chr(int(m[1][1:], 16)), _unmarked(cell))
    if dialect is Dialect.SPREADSHEET:
        return as_text[1] if (as_text := _TEXT_FORMULA.fullmatch(cell)) else _unmarked(cell)
    return cell


def address_in(typed: str) -> str:
    """Return the bare address, if a name or `mailto:` stands with it."""
    match = _NAMED_ADDRESS.fullmatch(typed.strip())
    return (match[1] or match[2] if match else typed).strip()


def value_of(cell: Cell, column: Column, schema: Schema, dialect: Dialect) -> Any:
    """Return the value of a cell, or None for an empty one. Raises `InvalidValueError`."""
    is_list = bool(column.type & types.MULTIPLE)
    if isinstance(cell, list):
        items = cell
    else:
        items = _items(cell, column, dialect) if is_list else [plain(cell, dialect)]
    values = [_item(item, column, schema) for item in items if item]
    if len(values) > 1 and not is_list:
        raise InvalidValueError(f"{column.name} holds one value, not {len(values)}")
    return (values if is_list else values[0]) if values else None


def check_not_ruined(cell: Cell, shown: str, table: Table) -> None:
    """Refuse a cell that differs from the stored value as only a spreadsheet would change it."""
    if table.dialect not in _DELIMITED or isinstance(cell, list):
        return
    typed, stored = plain(cell, table.dialect), shown.strip()
    if _SCIENTIFIC.fullmatch(typed) or _FORMULA_ERROR.fullmatch(typed):
        what = f"{typed} is what a spreadsheet has made of a number"
    elif _NUMBER.fullmatch(typed) and _may_have_become(stored, Decimal(typed)):
        what = f"{typed} is what a spreadsheet has made of {stored[:60]}"
    elif not stored.isascii() and _has_lost_letters(typed, stored, table.is_codepage_guessed):
        raise InvalidValueError(
            f"{typed[:60]!r} looks like {stored[:60]!r} in a wrong encoding; open and save the "
            "table as UTF-8, or name its code page with -o codepage=N"
        )
    else:
        return
    raise InvalidValueError(f"{what}; open the column as text, or give -o unlock if it is meant")


def _may_have_become(stored: str, number: Decimal) -> bool:
    """A spreadsheet drops a leading zero or plus sign, and works out =1+1 and +1-555-0100."""
    if _NUMBER.fullmatch(stored):
        return Decimal(stored) == number
    return stored.startswith("=") or (number < 0 and "-" in stored[1:])


def _has_lost_letters(typed: str, stored: str, is_codepage_guessed: bool) -> bool:
    if typed == stored.encode().decode("cp1252", "replace"):
        return True
    has_marks = typed.count("?") > stored.count("?") or "\ufffd" in typed
    if has_marks and len(typed) >= len(stored):
        return _FOREIGN_OR_LOST.sub("?", typed) == _FOREIGN_OR_LOST.sub("?", stored)
    return is_codepage_guessed and _FOREIGN.sub("?", typed) == _FOREIGN.sub("?", stored)


def _flattened(cell: str) -> str:
    """Spreadsheets change line ends, and macOS may store a letter and its accent apart."""
    cell = one_line(_unmarked(cell)).strip()
    return unicodedata.normalize("NFC", cell)


def _unmarked(cell: str) -> str:
    return (_FORMULA_MARK.sub("", cell.lstrip(" ")) if "'" in cell else cell).strip()


def _items(cell: str, column: Column, dialect: Dialect) -> list[str]:
    whole = plain(cell, dialect)
    if "\n" in whole:
        items = whole.split("\n")
    elif column.tag in rules.ADDRESSES:
        items = _BETWEEN_ADDRESSES.split(whole)
    else:
        items = re.split(r"; " if column.type in types.STRINGS else r";|\\n", whole)
    return [item.strip() for item in items]


def _item(typed: str, column: Column, schema: Schema) -> Any:
    if column.tag == tags.TRUNCATED and not typed.isdigit():
        if (tag := schema.tag_named(typed)) is None:
            raise InvalidValueError(f"{typed[:60]!r} is neither a property's name nor a tag")
        return tag
    if column.type == types.INTEGER32 and _WHOLE_NUMBER.fullmatch(typed):
        return _item(re.split("[.,eE]", typed)[0], column, schema)
    if column.type not in types.STRINGS:
        try:
            return text.parse_scalar(column.type & ~types.MULTIPLE, typed, unsigned=True)
        except InvalidValueError as error:
            raise InvalidValueError(error.reason) from None
    if column.tag not in rules.ADDRESSES:
        return typed
    return address_in(typed) if column.means(tags.SMTP_ADDRESS) else typed.strip()
