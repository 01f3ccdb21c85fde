"""A navigation shortcut, or the header of a group of them (MS-OXOCFG 2.2.7)."""

from typing import Any

from msgfs.config.decoded import FixedHex
from msgfs.config.document import Changes
from msgfs.config.groups import ENTRY_ID, STRING, GroupElement, PropertyGroup, SignedNames
from msgfs.errors import InvalidValueError
from msgfs.structures.language import Enumeration, Flags, Hex, Number
from msgfs.xml.xmltext import Element

_NAME, _SUBJECT = "PidTagNormalizedSubject", "PidTagSubject"
_HEADER, _ONE_OFF_NAME = 4, 0x2000
#: The elements that a group's header needs, and those that any other shortcut does (3.1.4.9).
_OF_A_HEADER = ("HeaderId",)
_OF_A_LINK = ("Folder", "RecordKey", "Store", "GroupId", "GroupName")
_FOLDER_TYPES = {
    name: bytes([first]) + bytes.fromhex("78060000000000c000000000000046")
    for name, first in {
        "Mail": 0x0C,
        "Calendar": 2,
        "Contacts": 1,
        "Tasks": 3,
        "Notes": 4,
        "Journal": 8,
    }.items()
}


class _FolderType(FixedHex):
    """The GUID for a kind of folder, shown by name."""

    def format(self, value: bytes) -> str:
        return next((name for name, id in _FOLDER_TYPES.items() if id == value), value.hex())

    def parse(self, text: str) -> bytes:
        try:
            return _FOLDER_TYPES.get(text.capitalize()) or super().parse(text)
        except InvalidValueError:
            raise InvalidValueError(
                f"{text[:60]!r} is not one of {', '.join(_FOLDER_TYPES)}, or 16 bytes in hex"
            ) from None


class _Ordinal(Hex):
    """The bytes by which shortcuts are sorted. They must leave room before and after them."""

    def parse(self, text: str) -> bytes:
        value = super().parse(text)
        if value[-1:] in (b"", b"\0", b"\xff"):
            raise InvalidValueError("needs a last byte other than 00 and ff")
        return value


_ID = FixedHex(16)
_TYPE = Enumeration(4, NormalFolder=0, SearchFolder=1, SharedFolder=2, Header=_HEADER)
_FLAGS = Flags(
    4,
    PublicFolder=0x1,
    ImapFolder=0x4,
    WebDavFolder=0x8,
    SharePointFolder=0x10,
    RootFolder=0x20,
    SharedOut=0x100,
    SharedIn=0x200,
    PersonFolder=0x400,
    ICalendar=0x800,
    Overlay=0x1000,
    OneOffName=_ONE_OFF_NAME,
)
_SECTION = Enumeration(4, Mail=1, Calendar=3, Contacts=4, Tasks=5, Notes=6, Journal=7)
_GROUP_TYPE = Enumeration(
    4,
    Undefined=0xFFFFFFFF,
    MyDepartment=0,
    OtherDepartment=1,
    DirectReports=2,
    Coworkers=3,
    DistributionList=4,
)
_MEMBERS = {
    "Name": GroupElement(_NAME, STRING, needed=True),
    "Type": GroupElement("PidTagWlinkType", SignedNames(_TYPE), needed=True),
    "Flags": GroupElement("PidTagWlinkFlags", SignedNames(_FLAGS), needed=True),
    "Section": GroupElement("PidTagWlinkSection", SignedNames(_SECTION), needed=True),
    "FolderType": GroupElement("PidTagWlinkFolderType", _FolderType(16), needed=True),
    "Ordinal": GroupElement("PidTagWlinkOrdinal", _Ordinal(), needed=True),
    "CalendarColor": GroupElement(
        "PidTagWlinkCalendarColor", Number(4, range(-1, 15), signed=True)
    ),
    "HeaderId": GroupElement("PidTagWlinkGroupHeaderID", _ID),
    "GroupType": GroupElement("PidTagWlinkROGroupType", SignedNames(_GROUP_TYPE)),
    "GroupId": GroupElement("PidTagWlinkGroupClsid", _ID),
    "GroupName": GroupElement("PidTagWlinkGroupName", STRING),
    "Folder": GroupElement("PidTagWlinkEntryId", ENTRY_ID),
    "RecordKey": GroupElement("PidTagWlinkRecordKey", Hex()),
    "Store": GroupElement("PidTagWlinkStoreEntryId", ENTRY_ID),
    "Owner": GroupElement("PidTagWlinkAddressBookEID", ENTRY_ID),
    "UserStore": GroupElement("PidTagWlinkAddressBookStoreEID", ENTRY_ID),
    "ClientId": GroupElement("PidTagWlinkClientID", _ID),
    "SaveStamp": GroupElement(
        "PidTagWlinkSaveStamp", Number(4, signed=True, in_hex=True), needed=True
    ),
}


class Shortcut(PropertyGroup):
    """shortcut.xml: one line of Outlook's navigation pane."""

    _tag = "Shortcut"
    _members = _MEMBERS

    def _values(self) -> dict[str, Any]:
        values = super()._values()
        # Not every exporter writes the normalized subject, which a store computes.
        name = self._message.value(_SUBJECT) if values["Name"] is None else values["Name"]
        return values | {"Name": name}

    def _store(self, edits: dict[str, Any], root: Element) -> Changes:
        old = self._values()
        new, is_new = old | edits, self._is_blank()
        excused = [] if is_new else _missing(old)
        for tag in _missing(new) if edits else ():
            if tag not in excused:
                raise root.refuse(f"<{tag}> is missing")
        if "Name" in edits and not (new["Name"] or "").strip():
            raise (root.find("Name") or root).refuse("a shortcut needs a <Name>")
        was_named = not is_new and old["Name"] is not None
        if "Name" in edits and was_named and not (new["Flags"] or 0) & _ONE_OFF_NAME:
            # Without the flag, Outlook shows the name of the folder again.
            edits["Flags"] = (new["Flags"] or 0) | _ONE_OFF_NAME
        return super()._store(edits, root)

    def _permit(self, changes: Changes) -> None:
        # Outlook flags the name as read-only because it follows from the subject.
        via = {_NAME: _SUBJECT} if _SUBJECT in self._message else {}
        super()._permit({via.get(name, name): value for name, value in changes.items()})

    def _apply(self, changes: Changes) -> None:
        self._permit(changes)
        super()._apply({name: value for name, value in changes.items() if name != _NAME})
        if (name := changes.get(_NAME)) is not None:
            # Setting the subject would take the "HR: " of a name for a prefix.
            self._message.set_value(_NAME, name)
            self._message.set_if_present(_SUBJECT, name)
            self._message.set_if_present("PidTagSubjectPrefix", "")


def _missing(values: dict[str, Any]) -> list[str]:
    """The tags of the elements that this type of shortcut needs, and lacks."""
    needed = [tag for tag, member in _MEMBERS.items() if member.needed]
    needed += _OF_A_HEADER if values["Type"] == _HEADER else _OF_A_LINK
    return [tag for tag in needed if values[tag] is None]
