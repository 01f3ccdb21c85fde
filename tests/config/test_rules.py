"""What an edit of a dictionary, working hours or a category list may and may not bring in."""

import pytest

from msgfs.config.roaming import DICTIONARY, STREAM
from tests.support.configuration import Editor, timeless

GUID = "{00000000-0000-4000-8000-000000000002}"

REFUSED = {
    "calendar-options": [
        ('v="9-10"', 'v="10"', "a type and a value"),
        ('v="9-10"', 'v="9-ten"', "whole number"),
        ('v="9-10"', 'v="9-2147483648"', "whole number"),
        ('v="9-10"', 'v="9- 10"', "whole number"),
        ('v="9-10"', 'v="9-١٠"', "whole number"),
        ('v="9-10"', 'v="18-10"', "piRemindDefault takes a number"),
        ('v="9-10"', "", "attribute v is missing"),
        ('v="3-False"', 'v="3-false"', "3-True or 3-False"),
        ('v="9-1"', 'v="9-7"', "9-0 or 9-1"),
        ('"18-piAutoProcess" v="3-False"', '"18-AutomateProcessing" v="9-3"', "9-0, 9-1 or 9-2"),
        ('"18-piAutoProcess" v="3-False"', '"18-piRemindDefault" v="9-5"', "used twice"),
        ('"18-piAutoProcess" v="3-False"', '"18-other" v="77-x"', "type of v is '77'"),
        ("Example.1", "Example", "a name and a number"),
        ("<UserConfiguration>", '<UserConfiguration xmlns="other.xsd">', "namespace"),
        ("<Data>", "<Data>stray", "out of place"),
        ("</Data>", "</Data><Data/>", "only one"),
        ("</Data>", "</Date>", "not well-formed"),
    ],
    "working-hours": [
        ("Friday", "Freitag", "'Freitag' is not one of"),
        ("Monday ", "Monday, ", "'Monday,' is not one of"),
        ("17:00:00", "25:00:00", "time of day"),
        ("17:00:00", "5 pm", "time of day"),
        ("08:30:00", "08:30", "time of day"),
        ("0000/10/05", "0000/13/05", "a date"),
        ("0000/10/05", "0000/10/06", "a date"),
        ("0000/10/05", "2023/02/29", "a date"),
        ("0000/10/05", "01/02/03", "a date"),
        ("<DayOfWeek>0", "<DayOfWeek>8", "from 0 to 6"),
        ("<Bias>-60", "<Bias>40000", "minutes"),
        (' xmlns="WorkingHours.xsd"', "", "namespace"),
        ("<TimeSlot>", '<TimeSlot><x:y xmlns:x="urn:example"/>', "prefix such as 'x'"),
    ],
    "categories": [
        ('"Café"', '"TRAVEL"', "used twice"),
        ('"Café"', '"a,b"', "without a comma"),
        *(('"Café"', f'"a{each}b"', "semicolon") for each in ";\u061b\ufe54\uff1b"),
        ('"Café"', f'"{GUID}"', "looks like a GUID"),
        ('"Café"', '""', "1 to 255"),
        ('"Café"', f'"{"n" * 256}"', "1 to 255"),
        ('color="4"', 'color="25"', "a colour from -1 to 24"),
        ('color="4"', 'color="green"', "a colour"),
        ('color="4"', "", "color is missing"),
        ('keyboardShortcut="1"', 'keyboardShortcut="12"', "a key"),
        ('color="4"', 'color="4" renameOnFirstUse="2"', "from 0 to 1"),
    ],
    "feeds": [
        ("<feeds>", "<!DOCTYPE feeds [<!ENTITY a 'b'>]><feeds>", "DOCTYPE"),
        ("/news", "/news?a&b", "not well-formed"),
        ("/news", "&other;", "undefined entity"),
    ],
}
TAKEN = {
    "calendar-options": [
        ('v="9-10"', 'v="9--2147483648"'),
        ("</Data>", '<e k="9-7" v="18-"/><e k="18-olprefsversion" v="18-a-b"/></Data>'),
        ("<UserConfiguration>", '<UserConfiguration xmlns="dictionary.xsd">'),
        ("<Data>", '<Future a="b"><e k="?"/></Future><Data>'),
    ],
    "working-hours": [
        ("0000/10/05", "00/10/05"),
        ("0000/10/05", "0000/00/00"),
        ("0000/10/05", "2024/02/29"),
        ("17:00:00", "\n 24:00:00\n"),
        ("Monday Tuesday Wednesday Thursday Friday", ""),
        ("<Name>W. Europe Standard Time</Name>", ""),
        ("<Root ", '<Root xmlns:xsd="http://www.w3.org/2001/XMLSchema" '),
    ],
    "categories": [
        ('"Café"', f'"{"n" * 255}"'),
        ('color="4"', 'color="-1" future="kept"'),
        ("2024-01-15T12:00:00.000", "30824-02-29T23:59:59.1234567Z"),
    ],
}


def cases(table):
    return [
        pytest.param(sample, *case, id=f"{sample}-{number}")
        for sample, group in table.items()
        for number, case in enumerate(group)
    ]


def with_stored(sample, old, new):
    """A sample into which another program has put something."""
    editor = Editor.of_sample(sample)
    name = DICTIONARY if editor.name == "dictionary.xml" else STREAM
    editor.message[name] = editor.edited(old, new).encode()
    return editor


@pytest.mark.parametrize(("sample", "old", "new", "reason"), cases(REFUSED))
def test_a_fault_is_refused_with_its_line(sample, old, new, reason):
    editor = Editor.of_sample(sample)
    error = editor.refusal(old, new)
    assert reason in error.reason
    assert error.line == editor.line_of(old)


@pytest.mark.parametrize(("sample", "old", "new", "reason"), cases(REFUSED))
def test_a_fault_that_was_stored_does_not_stop_another_edit(sample, old, new, reason):
    editor = with_stored(sample, old, new)
    expected = editor.edited("?>\n", "?>\n<!-- moved down -->\n")
    editor.save(expected)
    assert timeless(editor.text) == timeless(expected)


@pytest.mark.parametrize(("sample", "old", "new"), cases(TAKEN))
def test_what_the_rules_allow_is_stored_as_typed(sample, old, new):
    editor = Editor.of_sample(sample)
    expected = editor.edited(old, new)
    editor.save(expected)
    assert timeless(editor.text) == timeless(expected)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("2024-01-20T08:00:00.000", "1600-01-20T08:00:00.000"),
        ("2024-01-20T08:00:00.000", "2023-02-29T08:00:00.000"),
        ("2024-01-20T08:00:00.000", "2024-01-20T24:00:00.000"),
        ("2024-01-20T08:00:00.000", "2024-01-20T08:00:00.000+01:00"),
        (GUID, GUID.strip("{}")),
    ],
)
def test_a_bad_attribute_is_named_with_the_line_of_its_element(old, new):
    editor = Editor.of_sample("categories")
    error = editor.refusal(old, new)
    assert new in error.reason
    assert error.line == editor.line_of("Café")


def test_a_missing_or_misplaced_element_is_named():
    editor = Editor.of_sample("working-hours")
    start, end = "<Start>08:30:00</Start>", "<End>17:00:00</End>"
    assert editor.refusal(start, "").reason == "<TimeSlot>: <Start> is missing"
    assert "out of order" in editor.refusal(f"{start}\n      {end}", end + start).reason
    assert "must be <Root>" in editor.refusal(editor.text, "<Other/>").reason


@pytest.mark.parametrize(
    ("sample", "stored", "edit"),
    [
        ("categories", ('color="4"', 'color="99"'), ('color="7"', 'color="98"')),
        ("categories", ('color="4"', ""), ('color="7"', "")),
        ("categories", ("-01-20T08", "-01-20 08"), ("-01-15T12", "-01-16 12")),
        ("calendar-options", ("3-False", "3-false"), ("3-false", "3-true")),
        ("calendar-options", ("3-False", "1-18"), ("</Data>", '<e k="18-a" v="6-5"/></Data>')),
        ("working-hours", ("08:30:00", "8:30"), ("8:30", "9:00")),
        ("working-hours", ("0000/10/05", "0000-10-05"), ("0000/03/05", "0000-03-04")),
        ("working-hours", ("Monday", "Weekdays"), ("Weekdays", "WeekendDays")),
    ],
)
def test_a_rule_that_the_stored_document_breaks_binds_no_edit(sample, stored, edit):
    editor = with_stored(sample, *stored)
    expected = editor.edited(*edit)
    editor.save(expected)
    assert timeless(editor.text) == timeless(expected)


def test_a_stored_fault_lifts_no_other_rule():
    editor = with_stored("categories", '"Café" color="4"', '"a;b" color="99"')
    assert editor.refusal('color="7"', 'color="green"').line == editor.line_of('name="Travel"')
    assert "a key" in editor.refusal('keyboardShortcut="1"', 'keyboardShortcut="99"').reason
    assert "semicolon" in editor.refusal('"Travel" color', '"c;d" color').reason


def test_faults_are_counted_only_up_to_a_limit():
    editor = with_stored("categories", "</categories>", "<category/>" * 11000 + "</categories>")
    assert "more than 50,000 faults" in editor.refusal("Café", "Bar").reason


def test_an_entry_of_a_type_beyond_the_specification_can_be_edited():
    editor = with_stored("calendar-options", "</Data>", '<e k="18-list" v="1-18-1-a"/></Data>')
    editor.replace("1-18-1-a", "1-18-1-b")
    assert b"1-18-1-b" in editor.message[DICTIONARY]


def test_calendar_options_bind_no_other_dictionary():
    editor = Editor.of_sample("calendar-options")
    editor.message["PidTagMessageClass"] = "IPM.Configuration.Other"
    editor.replace("9-10", "18-ten")
    assert b"18-ten" in editor.message[DICTIONARY]
