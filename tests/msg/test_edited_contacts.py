"""What follows the names and mail addresses of a contact."""

import pytest

import msgfs
from tests.export import reading
from tests.support import edits as e
from tests.support.edits import one_off

COMPOSED = ("PidTagDisplayName", "PidLidFileUnder", "PidTagSubject", "PidTagNormalizedSubject")


def contact(**changed):
    values = {
        "PidTagDisplayNamePrefix": "Dr",
        "PidTagGivenName": "Ann",
        "PidTagSurname": "Old",
        "PidTagCompanyName": "Example",
        **dict(zip(COMPOSED, ("Dr Ann Old", "Old, Ann", "Ann Old", "Ann Old"), strict=True)),
    }
    message = e.built("IPM.Contact", **values | changed)
    message["PidLidEmail1EmailAddress"] = "ann@example.com"
    return message


def test_a_first_address_gets_what_outlook_needs_to_offer_it():
    ann = contact()
    assert ann["PidLidEmail1DisplayName"] == "Ann Old (ann@example.com)"
    assert ann["PidLidEmail1OriginalEntryId"] == one_off(
        "Ann Old (ann@example.com)", "ann@example.com"
    )
    ann["PidLidEmail3EmailAddress"] = "old@example.com"
    assert ann["PidLidAddressBookProviderEmailList"] == [0, 2]
    assert (ann["PidLidAddressBookProviderArrayType"], ann["PidLidEmail3AddressType"]) == (
        5,
        "SMTP",
    )


def test_names_and_the_address_carry_through():
    ann = contact()
    ann.update(PidTagSurname="Nëw", PidTagMiddleName="B.", PidLidEmail1EmailAddress="n@example.org")
    del ann["PidTagDisplayNamePrefix"]
    assert [ann[name] for name in COMPOSED] == ["Ann B. Nëw", "Nëw, Ann B.", *["Ann B. Nëw"] * 2]
    assert ann["PidLidEmail1OriginalDisplayName"] == "n@example.org"
    assert ann["PidLidEmail1OriginalEntryId"] == one_off(
        "Ann B. Nëw (n@example.org)", "n@example.org"
    )
    (card,) = reading.cards(ann)
    assert (card.fn.value, card.email.value) == ("Ann B. Nëw", "n@example.org")
    assert e.all_contradictions(ann) == []


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("Example\r\nOld, Ann", "Example\r\nNew, Ann"),
        ("OldAnn", "NewAnn"),
        ("Example", "Example"),
        ("Good Old Ann", "Good Old Ann"),
    ],
)
def test_file_under_keeps_its_form_or_stays(old, new):
    ann = contact(PidLidFileUnder=old)
    ann["PidTagSurname"] = "New"
    assert ann["PidLidFileUnder"] == new


def test_a_display_name_is_followed_only_by_what_equalled_it():
    ann = contact(PidTagDisplayName="Ann Old")
    ann["PidTagDisplayName"] = "Annie"
    assert [ann[name] for name in COMPOSED] == ["Annie", "Old, Ann", "Annie", "Annie"]
    assert ann["PidLidEmail1DisplayName"] == "Annie (ann@example.com)"
    assert "PidTagDisplayName lacks the contact's given name" in e.all_contradictions(ann)[0]


@pytest.mark.parametrize("name", ["contactAnsi.msg", "contactUnicode.msg", "msgClassContact.msg"])
def test_a_public_contact_keeps_no_trace_of_its_surname_or_address(shared, name):
    (path,) = shared.glob(f"corpus/*/{name}")
    message = msgfs.open_message(path)
    old = message["PidTagSurname"], message["PidLidEmail1EmailAddress"]
    message.update(PidTagSurname="New", PidLidEmail1EmailAddress="new@example.org")
    for key in filter(lambda key: "Web" not in key and "HomePage" not in key, message):
        value = message[key]
        for text in old:
            assert (
                text.encode("utf-16-le") not in value
                if isinstance(value, bytes)
                else text not in str(value)
            ), key
    assert e.all_contradictions(message) == []
