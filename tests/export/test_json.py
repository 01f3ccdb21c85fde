"""message.json, as jq and Python read it."""

import json
from datetime import UTC, datetime
from decimal import Decimal

import pytest

import msgfs
from msgfs.errors import FormatError
from tests.export.reading import export, message
from tests.support import messages as m
from tests.support import wrappings as w
from tests.support.mounting import run


def test_jq_finds_every_key(tmp_path):
    data = export(msgfs.open_message(m.write(tmp_path / "x.msg")), "message.json").decode()
    query = (
        "[.subject, .from, .to[1].address, .cc[0].name, .bcc, .date, .class, .body,"
        " .attachments[0], .attachments[2].message.subject, .properties.PidTagMessageFlags]"
    )
    assert json.loads(run("jq", query, input=data).stdout) == [
        *("Hello", None, "bob@example.com", "cy", [], "2007-02-26T23:12:10Z", "IPM.Note"),
        "first line\nsecond line\n",
        {"name": "a.txt", "size": 11, "extracted": [], "message": None},
        "Inner",
        {"tag": "0x0E070003", "type": "PtypInteger32", "value": 17, "meaning": "Read,HasAttach"},
    ]


def test_the_files_inside_an_attachment_are_named():
    source = message()
    source.add_attachment("winmail.dat", w.tnef(w.tnef_file(b"a.pdf", w.PDF)))
    assert json.loads(export(source, "message.json"))["attachments"][0]["extracted"] == ["a.pdf"]


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("0x6600000B", True, True),
        ("0x66000014", -(2**63), -(2**63)),
        ("0x66000004", 0.1, 0.1),
        ("0x66000005", float("nan"), "nan"),
        ("0x66000006", Decimal("1.5"), "1.5"),
        ("0x66000040", datetime(2024, 2, 1, tzinfo=UTC), "2024-02-01T00:00:00Z"),
        ("0x66000102", b"\0\xff", "00ff"),
        ("0x66001003", [1, 2], [1, 2]),
        ("0x6600101F", ["a\nb", "é"], ["a\nb", "é"]),
    ],
)
def test_values_have_their_types(name, value, expected):
    properties = json.loads(export(message(**{name: value}), "message.json"))["properties"]
    (found,) = (each["value"] for each in properties.values() if each["tag"] == name)
    assert (found, type(found)) == (expected, type(expected))


def test_a_damaged_value_is_null_and_named_but_a_missing_body_is_an_error(tmp_path):
    storage = m.message({0x66000048: b"short", m.BODY: "text"})
    found = json.loads(export(msgfs.open_message(m.write(tmp_path / "a", storage)), "message.json"))
    assert found["properties"]["0x66000048"]["value"] is None
    assert "0x66000048 cannot be read" in found["damage"][0]
    storage.remove(m.stream(m.BODY))
    with pytest.raises(FormatError, match="is missing"):
        export(msgfs.open_message(m.write(tmp_path / "b", storage)), "message.json")
