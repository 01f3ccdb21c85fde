import pytest
from hypothesis import given
from hypothesis import strategies as st

from msgfs.errors import FormatError, LimitError
from msgfs.oab.templates import is_template
from msgfs.oab.templates.container import LARGEST, Container, Template
from tests.support.compressed import with_number
from tests.support.templates import (
    ABSENT,
    ADDRESS,
    USER,
    named_properties_of,
    template_file,
    templates_of,
    words,
)

FILE = template_file(trailer=b"unknown\0")
KINDS = list(Container(FILE).templates)


def changed(file, kind, **parts):
    container = Container(file)
    return container.with_templates({kind: container.templates[kind]._replace(**parts)})


def test_the_templates_of_a_file():
    templates = Container(FILE).templates
    assert list(templates.values()) == [USER, *[ABSENT] * 6, ADDRESS]
    assert (templates["mail-user"], templates["address-0"]) == (USER, ADDRESS)


def test_a_file_of_zeros_as_gromox_serves_it():
    assert not any(map(any, Container(words(7).ljust(256, b"\0")).templates.values()))


@pytest.mark.parametrize("version", ["v2", "v3"])
def test_a_details_file_is_no_template_file(shared, version):
    details = (shared / "samples/oab" / version / "details.oab").read_bytes()
    assert not is_template(details.ljust(999, b"\0"))


@pytest.mark.parametrize(
    ("file", "reason"),
    [
        (FILE[:255], "cut short"),
        (with_number(FILE, 252, 0xFFFFFFFF), "claims 4294967295 address templates"),
        (with_number(FILE, 12, 100), "points into itself"),
        (FILE + bytes(LARGEST), "at most 1 MiB"),
        (words(7, 0, 0) + words(256, 99_999) * 28 + bytes(100_000), "add up to more than 1 MiB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_template_file(file, reason):
    assert not is_template(file)
    with pytest.raises(FormatError, match=reason):
        Container(file)


def test_an_edit_of_the_same_length_changes_only_its_bytes():
    assert changed(FILE, "mail-user", name=b"Mailbag\0") == FILE.replace(b"Mailbox", b"Mailbag")


@pytest.mark.parametrize("name", [b"", b"x\0", b"x" * 999 + b"\0"], ids=len)
@pytest.mark.parametrize(("kind", "old"), [("mail-user", b"ailbox"), ("address-0", b"ternet")])
def test_what_is_replaced_is_nowhere_in_the_file(kind, old, name):
    assert old in FILE
    assert old not in changed(FILE, kind, name=name)


def test_a_part_that_two_templates_share_stays_for_the_other():
    file = FILE[:44] + FILE[12:44] + FILE[76:]
    templates = templates_of(changed(file, "mail-user", name=b"Other\0"))
    assert templates[:2] == [(*USER[:3], b"Other\0"), USER]


def test_room_is_used_again():
    file = FILE
    for size in range(1000, 1200):
        file = changed(file, KINDS[size % 2 * 7], controls=b"x" * size)
    assert len(file) < len(FILE) + 4 * 1200


def test_a_file_does_not_grow_past_the_limit():
    with pytest.raises(LimitError, match="at most 1 MiB"):
        changed(FILE, "agent", controls=bytes(LARGEST))


@given(st.lists(st.tuples(st.integers(0, 7), st.tuples(*[st.binary(max_size=99)] * 4)), max_size=8))
def test_edits_leave_all_else_where_it_was(edits):
    file, expected = FILE, templates_of(FILE)
    for number, parts in edits:
        file = Container(file).with_templates({KINDS[number]: Template(*parts)})
        expected[number] = parts
    assert templates_of(file) == expected
    assert named_properties_of(file) == named_properties_of(FILE)
    assert file[len(FILE) - 8 : len(FILE)] == b"unknown\0"
