"""Addresses, shares and days, as they are typed into a property's file."""

from datetime import UTC, datetime

import pytest

import msgfs
from msgfs.msg import roles
from msgfs.samples import items
from tests.export import reading
from tests.support import edits as e

ADDRESS, PERCENT, DUE = "PidTagEmailAddress", "PidLidPercentComplete", "PidLidTaskDueDate"


@pytest.fixture
def mail():
    message = msgfs.new_message()
    roles.set_person(message, roles.SENDER, "Ann", "ann@example.com")
    message.add_recipient("bob@example.com", "Bob")
    return message


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("Nina New <nina@new.example>", "Nina New"),
        ('"New, Nina \\"N\\"" <nina@new.example>\r', 'New, Nina "N"'),
        ("New, Nïna <nina@new.example>", "New, Nïna"),
        ("nina@new.example (Nina)", "Nina"),
        (" <nina@new.example> ", None),
        ("mailto:nina@new.example", None),
    ],
)
def test_a_name_is_split_from_its_address(mail, typed, name):
    e.typed(mail.recipients[0], ADDRESS, typed)
    e.typed(mail, "PidTagSenderSmtpAddress", typed)
    exported, other = reading.mail(mail), e.independent(mail).recipients[0]
    assert (other.name, other.email) == (name or "Bob", "nina@new.example")
    for field, old in (("To", "Bob"), ("From", "Ann")):
        (person,) = exported[field].addresses
        assert (person.display_name, person.addr_spec) == (name or old, "nina@new.example")
    assert not e.all_contradictions(mail)


@pytest.mark.parametrize(
    ("typed", "reason"),
    [
        ("a@example.com, b@example.com", "several addresses"),
        ("a@example.com; Bø <b@example.com>", "several addresses"),
        ("a@example.com\nb@example.com", "several addresses"),
        ("a@example.com;", "leave out the ';'"),
        ("not an address", "no SMTP address"),
        ("ann smith@example.com", "has a blank"),
        ("a@@example.com", "no SMTP address"),
        ("a@example..com", "no SMTP address"),
    ],
)
def test_what_is_not_one_address_is_refused(mail, typed, reason):
    mail = e.reopened(mail)
    with pytest.raises(msgfs.InvalidValueError, match=reason):
        e.typed(mail.recipients[0], ADDRESS, typed)
    assert not mail.file.modified


def test_other_types_and_what_is_stored_stay_possible(mail):
    recipient = mail.recipients[0]
    e.typed(recipient, ADDRESS, "/o=Example/cn=bob")
    assert recipient["PidTagAddressType"] == "EX"
    e.typed(recipient, "PidTagAddressType", "FAX")
    e.typed(recipient, ADDRESS, "Bob@+1 555 0100")
    assert recipient[ADDRESS] == "Bob@+1 555 0100"
    mail["PidTagSenderEmailAddress"] = "root"
    e.typed(mail, "PidTagSenderEmailAddress", "root")
    unlocked = e.reopened(mail, unlock=True)
    e.typed(unlocked, "PidTagSenderEmailAddress", "daemon")
    assert unlocked["PidTagSenderEmailAddress"] == "daemon"


@pytest.mark.parametrize("typed", ["50%", "50 %", "0,5", ".5", "50,0%"])
def test_a_share_is_taken_as_people_write_it(typed):
    e.typed(task := items.task(), PERCENT, typed)
    assert task[PERCENT] == 0.5


@pytest.mark.parametrize("typed", ["50", "150%", "-0.1", "nan", "half"])
def test_a_share_beyond_the_whole_is_refused_with_an_example(typed):
    with pytest.raises(msgfs.InvalidValueError, match="or 50%"):
        e.typed(items.task(), PERCENT, typed)


@pytest.mark.parametrize("time", ["", " 00:00 +02:00", " 11pm America/Los_Angeles", "T15:00Z"])
def test_a_day_stays_the_day_that_was_typed(time):
    e.typed(task := items.task(), DUE, f"2024-05-01{time}")
    assert task[DUE] == datetime(2024, 5, 1, tzinfo=UTC)


def test_a_stored_day_with_a_time_survives_being_saved():
    task = items.task()
    task[DUE] = datetime(2024, 5, 1, 17, tzinfo=UTC)
    task = e.reopened(task)
    e.typed(task, DUE, "2024-05-01T17:00:00Z")
    assert not task.file.modified


def test_a_recipient_whose_name_is_removed_stays_listed_by_address():
    mail = msgfs.new_message()
    recipient = mail.add_recipient("bob@example.com")
    del recipient["PidTagRecipientDisplayName"], recipient["PidTagDisplayName"]
    assert mail["PidTagDisplayTo"] == "bob@example.com"
