"""autocomplete.xml. What it stores is read back with libnk2."""

import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from msgfs.structures.autocomplete import AUTOCOMPLETE
from tests.support.autocomplete import ADDRESS, DROPDOWN, NAME, NICKNAME, WEIGHT, rows_of
from tests.support.configuration import Editor, message_of

BINARY = "PidTagRoamingBinary"
HEADER, FOOTER = bytes.fromhex("0df0adba 0c000000 01000000"), b"\2\0\0\0ab" + bytes(range(8))


def row(address, weight):
    """An entry as Outlook leaves it, with arbitrary bytes wherever there is room."""
    texts = {NICKNAME: address, 0x3002001F: "SMTP", ADDRESS: address}
    values = [
        struct.pack("<I12sI", tag, b"left in memory", 2 * len(text) + 2)
        + f"{text}\0".encode("utf-16-le")
        for tag, text in texts.items()
    ]
    values += [
        struct.pack("<I4si4s", WEIGHT, b"junk", weight, b"more"),
        struct.pack("<I12sII2s", 0x6605101E, b"", 1, 2, b"x"),
    ]
    return struct.pack("<I", len(values)) + b"".join(values)


def stream(*rows):
    return HEADER + struct.pack("<I", len(rows)) + b"".join(rows) + FOOTER


def editor_of(data):
    message = message_of("IPM.Configuration.Autocomplete", **{BINARY: data})
    return Editor(message, "autocomplete.xml")


@given(st.lists(st.tuples(st.sampled_from("abc"), st.integers(-1, 3)), max_size=6), st.data())
def test_deleting_the_lines_of_an_address_removes_no_other_byte(entries, data):
    gone = data.draw(st.sampled_from("abc"))
    editor = editor_of(stream(*(row(f"{name}@example.com", weight) for name, weight in entries)))
    editor.save("\n".join(line for line in editor.text.split("\n") if f"{gone}@" not in line))
    rows = [row(f"{name}@example.com", weight) for name, weight in entries if name != gone]
    assert editor.message[BINARY] == stream(*rows)


def test_a_new_address_or_name_reaches_every_property_that_holds_it():
    editor = Editor.of_sample("autocomplete")
    editor.replace("ben@old.example", "ben@new.example")
    editor.replace("Ben Sample", "Bén Other")
    stored = editor.message[BINARY]
    for gone in ("old.example".encode("utf-16-le"), b"OLD.EXAMPLE", "Sample".encode("utf-16-le")):
        assert gone not in stored
    assert b"SMTP:BEN@NEW.EXAMPLE\0" in stored
    ben = rows_of(stored)[1]
    assert ben[NICKNAME] == ben[ADDRESS] == "ben@new.example"
    assert (ben[NAME], ben[DROPDOWN]) == ("Bén Other", "Bén Other <ben@new.example>")


def test_an_edited_entry_keeps_its_other_values_and_moves_by_its_weight():
    editor = editor_of(stream(row("a@example.com", 9), row("b@example.com", 5)))
    editor.replace('weight="5"', 'weight="10"')
    assert editor.message[BINARY] == stream(row("b@example.com", 10), row("a@example.com", 9))


def test_a_new_line_needs_only_an_address():
    editor = Editor.of_sample("autocomplete")
    editor.replace("</Autocomplete>", '<Entry address="di@example.com"/></Autocomplete>')
    rows = rows_of(editor.message[BINARY])
    assert [each[WEIGHT] for each in rows] == [24576, 16384, 8192, 8192]
    assert rows[3][NICKNAME] == rows[3][ADDRESS] == "di@example.com"
    assert editor.message["PidTagRoamingDatatypes"] == 1


def test_the_dn_of_an_exchange_entry_reaches_its_entry_id():
    editor = Editor.of_sample("autocomplete")
    editor.replace("/o=Example/cn=cy", "/o=New/cn=cy")
    stored = editor.message[BINARY]
    assert b"/o=New/cn=cy\0" in stored and b"EX:/O=NEW/CN=CY\0" in stored
    assert b"/o=example" not in stored.lower().replace(b"\0", b"")


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("ben@old.example", "ben", "not an address"),
        ('"16384"', '"0"', "from 1 to"),
        ('"16384"', '"heavy"', "whole number"),
        ('weight="16384"', 'wieght="1"', "no attribute"),
        ("Ben Sample", "_x0000_", "NUL"),
        (' target="/o=Example/cn=cy"', "", "a target goes with"),
    ],
)
def test_a_slip_is_refused_with_its_line(old, new, reason):
    editor = Editor.of_sample("autocomplete")
    error = editor.refusal(old, new)
    assert (reason in error.reason, error.line) == (True, editor.line_of(old))


def test_a_list_five_times_as_long_as_outlook_keeps_is_read():
    data = Editor.of_sample("autocomplete").message[BINARY]
    longer = data[:12] + struct.pack("<I", 5100) + data[16:-12] * 1700 + data[-12:]
    assert len(AUTOCOMPLETE.decode(longer).entries) == 5100
