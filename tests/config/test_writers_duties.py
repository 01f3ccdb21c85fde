"""What MS-OXOCFG asks of a program that writes configuration, section by section.

`KEPT` names the test of each duty that msgfs keeps, and `NOT_KEPT` says why the others do not
apply or are left to the user.
"""

import re
from datetime import UTC, datetime, timedelta
from pathlib import Path
from xml.etree import ElementTree

import pytest

import msgfs
from msgfs.config.roaming import STREAM
from msgfs.samples.config import SAMPLES
from tests.support.configuration import Editor, message_of, timeless

KEPT = {
    "2.2.1 no namespace prefix": "a_fault_is_refused_with_its_line",
    "2.2.1 special characters are escaped": "new_attribute_values_are_escaped_and_nothing_else",
    "2.2.3 PidTagRoamingDatatypes lists the streams": (
        "making_and_removing_documents_keeps_the_bits_of_the_datatypes"
    ),
    "2.2.3.1, 2.2.3.2 streams are UTF-8": "any_encoding_is_stored_as_utf8_and_declared_so",
    "2.2.3.1 keys are unique, values typed": "a_fault_is_refused_with_its_line",
    "2.2.3.1.1 AutomateProcessing stays 2": "a_resource_stays_one_unless_unlocked",
    "2.2.3.2 unknown elements are kept": "what_the_rules_allow_is_stored_as_typed",
    "2.2.3.2.1 the schema of working hours": "a_missing_or_misplaced_element_is_named",
    "2.2.3.2.2 the names of categories": "a_fault_is_refused_with_its_line",
    "2.2.3.2.2 times and GUIDs": "a_bad_attribute_is_named_with_the_line_of_its_element",
    "2.2.3.2.2 lastSavedTime": "a_category_list_records_when_it_was_saved",
    "2.2.3.2.2 lastSessionUsed, lastSavedSession, default": "what_is_new_gets_its_sessions",
    "2.2.6.5 the version of an action": "a_new_action_has_its_version",
    "2.2.4 a view has a name and the version 8": "a_new_view_has_a_name_and_a_version",
    "2.2.5 no id 0, none twice, one count": "a_fault_is_refused_with_its_line",
    "2.2.5, 3.1.4.5 other sub-properties are kept": (
        "an_edit_of_folder_flags_keeps_all_other_sub_properties"
    ),
    "2.2.6.1 the time of an action": "an_action_records_when_it_was_changed",
    "2.2.6.3, 2.2.6.4 ignoring and moving": "a_conversation_is_ignored_moved_and_left_alone",
    "2.2.6.6 no empty list of categories": "the_last_category_takes_the_property_with_it",
    "2.2.7.6 sipOneOffName": "the_name_of_a_shortcut_is_its_whole_subject",
    "2.2.7.7 the last byte of an ordinal": "a_fault_is_refused_with_its_line",
    "3.1.4.2, 3.1.4.3 a new message is associated": "a_new_message_is_flagged_as_associated",
    "3.1.4.6 a category is applied once": "a_category_cannot_stand_twice_in_an_action",
    "3.1.4.9 the properties of a shortcut": "a_shortcut_keeps_what_its_type_requires",
}
NOT_KEPT = {
    "2.2.5 SearchFolderID is that of the folder's message": "it is in another file",
    "2.2.6.2 PidLidConversationActionMaxDeliveryTime": "msgfs moves no mail",
    "2.2.7.4 the save stamp is that of the session": "msgfs has no session with the mailbox",
    "3.1.4.2, 3.1.4.3 one message of a kind in a folder": "a file is in no folder",
    "3.1.4.2.3 lastTimeUsed follows a change of colour": "a SHOULD; the list is saved as typed",
}
APPLIED = "PidLidConversationActionLastAppliedTime"


def test_each_duty_that_is_kept_has_its_test():
    sources = "".join(path.read_text("utf-8") for path in Path(__file__).parent.glob("test_*.py"))
    assert [name for name in KEPT.values() if f"def test_{name}(" not in sources] == []


def is_now(moment):
    return abs(datetime.now(UTC) - moment.replace(tzinfo=UTC)) < timedelta(minutes=5)


def saved_time(editor):
    return re.search('lastSavedTime="([^"]*)"', editor.text)[1]


@pytest.mark.parametrize("sample", ["categories", "exchange-categories"])
def test_a_category_list_records_when_it_was_saved(sample):
    editor = Editor.of_sample(sample)
    typed = editor.edited("Café", "Bar")
    for content in (typed, typed.replace("Bar", "Pub")):  # An editor saves twice.
        editor.save(content)
        assert is_now(datetime.fromisoformat(saved_time(editor)))
        assert timeless(editor.text) == timeless(content)


@pytest.mark.parametrize("year", ["2001", "2031"])
def test_a_time_that_is_typed_on_purpose_stands(year):
    editor = Editor.of_sample("categories")
    editor.replace("2024-02-01", f"{year}-02-01")
    assert saved_time(editor) == f"{year}-02-01T09:30:00.000"


def test_categories_as_exchange_writes_them_are_copied_removed_and_put_back():
    editor = Editor.of_sample("exchange-categories")
    editor.message[STREAM] = b"\xef\xbb\xbf" + editor.message[STREAM]
    whole, first = editor.text, re.search("<category .*?/>", editor.text)[0]
    editor.replace(first, first + first.replace("Travel", "Work"))
    assert re.findall(' name="(.*?)"', editor.text) == ["Travel", "Work", "Café"]
    editor.save(re.sub("<category .*?/>", "", whole))
    editor.save(whole)
    assert timeless(editor.message[STREAM]) == timeless(whole.encode())


def test_a_resource_stays_one_unless_unlocked():
    editor = Editor.of_sample("calendar-options")
    editor.replace("</Data>", '<e k="18-AutomateProcessing" v="9-2"/></Data>')
    assert "only the server" in editor.refusal('"9-2"', '"9-1"').reason
    editor.replace("9-10", "9-20")
    editor.message.is_unlocked = True
    editor.replace('"9-2"', '"9-0"')
    assert '"9-0"' in editor.text


def test_a_new_view_has_a_name_and_a_version():
    editor = Editor.of_sample("view")
    assert editor.message["PidTagViewDescriptorVersion"] == 8
    assert "needs a <Name>" in editor.refusal("Large mail by sender", "").reason


@pytest.mark.parametrize("sample", SAMPLES)
def test_a_new_message_is_flagged_as_associated(sample):
    message_class, name, _ = SAMPLES[sample]
    message = message_of(message_class)
    flags = message["PidTagMessageFlags"]
    Editor(message, name).save(Editor.of_sample(sample).text)
    assert message["PidTagMessageFlags"] == flags | 0x40 != flags


def test_mail_and_stored_configuration_keep_their_flags():
    note = message_of("IPM.Note", PidTagRoamingDictionary=b"")
    Editor(note, "folder-flags.xml").save(Editor.of_sample("folder-flags").text)
    feeds = message_of("IPM.Configuration.X", **{STREAM: b"<a/>"})
    Editor(feeds, "stream.xml").save("<b/>")
    assert note["PidTagMessageFlags"] & 0x40 == feeds["PidTagMessageFlags"] & 0x40 == 0


def test_an_action_records_when_it_was_changed():
    editor = Editor.of_sample("conversation-action")
    typed = editor.edited("Café", "Bar")
    for content in (typed, typed.replace("Bar", "Pub")):
        editor.save(content)
        assert is_now(editor.message[APPLIED])
    editor.save(typed.replace("Bar", "Pub"))
    assert editor.message[APPLIED].year == 2024


@pytest.mark.parametrize("again", ["Café", "CAFÉ", " Café "])
def test_a_category_cannot_stand_twice_in_an_action(again):
    editor = Editor.of_sample("conversation-action")
    error = editor.refusal("</Categories>", f"<Category>{again}</Category></Categories>")
    assert "twice" in error.reason


@pytest.mark.parametrize("tag", ["Folder", "RecordKey", "Store", "GroupId", "GroupName", "Type"])
def test_a_shortcut_keeps_what_its_type_requires(tag):
    editor = Editor.of_sample("shortcut")
    element = re.search(f"(?s)<{tag}>.*</{tag}>", editor.text)[0]
    assert f"<{tag}> is missing" in editor.refusal(element, "").reason
    with pytest.raises(msgfs.InvalidValueError, match=f"<{tag}> is missing"):
        Editor(message_of(SAMPLES["shortcut"][0]), editor.name).save(editor.edited(element, ""))


def test_a_header_needs_its_id_and_a_stored_shortcut_nothing_that_it_lacks():
    editor = Editor.of_sample("shortcut")
    assert "<HeaderId> is missing" in editor.refusal("SharedFolder", "Header").reason
    del editor.message["PidTagWlinkRecordKey"]
    editor.replace(">80<", ">81<")
    assert editor.message["PidTagWlinkOrdinal"] == b"\x81"


def test_what_is_new_gets_its_sessions():
    def category(name, digit, end="/>"):
        guid = "-".join(digit * size for size in (8, 4, 4, 4, 12))
        return (
            f'<category name="{name}" color="0" keyboardShortcut="0" '
            f'lastTimeUsed="2024-03-01T09:00:00Z" guid="{{{guid}}}"{end}'
        )

    start = '<categories xmlns="CategoryList.xsd" lastSavedTime="2024-03-01T09:00:00Z">'
    stored = f"{start}{category('Old', '1')}</categories>"
    kind = "IPM.Configuration.CategoryList"
    editor = Editor(message_of(kind, **{STREAM: stored.encode()}), "categories.xml")
    editor.replace("</categories>", category("New", "2", " ></category></categories>"))
    root = ElementTree.fromstring(editor.text)
    assert [each.get("lastSessionUsed") for each in root] == [None, "0"]
    assert root.get("lastSavedSession") is None

    editor = Editor(message_of(kind), "categories.xml")
    editor.save(stored)
    root = ElementTree.fromstring(editor.text)
    assert (root.get("lastSavedSession"), root[0].get("lastSessionUsed")) == ("0", "0")


def test_a_new_action_has_its_version():
    editor = Editor(message_of("IPM.ConversationAction"), "conversation-action.xml")
    editor.replace("<Ignore>false", "<Ignore>true")
    assert editor.message["PidLidConversationActionVersion"] >> 20 == 4
