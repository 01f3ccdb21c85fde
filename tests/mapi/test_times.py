"""Times as people type them."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from msgfs.errors import InvalidValueError
from msgfs.mapi import text, times, types


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("2024-05-01 3pm", "15:00"),
        ("2024-05-01 3 P.M. EST", "20:00"),
        ("2024-05-01 12am", "00:00"),
        ("May 1st, 2024", "00:00"),
        ("Wednesday, May 1st, 2024 at 3:30\u202fPM", "15:30"),
        ("1st of May, 2024", "00:00"),
        ("1 May 2024 at 15:00", "15:00"),
        ("3pm on May 1, 2024", "15:00"),
        ("3pm May 1, 2024", "15:00"),
        ("15:00 CEST, 1 May 2024", "13:00"),
        ("2024-05-01 15:00 CET", "14:00"),
        ("2024-05-01 15:00 GMT+2", "13:00"),
        ("2024-05-01 15:00 UTC+5:30", "09:30"),
        ("2024-05-01 15:00 GMT+0200 (Central European Summer Time)", "13:00"),
        ("2024-05-01 15:00 Europe/Berlin", "13:00"),
        ("2024-05-01 3pm america/argentina/buenos_aires", "18:00"),
        ("2024-05-01 America/New_York", "04:00"),
        ("Wed May  1 03:00:00 PM CEST 2024", "13:00"),
        ("2024-05-01 15:00-05:00", "20:00"),
        ("2024-05-01 09:00 -10:00", "19:00"),
        ("2024-05-01T09:00-10:00", "19:00"),
        ("2024-05-01 23:00+14:00", "09:00"),
        ("2024-05-01 09:00:00-10:00", "19:00"),
        ("2024-05-01 15:00 (CET)", "14:00"),
        ("2024-05-01 15:00 (UTC+01:00)", "14:00"),
        ("2024-05-01 15:00:00 +0200 CEST", "13:00"),
        ("2024-05-01T15:00+02:00[Europe/Berlin]", "13:00"),
        ("the 1st of May 2024 at noon", "12:00"),
        ("2024-05-01 3.30pm", "15:30"),
        ("1. May 2024 15h30", "15:30"),
    ],
)
def test_spellings(typed, meant):
    assert times.format_time(times.parse_time(typed)) == f"2024-05-01T{meant}:00Z"
    for length in range(len(content := f"{typed}\n".encode()) + 1):
        text.vet(types.TIME, content[:length])


@pytest.mark.parametrize(
    ("typed", "reason"),
    [
        ("2024-05-01 15:00-16:00", "no zone has the offset -16:00"),
        ("2024-05-01T15:00:00+15", "no zone has the offset"),
        ("2024-05-01 9:00-10:00", "may be a range"),
        ("2024-05-01 9:00 - 10:00", "may be a range"),
        ("2024-05-01 11:00-1:00", "may be a range"),
        ("2024-05-01 15:00 (Pacific Time)", "unknown"),
        ("2024-05-01 3-4pm", "not a time"),
        ("2024-05-01 3", "not a time"),
        ("2024-05-01 13pm", "no hour 13 pm"),
        ("2024-05-01 15:00 IST", "ambiguous"),
        ("2024-05-01 15:00 Europe/Nowhere", "no zone Europe/Nowhere"),
        ("2024-03-31 02:30 Europe/Berlin", "skip that time"),
        ("2024-10-27 02:30 Europe/Berlin", "twice"),
        ("3pm", "not a time"),
    ],
)
def test_what_has_no_one_meaning_is_refused(typed, reason):
    with pytest.raises(InvalidValueError, match=reason):
        times.parse_time(typed)


@pytest.mark.parametrize(
    ("typed", "start", "hours"),
    [
        ("2024", "2024-01-01", 366 * 24),
        ("2024-02", "2024-02-01", 29 * 24),
        ("Feb 2023", "2023-02-01", 28 * 24),
        ("May 1st, 2024", "2024-05-01", 24),
        ("2024-03-31 Europe/Berlin", "2024-03-30T23:00", 23),
        ("2024-05-01 3pm", "2024-05-01T15:00", 1),
        ("2024-05-01 15:00", "2024-05-01T15:00", 1 / 60),
    ],
)
def test_a_period_is_as_long_as_its_finest_unit(typed, start, hours):
    period = times.parse_period(typed)
    assert period.start == types.to_ticks(datetime.fromisoformat(start))
    assert len(period) == round(hours * 3600) * 10**7


@given(
    st.datetimes(datetime(1980, 1, 1), datetime(2036, 1, 1)),
    st.sampled_from(["Europe/Berlin", "America/St_Johns", "Pacific/Auckland"]),
)
def test_a_place_gives_what_the_zone_database_does(utc, place):
    utc = utc.replace(microsecond=0, tzinfo=UTC)
    local = utc.astimezone(ZoneInfo(place))
    is_twice = local.replace(fold=0).utcoffset() - local.replace(fold=1).utcoffset() > timedelta()
    typed = f"{local:%d %B %Y at %I:%M:%S %p} {local.strftime('%z') if is_twice else place}"
    assert times.parse_time(typed) == types.to_ticks(utc)
    assert times.parse_day(typed) == times.parse_time(f"{local:%Y-%m-%d}")


@pytest.mark.parametrize("typed", [b"13/05/2024 15:00", b"07-16-2024", b"5.05.2024"])
def test_a_date_with_one_reading_may_come_in_several_writes(typed):
    for length in range(len(typed)):
        text.vet(types.TIME, typed[:length])
    assert times.format_time(text.parse(types.TIME, typed)).startswith("2024-0")
