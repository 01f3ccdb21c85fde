"""Which messages have `config/`, what is in it, and the flags of the properties behind it."""

import sys

import pytest

import msgfs
from msgfs.mapi.bag import MANDATORY, READABLE, WRITABLE
from msgfs.samples import config as samples
from msgfs.view.config import directory
from tests.support.configuration import Editor, message_of, set_flags
from tests.support.mounting import REPOSITORY, run

STREAM = "PidTagRoamingXmlStream"


def test_ordinary_mail_has_no_directory_and_loads_no_document():
    script = (
        "import sys, msgfs; from msgfs.view.config import directory;"
        "print(directory(msgfs.new_message()), [m for m in sys.modules if 'msgfs.config.' in m])"
    )
    assert run(sys.executable, "-c", script, cwd=REPOSITORY).stdout == "None []\n"


@pytest.mark.parametrize(
    ("message_class", "properties", "names"),
    [
        ("IPM.Configuration.Calendar", {}, []),
        ("ipm.configuration.WORKHOURS", {STREAM: b"<a/>"}, ["working-hours.xml"]),
        ("IPM.Configuration.CategoryList", {STREAM: b"<a/>"}, ["categories.xml"]),
        ("IPM.Configuration.WorkHours2", {STREAM: b"<a/>"}, ["stream.xml"]),
        ("IPM.Note", {"PidTagRoamingDictionary": b""}, ["dictionary.xml"]),
        ("IPM.Note", {"PidTagExtendedFolderFlags": b"\4\0"}, ["folder-flags.xml"]),
        ("IPM.Note", {"PidTagExtendedFolderFlags": b"\4\1"}, []),
        ("IPM.Note", {"PidTagViewDescriptorBinary": b"short"}, []),
        ("IPM.ConversationAction", {}, ["conversation-action.xml"]),
    ],
)
def test_the_class_and_the_properties_choose_the_files(message_class, properties, names):
    assert directory(message_of(message_class, **properties)).names() == names


@pytest.mark.parametrize("name", ["stream.xml", "view.xml", "shortcut.xml", "working_hours.xml"])
def test_another_name_is_refused_with_those_that_fit(name):
    folder = directory(samples.build("working-hours"))
    assert folder.get(name) is None
    with pytest.raises(msgfs.NotPermittedError, match=r"dictionary\.xml, working-hours\.xml"):
        folder.blank(name)
    with pytest.raises(msgfs.NotFoundError):
        folder.remove(name)


@pytest.mark.parametrize("sample", samples.SAMPLES)
@pytest.mark.parametrize("codec", ["utf-8", "utf-16"])
def test_saving_what_is_shown_changes_nothing(sample, codec):
    editor = Editor.of_sample(sample)
    editor.save(f"{editor.text}\n".encode(codec))
    assert not editor.modified


def test_the_samples_are_written_the_same_every_time(tmp_path):
    def written():
        samples.write(str(tmp_path))
        return {path.stem: path.read_bytes() for path in tmp_path.glob("*/*.msg")}

    assert written() == written()
    for name, (_, document, _) in samples.SAMPLES.items():
        message = msgfs.open_message(tmp_path / "configuration" / f"{name}.msg")
        assert directory(message).names() == [document]


@pytest.mark.parametrize(
    ("sample", "name", "old", "new"),
    [
        ("feeds", STREAM, "60", "30"),
        ("view", "PidTagViewDescriptorStrings", ">From<", ">Sender<"),
        ("folder-flags", "PidTagExtendedFolderFlags", "Unread", "Total"),
        ("shortcut", "PidTagWlinkOrdinal", ">80<", ">81<"),
        ("shortcut", "PidTagSubject", "Team", "Our"),
    ],
)
def test_a_property_that_is_not_writable_needs_unlock(sample, name, old, new):
    editor = Editor.of_sample(sample)
    set_flags(editor.message, name, READABLE)
    before = dict(editor.message)
    with pytest.raises(msgfs.AccessError, match=name):
        editor.file.write(editor.edited(old, new).encode())
    assert dict(editor.message) == before
    editor.message.is_unlocked = True
    editor.replace(old, new)
    assert new in editor.text


def test_flags_show_in_the_mode_and_guard_reading_and_removal():
    editor = Editor.of_sample("feeds")
    set_flags(editor.message, STREAM, READABLE)
    assert (editor.file.readable, editor.file.writable) == (True, False)
    set_flags(editor.message, STREAM, MANDATORY | WRITABLE)
    assert (editor.file.readable, editor.file.writable) == (False, True)
    with pytest.raises(msgfs.AccessError):
        editor.file.content()
    with pytest.raises(msgfs.NotPermittedError):
        directory(editor.message).remove("stream.xml")


def test_removing_a_view_takes_all_of_its_properties_or_none():
    message = samples.build("view")
    set_flags(message, "PidTagViewDescriptorStrings", READABLE)
    with pytest.raises(msgfs.NotPermittedError):
        directory(message).remove("view.xml")
    assert directory(message).names() == ["view.xml"]
    message.is_unlocked = True
    directory(message).remove("view.xml")
    assert [name for name in message if "View" in name] == ["PidTagViewDescriptorVersion"]


def test_a_group_of_properties_cannot_be_removed():
    with pytest.raises(msgfs.NotPermittedError):
        directory(samples.build("shortcut")).remove("shortcut.xml")
