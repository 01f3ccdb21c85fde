"""What RFC 5545, 5546 and 2426 require of the exports, and joining several calendars."""

from datetime import UTC, date, datetime, timedelta

import icalendar

from msgfs.export import calendars
from msgfs.mapi.catalogue import tag_of
from msgfs.mapi.times import parse_time
from msgfs.samples import items
from msgfs.structures import addresses, recurrence, time_zones
from msgfs.structures.time_zones import Transition
from msgfs.structures.values import TaggedValue
from tests.export import reading
from tests.support import edits as e

START, END = "PidLidAppointmentStartWhole", "PidLidAppointmentEndWhole"
ZONE = "PidLidAppointmentTimeZoneDefinitionStartDisplay"


def meeting(kind="IPM.Appointment", **values):
    times = {START: parse_time("2024-03-12 08:00"), END: parse_time("2024-03-12 08:30")}
    return e.built(kind, **times | values)


def zone(name, bias, *years):
    rules = [
        time_zones.ZoneRule(
            flags=0,
            year=year,
            bias=bias,
            standard_bias=0,
            daylight_bias=-60,
            standard_date=Transition(month=10, day_of_week=0, day=5, hour=3),
            daylight_date=Transition(month=4, day_of_week=0, day=number, hour=2),
        )
        for number, year in enumerate(years, 1)
    ]
    definition = time_zones.TimeZoneDefinition(key_name=name, rules=rules)
    return time_zones.TIME_ZONE_DEFINITION.encode(definition)


def test_a_rule_of_a_zone_ends_with_its_last_onset_in_utc():
    data = reading.export(meeting(**{ZONE: zone("West", 300, 2006, 2007)}), "event.ics")
    assert b"COUNT" not in data
    assert b"UNTIL=20060402T070000Z" in data and b"UNTIL=20061029T070000Z" in data


def test_an_end_is_later_than_its_start():
    assert "DTEND" not in reading.event(meeting(PidLidAppointmentSubType=True))
    task = items.task()
    task["PidLidTaskDueDate"] = task["PidLidTaskStartDate"]
    todo = reading.calendar(task, "task.ics").walk("VTODO")[0]
    assert "DTSTART" not in todo and todo["DUE"].dt == date(2024, 3, 4)
    day = datetime(2024, 3, 4)
    pattern = recurrence.RecurrencePattern(
        frequency=0x200A, pattern_type=0, period=1440, end_type=0x2022, occurrence_count=2,
        first_day_of_week=1, deleted_dates=[], modified_dates=[],
        start_date=day, end_date=day + timedelta(1),
    )  # fmt: skip
    task["PidLidTaskRecurrence"] = recurrence.RECURRENCE.encode(pattern)
    todo = reading.calendar(task, "task.ics").walk("VTODO")[0]
    assert (todo["DTSTART"].dt, todo["DURATION"].dt) == (day.date(), timedelta(1))


def test_a_request_has_a_summary_even_without_a_subject():
    assert reading.event(meeting("IPM.Schedule.Meeting.Request"))["SUMMARY"] == ""


def test_attendees_who_get_no_mail_are_listed_once():
    def row(name, kind):
        values = {"DisplayName": name, "EmailAddress": f"{name}@example.org", "RecipientType": kind}
        tagged = [TaggedValue(tag_of(f"PidTag{key}"), value) for key, value in values.items()]
        return addresses.AddressEntry(values=tagged)

    rows = addresses.RecipientRows(rows=[row("cleo", 2), row("bob", 1)])
    message = meeting(PidLidAppointmentUnsendableRecipients=addresses.RECIPIENT_ROWS.encode(rows))
    message.add_recipient("bob@example.org", "bob")
    message.set_value("PidLidAllAttendeesString", "bob; cleo")
    found = [(each, each.params["ROLE"]) for each in reading.event(message)["ATTENDEE"]]
    assert found == [
        ("mailto:bob@example.org", "REQ-PARTICIPANT"),
        ("mailto:cleo@example.org", "OPT-PARTICIPANT"),
    ]
    assert not e.all_contradictions(message)


def test_an_address_that_is_stored_only_whole_is_an_adr_too():
    for name in ("PidLidOtherAddress", "PidTagPostalAddress"):
        (card,) = reading.cards(e.built("IPM.Contact", **{name: "1 Example Road, Sampletown"}))
        assert card.adr.value.street == card.label.value == "1 Example Road, Sampletown"


def test_joined_calendars_have_each_zone_once_and_keep_their_times():
    name = "Made-up zöne with a name so long that every line with it is folded in two"
    sources = [meeting(**{ZONE: zone(name, bias, 2007)}) for bias in (300, -60, 300, -60)]
    sources[0].body_text = "END:VEVENT\nBEGIN:VTIMEZONE"
    parts = [reading.export(source, "event.ics") for source in sources]
    data = b"".join(calendars.joined([*parts, reading.export(items.task(), "task.ics")]))
    assert all(len(line) <= 75 for line in data.split(b"\r\n"))
    joined = icalendar.Calendar.from_ical(data)
    assert [each["TZID"] for each in joined.walk("VTIMEZONE")] == [name, f"{name} 2"]
    starts = [each["DTSTART"].dt for each in joined.walk("VEVENT")]
    assert starts == [datetime(2024, 3, 12, 8, tzinfo=UTC)] * 4
    assert len(joined.walk("VTODO")) == 1
