"""shortcut.xml, conversation-action.xml and folder-flags.xml."""

from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.configuration import Editor, message_of

FOLDER, STORE = "PidLidConversationActionMoveFolderEid", "PidLidConversationActionMoveStoreEid"
APPLIED = "PidLidConversationActionLastAppliedTime"
VERSION = "PidLidConversationActionVersion"
FLAGS = "PidTagExtendedFolderFlags"
ENTRY_ID = bytes(4) + bytes(range(1, 21))
NOT_IGNORED = "<Ignore>false</Ignore>"
MOVE = f"<MoveToFolder>{ENTRY_ID.hex()}</MoveToFolder>"
TEXT = st.text(st.characters(exclude_characters="\0", exclude_categories=["Cs"]), max_size=9)


def changes(editor, old, new):
    """The properties that an edit changes, apart from the time of that."""
    before = dict(editor.message) | {APPLIED: None}
    editor.replace(old, new)
    after = dict(editor.message) | {APPLIED: None}
    return {name: after.get(name) for name in before | after if after.get(name) != before.get(name)}


@pytest.mark.parametrize(
    ("old", "new", "name", "value"),
    [
        ("SharedFolder", "searchfolder", "Type", 1),
        ("SharedIn", "SharedIn Overlay 0x80000000", "Flags", 0x1200 - 2**31),
        ("<Section>Calendar", "<Section>Tasks", "Section", 5),
        ("Type>Calendar", "Type>mail", "FolderType", b"\x0c\x78\6\0\0\0\0\0\xc0\0\0\0\0\0\0\x46"),
        (">80<", ">80 80<", "Ordinal", b"\x80\x80"),
        (">-1<", ">14<", "CalendarColor", 14),
        ("<CalendarColor>-1</CalendarColor>", "", "CalendarColor", None),
        ("</Name>", "</Name><GroupType>Undefined</GroupType>", "ROGroupType", -1),
        ("</Name>", f"</Name><Owner>{ENTRY_ID.hex()}</Owner>", "AddressBookEID", ENTRY_ID),
        ("22810000", "42", "EntryId", bytes(4) + bytes(range(0x11, 0x21)) + b"\x42"),
    ],
)
def test_an_edit_of_a_shortcut_changes_one_property(old, new, name, value):
    assert changes(Editor.of_sample("shortcut"), old, new) == {f"PidTagWlink{name}": value}


def test_the_name_of_a_shortcut_is_its_whole_subject():
    assert changes(Editor.of_sample("shortcut"), "Team calendar", "HR: Leave") == {
        "PidTagNormalizedSubject": "HR: Leave",
        "PidTagSubject": "HR: Leave",
        "PidTagWlinkFlags": 0x2200,
    }


def test_odd_stored_values_stop_no_other_edit():
    editor = Editor.of_sample("shortcut")
    editor.message.update(
        PidTagWlinkOrdinal=b"\0",
        PidTagWlinkGroupClsid=b"short",
        PidTagWlinkStoreEntryId=b"",
        PidTagWlinkCalendarColor=99,
    )
    assert changes(editor, "Shared calendars", "Ours") == {"PidTagWlinkGroupName": "Ours"}


def test_a_conversation_action_has_the_properties_of_the_specification():
    message = Editor.of_sample("conversation-action").message
    assert message["PidTagConversationIndex"] == b"\1" + bytes(5) + bytes(range(0x21, 0x31))
    assert message["PidNameKeywords"] == ["Café"]
    assert message["PidLidConversationActionVersion"] == 0x00400000
    moment = datetime(2024, 2, 1, 9, 30, tzinfo=UTC)
    assert message["PidLidConversationActionLastAppliedTime"] == moment
    assert FOLDER not in message


def test_a_conversation_is_ignored_moved_and_left_alone():
    editor = Editor.of_sample("conversation-action")
    assert changes(editor, ">false<", ">true<") == {FOLDER: b""}
    store = "<MoveToStore>0102</MoveToStore>"
    moved = changes(editor, "<Ignore>true</Ignore>", MOVE + store)
    assert moved == {FOLDER: ENTRY_ID, STORE: b"\1\2"}
    assert "either ignored or moved" in editor.refusal(">false<", ">true<").reason
    moving = editor.text[editor.text.index("<MoveToFolder>") : editor.text.index("<Categories>")]
    assert changes(editor, moving, "") == {FOLDER: None, STORE: None}
    assert changes(editor, NOT_IGNORED, "") == {}


def test_the_last_category_takes_the_property_with_it():
    editor = Editor.of_sample("conversation-action")
    editor.message["PidNameKeywords"] = ["a,b"]
    added = changes(editor, "</Categories>", "<Category>c</Category></Categories>")
    assert added == {"PidNameKeywords": ["a,b", "c"]}
    editor.replace("<Category>a,b</Category>", "")
    assert changes(editor, "<Category>c</Category>", "") == {"PidNameKeywords": None}


@pytest.mark.parametrize(
    ("sample", "old", "new", "reason"),
    [
        ("shortcut", "SharedFolder", "Shared", "not one of"),
        ("shortcut", "Type>Calendar", "Type>Kalender", "not one of Mail, Calendar"),
        ("shortcut", ">80<", ">80ff<", "last byte"),
        ("shortcut", ">-1<", ">15<", "from -1 to 14"),
        ("shortcut", "0f10<", "0f<", "needs 16 bytes"),
        ("shortcut", "Team ", "_x0000_", "NUL"),
        ("shortcut", "Team calendar", " ", "needs a <Name>"),
        ("shortcut", "</Name>", "</Name><Name/>", "twice"),
        ("shortcut", "</Name>", "</Name><Colour/>", "not one of"),
        ("shortcut", "</Name>", "</Name><Owner/>", "cannot be empty"),
        ("conversation-action", "Café", "a,b", "without a comma"),
        ("conversation-action", "Café", "A</Category><Category>a", "twice"),
        ("conversation-action", "2024-02-01T09:30:00Z", "01/02/2024", "ambiguous"),
        ("conversation-action", NOT_IGNORED, "<MoveToStore>01</MoveToStore>", "only with"),
        ("folder-flags", "ShowUnreadCount", "0x3", "either the unread or the total"),
        ("folder-flags", "</ExtendedFlags>", "</ExtendedFlags><ExtendedFlags/>", "twice"),
        ("folder-flags", "<ToDo", "<Unknown><Id>0</Id><Data/></Unknown><ToDo", "not valid"),
        ("folder-flags", "<ToDo", "<Unknown><Id>2</Id><Data/></Unknown><ToDo", "16 bytes"),
    ],
)
def test_a_fault_is_refused_with_its_line(sample, old, new, reason):
    editor = Editor.of_sample(sample)
    error = editor.refusal(old, new)
    assert reason in error.reason
    assert error.line == editor.line_of(old)


def test_what_every_shortcut_has_cannot_be_left_out():
    error = Editor.of_sample("shortcut").refusal("<Ordinal>80</Ordinal>", "")
    assert error.reason == "<Shortcut>: <Ordinal> is missing"


@given(st.lists(st.tuples(st.integers(0, 9), st.binary(max_size=17)), max_size=5))
def test_an_edit_of_folder_flags_keeps_all_other_sub_properties(others):
    rest = b"".join(bytes([number, len(data)]) + data for number, data in others)
    message = message_of("IPM.Note", **{FLAGS: b"\1\4\x01\0\x10\0" + rest})
    Editor(message, "folder-flags.xml").replace("ShowUnreadCount", "ShowTotalCount HidePolicy")
    assert message[FLAGS] == b"\1\4\x22\0\x10\0" + rest


INTEGER = st.integers(-(2**31), 2**31 - 1)
SHORTCUTS = {
    **dict.fromkeys(("Type", "Flags", "Section", "CalendarColor", "SaveStamp"), INTEGER),
    **dict.fromkeys(
        ("FolderType", "GroupHeaderID", "GroupClsid"), st.binary(min_size=16, max_size=16)
    ),
    "Ordinal": st.just(b"\x80"),
    **dict.fromkeys(("EntryId", "RecordKey", "StoreEntryId"), st.binary(min_size=1, max_size=50)),
    "GroupName": TEXT,
}
ACTIONS = {
    FOLDER: st.binary(max_size=50),
    "PidTagSubject": TEXT,
    "PidLidConversationActionMaxDeliveryTime": st.integers(0, 2**64 - 1),
    "PidLidConversationActionVersion": INTEGER,
}


def check_copy(message_class, name, properties):
    source = Editor(message_of(message_class, **properties), name)
    copy = Editor(message_of(message_class), name)
    copy.save(source.text)
    set_by_saving = {APPLIED: None, "PidTagMessageFlags": None}
    if VERSION not in properties:
        set_by_saving[VERSION] = None
    assert dict(copy.message) | set_by_saving == dict(source.message) | set_by_saving


@given(st.fixed_dictionaries(SHORTCUTS))
def test_any_shortcut_copied_into_another_message_has_the_same_values(values):
    properties = {f"PidTagWlink{name}": value for name, value in values.items()}
    properties["PidTagSubject"] = "Name"
    check_copy("IPM.Microsoft.WunderBar.Link", "shortcut.xml", properties)


@given(st.fixed_dictionaries({}, optional=ACTIONS))
def test_any_action_copied_into_another_message_has_the_same_values(properties):
    check_copy("IPM.ConversationAction", "conversation-action.xml", properties)
