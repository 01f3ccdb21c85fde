from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from msgfs import FormatError
from msgfs.export import zones
from msgfs.samples import items
from msgfs.structures import recurrence, time_zones
from msgfs.structures.recurrence import APPOINTMENT_RECURRENCE
from tests.export import patterns
from tests.export.reading import BREAKS, calendar, event, export, instances, message, zone_of

START_ZONE = "PidLidAppointmentTimeZoneDefinitionStartDisplay"
CLASS_ID = bytes.fromhex("040000008200e00074c5b7101a82e008")


def rule(year, bias, standard=(0, 0, 0), daylight=(0, 0, 0)):
    """A change is a month, which of its Sundays, and the hour."""
    dates = {
        name: time_zones.Transition(month=month, day_of_week=0, day=week, hour=hour)
        for name, (month, week, hour) in {
            "standard_date": standard,
            "daylight_date": daylight,
        }.items()
    }
    return time_zones.ZoneRule(
        flags=0, year=year, bias=bias, standard_bias=0, daylight_bias=-60, **dates
    )


def definition(name, *rules):
    record = time_zones.TimeZoneDefinition(key_name=name, rules=list(rules))
    return time_zones.TIME_ZONE_DEFINITION.encode(record)


ZONES = {
    "America/New_York": definition(
        "East", rule(2006, 300, (10, 5, 2), (4, 1, 2)), rule(2007, 300, (11, 1, 2), (3, 2, 2))
    ),
    "Australia/Sydney": definition(
        "South", rule(2007, -600, (3, 5, 3), (10, 5, 2)), rule(2008, -600, (4, 1, 3), (10, 1, 2))
    ),
    "America/Mexico_City": definition(
        "Ended", rule(2022, 360, (10, 5, 2), (4, 1, 2)), rule(2023, 360)
    ),
    "Asia/Kolkata": definition("Half", rule(1601, -330)),
}


def appointment(start, hours=1, kind="IPM.Appointment", **properties):
    start = start.replace(tzinfo=UTC)
    return message(
        kind,
        PidLidAppointmentStartWhole=start,
        PidLidAppointmentEndWhole=start + timedelta(hours=hours),
        **properties,
    )


def changed(source, **fields):
    pattern = APPOINTMENT_RECURRENCE.decode(source["PidLidAppointmentRecur"])
    vars(pattern).update(fields)
    source["PidLidAppointmentRecur"] = APPOINTMENT_RECURRENCE.encode(pattern)
    return source


@pytest.mark.parametrize("name", ZONES)
def test_zones_agree_with_the_zone_database(name):
    source = appointment(datetime(2024, 1, 1), **{START_ZONE: ZONES[name]})
    ours, written, real = (
        zones.Zone.defined(source, "StartDisplay"),
        zone_of(calendar(source)),
        ZoneInfo(name),
    )
    for year in (2007, 2008, 2022, 2023):
        # Every hour of the weekends, on which the clocks change.
        weekends = (day for day in range(365) if (date(year, 1, 1) + timedelta(day)).weekday() > 4)
        for hour in (day * 24 + hour for day in weekends for hour in range(24)):
            utc = datetime(year, 1, 1) + timedelta(hours=hour)
            local = utc.replace(tzinfo=UTC).astimezone(real)
            clock = local.replace(tzinfo=None)
            assert ours.local(utc) == clock
            assert local.fold or ours.utc(clock) == utc
            if hour % 24 == 12:
                assert local.fold or written.utcoffset(clock) == local.utcoffset()


def test_a_time_is_local_unless_the_clock_shows_it_twice():
    source = appointment(datetime(2024, 11, 3, 5, 30), **{START_ZONE: ZONES["America/New_York"]})
    data = export(source, "event.ics")
    assert b"DTSTART;TZID=East:20241103T013000\r\nDTEND:20241103T063000Z\r\n" in data


def test_start_and_end_may_be_in_different_zones():
    source = appointment(datetime(2024, 6, 1, 12), 14, **{START_ZONE: ZONES["America/New_York"]})
    source["PidLidAppointmentTimeZoneDefinitionEndDisplay"] = ZONES["Asia/Kolkata"]
    found = event(source)
    assert (found.start.hour, found.end.hour, found.end.minute) == (8, 7, 30)
    assert found.end - found.start == timedelta(hours=14)


@pytest.mark.parametrize("offset", [-10, -5, 0, 5.5, 9, 13])
def test_a_whole_day_keeps_its_date_without_a_zone(offset):
    start = datetime(2024, 5, 17) - timedelta(hours=offset)
    found = event(appointment(start, 48, PidLidAppointmentSubType=True))
    assert (found.start, found.end) == (date(2024, 5, 17), date(2024, 5, 19))


def test_the_sample_series_has_its_dates_people_and_reminder():
    parsed = calendar(items.meeting())
    assert [f"{each:%m-%d %H}" for each in instances(parsed)] == [
        *("03-12 10", "03-19 10", "04-02 10", "04-10 14", "04-16 10")
    ]
    master, moved = parsed.walk("VEVENT")
    assert [each.start.astimezone(UTC).hour for each in (master, moved)] == [9, 12]
    assert (master["LOCATION"], moved["LOCATION"]) == ("Sample Room 1", "Sample Room 2")
    assert master["ORGANIZER"] == "mailto:sender@example.com"
    assert [(each, each.params["CN"], each.params["ROLE"]) for each in moved["ATTENDEE"]] == [
        ("mailto:recipient@example.com", "Sample Recipient", "REQ-PARTICIPANT"),
        ("mailto:zoe@example.com", "Zoë Exämple", "OPT-PARTICIPANT"),
    ]
    assert master.walk("VALARM")[0]["TRIGGER"].dt == timedelta(minutes=-10)


@st.composite
def any_pattern(draw):
    kind = draw(st.integers(0, 4))
    is_yearly = kind > 1 and draw(st.booleans())
    start = datetime(2023, 1, 1) + timedelta(draw(st.integers(0, 800)))
    weekdays = st.integers(1, 127) | st.sampled_from([1, 2, 4, 8, 16, 32, 64])
    return recurrence.AppointmentRecurrencePattern(
        frequency=0x200A + min(kind, 2) + is_yearly,
        pattern_type=kind,
        period=draw(st.integers(1, 3)) * (12 if is_yearly else 1 if kind else 1440),
        weekdays=draw(weekdays) if kind in (1, 3) else None,
        day_of_month=draw(st.sampled_from([30, 29, 31, 28, 1, 15])) if kind in (2, 4) else None,
        week_of_month=draw(st.integers(1, 5)) if kind == 3 else None,
        end_type=draw(st.sampled_from([0x2021, 0x2022, 0x2023])),
        occurrence_count=draw(st.integers(1, 9)),
        first_day_of_week=draw(st.integers(0, 6)),
        deleted_dates=[],
        start_date=start,
        end_date=start + timedelta(draw(st.integers(0, 1500))),
        start_time=(minutes := draw(st.sampled_from([0, 600, 1439]))),
        end_time=minutes + 60,
        exceptions=[],
    )


@given(any_pattern(), st.sampled_from(sorted(ZONES)))
def test_every_kind_of_pattern_expands_to_its_days(pattern, zone):
    assume(expected := patterns.starts(pattern, 12))
    source = appointment(pattern.start_date, **{START_ZONE: ZONES[zone]})
    source["PidLidAppointmentRecur"] = APPOINTMENT_RECURRENCE.encode(pattern)
    assert instances(calendar(source), 12) == expected


def test_a_series_without_a_zone_takes_the_offset_of_its_start():
    source = items.meeting()
    del source["PidLidTimeZoneStruct"]
    assert event(source).start == datetime(2024, 3, 12, 9, tzinfo=UTC)


@pytest.mark.parametrize("change", [(13, 1, 2), (3, 0, 2), (3, 1, 24)])
def test_a_change_of_the_clocks_that_cannot_be_is_refused(change):
    zone = definition("Odd", rule(2000, 0, (10, 5, 2), change))
    with pytest.raises(FormatError, match="does not exist"):
        export(appointment(datetime(2024, 1, 1), **{START_ZONE: zone}), "event.ics")


def test_the_older_zone_property_wins_over_one_that_disagrees():
    source = items.meeting()
    source["PidLidAppointmentTimeZoneDefinitionRecur"] = ZONES["Asia/Kolkata"]
    assert event(source).start == datetime(2024, 3, 12, 9, tzinfo=UTC)


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"pattern_type": 10, "weekdays": None, "day_of_month": 1}, "another calendar"),
        ({"pattern_type": 3, "week_of_month": 1, "calendar_type": 8}, "another calendar"),
        ({"weekdays": 0}, "names no day"),
        ({"pattern_type": 2, "weekdays": None, "day_of_month": 0}, "names no day"),
        ({"period": 0}, "period"),
        ({"end_time": 2**32 - 1}, "past the year"),
    ],
)
def test_a_pattern_that_cannot_be_told_is_refused(fields, reason):
    with pytest.raises(FormatError, match=reason):
        export(changed(items.meeting(), **fields), "event.ics")


@pytest.mark.parametrize(
    ("kind", "method"),
    [("Request", "REQUEST"), ("Canceled", "CANCEL"), ("Resp.Neg", "REPLY"), ("Other", None)],
)
def test_meeting_mail_has_its_method(kind, method):
    source = items.meeting()
    source["PidTagMessageClass"] = f"IPM.Schedule.Meeting.{kind}"
    assert calendar(source).get("METHOD") == method
    found = event(source)
    assert (found.get("STATUS") == "CANCELLED") == (method == "CANCEL")
    if method == "REPLY":
        assert found["ORGANIZER"] == "mailto:recipient@example.com"
        assert found["ATTENDEE"] == "mailto:sender@example.com"
        assert found["ATTENDEE"].params["PARTSTAT"] == "DECLINED"


def test_mail_about_one_instance_names_it_and_shares_the_uid_of_the_series():
    def with_id(day, data):
        source = items.meeting()
        tail = bytes(16) + len(data).to_bytes(4, "little") + data
        source["PidLidGlobalObjectId"] = CLASS_ID + day + tail
        return event(source)

    whole, one = with_id(bytes(4), b"id"), with_id(b"\x07\xe8\x04\x02", b"id")
    assert one["UID"] == whole["UID"]
    assert "RRULE" not in one
    assert one["RECURRENCE-ID"].dt == datetime(2024, 4, 2, 8, tzinfo=UTC)
    assert with_id(bytes(4), b"vCal-Uid\1\0\0\0a@example.com\0")["UID"] == "a@example.com"


def test_attendees_resolve_and_attachments_keep_their_bytes():
    source = appointment(datetime(2024, 1, 1), PidTagSenderEmailAddress="/o=A/cn=boss")
    source.add_recipient("/o=A/cn=room", "Room", "bcc").update(
        PidTagAddressType="EX", PidTagRecipientTrackStatus=3
    )
    source.add_attachment("a, b.bin", bytes(range(256)))
    found = event(source, lambda address: f"{address[8:]}@example.com")
    assert found["ORGANIZER"] == "mailto:boss@example.com"
    assert found["ATTENDEE"] == "mailto:room@example.com"
    assert [found["ATTENDEE"].params[key] for key in ("CUTYPE", "PARTSTAT")] == [
        "RESOURCE",
        "ACCEPTED",
    ]
    assert found["ATTACH"].params["X-FILENAME"] == "a, b.bin"
    assert found.decoded("ATTACH") == bytes(range(256))


@pytest.mark.parametrize("text", BREAKS)
def test_no_text_adds_a_line(text):
    def names(words):
        source = items.meeting()
        for name in ("PidTagSubject", "PidLidLocation", "PidLidTimeZoneDescription", "PidTagBody"):
            source[name] = words
        source["PidNameKeywords"] = [words]
        source.add_recipient(f"{words}@example.com", words)
        source.add_attachment(words, b"data")
        assert "X-INJECTED" not in event(source)["ATTENDEE"][2].params
        lines = export(source, "event.ics").decode().replace("\r\n ", "").splitlines()
        return len(lines), [list(part) for part in calendar(source).walk()]

    assert names(text) == names("plain")


def todo(source):
    return calendar(source, "task.ics").walk("VTODO")[0]


def test_a_task_has_its_days_and_progress():
    source = items.task()
    found = todo(source)
    assert (found["DTSTART"].dt, found["DUE"].dt) == (date(2024, 3, 4), date(2024, 3, 15))
    assert (found["STATUS"], found["PERCENT-COMPLETE"]) == ("IN-PROCESS", 25)
    reminder = datetime(2024, 3, 14, 8, tzinfo=UTC)
    source.update(PidLidTaskComplete=True, PidLidReminderSet=True, PidLidReminderTime=reminder)
    source["PidLidTaskDueDate"] = datetime(4501, 1, 1)
    found = todo(source)
    assert (found["STATUS"], found.get("DUE")) == ("COMPLETED", None)
    assert found.walk("VALARM")[0]["TRIGGER"].dt == reminder


@pytest.mark.parametrize("sliding", [0, 1])
def test_a_recurring_task(sliding):
    pattern = recurrence.RecurrencePattern(
        frequency=0x200B,
        pattern_type=1,
        period=2,
        sliding=sliding,
        weekdays=2,
        end_type=0x2021,
        occurrence_count=3,
        first_day_of_week=0,
        deleted_dates=[],
        modified_dates=[],
        start_date=datetime(2024, 3, 4),
        end_date=datetime(2024, 4, 1),
    )
    source = items.task()
    source["PidLidTaskRecurrence"] = recurrence.RECURRENCE.encode(pattern)
    expected = (
        b"COMMENT:Due again 2 week(s) after it is completed"
        if sliding
        else b"RRULE:FREQ=WEEKLY;INTERVAL=2;BYDAY=MO;WKST=SU;UNTIL=20240401"
    )
    assert expected in export(source, "task.ics").split(b"\r\n")
    assert ("RRULE" in todo(source)) != sliding
