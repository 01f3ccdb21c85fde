import olefile
import pytest
from extract_msg.structures.entry_id import EntryID

import msgfs
from msgfs.structures import entry_ids, recurrence
from tests.structures import examples
from tests.support.mounting import sh

SENDER = "PidTagSenderEntryId"
ZOE = entry_ids.one_off("Zoë", "SMTP", "zoe@example.com")
SERIES = recurrence.APPOINTMENT_RECURRENCE.from_xml(examples.APPOINTMENT.encode())


@pytest.fixture
def source(tmp_path):
    message = msgfs.new_message()
    message[SENDER] = ZOE
    message["PidTagReceivedByEntryId"] = ZOE[:-5]
    message["PidLidAppointmentRecur"] = SERIES
    message["PidLidDistributionListMembers"] = [ZOE, b"\1"]
    message.save_as(tmp_path / "a.msg")
    return tmp_path / "a.msg"


def streams(path, suffix):
    with olefile.OleFileIO(path) as file:
        return [file.openstream(name).read() for name in file.listdir() if suffix in name[-1]]


@pytest.mark.parametrize(
    "command",
    [
        "sed -i s/Zoë/Zoey/ {}",
        "vim -u NONE -i NONE -Nes -c '%s/Zo[^<]*/Zoey/' -c wq {}",
        'text=$(sed s/Zoë/Zoey/ {0}); echo "$text" | iconv -f UTF-8 -t UTF-16 > {0}',
    ],
    ids=["sed", "vim", "utf-16"],
)
def test_an_edit_reaches_the_file_and_the_hex(source, mount, command):
    properties = mount(source) / "properties"
    assert bytes.fromhex((properties / SENDER).read_text()) == ZOE
    sh(command.format(f"{SENDER}.xml"), properties)
    (stored,) = streams(source, "0C190102")
    assert EntryID.autoCreate(stored).displayName == "Zoey"
    assert bytes.fromhex((properties / SENDER).read_text()) == stored
    assert "<DisplayName>Zoey<" in (properties / f"{SENDER}.xml").read_text()


def test_a_list_and_a_series_are_edited(source, mount):
    properties = mount(source) / "properties"
    sh("sed -i '/<Bytes>/d' PidLidDistributionListMembers.xml", properties)
    assert streams(source, "1102-") == [ZOE]
    sh("sed -i 's/Monday Thursday/Thursday/' PidLidAppointmentRecur.xml", properties)
    assert SERIES[:22] + b"\x10" + SERIES[23:] in streams(source, "0102")


def test_saving_unchanged_leaves_the_source_alone(source, mount):
    properties = mount(source) / "properties"
    before = source.read_bytes(), source.stat().st_ino
    sh("sed -i s/nothing/changes/ *.xml", properties)
    assert (source.read_bytes(), source.stat().st_ino) == before


def test_a_value_that_does_not_parse_has_only_its_hex(source, mount):
    properties = mount(source) / "properties"
    assert [path.name for path in properties.glob("PidTagReceivedBy*")] == [
        "PidTagReceivedByEntryId"
    ]


def test_writing_xml_adds_the_property(source, mount):
    sh(f"cp {SENDER}.xml PidTagSentRepresentingEntryId.xml", mount(source) / "properties")
    assert streams(source, "00410102") == [ZOE]


def test_a_bad_edit_is_refused_with_its_line(source, mount):
    point, before = mount(source), source.read_bytes()
    result = sh("sed -i s/Monday/Mondy/ properties/PidLidAppointmentRecur.xml", point, check=False)
    assert "Invalid argument" in result.stderr
    assert "line 6: <Weekdays>: 'Mondy' is not one of" in (point / ".msgfs/log").read_text()
    assert source.read_bytes() == before
