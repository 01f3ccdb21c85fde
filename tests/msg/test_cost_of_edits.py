"""Many edits take work in proportion to their number, and leave a sound file."""

import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

import msgfs
from msgfs.msg.property_stream import PropertyStream
from tests.support import many_edits
from tests.support import messages as m
from tests.support.counting import steps


@pytest.mark.parametrize("kind", many_edits.KINDS)
def test_ten_times_the_edits_take_ten_times_the_work(kind):
    many_edits.prepared(kind, 150)()  # It fills the caches, and loads what is loaded lazily.
    few, many = (steps(many_edits.prepared(kind, count)) for count in (15, 150))
    assert many < 10.5 * few


def test_removals_leave_no_gaps_and_no_number_twice(tmp_path):
    message = msgfs.new_message()
    for number in range(6):
        added = message.add_recipient(f"{number}@example.com")
        if number == 3:
            added["PidTagRowid"] = 4
            message.remove_recipient(message.recipients[1])
            message.save_as(tmp_path / "between.msg")
    message.remove_recipient(message.recipients[0])
    message.save_as(tmp_path / "x.msg")
    found = m.streams(tmp_path / "x.msg")
    folders = [m.recipient_path(number) + "/" for number in range(4)]
    assert [m.text(found, m.NAME, folder)[0] for folder in folders] == list("2345")
    assert [m.number(found, 0x30000003, folder) for folder in folders] == [2, 4, 5, 6]
    assert struct.unpack_from("<8x4I", found[m.PROPERTIES]) == (4, 0, 4, 0)


TAGS, SLOTS = st.integers(1, 5), st.binary(min_size=8, max_size=8)


@given(
    st.lists(st.tuples(TAGS, st.integers(0, 7), SLOTS)),
    st.lists(st.tuples(TAGS, st.none() | SLOTS)),
)
def test_the_property_stream_changes_as_a_plain_list_would(entries, changes):
    def packed():
        return bytes(8) + b"".join(struct.pack("<II8s", *entry) for entry in entries) + b"end"

    stream = PropertyStream(packed(), 8)
    for tag, slot in changes:
        if slot is None:
            stream.remove(tag)
            entries = [entry for entry in entries if entry[0] != tag]
        else:
            stream.set(tag, 6, slot)
            entries = [(t, flags, slot if t == tag else s) for t, flags, s in entries]
            entries += [(tag, 6, slot)] * all(entry[0] != tag for entry in entries)
    assert stream.to_bytes() == packed()
    assert stream.by_tag == {entry[0]: entry for entry in reversed(entries)}
