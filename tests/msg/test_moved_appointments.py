"""What follows the start and end of an appointment, as icalendar and dateutil read the result."""

from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

import msgfs
from msgfs.msg import library, patterns
from msgfs.samples import items
from msgfs.structures.recurrence import APPOINTMENT_RECURRENCE, AppointmentRecurrencePattern
from tests.export import reading
from tests.support import edits as e

START, END = "PidLidAppointmentStartWhole", "PidLidAppointmentEndWhole"
PATTERN = "PidLidAppointmentRecur"
DAY, HOUR, MINUTE = timedelta(days=1), timedelta(hours=1), timedelta(minutes=1)
NINE = datetime(2024, 3, 12, 9, tzinfo=UTC)
STARTS = ("PidLidCommonStart", "PidTagStartDate", "PidLidClipStart", "PidLidReminderTime")


def single():
    message = e.built("IPM.Appointment", PidLidAppointmentDuration=60, PidLidReminderDelta=15)
    message.update(dict.fromkeys((START, *STARTS), NINE), PidLidReminderSignalTime=NINE - HOUR / 4)
    message.update(dict.fromkeys((END, "PidLidCommonEnd", "PidTagEndDate"), NINE + HOUR))
    return message


def series(first, **rule):
    rule = {"period": 1, "end_type": 0x2022, "occurrence_count": 6, "first_day_of_week": 1, **rule}
    pattern = AppointmentRecurrencePattern(
        **{"deleted_dates": [], "end_date": first + 1000 * DAY, **rule},
        start_date=first,
        start_time=540,
        end_time=600,
        exceptions=[],
    )
    message = e.built("IPM.Appointment", **{PATTERN: APPOINTMENT_RECURRENCE.encode(pattern)})
    message.update({START: first + 9 * HOUR, END: first + 10 * HOUR})
    return message


def starts(message):
    parsed = reading.calendar(e.reopened(message))
    event = parsed.walk("VEVENT")[0]
    return reading.instances(parsed) if "RRULE" in event else [reading.clock(event["DTSTART"])]


def set_in_both_orders(message, start, end):
    one, other = e.reopened(message), e.reopened(message)
    one.update({START: start, END: end})
    other.update({END: end, START: start})
    assert e.written(one) == e.written(other)
    assert e.all_contradictions(one) == []
    return one


@pytest.fixture(scope="module")
def appointments(shared):
    files = {path.name: path.read_bytes() for path in e.corpus_files(shared)}
    return {name: data for name, data in files.items() if START in library.from_bytes(data)}


@pytest.mark.parametrize(
    ("name", "hours", "expected"),
    [(START, 0.5, (0.5, 1)), (START, 1, (1, 1)), (START, 5, (5, 6)), (END, -2, (-3, -2))],
)
def test_the_other_end_moves_only_where_they_would_cross(name, hours, expected):
    message = single()
    message[name] = NINE + hours * HOUR
    start, end = (NINE + each * HOUR for each in expected)
    assert {message[each] for each in (START, *STARTS)} == {start}
    assert message[END] == message["PidLidCommonEnd"] == message["PidTagEndDate"] == end
    assert message["PidLidAppointmentDuration"] == (end - start) // MINUTE
    assert message["PidLidReminderSignalTime"] == start - 15 * MINUTE


def test_a_copy_that_was_set_apart_stays_and_is_reported():
    message = single()
    message.update(PidLidCommonStart=NINE - DAY, PidLidAppointmentDuration=5)
    message.update({START: NINE + DAY, "PidLidReminderDelta": 60})
    assert (message["PidLidCommonStart"], message["PidLidAppointmentDuration"]) == (NINE - DAY, 5)
    assert message["PidLidReminderSignalTime"] == NINE + DAY - HOUR
    assert len(e.all_contradictions(message)) == 2


@given(st.sampled_from([single, items.meeting]), st.integers(-3000, 3000), st.integers(0, 100))
def test_either_order_gives_the_same_file(make, start, length):
    start = NINE + start * HOUR / 2
    message = set_in_both_orders(make(), start, start + length * HOUR / 2)
    assert (message[START], message[END]) == (start, start + length * HOUR / 2)


def test_each_public_appointment_moves_by_a_day(appointments):
    assert len(appointments) == 14
    for data in appointments.values():
        message = library.from_bytes(data)
        before, start, end = starts(message), message[START], message[END]
        for days in (1, -9):
            moved = set_in_both_orders(message, start + days * DAY, end + days * DAY)
            assert starts(moved) == [each + days * DAY for each in before]
        set_in_both_orders(message, start - 8 * DAY, end - 6 * DAY)
        message[START] = start + DAY
        assert starts(message) == [each + DAY for each in before]
        assert (message[END], e.all_contradictions(message)) == (end + DAY, [])


def test_the_attachments_and_reminder_of_a_series_follow(appointments):
    message = library.from_bytes(appointments["Friday Lunch.msg"])
    times = [(bag, name, bag[name]) for bag in message.descendants() for name in bag]
    times = [each for each in times if isinstance(each[2], datetime) and each[2].year == 2023]
    message[START] += DAY + 2 * HOUR
    moves = {name: {bag[name] - old for bag, n, old in times if n == name} for _, name, _ in times}
    for name in ("ExceptionStartTime", "ExceptionEndTime", "ExceptionReplaceTime", "StartDate"):
        assert moves[f"PidTag{name}"] == {DAY + 2 * HOUR}
    for name in ("ExceptionReplaceTime", "ReminderSignalTime", "ReminderTime", "CommonEnd"):
        assert moves[f"PidLid{name}"] == {DAY + 2 * HOUR}
    assert moves["PidLidClipEnd"] == {DAY, DAY + 2 * HOUR}
    assert "PidLidRecurrencePattern" not in message


def test_moving_an_exception_moves_it_in_the_pattern(appointments):
    message = library.from_bytes(appointments["Friday Lunch.msg"])
    before = starts(message)
    message.attachments[0].message[START] += DAY
    assert starts(message) == [before[0] + DAY, *before[1:]]
    assert e.all_contradictions(message) == []


def test_the_attachment_of_an_exception_goes_only_after_the_exception(appointments):
    message = library.from_bytes(appointments["Friday Lunch.msg"])
    with pytest.raises(msgfs.NotPermittedError, match="changed instance of 2023-01-09"):
        message.remove_attachment(message.attachments[0])
    assert not message.file.modified
    pattern = APPOINTMENT_RECURRENCE.decode(message[PATTERN])
    del pattern.exceptions[0], pattern.modified_dates[0]
    message[PATTERN] = APPOINTMENT_RECURRENCE.encode(pattern)
    assert "attachment 0 holds an exception that" in e.all_contradictions(message)[0]
    message.remove_attachment(message.attachments[0])
    assert e.all_contradictions(message) == []


def test_a_series_keeps_its_clock_time_and_an_exception_its_own():
    message = items.meeting()
    before = starts(message)
    message[START] = NINE + 28 * DAY + 2 * HOUR  # 13:00 in summer time.
    assert starts(message) == [
        each + 28 * DAY + (3 * HOUR if each.hour == 10 else 0 * HOUR) for each in before
    ]


@given(st.integers(1, 127), st.integers(1, 3), st.integers(0, 6), st.integers(-40, 40))
def test_a_weekly_series_moves_as_a_whole(weekdays, period, first_day_of_week, days):
    week = (datetime(2024, 3, 10) + number * DAY for number in range(7))
    first = next(day for day in week if weekdays >> patterns.weekday(day) & 1)
    rule = {"weekdays": weekdays, "period": period, "first_day_of_week": first_day_of_week}
    message = series(first, frequency=0x200B, pattern_type=1, **rule)
    before = starts(message)
    message.update({START: message[START] + days * DAY, END: message[END] + days * DAY})
    assert starts(message) == [each + days * DAY for each in before]


@pytest.mark.parametrize(
    ("first", "rule", "new", "expected"),
    [
        (31, {"pattern_type": 2, "day_of_month": 31}, (2, 1), [(2, 1), (4, 1), (5, 1)]),
        (31, {"pattern_type": 4, "day_of_month": 31}, (2, 29), [(2, 29), (4, 30), (5, 31)]),
        (
            9,
            {"pattern_type": 3, "weekdays": 4, "week_of_month": 2},
            (1, 17),
            [(1, 17), (3, 20), (4, 17)],
        ),
    ],
)
def test_a_monthly_series_takes_the_new_day_and_keeps_its_gaps(first, rule, new, expected):
    second = datetime(2024, 2, 29 if first == 31 else 13)
    ending = {"end_type": 0x2021, "end_date": datetime(2024, 5, 5), "deleted_dates": [second]}
    message = series(datetime(2024, 1, first), frequency=0x200C, **rule, **ending)
    message[START] = datetime(2024, *new, 9)
    assert starts(message) == [datetime(2024, *each, 9) for each in expected]


def all_day():
    message = series(datetime(2024, 1, 1), frequency=0x200A, pattern_type=0, period=1440)
    pattern = APPOINTMENT_RECURRENCE.decode(message[PATTERN])
    pattern.start_time, pattern.end_time = 0, 1440
    message.update(
        {PATTERN: APPOINTMENT_RECURRENCE.encode(pattern), "PidLidAppointmentSubType": True}
    )
    message.set_value(END, message.value(START) + 24 * 36 * 10**9)
    return message


def monthly(**rule):
    return series(datetime(2024, 1, 1), frequency=0x200C, **rule)


def damaged():
    message = items.meeting()
    message[PATTERN] = message[PATTERN][:40]
    return message


@pytest.mark.parametrize(
    ("make", "move", "reason"),
    [
        (all_day, DAY + HOUR, "at midnight in its time zone, as at 2024-01-02T09:00:00Z"),
        (items.meeting, MINUTE / 2, "whole minutes"),
        (items.meeting, 7800 * 365 * DAY, "years 1601 to 9767"),
        (items.meeting, 228 * DAY + 16 * HOUR, "show 02:00 twice"),
        (damaged, DAY, "the series cannot follow"),
        (lambda: monthly(pattern_type=10, day_of_month=1), DAY, "another calendar"),
        (lambda: monthly(pattern_type=3, weekdays=62, week_of_month=1), 10 * DAY, "none of those"),
    ],
)
def test_what_cannot_be_made_consistent_is_refused(make, move, reason):
    message = e.reopened(make())
    with pytest.raises(msgfs.InvalidValueError, match=reason):
        message[START] += move
    assert not message.file.modified


@given(st.integers(0, 120), st.binary(min_size=1, max_size=4), st.integers(-(10**7), 10**7))
def test_a_damaged_pattern_follows_or_refuses_the_edit(offset, junk, minutes):
    message = items.meeting()
    pattern = bytearray(message[PATTERN])
    pattern[offset : offset + len(junk)] = junk
    message[PATTERN] = bytes(pattern)
    message, start = e.reopened(message), NINE + minutes * MINUTE
    known = len(e.all_contradictions(message))
    try:
        message[START] = start
    except msgfs.InvalidValueError:
        assert not message.file.modified
    else:
        assert message[START] == start and len(e.all_contradictions(message)) <= known
