"""The lines of summary.txt that follow the seven of plain mail."""

from datetime import UTC, datetime

from msgfs.view.item import Options
from msgfs.view.message import summary
from tests.export.reading import message

START, NEVER = datetime(2024, 3, 11, 14, tzinfo=UTC), datetime(4501, 1, 1, tzinfo=UTC)


def lines(kind, **properties):
    source = message(kind)
    for name, value in properties.items():
        source.set_value(name, value if not isinstance(value, datetime) else ticks(value))
    return summary.generate(source, Options()).decode().splitlines()


def ticks(moment):
    return (int(moment.timestamp()) + 11_644_473_600) * 10**7


def test_plain_mail_has_seven_lines_whatever_else_it_stores():
    found = lines("IPM.Note", PidLidLocation="Room 7", PidLidTaskDueDate=START)
    assert " ".join(line.split()[0] for line in found) == "From: To: Cc: Bcc: Date: Subject: Class:"


def test_a_meeting_says_when_and_where():
    found = lines(
        "IPM.Schedule.Meeting.Request",
        PidLidAppointmentStartWhole=START,
        PidLidAppointmentEndWhole=START.replace(hour=15),
        PidLidRecurring=True,
        PidLidRecurrencePattern="every Monday",
        PidLidLocation="Room 7\nFrom: nobody",
    )
    assert found[7:] == [
        "Start: 2024-03-11T14:00:00Z",
        "End: 2024-03-11T15:00:00Z",
        "Repeats: every Monday",
        "Location: Room 7 From: nobody",
    ]


def test_a_task_says_when_it_is_due_and_how_far_it_is():
    found = lines(
        "IPM.Task",
        PidLidTaskStartDate=NEVER,
        PidLidTaskDueDate=START.replace(hour=0),
        PidLidTaskStatus=1,
        PidLidPercentComplete=0.25,
    )
    assert found[7:] == ["Due: 2024-03-11", "Status: InProgress", "Done: 25%"]


def test_a_contact_has_a_line_for_each_address_and_telephone():
    found = lines(
        "IPM.Contact",
        PidLidEmail1EmailAddress="zoe@example.com",
        PidLidEmail2EmailAddress="/o=Example/cn=zoe",
        PidLidEmail2OriginalDisplayName="zoe@example.org",
        PidTagBusinessTelephoneNumber="+1 555 0100",
        PidTagMobileTelephoneNumber="+1 555 0101",
        PidTagIsdnNumber="+1 555 0102",
        PidTagHomeAddressStreet="1 Example Way\r\nFlat 2",
        PidTagHomeAddressCity="Exampleton",
    )
    assert found[7:] == [
        "Email: zoe@example.com",
        "Email: zoe@example.org",
        "Telephone: +1 555 0100 (work)",
        "Telephone: +1 555 0101 (mobile)",
        "Telephone: +1 555 0102 (ISDN)",
        "Address: 1 Example Way, Flat 2, Exampleton (home)",
    ]


def test_a_journal_entry_says_what_was_done_and_when():
    found = lines(
        "IPM.Activity",
        PidLidLogType="Phone call",
        PidLidLogStart=START,
        PidLidLogDuration=30,
        PidLidContacts=["Zoe", "Ann"],
    )
    assert found[7:] == [
        *("Type: Phone call", "Start: 2024-03-11T14:00:00Z"),
        *("Duration: 30 min", "Contacts: Zoe; Ann"),
    ]


def test_a_group_lists_its_members_and_survives_damage():
    one_off = bytes(4) + bytes.fromhex("812b1fa4bea310199d6e00dd010f5402") + bytes(4)
    members = [one_off + b"Zoe\0SMTP\0zoe@example.com\0", b"?"]
    found = lines("IPM.DistList", PidLidDistributionListOneOffMembers=members)
    assert found[7:] == ["Member: Zoe <zoe@example.com>", "Member: unknown"]
    assert lines("IPM.DistList", PidLidDistributionListStream=b"?")[7].startswith("Member: unknown")


def test_notes_posts_and_answers_have_their_lines():
    assert lines("IPM.StickyNote", PidLidNoteColor=3)[7:] == ["Colour: Yellow"]
    assert lines("IPM.Post.RSS", PidLidPostRssChannel="News")[7:] == ["Feed: News"]
    assert lines("IPM.Schedule.Meeting.Resp.Neg")[7:] == ["Response: declined"]
    answer = message("IPM.TaskRequest.Accept")
    answer.attach("Task", None).message.update(PidTagMessageClass="IPM.Task", PidLidTaskOwner="Zoe")
    assert summary.generate(answer, Options()).endswith(b"Owner: Zoe\nResponse: accepted\n")
