"""What follows a meeting's place and its being all-day, and the values of a changed instance."""

import json
from datetime import UTC, date, datetime

import pytest

import msgfs
from msgfs.mapi.times import parse_time
from msgfs.samples import items
from msgfs.structures.recurrence import APPOINTMENT_RECURRENCE
from tests.export import reading
from tests.support import edits as e

START, END = "PidLidAppointmentStartWhole", "PidLidAppointmentEndWhole"
ALL_DAY, LOCATION = "PidLidAppointmentSubType", "PidLidLocation"
DETAILS = "a719e259-2a9a-4fb8-bab3-3a9f02970e4b."


def short(**values):
    times = {START: parse_time("2024-03-12 08:00"), END: parse_time("2024-03-12 08:30")}
    return e.built("IPM.Appointment", **times, **values)


def with_instance(**values):
    """The sample series, with the message of its changed instance."""
    series = items.meeting()
    holder = series.attach("changed", None)
    holder.set_value("PidTagAttachmentFlags", 2)
    own = {"PidTagSubject": series.subject, LOCATION: "Sample Room 2"}
    own["PidLidExceptionReplaceTime"] = parse_time("2024-04-09 08:00")
    for name, value in (own | values).items():
        holder.message.set_value(name, value)
    return series, holder.message


def test_all_day_makes_an_appointment_last_its_whole_day():
    message = short(PidLidAppointmentDuration=30)
    message[ALL_DAY] = True
    other, event = e.independent(message), reading.event(message)
    assert (other.appointmentStartWhole, other.appointmentDuration) == (
        datetime(2024, 3, 12, tzinfo=UTC),
        1440,
    )
    assert (event["DTSTART"].dt, event["DTEND"].dt) == (date(2024, 3, 12), date(2024, 3, 13))
    assert "says all day" in e.all_contradictions(short(**{ALL_DAY: True}))[0]


def test_the_day_of_a_series_is_that_of_its_zone():
    series = items.meeting()
    series[ALL_DAY] = True
    pattern = APPOINTMENT_RECURRENCE.decode(series["PidLidAppointmentRecur"])
    assert series[START] == datetime(2024, 3, 11, 23, tzinfo=UTC)
    assert (pattern.start_time, pattern.end_time) == (0, 1440)
    master, moved = reading.calendar(series).walk("VEVENT")
    assert master["DTSTART"].dt == date(2024, 3, 12)
    assert moved["DTSTART"].dt.hour == 14
    assert not e.all_contradictions(series)


@pytest.mark.parametrize("name", ["PidTagSubject", "PidTagNormalizedSubject"])
def test_an_edit_of_an_instance_reaches_the_pattern(name):
    series, own = with_instance()
    own.is_unlocked = True
    own.update({name: "Übung 日本", LOCATION: "Room 9", "PidLidBusyStatus": 0})
    master, changed = reading.calendar(series).walk("VEVENT")
    assert (changed["SUMMARY"], changed["LOCATION"]) == ("Übung 日本", "Room 9")
    assert (changed["TRANSP"], master["LOCATION"]) == ("TRANSPARENT", "Sample Room 1")
    pattern = series["PidLidAppointmentRecur"]
    assert b"\7\0\6\0Room 9" in pattern and b"\6\0" + "Room 9".encode("utf-16-le") in pattern
    assert not e.all_contradictions(series)
    del own[LOCATION]
    assert reading.calendar(series).walk("VEVENT")[1]["LOCATION"] == "Sample Room 1"


def test_an_instance_follows_its_series_in_what_it_does_not_override():
    series, own = with_instance()
    series.update({"PidTagSubject": "New", LOCATION: "Hall"})
    assert (own.subject, own[LOCATION]) == ("New", "Sample Room 2")
    series, _ = with_instance(**{LOCATION: "Elsewhere"})
    assert f"has another {LOCATION}" in e.all_contradictions(series)[0]


def test_no_property_keeps_the_old_room():
    places = [{"DisplayName": "Old Room", "LocationUri": "old@example.com"}]
    places.append({"DisplayName": "Hall", "LocationStreet": "1 Sample Street"})
    values = dict.fromkeys(
        (LOCATION, "PidLidWhere", f"{DETAILS}LocationDisplayName"), "Old Room; Hall"
    )
    values |= {
        f"{DETAILS}Locations": json.dumps(places),
        f"{DETAILS}LocationUri": "old@example.com",
    }
    message = short(**values)
    message[LOCATION] = "Hall; Büro"
    new = json.loads(message[f"{DETAILS}Locations"])
    assert new[0] == places[1] and new[1]["DisplayName"] == "Büro"
    assert "old".encode("utf-16-le") not in e.written(message).lower().replace(b"f\0o\0l\0d", b"")
    assert not e.all_contradictions(message)
    assert len(e.all_contradictions(short(**values | {LOCATION: "Büro"}))) == 3


def test_outlooks_series_take_these_edits(shared):
    for path in sorted((shared / "corpus/msgreader").glob("*[Ll][au]nch*.msg")):
        series = msgfs.open_message(path)
        for own in (each.message for each in series.attachments):
            own.update({"PidTagSubject": "Moved", LOCATION: "Room 9"})
        series[ALL_DAY] = True
        for changed in reading.calendar(series).walk("VEVENT")[1:]:
            assert (changed["SUMMARY"], changed["LOCATION"]) == ("Moved", "Room 9")
        assert not e.all_contradictions(e.reopened(series))
