"""`msgfs decode` and `msgfs encode`, and the structures that only they show."""

import re
import subprocess
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from msgfs.commands import decode
from msgfs.errors import FormatError, InvalidValueError
from msgfs.mapi import error_codes, types
from msgfs.structures import codec_for, known
from msgfs.xml import xmltext
from tests.fuzz.decode import check_bytes, request_for
from tests.structures import wire
from tests.structures.wire import VALUES
from tests.support.mounting import MSGFS, REPOSITORY, msgfs


def shown(name, number=0):
    return ElementTree.fromstring(check_bytes(name, VALUES[name][number]))


def texts(root, path):
    return [element.text for element in root.iterfind(path)]


def test_every_kind_has_examples_and_each_survives_its_xml():
    assert VALUES.keys() | {"EntryIds"} == {kind.name for kind in known.KINDS}
    for name, group in VALUES.items():
        for data in group:
            assert decode.decode(request_for(name), data, False) == check_bytes(name, data)


CHANGE = st.tuples(st.integers(0, 999), st.integers(0, 2), st.binary(max_size=2))


@settings(max_examples=25)
@given(st.integers(0, 99), st.lists(CHANGE, min_size=1, max_size=2))
def test_changed_bytes_of_every_kind_survive_or_get_an_offset(pick, changes):
    for name, group in VALUES.items():
        data = bytearray(group[pick % len(group)])
        for place, size, new in changes:
            data[place % (len(data) + 1) : place % (len(data) + 1) + size] = new
        check_bytes(name, bytes(data))


WORDS = (
    "",
    "0",
    "-1",
    "65536",
    "0xFFFFFFFF",
    "true",
    "00ff",
    "é会",
    "_x0000_",
    "Absent",
    "PtypNull",
)


@settings(max_examples=25)
@given(st.integers(0, 99), st.integers(0, 999), st.sampled_from([*WORDS, None]))
def test_changed_xml_of_every_kind_is_encoded_or_refused_with_a_line(pick, place, word):
    for name, group in VALUES.items():
        root = xmltext.parse(decode.decode(request_for(name), group[pick % len(group)], False))
        elements = list(root.walk())
        element = elements[place % len(elements)]
        element.text, element.children = word or "", element.children[1:] if word is None else []
        try:
            data = decode.encode(request_for(name), xmltext.render(root))
        except InvalidValueError as error:
            assert error.line
        else:
            assert check_bytes(name, data)


def test_every_section_of_the_specification_that_has_fields_is_listed(shared):
    text = (shared / "specs" / "MS-OXCDATA.md").read_text("utf-8")
    parts = re.split(r"(?m)^#+ \**(\d[\d.]*) .*$", text)
    with_fields = {
        number
        for number, body in zip(parts[1::2], parts[2::2], strict=True)
        if number.startswith("2.") and re.search(r"(?m)^\**\w+ ?\((\d+ b|[vV]ariable)", body)
    }
    listed = {line.split()[2] for line in decode.listing() if "MS-OXCDATA" in line}
    assert len(with_fields) == 70
    # The heading of 2.2.3.1 is missing from this copy, so its fields stand under 2.2.3.
    assert with_fields - listed == {"2.2.3"}


def test_every_error_code_of_the_specification_has_its_name(shared):
    text = (shared / "specs" / "MS-OXCDATA.md").read_text("utf-8")
    tables = text[text.index("## 2.4 Error Codes") : text.index("## 2.5 Flat UID")]
    rows = re.findall(r"(?m)^(\w+)\t.*\t(?:0x)?([0-9A-Fa-f]{8})\b", tables)
    assert len(rows) == 258
    numbers = {int(number, 16) for _, number in rows}
    assert all(error_codes.number_of(error_codes.name_of(each)) == each for each in numbers)
    # The specification gives each of these names to two codes.
    others = [row for row in rows if error_codes.number_of(row[0]) != int(row[1], 16)]
    assert others == [("ObjectDeleted", "80040800"), ("ServerBusy", "00000480")]


def test_the_examples_of_the_specification_show_its_values():
    row = shown("PropertyRow")
    assert texts(row, "Column/Value") == ["19", "Hello"]
    assert texts(row, "Column/Error")[0].startswith("0x8007000E")
    reminders = shown("Restriction")
    assert texts(reminders, "And/Compare/Property") == ["PidTagParentEntryId"] * 8
    assert texts(reminders, "And/Not/And/Content/Value") == ["IPM.Schedule"]
    assert shown("ErrorCode", 1).text == "0x00000480 ecServerBusy"
    assert texts(shown("TypedString", 3), "String") == ["H\x80"]


def test_each_notification_is_recognised():
    for name, group in wire.NOTIFICATIONS.items():
        for data in map(bytes.fromhex, group):
            for columns in ("", wire.COLUMNS):
                document = decode.decode(decode.Request.of("notification", columns), data)
                assert ElementTree.fromstring(document).tag == f"{name}Notification"
    assert texts(shown("FolderModifiedNotification", 1), "*")[-2:] == ["9", "2"]


def test_another_layout_than_the_usual_is_named():
    for name, number, layout in [
        ("PropertyProblem", 0, None),
        ("PropertyProblem", 1, "2008"),
        ("TypedPropertyValue", 2, "2008"),
        ("AndRestriction", 1, "stored"),
    ]:
        assert shown(name, number).get("layout") == layout


def test_the_actions_of_rules_are_shown_in_their_properties():
    def root(name, code, kind):
        return ElementTree.fromstring(codec_for(name, code).to_xml(VALUES[kind][0], 1252))

    standard = root("PidTagRuleActions", types.RULE_ACTION, "RuleActions")
    assert " ".join(action.tag for action in standard) == (
        "Move Copy Reply OutOfOfficeReply Defer Bounce Forward Delegate Tag Delete MarkAsRead "
        "OtherAction"
    )
    assert texts(standard, "Forward/Flavor") == ["KeepSender Unchanged"]
    assert texts(standard, "Forward/Recipient/Value") == ["Hi"]
    assert texts(standard, "Move/Folder/ServerId/FolderGlobalCounter") == ["0x000000000005"]
    for name in ("PidTagExtendedRuleMessageActions", "PidTagRuleMsgActions"):
        extended = root(name, types.BINARY, "ExtendedRuleActions")
        assert [action.tag for action in extended][1:] == ["Move", "Reply", "Forward", "Tag"]


DATA = bytes.fromhex(wire.FOLDER)


@pytest.mark.parametrize(
    "content",
    [
        DATA,
        DATA.hex().encode() + b"\r\n",
        f"cb: 46 lpb: {DATA.hex().upper()}\r\n".encode("utf-16"),
        f"PR_ENTRYID cb:46, lpb:{DATA.hex(' ')}".encode("utf-8-sig"),
        f"0x{DATA.hex()}".encode(),
        f"{DATA.hex()[:41]}\n{DATA.hex()[41:]}".encode(),
        *(DATA.hex(mark).encode() for mark in " -:,"),
        DATA.hex(" ", -4).encode(),
        f"00000000 {DATA[4:].hex(' ')}".encode(),
        ("{ " + ", ".join(map(hex, DATA)) + " };").encode(),
        "".join(f"\\x{byte:02x}" for byte in DATA).encode(),
        f"%x{DATA.hex('.')}".encode(),
        f"Entry ID: {DATA.hex()}".encode(),
        f"PR_ENTRYID=0x{DATA.hex()}".encode(),
        f'"01020fff"=hex:{DATA[:20].hex(",")},\\\r\n  {DATA[20:].hex(",")}'.encode("utf-16"),
        f"<Value>cb: 46 lpb: {DATA.hex()}</Value>".encode(),
        f"cb: 46 lpb: {DATA.hex()}\t....ab".encode(),
    ],
)
def test_hex_is_taken_as_programs_print_it(content):
    assert decode.decode(request_for("EntryId"), content) == check_bytes("EntryId", DATA)


@pytest.mark.parametrize("program", ["od -Ax -tx1 -v", "od -Ax -tx1z -v"])
@pytest.mark.parametrize("data", [b"\0", b"\0" + b"ab cd " * 5 + b"ef  12 34"])
def test_a_dump_is_taken_without_its_offsets_and_text(program, data):
    dump = subprocess.run(program.split(), input=data, capture_output=True, check=True).stdout
    assert decode.decode(request_for("ServerId"), dump) == check_bytes("ServerId", data)


@pytest.mark.parametrize(
    "dump",
    [
        "00000000: 0061 6263 6465 6667 6869 6a6b 6c6d 6e6f  .abcdefghijklmno\n"
        "00000010: 6162      ab",
        "00000000  00 61 62 63 64 65 66 67  68 69 6a 6b 6c 6d 6e 6f  |.abcdefghijklmno|\n"
        "00000010  61 62                                             |ab|\n00000012\n",
        "0000   00 61 62 63 64 65 66 67 68 69 6a 6b 6c 6d 6e 6f   .abcdefghijklmno\n"
        "0010   61 62   ab",
        "0x0000:  0061 6263 6465 6667 6869 6a6b 6c6d 6e6f  .abcdefghijklmno\n0x0010:  6162  ab",
        "00000000 00 61 62 63 64 65 66 67 68 69 6a 6b 6c 6d 6e 6f\n00000010 61 62",
    ],
)
def test_the_dumps_of_xxd_hexdump_and_wireshark_are_taken(dump):
    expected = check_bytes("ServerId", b"\0abcdefghijklmnoab")
    assert decode.decode(request_for("ServerId"), dump.encode()) == expected


@pytest.mark.parametrize(
    ("name", "content", "reason"),
    [
        ("PropertyRow", "01 00 1300", "at byte 2: 4 bytes are needed, and 2 are left"),
        ("Restriction", "00 0100 33 00", "at byte 3: what starts with 3300 is of no known kind"),
        ("Restriction", "08 1f003700 00", "at byte 5: 1 byte is left over"),
        ("Notification", "0500 0000", "at byte 0: what starts with 05000000 is of no known"),
        ("TypedString", "07", "at byte 0: 0x7 is not one of Absent"),
        (
            "EntryId",
            "00000000 812b1fa4bea310199d6e00dd010f5402 0000 0000 41",
            "24: a string has no",
        ),
        ("EntryId", "0000\n00zz", "line 2: 'z' is not a hex digit; --raw"),
        ("EntryId", "00000", "odd"),
        ("EntryId", "00:zz:01:02:03:04", "'z' is not a hex digit"),
        ("EntryId", "this is no structure, but a sentence", "'t' is not a hex digit"),
        ("EntryId", "cb: 1 lpb: 00\tcb: 1 lpb: 01", "'l' is not a hex digit"),
        ("EntryId", "0000000 6100 6362\n0000004\n", "odd"),
        ("EntryId", "00 1 02 3 04", "odd"),
        ("EntryId", "cb: 3 lpb: 0000", "cb is 3, but 2 bytes follow"),
        ("EntryId", "0000: 00 01\n*\n0020: 00", "line 2: .* -v"),
    ],
)
def test_bad_input_gets_the_place_and_the_cause(name, content, reason):
    with pytest.raises((FormatError, InvalidValueError), match=reason):
        decode.decode(request_for(name), content.encode())


@pytest.mark.parametrize(
    ("name", "typed", "data"),
    [
        ("ErrorCode", "0x8004010F\r\n", "0f010480"),
        ("ErrorCode", "0x480", "80040000"),
        ("ErrorCode", "-2147221233", "0f010480"),
        ("ErrorCode", "8004010F", "8004010f"),
        ("PropertyTag", "0x0037001F", "1f003700"),
        ("PropertyId", "0x0037", "3700"),
        ("RecipientFlags", "0x0651", "5106"),
        ("FlatUid", "{00020329-0000-0000-C000-000000000046}", "2903020000000000c000000000000046"),
    ],
)
def test_a_number_or_a_guid_is_not_taken_for_its_bytes(name, typed, data):
    expected = check_bytes(name, bytes.fromhex(data))
    assert decode.decode(request_for(name), typed.encode()) == expected


def test_a_printable_search_key_is_taken_as_bytes():
    key = b"SMTP:ZOE@EXAMPLE.COM"
    assert decode.decode(request_for("SearchKey"), key) == check_bytes("SearchKey", key)


def test_columns_are_named_in_any_letter_case():
    typed = "pidtagsubject, PIDTAGSUBJECT ptypstring8;0e070003"
    assert decode.Request.of("PropertyRow", typed).columns == (0x37001F, 0x37001E, 0xE070003)


def test_a_kind_is_found_however_it_is_spelled():
    names = ("one-off-entry-id", "ONEOFFENTRYID", "One_Off EntryId")
    assert {known.find(name).name for name in names} == {"OneOffEntryId"}
    members = decode.Request.of("pidliddistributionlistmembers")
    lines = f"{DATA.hex()}\nab\n".encode()
    assert decode.encode(members, decode.decode(members, lines)) == lines
    with pytest.raises(InvalidValueError, match="did you mean Restriction"):
        decode.Request.of("restricton")


def test_the_commands_form_a_pipe(tmp_path):
    def piped(content, *words):
        done = subprocess.run([*MSGFS, *words], input=content, capture_output=True, cwd=REPOSITORY)
        assert done.stderr == b""
        return done.stdout

    row = b"\0\xc4\xe0\0"
    options = ("--columns", "PidTagSubject PtypString8", "--codepage", "1251")
    document = piped(row.hex().encode(), "decode", "property-row", *options)
    assert "<Value>Да</Value>".encode() in document
    assert piped(document, "encode", "property-row") == row
    (path := tmp_path / "cut.bin").write_bytes(DATA[:30])
    failed = msgfs("decode", "FolderEntryId", path, check=False)
    assert (failed.returncode, failed.stdout) == (1, "")
    assert failed.stderr == f"msgfs: {path}: at byte 22: 16 bytes are needed, and 8 are left\n"
