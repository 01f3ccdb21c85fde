"""What follows a contact's postal addresses, fax numbers and days, and a removed mail address."""

from datetime import UTC, datetime

import pytest

import msgfs
from msgfs.export import contact as contact_export
from msgfs.mapi.times import parse_time
from tests.export import reading
from tests.support import edits as e

WHOLE, CITY, FAX = "PidLidWorkAddress", "PidLidWorkAddressCity", "PidTagBusinessFaxNumber"
LISTED = "PidLidAddressBookProviderEmailList"


def contact(**changed):
    whole = "1 Sampletown Road\r\nSampletown, ST  01234"
    values = {
        "PidTagSubject": "Ann",
        "PidTagDisplayName": "Ann",
        "PidLidPostalAddressId": 2,
        **dict.fromkeys((WHOLE, "PidTagPostalAddress"), whole),
        **dict.fromkeys((f"{WHOLE}Street", "PidTagStreetAddress"), "1 Sampletown Road"),
        **dict.fromkeys((CITY, "PidTagLocality"), "Sampletown"),
        **dict.fromkeys((f"{WHOLE}State", "PidTagStateOrProvince"), "ST"),
        **dict.fromkeys((f"{WHOLE}PostalCode", "PidTagPostalCode"), "01234"),
        **dict.fromkeys((f"{WHOLE}Country", "PidTagCountry"), "Exampleland"),
        FAX: "(202) 555-0100",
        "PidLidFax2EmailAddress": "Ann@+1 (202) 555-0100",
        "PidLidFax2AddressType": "FAX",
        "PidLidFax2OriginalDisplayName": "Ann",
        LISTED: [4],
        "PidLidFax2OriginalEntryId": e.one_off("Ann", "Ann@+1 (202) 555-0100", "FAX"),
        "PidTagBirthday": parse_time("1990-05-17 00:00 +09:00"),
        "PidLidBirthdayLocal": parse_time("1990-05-17"),
    }
    return e.built("IPM.Contact", **values | changed)


@pytest.mark.parametrize(
    ("name", "value", "whole"),
    [
        (CITY, "Newtown", "1 Sampletown Road|Newtown, ST  01234"),
        ("PidTagLocality", "Newtown", "1 Sampletown Road|Newtown, ST  01234"),
        (WHOLE, "1 Sampletown Road\r\nNewtown, ST  01234", "1 Sampletown Road|Newtown, ST  01234"),
        (CITY, "", "1 Sampletown Road|ST  01234"),
        (f"{WHOLE}Street", "", "Sampletown, ST  01234"),
        (f"{WHOLE}Country", "Otherland", "1 Sampletown Road|Sampletown, ST  01234|Otherland"),
        (f"{WHOLE}PostOfficeBox", "Box 7", "Box 7|1 Sampletown Road|Sampletown, ST  01234"),
    ],
)
def test_a_part_reaches_the_whole_and_the_mailing_address(name, value, whole):
    ann = contact()
    ann[name] = value
    other, (card,) = e.independent(ann), reading.cards(ann)
    assert other.workAddress == other.mailAddress == whole.replace("|", "\r\n")
    assert card.label.value == whole.replace("|", "\n")
    assert card.adr.value.city == ann[CITY] == ann["PidTagLocality"]
    assert not e.all_contradictions(ann)


def test_a_city_that_is_named_like_its_state_is_told_apart():
    parts = {CITY: "Osaka", f"{WHOLE}State": "Osaka", f"{WHOLE}PostalCode": "544-0001"}
    ann = e.built("IPM.Contact", **parts, **{WHOLE: "544-0001\r\nOsaka\r\nOsaka"})
    ann[CITY] = "Sakai"
    assert ann[WHOLE] == "544-0001\r\nOsaka\r\nSakai"


def test_the_mailing_address_follows_its_choice_and_no_other_address():
    ann = contact()
    ann["PidTagHomeAddressCity"] = "Hometown"
    assert ann["PidTagLocality"] == "Sampletown"
    ann["PidLidPostalAddressId"] = 1
    assert ann["PidTagLocality"] == "Hometown" and "PidTagStreetAddress" not in ann


def test_a_fax_number_is_also_an_address():
    ann = contact()
    ann[FAX] = "(202) 555-0199"
    assert e.independent(ann).businessFaxEmailAddress == "Ann@+1 (202) 555-0199"
    assert ann["PidLidFax2OriginalEntryId"] == e.one_off("Ann", "Ann@+1 (202) 555-0199", "FAX")
    ann["PidLidFax2EmailAddress"] = "Ann@+44 20 7946 0000"
    assert ann[FAX] == "+44 20 7946 0000"
    ann["PidTagHomeFaxNumber"] = "555 0101"
    del ann[FAX]
    assert (ann["PidLidFax3EmailAddress"], ann[LISTED]) == ("Ann@555 0101", [5])
    assert "7946".encode("utf-16-le") not in e.written(ann) and not e.all_contradictions(ann)


def test_a_birthday_is_the_same_day_in_both_properties():
    ann = contact()
    ann["PidLidBirthdayLocal"] = datetime(1991, 6, 1, tzinfo=UTC)
    assert ann["PidTagBirthday"] == datetime(1991, 5, 31, 15, tzinfo=UTC)
    e.typed(ann, "PidTagBirthday", "1992-07-02 00:00 Asia/Tokyo")
    assert e.independent(ann).birthdayLocal.astimezone(UTC) == datetime(1992, 7, 2, tzinfo=UTC)
    assert reading.cards(ann)[0].bday.value == "1992-07-02"
    del ann["PidTagBirthday"]
    assert "bday" not in reading.cards(ann)[0].contents


@pytest.mark.parametrize("remove", [msgfs.Message.pop, lambda ann, name: ann.update({name: ""})])
def test_a_removed_mail_address_is_nowhere(remove):
    ann = contact()
    ann["PidLidEmail1EmailAddress"] = "ann@example.com"
    remove(ann, "PidLidEmail1EmailAddress")
    assert "email" not in reading.cards(ann)[0].contents and ann[LISTED] == [4]
    assert "example.com".encode("utf-16-le") not in e.written(ann)


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ({CITY: "Newtown"}, f"{WHOLE} lacks {CITY}"),
        ({"PidTagCountry": "Otherland"}, "PidTagCountry is not"),
        ({FAX: "555 0199"}, "another number"),
        ({"PidTagBirthday": parse_time("1990-05-19")}, "another day"),
        ({"PidLidEmail1OriginalDisplayName": "ann@example.com"}, "EmailAddress has none"),
    ],
)
def test_check_reports(values, said):
    assert said in e.all_contradictions(contact(**values))[0]


@pytest.mark.parametrize("name", ["msgreader/contactAnsi.msg", "poi/msgClassContact.msg"])
def test_outlooks_contacts_keep_nothing_old(shared, name):
    real = msgfs.open_message(shared / "corpus" / name)
    old = real[FAX], real[f"{WHOLE}PostalCode"]
    real.update({CITY: "Newtown", FAX: "555 0199", f"{WHOLE}PostalCode": "99999"})
    texts = [value for value in map(real.value, real) if isinstance(value, str)]
    assert not [text for text in texts if any(each in text for each in old)]
    assert "Newtown" in real["PidTagPostalAddress"] and not e.all_contradictions(real)


@pytest.mark.parametrize("order", [list, sorted])
@pytest.mark.parametrize("name", ["msgreader/contactUnicode.msg", "poi/msgClassContact.msg"])
def test_a_contact_that_is_copied_value_by_value_stays_the_same(shared, name, order):
    real, copy = msgfs.open_message(shared / "corpus" / name), e.built("IPM.Contact")
    copy.is_unlocked = True
    names = [each for each in order(real) if each.startswith("Pid")]
    copy.update({each: real[each] for each in names})
    assert [each for each in names if copy.get(each) != real[each]] == []


def test_a_mailing_address_that_is_no_copy_is_exported_too():
    def exported(message):
        return b"".join(contact_export.generate(message))

    assert exported(contact()).count(b"ADR;") == 1
    apart = exported(contact(PidTagLocality="Otherville"))
    assert b";Sampletown;" in apart and b";Otherville;" in apart
