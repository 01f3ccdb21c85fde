"""Rows of CSV that a spreadsheet cannot take for formulas."""

import csv
import random
import re

from msgfs.export import csv_rows


def test_each_cell_comes_back_as_text_and_none_starts_a_formula():
    chance = random.Random(0)
    for _ in range(500):
        cells = ["".join(chance.choices('a=+-@;," \t\r\n\udc80é', k=4)) for _ in range(3)]
        line = csv_rows.row(cells)
        (read,) = csv.reader([line])
        assert line.encode().count(b"\n") == 1 and len(read) == 3
        assert not any(re.search(r'(^|;)[ "]*[=+\-@]', cell) for cell in read)
        for cell, found in zip(cells, read, strict=True):
            assert not cell.isprintable() or found.replace("'", "") == cell
