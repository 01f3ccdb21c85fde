"""Where the messages of an mbox start and stop, and what quoting is undone."""

from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from msgfs.mime import mbox
from msgfs.storage.blob import CHUNK

SEPARATOR = b"From a Thu Feb  1 09:30:00 2024\n"
LINES = st.lists(st.sampled_from([b"From ", b">", b"\n", b"a Thu Feb  1 09:30:00 2024", b"To: x"]))


def mails(data):
    return [mbox.read(data, *span)[:] for span in mbox.spans(data)]


@given(st.lists(LINES.map(b"".join), min_size=1, max_size=3))
def test_quoting_is_undone_exactly(bodies):
    wanted = [b"Subject: x\n\n" + body + b"\n" for body in bodies]
    assert mails(b"".join(b"".join(mbox.entry([mail], "", 0)) for mail in wanted)) == wanted


def test_a_right_content_length_protects_a_body():
    body = b"\n" + SEPARATOR + b"Subject: quoted\n"
    for length, count in ((len(body), 2), (len(body) - 3, 4), (10**14, 4)):
        entry = SEPARATOR + b"Content-Length: %d\n\n" % length + body + b"\n"
        assert len(mails(entry * 2)) == count


@pytest.mark.parametrize(
    ("header", "line"),
    [
        (b"Content-Length: 11\n", b">From here\n"),
        (b"Content-Length: 10\n", b"From here\n"),
        (b"X-Msgfs-State: S\nContent-Length: 11\n", b"From here\n"),
    ],
)
def test_a_body_of_the_stated_length_was_not_quoted_unless_by_msgfs(header, line):
    assert mails((SEPARATOR + header + b"\n>From here\n\n") * 2) == [header + b"\n" + line] * 2


def test_a_message_may_follow_without_an_empty_line():
    mail = b"Subject: x\n\nFrom Ann\nTo: Bob\n".replace(b"\n\n", b"\n\nSaid:\n")
    assert mails((b"From - \n" + mail) * 2) == [mail] * 2


@pytest.mark.parametrize("shift", range(-7, 2))
def test_a_from_line_is_found_across_two_reads(shift):
    first = (SEPARATOR + b"Subject: x\n\n").ljust(CHUNK + shift - 2, b"x") + b"\n\n"
    starts = [start for start, _ in mbox.spans(first + SEPARATOR + b"Subject: y\n")]
    assert starts == [0, len(first)]


def test_the_from_line_gives_the_time_of_delivery():
    line = b"From 17@xxx Tue Apr 02 09:30:00 +0200 2024"
    assert mbox.date_of(line) == datetime(2024, 4, 2, 7, 30, tzinfo=UTC)
    assert mbox.date_of(SEPARATOR.rstrip()) == datetime(2024, 2, 1, 9, 30)
    assert mbox.date_of(b"From -") is None
