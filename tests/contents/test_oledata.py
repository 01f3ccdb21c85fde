import pytest

from msgfs.contents import extraction
from msgfs.filetypes import oledata
from tests.export.reading import message
from tests.support import documents as d
from tests.support import wrappings as w

PACKAGE = d.packed(d.compound({"\x01Ole10Native": w.package("contract.pdf", w.PDF)}))


def extracted(data):
    found = extraction.extract(message().add_attachment("oledata.mso", data))
    assert not found.is_complete
    return {file.name: file.data[:] for file in found.files}, found.problems


@pytest.mark.parametrize("outer", [d.packed, bytes])
def test_the_objects_of_an_html_body_are_extracted(outer):
    workbook = d.packed(d.compound({"Package": (sheet := d.xlsx())}))
    files, problems = extracted(outer(d.compound({"_1": PACKAGE, "_2": workbook})))
    assert (files, problems) == ({"contract.pdf": w.PDF, "object-2.xlsx": sheet}, [])


def test_a_damaged_object_or_a_bomb_costs_only_itself(monkeypatch):
    monkeypatch.setattr(oledata, "BASE_ALLOWANCE", 0)
    streams = {"_1": PACKAGE[:9] + bytes(20), "_2": d.packed(bytes(10**6)), "_3": PACKAGE}
    files, problems = extracted(d.packed(d.compound(streams)))
    assert list(files) == ["contract.pdf"] and len(problems) == 2


def test_a_problem_that_quotes_the_name_of_a_stream_is_one_line():
    source = message()
    cut_short = d.compound({"a\nb": bytes(range(256)) * 40})[:-2048]
    source.add_attachment("oledata.mso", d.packed(cut_short))
    lines = extraction.problems(source)
    assert any("a b" in line for line in lines)
    assert not any("\n" in line for line in lines)
