"""The names of enumerations and flags."""

import re
from importlib.resources import files

import pytest
from hypothesis import given
from hypothesis import strategies as st

from msgfs.errors import InvalidValueError
from msgfs.mapi import catalogue, meanings, types

NAMES = re.findall(r"Pid\w+", (files("msgfs.mapi") / "meanings.txt").read_text())


def of(name):
    return meanings.of(name, catalogue.find(name).type)


def test_every_property_with_meanings_is_an_integer_of_the_catalogue():
    assert len(NAMES) == len(set(NAMES)) > 30
    assert {catalogue.find(name).type for name in NAMES} == {types.INTEGER16, types.INTEGER32}


@given(st.integers(-1, 10) | st.integers(-(2**31), 2**31 - 1))
def test_what_is_shown_can_be_saved_even_letter_by_letter(value):
    for names in map(of, NAMES):
        if text := names.describe(value):
            assert names.parse(text) == value
            assert all(names.could_become(text[:end]) for end in range(len(text)))


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("PidTagImportance", " HIGH\r\n", 2),
        ("PidTagPriority", "non-urgent", -1),
        ("PidLidTaskStatus", "In progress", 1),
        ("PidLidBusyStatus", "out_of_office", 3),
        ("PidTagRecipientType", "cc, Submitted", 2 - 2**31),
        ("PidTagMessageFlags", "Read | HasAttach", 0x11),
        ("PidTagMessageFlags", "read unsent 0x40000", 0x40009),
        ("PidTagMessageFlags", "None", 0),
    ],
)
def test_names_are_taken_as_people_type_them(name, text, value):
    assert of(name).parse(text) == value


@pytest.mark.parametrize(
    ("name", "text", "advice"),
    [
        ("PidTagImportance", "Hig", "one of Low, Normal, High"),
        ("PidTagImportance", "Low,High", "one of Low"),
        ("PidTagRecipientType", "Resend", "one of Originator, To, Cc, Bcc with any of Resend"),
        ("PidTagMessageFlags", "Read,Red", "any of Read"),
        ("PidTagMessageFlags", "-Read", "any of Read"),
        ("PidTagMessageFlags", "+Read", "any of Read"),
        ("PidTagMessageFlags", "1,024", "any of Read"),
        ("PidTagMessageFlags", "", "any of Read"),
    ],
)
def test_anything_else_is_refused_with_the_names(name, text, advice):
    with pytest.raises(InvalidValueError, match=advice):
        of(name).parse(text)
