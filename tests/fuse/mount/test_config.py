"""Configuration documents through a mount, with the tools that people edit them with."""

import shutil
from xml.etree import ElementTree

import extract_msg
import pytest

from msgfs.samples import config as samples
from tests.support.configuration import timeless
from tests.support.mounting import msgfs, run, sh

DICTIONARY, STREAM = "7C070102", "7C080102"


@pytest.fixture
def examples(shared, tmp_path):
    """The examples of MS-OXOCFG section 4."""
    folder = shutil.copytree(shared / "samples" / "config", tmp_path / "examples")
    for path in (folder, *folder.iterdir()):
        path.chmod(0o700)
    return folder


@pytest.fixture
def made_up(tmp_path):
    samples.write(str(tmp_path))
    return tmp_path / "configuration"


def streams(path):
    """The value streams of a message by their tags, as extract-msg reads them."""
    with extract_msg.MSGFile(path) as message:
        names = [entry[0] for entry in message.listDir() if len(entry) == 1]
        return {name[12:]: message.getStream(name) for name in names if "substg" in name}


def document(point, name):
    (path,) = (point / f"{name}.msg" / "config").iterdir()
    return path


def test_the_examples_show_the_values_of_the_specification(mount, examples):
    point = mount(examples, "ro")

    def root(name, file_name):
        assert document(point, name).name == file_name
        return ElementTree.parse(document(point, name)).getroot()

    def texts(element, path):
        return [found.text for found in element.iterfind(path)]

    entries = root("calendar-options", "dictionary.xml").iter("e")
    assert {entry.get("k"): entry.get("v") for entry in entries} == {
        "18-piAutoProcess": "3-True",
        "18-piRemindDefault": "9-15",
        "18-piReminderUpgradeTime": "9-212864507",
        "18-OLPrefsVersion": "9-1",
    }

    hours = root("working-hours", "working-hours.xml")
    assert texts(hours, ".//{*}Bias") == ["480", "0", "-60"]
    assert texts(hours, ".//{*}TimeSlot/*") == ["09:00:00", "17:00:00"]
    assert texts(hours, ".//{*}WorkDays") == ["Monday Tuesday Wednesday Thursday Friday"]

    colours = {each.get("name"): each.get("color") for each in root("categories", "categories.xml")}
    assert colours.items() >= {("Red Category", "0"), ("Blue Category", "7")}

    view = root("view", "view.xml")
    assert "|".join(texts(view, ".//Header")) == (
        "Importance|Reminder|Icon|Flag Status|Attachment|From|Subject|Received|Size|Categories"
    )
    assert texts(view, ".//Width") == ["18"] * 5 + ["12", "17", "16", "12", "18"]
    assert texts(view, ".//Column[Sort='Descending']/Property") == ["PidTagMessageDeliveryTime"]
    assert texts(view, ".//Column[Header='Reminder']/Property") == ["PidLidReminderSet"]
    assert texts(view, ".//Column[Header='Categories']/Property") == ["PidNameKeywords"]

    assert {each.tag: each.text for each in root("shortcut-group", "shortcut.xml")} == {
        "Name": "My Work Calendars",
        "HeaderId": "5ba943d8daaa462ca63e9136f65c8681",
        "SaveStamp": "0x12345678",
        "Type": "Header",
        "Flags": None,
        "Ordinal": "80",
        "FolderType": "Calendar",
        "Section": "Calendar",
    }


def with_sed(path, old, new):
    return run("sed", "-i", f"s/{old}/{new}/", path, check=False)


def with_vim(path, old, new):
    return run("vim", "-u", "NONE", "-N", "-i", "NONE", "-es", f"+%s/{old}/{new}/", "+wq", path)


def wide(text):
    return text.encode("utf-16-le")


# The message, what is typed, the one stream that changes, and how it does.
EDITS = [
    ("calendar-options", "9-15", "9-30", DICTIONARY, b"9-15", b"9-30"),
    ("working-hours", "17:00:00", "16:30:00", STREAM, b"17:00:00", b"16:30:00"),
    ("categories", "Blue Category", "Travel", STREAM, b"Blue Category", b"Travel"),
    ("view", ">From<", ">Sender<", "7002001F", wide("From"), wide("Sender")),
    ("view", "<Width>17<", "<Width>40<", "70010102", b"\x37\0\x11", b"\x37\0\x28"),
    ("shortcut-group", ">80<", ">8040<", "684B0102", b"\x80", b"\x80\x40"),
]


@pytest.mark.parametrize("edit", [with_sed, with_vim])
def test_an_edit_is_read_back_by_extract_msg(mount, examples, edit):
    point = mount(examples)
    for name, old, new, tag, old_bytes, new_bytes in EDITS:
        expected = streams(examples / f"{name}.msg")
        assert old_bytes in expected[tag]
        expected[tag] = expected[tag].replace(old_bytes, new_bytes)
        if edit is with_vim and tag in (DICTIONARY, STREAM):
            expected[tag] += b"\r\n"  # It ends the last line.
        assert edit(document(point, name), old, new).returncode == 0
        stored = streams(examples / f"{name}.msg")
        assert stored | {tag: timeless(stored[tag])} == expected | {tag: timeless(expected[tag])}
        assert new in document(point, name).read_text()


def test_folder_flags_and_conversation_actions_are_read_back_by_extract_msg(mount, made_up):
    point = mount(made_up)
    with_vim(document(point, "folder-flags"), "Unread", "Total")
    assert streams(made_up / "folder-flags.msg")["36DA0102"] == b"\1\4\2\0\0\0\5\4\0\0\x0c\0"
    with_sed(document(point, "conversation-action"), ">false<", ">true<")
    with extract_msg.MSGFile(made_up / "conversation-action.msg") as message:
        folder = message.named["85C6", "{00062008-0000-0000-C000-000000000046}"]
        assert message.getStream(f"__substg1.0_{folder.propertyStreamID}0102") == b""


def test_a_refused_edit_has_its_line_in_the_log(mount, made_up):
    point = mount(made_up)
    path = document(point, "working-hours")
    before = (made_up / "working-hours.msg").read_bytes()
    assert with_sed(path, "Friday", "Fryday").returncode != 0
    # A shell would not hear of an error from `close`.
    script = 'text=$(cat working-hours.xml); echo "${text/17:00/25:00}" > working-hours.xml'
    assert "Invalid argument" in sh(script, path.parent, check=False).stderr
    log = (point / ".msgfs" / "log").read_text()
    assert "config/working-hours.xml: line 28: <WorkDays>: 'Fryday'" in log
    assert "config/working-hours.xml: line 26: <End>: '25:00:00'" in log
    assert (made_up / "working-hours.msg").read_bytes() == before
    assert document(point, "working-hours") == path


def test_saving_without_an_edit_leaves_the_source_alone(mount, examples):
    def state():
        return {path: (path.stat().st_ino, path.read_bytes()) for path in examples.iterdir()}

    point, before = mount(examples), state()
    for path in before:
        with_vim(document(point, path.stem), "xml", "xml")
    assert state() == before


def test_a_document_is_copied_in_and_removed(mount, made_up):
    def datatypes():
        with extract_msg.MSGFile(made_up / "feeds.msg") as message:
            return message.getPropertyVal("7C060003")

    point = mount(made_up)
    source, folder = document(point, "calendar-options"), point / "feeds.msg" / "config"
    run("cp", source, folder)
    assert (streams(made_up / "feeds.msg")[DICTIONARY], datatypes()) == (source.read_bytes(), 6)
    assert run("cp", source, folder / "view.xml", check=False).returncode != 0
    run("rm", folder / "stream.xml")
    assert (STREAM in streams(made_up / "feeds.msg"), datatypes()) == (False, 4)


@pytest.mark.parametrize(
    ("name", "old", "new", "tag", "data"),
    [
        ("working-hours", "08:30", "07:15", STREAM, b"07:15"),
        ("view", ">From<", ">Sender<", "7002001F", wide("Sender")),
        ("shortcut", "Team calendar", "Ours", "0E1D001F", wide("Ours")),
    ],
)
def test_pack_takes_an_edited_document(made_up, tmp_path, name, old, new, tag, data):
    msgfs("unpack", made_up / f"{name}.msg", tmp_path / f"{name}.msg")
    with_sed(document(tmp_path, name), old, new)
    msgfs("pack", tmp_path / f"{name}.msg", tmp_path / "packed.msg")
    assert data in streams(tmp_path / "packed.msg")[tag]
