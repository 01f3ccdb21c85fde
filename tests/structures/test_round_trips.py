"""Property-based tests of every structure."""

from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from msgfs.mapi import catalogue, types
from msgfs.structures import addresses, entry_ids, recurrence, restrictions
from msgfs.structures.values import TAG, TaggedValue
from msgfs.xml import xmltext
from tests.fuzz import structures as fuzz
from tests.structures.examples import ENTRY_IDS, EXAMPLES

each_structure = pytest.mark.parametrize("name", EXAMPLES)
pages = st.sampled_from(fuzz.PAGES)
texts = st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=20)
moments = st.datetimes(datetime(1601, 1, 1), datetime(9000, 1, 1)).map(
    lambda moment: moment.replace(second=0, microsecond=0)
)
WORDS = (
    *("", "0", "-1", "255", "65536", "0xFFFFFFFF", "1e999", "nan", "true", "none", "00ff", "é会"),
    *("_x0000_", "_xD800_", "9999-12-31", "1601-01-01", "24:00", "PidTagBody", "x" * 300),
)


@each_structure
def test_examples_are_read_as_typed(name):
    structure, documents = EXAMPLES[name]
    for document in documents:
        data = structure.from_xml(document.encode())
        shown = xmltext.parse(structure.to_xml(data))
        typed = {element.tag for element in xmltext.parse(document.encode()).walk()}
        assert {element.tag for element in shown.walk()} == typed - (
            {"ShortTime"} if ">false</ShortTime" in document else set()
        )
        assert structure.encode(structure.decode(data)) == data


@each_structure
@given(
    st.integers(0, 99),
    st.lists(
        st.tuples(st.integers(0, 9999), st.sampled_from([0, 1, 1, 1, 4]), st.binary(max_size=4)),
        max_size=3,
    ),
    st.booleans(),
    pages,
)
def test_changed_bytes_survive_xml_or_have_none(name, pick, changes, keep_size, page):
    structure, documents = EXAMPLES[name]
    data = bytearray(structure.from_xml(documents[pick % len(documents)].encode()))
    for place, size, new in changes:
        place %= len(data) + 1
        data[place : place + (len(new) if keep_size else size)] = new
    fuzz.check_bytes(structure, bytes(data), page)


@each_structure
@given(st.integers(0, 99), st.integers(0, 9999), st.sampled_from(WORDS), st.integers(0, 4), pages)
def test_changed_xml_is_stored_or_refused_with_a_line(name, pick, place, word, change, page):
    structure, documents = EXAMPLES[name]
    root = xmltext.parse(documents[pick % len(documents)].encode())
    pairs = [(parent, child) for parent in root.walk() for child in parent.children]
    parent, child = pairs[place % len(pairs)] if pairs else (xmltext.Element(""), root)
    if change == 0 and pairs:
        parent.children.remove(child)
    elif change == 1:
        parent.children.append(child)
    else:
        child.text, child.children = word, []
    fuzz.check_xml(structure, xmltext.render(root), page)


def survives(structure, record):
    data = structure.encode(record)
    assert structure.decode(data) == record
    assert structure.from_xml(structure.to_xml(data)) == data


@given(texts, texts, texts)
def test_one_off_entry_ids(name, kind, address):
    strings = "".join(f"{text}\0" for text in (name, kind, address)).encode("utf-16-le")
    data = entry_ids.one_off(name, kind, address)
    assert data == bytes.fromhex("00000000812b1fa4bea310199d6e00dd010f540200000180") + strings
    record = entry_ids.ENTRY_ID.decode(data)
    assert [record.display_name, record.address_type, record.email_address] == [name, kind, address]
    survives(entry_ids.ENTRY_ID, record)


known_ids = st.sampled_from(ENTRY_IDS).map(lambda text: entry_ids.ENTRY_ID.from_xml(text.encode()))


@given(st.lists(known_ids | st.binary(max_size=30), max_size=4))
def test_lists_of_entry_ids(values):
    structure = entry_ids.ENTRY_IDS
    assert structure.parses(values, 1252)
    assert structure.from_xml(structure.to_xml(values)) == values


SCALARS = {
    types.INTEGER16: st.integers(-(2**15), 2**15 - 1),
    types.INTEGER32: st.integers(-(2**31), 2**31 - 1),
    types.INTEGER64: st.integers(-(2**63), 2**63 - 1),
    types.FLOATING32: st.floats(width=32, allow_nan=False),
    types.FLOATING64: st.floats(allow_nan=False),
    types.CURRENCY: st.decimals(-(9 * 10**14), 9 * 10**14, places=4),
    types.TIME: st.integers(0, 2**64 - 1),
    types.GUID: st.uuids(),
    types.STRING: texts,
    types.STRING8: st.text("aé€ <&\n"),
    types.BINARY: st.binary(max_size=19).map(lambda data: entry_ids.Bytes(data=data)),
}
tags = st.integers(0, 2**32 - 1)
tagged = st.one_of(
    st.builds(TaggedValue, st.integers(0, 0xFFFF).map(lambda n, code=code: n << 16 | code), values)
    for single, scalar in SCALARS.items()
    for code, values in ((single, scalar), (single | types.MULTIPLE, st.lists(scalar, max_size=2)))
)
operators = st.integers(0, 255)
trees = st.recursive(
    st.builds(restrictions.Exist, property=tags)
    | st.builds(restrictions.ContentRestriction, match=tags, property=tags, value=tagged)
    | st.builds(restrictions.Compare, operator=operators, property=tags, value=tagged)
    | st.builds(restrictions.BitMask, operator=operators, property=tags, mask=tags)
    | st.builds(restrictions.Size, operator=operators, property=tags, bytes=tags)
    | st.builds(
        restrictions.CompareProperties, operator=operators, property=tags, other_property=tags
    ),
    lambda inner: (
        st.builds(restrictions.And, restrictions=st.lists(inner, max_size=3))
        | st.builds(restrictions.Or, restrictions=st.lists(inner, max_size=3))
        | st.builds(restrictions.Not, restriction=inner)
        | st.builds(restrictions.SubObject, property=tags, restriction=inner)
        | st.builds(restrictions.Count, limit=tags, restriction=inner)
        | st.builds(
            restrictions.Comment, values=st.lists(tagged, max_size=2), restriction=st.none() | inner
        )
    ),
    max_leaves=6,
)


@given(trees)
def test_restrictions_in_each_width(tree):
    survives(restrictions.RESTRICTION, tree)
    survives(restrictions.EXTENDED_RESTRICTION, tree)
    survives(restrictions.RULE_CONDITION, restrictions.RuleCondition(restriction=tree))


@given(st.lists(st.lists(tagged, max_size=3), max_size=2))
def test_recipient_rows(rows):
    entries = [addresses.AddressEntry(values=values) for values in rows]
    survives(addresses.RECIPIENT_ROWS, addresses.RecipientRows(rows=entries))


@given(
    st.lists(
        st.builds(
            recurrence.ChangedInstance,
            start=moments,
            end=moments,
            original_start=moments,
            overrides=st.just(0x11),
            subject=texts,
            location=texts,
        ),
        max_size=3,
    ),
    moments,
    st.integers(1, 2**32 - 1),
    st.sampled_from([{"pattern_type": 0}, {"pattern_type": 1, "weekdays": 6}])
    | st.just({"pattern_type": 2, "day_of_month": 31}),
)
def test_appointment_recurrences(exceptions, start, period, kind):
    pattern = recurrence.AppointmentRecurrencePattern(
        frequency=0x200A,
        period=period,
        end_type=0x2023,
        occurrence_count=10,
        first_day_of_week=1,
        deleted_dates=[info.original_start for info in exceptions],
        start_date=start,
        end_date=start,
        start_time=0,
        end_time=period,
        exceptions=exceptions,
        **kind,
    )
    survives(recurrence.APPOINTMENT_RECURRENCE, pattern)


def test_every_tag_of_the_catalogue_survives_its_name():
    for definition in map(catalogue.find, catalogue.names()):
        if not definition.guid:
            for code in (definition.type, definition.type ^ 1, types.ERROR_CODE):
                tag = definition.id << 16 | code
                assert TAG.parse(TAG.format(tag)) == tag
