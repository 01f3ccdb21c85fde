"""What typed XML becomes, by the specifications and by another reader, and what is refused."""

import struct
import subprocess
import sys
from datetime import datetime

import pytest
from extract_msg.structures.entry_id import EntryID
from extract_msg.structures.recurrence_pattern import RecurrencePattern
from extract_msg.structures.time_zone_definition import TimeZoneDefinition

from msgfs import limits
from msgfs.errors import FormatError, InvalidValueError
from msgfs.mapi import catalogue, types
from msgfs.structures import codec_for, entry_ids, known, recurrence, restrictions
from msgfs.structures.language.field_type import MOST_ITEMS
from tests.structures import examples
from tests.structures.examples import EXAMPLES, compare, one_off, xml
from tests.support.mounting import REPOSITORY


def stored(name, document=None, page=1252):
    structure, documents = EXAMPLES[name]
    return structure.from_xml((document or documents[0]).encode(), page)


def edited(name, old, new):
    document = EXAMPLES[name][1][0]
    assert old in document
    return stored(name, document.replace(old, new, 1))


def test_another_reader_reads_what_is_typed():
    recipient = EntryID.autoCreate(stored("entry id", one_off("会 &amp; Zoë")))
    assert (recipient.displayName, recipient.emailAddress) == ("会 & Zoë", "zoe@example.com")
    zone = TimeZoneDefinition(stored("time zone definition"))
    assert zone.keyName == "W. Europe Standard Time"
    assert (zone.rules[0].bias, zone.rules[0].daylightDate.month) == (-60, 3)
    pattern = RecurrencePattern(stored("appointment"))
    assert (pattern.period, pattern.occurrenceCount) == (2, 10)


@pytest.mark.parametrize(
    ("name", "document", "expected"),
    [
        ("restriction", xml("And", examples.EXIST), "00 0100 08 1f003700"),
        ("extended restriction", xml("Or", examples.EXIST), "01 01000000 08 1f003700"),
        (
            "restriction",
            compare("PidTagSearchKey", "<Bytes>ab</Bytes>"),
            "04 04 02010b30 02010b30 0100 ab",
        ),
        (
            "extended restriction",
            compare("PidTagSearchKey", "<Bytes>ab</Bytes>"),
            "04 04 02010b30 02010b30 01000000 ab",
        ),
        ("restriction", xml("Count", examples.EXIST, Limit=3), "0b 03000000 08 1f003700"),
        (
            "restriction",
            xml("Size", Operator="NotEqual", Property="PidTagBody", Bytes=9),
            "07 05 1f000010 09000000",
        ),
        (
            "restriction",
            xml("CompareProperties", Operator="Equal", Property="0x1", OtherProperty="0x2"),
            "05 04 01000000 02000000",
        ),
        ("server id", None, "01 0100 000000000002 0300 000000000004 00000000"),
        ("sort orders", None, "0100 0100 0000 1f003700 01"),
        ("tag array", None, "0100 1f003700"),
        # The example of MS-OXCDATA 3.2.
        ("property row", None, "01 00 13000000 1f00 00 480065006c006c006f000000 0a 0e000780"),
        (
            "distribution list",
            xml(
                "DistributionList",
                xml("Member", Bytes="0a0b0c", OneOff="<Bytes>0d</Bytes>"),
                BuildVersion=14,
            ),
            "0100 0000 0e000000 00000000 01000000 03000000 01000000 00000000"
            "03000000 0a0b0c 01000000 0d 00000000 0000000000000000",
        ),
        (
            "flat entry list",
            xml("FlatEntryList", *[xml("Entry", Bytes="01", Padding="none")] * 2),
            "02000000 0d000000 01000000 01 000000 01000000 01",
        ),
        (
            "folder flags",
            xml("FolderFlags", ExtendedFlags="hidepolicy, ShowUnreadCount | 0x100000"),
            "01 04 21001000",
        ),
    ],
)
def test_bytes_are_as_specified(name, document, expected):
    assert stored(name, document) == bytes.fromhex(expected)


def test_sizes_and_offsets_in_a_store_id_follow_its_names():
    data = stored("entry id", next(text for text in examples.ENTRY_IDS if "ServerNames" in text))
    tail = data[data.index(bytes.fromhex("d83521f3")) :]
    size, _, name_at, host_at = struct.unpack_from("<4I", tail, 4)
    assert size == len(tail)
    assert tail[name_at:host_at] == b"/o=Example/cn=mail\0"
    assert tail[host_at:].decode("utf-16-le") == "mail.example.com\0\0"


def test_copies_within_a_recurrence_follow_an_edit():
    data = edited("appointment", "<Start>2024-02-13T10:00", "<Start>14 Feb 2024 2:00 pm")
    pattern = recurrence.APPOINTMENT_RECURRENCE.decode(data)
    (moved,) = pattern.exceptions
    assert moved.start == moved.extended_start == datetime(2024, 2, 14, 14)
    assert pattern.modified_dates == [datetime(2024, 2, 14)]
    assert b"\5\0\4\0Caf\xe9" in data
    assert b"\4\0\3\0???" in data
    assert "\4Café\3会議室".encode("utf-16-le") in data


@pytest.mark.parametrize(
    ("kind", "period", "start", "days"),
    [
        # 2 January 1601 is a Tuesday, and the first Sunday the 7th.
        ({"PatternType": "Day"}, 3 * 1440, "1601-01-05", 1),
        ({"PatternType": "Week", "Weekdays": "Tuesday"}, 2, "1601-01-30", 13),
        ({"PatternType": "Month", "DayOfMonth": 19}, 12, "2024-04-19", 31 + 28 + 31),
        ({"PatternType": "Month", "DayOfMonth": 19}, 5, "1601-07-19", 31),
    ],
)
def test_the_first_period_follows_start_and_period(kind, period, start, days):
    fields = {name: text for name, text in examples.WEEKLY.items() if name != "Weekdays"}
    fields |= {**kind, "Period": period, "StartDate": start, "ModifiedDates": ""}
    data = stored("recurrence", xml("RecurrencePattern", **fields))
    assert struct.unpack_from("<I", data, 10) == (days * 1440,)


def test_8_bit_strings_are_in_the_code_page():
    data = stored("entry id", one_off("会議", "Mime"), 932)
    assert data[24:29] == "会議\0".encode("cp932")
    assert "会議".encode() in entry_ids.ENTRY_ID.to_xml(data, 932)


def test_bytes_that_are_no_text_are_kept_and_still_read():
    data = stored("entry id", one_off("Zoë", "Mime"))
    assert entry_ids.ENTRY_ID.decode(data, 65001).display_name == "Zo\ufffd"
    content = entry_ids.ENTRY_ID.to_xml(data, 65001)
    assert b'<DisplayName bytes="5a6feb"/>' in content
    assert entry_ids.ENTRY_ID.from_xml(content, 65001) == data


def test_bytes_that_a_code_page_leaves_unassigned_are_no_text():
    data = stored("entry id", one_off("Zoë", "Mime")).replace(b"\xeb", b"\x81")
    assert b'<DisplayName bytes="5a6f81"/>' in entry_ids.ENTRY_ID.to_xml(data)


def test_named_properties_of_a_rule_are_shown_by_name():
    content = restrictions.RULE_CONDITION.to_xml(stored("rule")).decode()
    assert "<Property>0x8001101F</Property> <!-- PidNameKeywords -->" in content
    assert "<NamedProperty> <!-- PidLidReminderSet -->" in content


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("entry id", "Zoë", "Zo_x0000_", "line 3: <DisplayName>: .* NUL"),
        ("entry id", "Unicode Mime", "Unicode Mine", "line 2: .*'Mine' is not one of Unicode"),
        ("entry id", "Mime", "TextOnly HtmlOnly", "line 2: .*HtmlOnly contradicts"),
        ("entry id", "<AddressType>SMTP</AddressType>", "", "line 1: .*<AddressType> is missing"),
        ("entry id", "<AddressType>", "<Colour/><AddressType>", "line 4: <Colour>: is not one of"),
        ("entry id", "<AddressType>", "<AddressType/><AddressType>", "line 4: .* twice"),
        ("entry id", "<AddressType>", '<AddressType a="b">', "line 4: .*no attribute 'a'"),
        ("entry id", "<AddressType>", "stray<AddressType>", "not text such as 'stray'"),
        ("entry id", "SMTP", "<b>SMTP</b>", "line 4: .*holds text"),
        ("entry id", "<Options>", "<Flags>00</Flags><Options>", "line 2: .*needs 4 bytes, not 1"),
        ("entry id", "<Options>", "\n\n<Trailing>0g</Trailing><Options>", "line 4: .*hex digit"),
        ("restriction", "café", "会", r"line \d\d: <Value>: code page 1252 cannot hold '会'"),
        ("restriction", "PidTagSubject", "PidTagSubjekt", "line 4: .*name of a tagged property"),
        ("restriction", "PidTagSubject", "PidLidLocation", "line 4: .*name of a tagged property"),
        ("restriction", "<Not>", "<Not>" + examples.EXIST, "<Not>: needs exactly one of"),
        ("restriction", "00ff", "00" * 65536, "65,536; the format has room for 65,535"),
        ("appointment", "Monday Thursday", "1 4", "'1' is not one of Sunday"),
        ("appointment", "<FirstDayOfWeek>Sunday", "<FirstDayOfWeek>7", "is not one of Sunday"),
        ("appointment", "<Period>2", "<Period>0", "from 1 to"),
        ("appointment", "2024-02-01", "01/02/2024", "line 10: .*ambiguous"),
        ("appointment", "13T10:00", "13T10:00+01:00", "has a zone"),
        ("appointment", "13T10:00", "13T10:00:30", "not a whole minute"),
        ("appointment", ">09:30", ">9.30", "not a time of day"),
        ("appointment", "Subject Location", "Location", "only if Overrides has Subject"),
        ("appointment", "<Subject>Café</Subject>", "", "<Subject> is missing, and needed if"),
        ("appointment", "Week<", "Day<", "<Weekdays>: belongs here only if PatternType is Week"),
        ("time zone", "<Hour>3", "<Hour>24", "from 0 to 23"),
    ],
    ids=lambda text: text[:24],
)
def test_a_fault_is_refused_with_its_line_and_cause(name, old, new, message):
    with pytest.raises(InvalidValueError, match=message):
        edited(name, old, new)


def test_a_document_of_another_structure_is_refused_once_it_is_complete():
    content = examples.APPOINTMENT.encode()
    entry_ids.ENTRY_ID.vet(content[:-9], 1252)
    with pytest.raises(InvalidValueError, match="is not one of OneOffEntryId"):
        entry_ids.ENTRY_ID.vet(content, 1252)


def test_nesting_is_refused_past_the_limit():
    structure = restrictions.RESTRICTION
    exist = bytes.fromhex("081f003700")
    # The innermost restriction and its <Property> are two levels.
    most = limits.NESTING - 2
    for opening, tag in ((b"\2", "Not"), (b"\0\1\0", "And")):
        assert (
            structure.from_xml(structure.to_xml(opening * most + exist)) == opening * most + exist
        )
        for depth in (most + 1, 100_000):
            assert not structure.parses(opening * depth + exist, 1252)
            with pytest.raises(FormatError, match="nested more than 100 deep"):
                structure.to_xml(opening * depth + exist)
            with pytest.raises(InvalidValueError, match="nested more than 100 deep"):
                stored("restriction", f"<{tag}>" * depth + examples.EXIST + f"</{tag}>" * depth)


def test_entry_ids_wrapped_without_end_have_no_xml():
    wrapper = stored("entry id", examples.WRAPPED)[:21]
    assert not entry_ids.ENTRY_ID.parses(wrapper * 5000, 1252)


def test_counts_that_lie_or_pass_the_limit_are_refused():
    structure = restrictions.EXTENDED_RESTRICTION
    with pytest.raises(FormatError, match=f"more than {MOST_ITEMS:,} items"):
        structure.decode(b"\0\xff\xff\xff\xff")
    assert not EXAMPLES["folder flags"][0].parses(b"\6\0" * MOST_ITEMS, 1252)
    with pytest.raises(FormatError, match="at most 4 MiB"):
        entry_ids.ENTRY_ID.decode(bytes(5 * limits.MIB))


def test_a_junk_mail_rule_of_the_largest_size_has_xml():
    sender = xml("Content", Match="IgnoreCase", Property="PidTagBody", Value="ab@example.com")
    term = stored("extended restriction", sender)
    count = 510 * 1024 // len(term)
    data = b"\0\0\1" + struct.pack("<I", count) + term * count
    assert restrictions.EXTENDED_RULE_CONDITION.parses(data, 1252)


def test_every_holder_is_in_the_catalogue_with_a_type_that_fits():
    named = [name for names in known._HOLDERS.values() for name in names]
    guessed = [name for name in catalogue.names() if name.lower().endswith(("entryid", "entryids"))]
    for name in named + guessed:
        assert codec_for(name, catalogue.find(name).type), name
    assert codec_for("0x660000FD", types.RESTRICTION) is restrictions.RESTRICTION
    assert codec_for("PidTagEntryId", types.STRING) is None
    assert codec_for("PidTagEntryId", types.MULTIPLE | types.BINARY) is None
    assert codec_for("PidTagRecordKey", types.BINARY) is None


def test_descriptions_are_loaded_only_when_needed():
    script = (
        "import sys, msgfs.structures as s; s.codec_for('PidTagSubject', 0x1F);"
        "sys.exit(any(name.startswith('msgfs.structures.') for name in sys.modules))"
    )
    subprocess.run([sys.executable, "-c", script], check=True, cwd=REPOSITORY, timeout=60)
