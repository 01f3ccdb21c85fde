"""What is done to new mail of a conversation: ignore, move, categorise (MS-OXOCFG 2.2.6)."""

from datetime import UTC, datetime
from typing import Any

from msgfs.config import categories, schema
from msgfs.config.decoded import FixedHex
from msgfs.config.document import Changes
from msgfs.config.groups import ENTRY_ID, STRING, GroupElement, PropertyGroup
from msgfs.mapi import types
from msgfs.structures.language import Array, Enumeration, Number, Scalar
from msgfs.xml.xmltext import Element

_FOLDER = "PidLidConversationActionMoveFolderEid"
_MOVING = ("Ignore", "MoveToFolder", "MoveToStore")
#: MS-OXOCFG 2.2.6.5 describes the major version 4, which is in the top 12 bits.
_VERSION = 0x00400000
_INDEX_START = b"\1\0\0\0\0\0"


class _ConversationId(FixedHex):
    """The part of the conversation index that differs between actions."""

    def format(self, value: bytes) -> str:
        return value.removeprefix(_INDEX_START).hex()

    def parse(self, text: str) -> bytes:
        return _INDEX_START + super().parse(text)


_TIME = Scalar(types.TIME)
_MEMBERS = {
    "Subject": GroupElement("PidTagSubject", STRING),
    "ConversationId": GroupElement("PidTagConversationIndex", _ConversationId(16), needed=True),
    "Ignore": GroupElement(_FOLDER, Enumeration(1, True, false=0, true=1)),
    "MoveToFolder": GroupElement(_FOLDER, ENTRY_ID),
    "MoveToStore": GroupElement("PidLidConversationActionMoveStoreEid", ENTRY_ID),
    "Categories": GroupElement("PidNameKeywords", Array(None, STRING, "Category")),
    "LastAppliedTime": GroupElement("PidLidConversationActionLastAppliedTime", _TIME),
    "MaxDeliveryTime": GroupElement("PidLidConversationActionMaxDeliveryTime", _TIME),
    "Version": GroupElement("PidLidConversationActionVersion", Number(4, signed=True, in_hex=True)),
}


class ConversationAction(PropertyGroup):
    """conversation-action.xml: the standing order for one conversation."""

    _tag = "ConversationAction"
    _members = _MEMBERS

    def _values(self) -> dict[str, Any]:
        values = super()._values()
        # To ignore a conversation is to move it to a folder whose EntryID is empty.
        folder = values["MoveToFolder"]
        return values | {"Ignore": folder == b"", "MoveToFolder": folder or None}

    def _store(self, edits: dict[str, Any], root: Element) -> Changes:
        old = self._values()
        new = old | edits
        if any((new[tag] or None) != (old[tag] or None) for tag in _MOVING):
            _check_move(new, root)
        edits.pop("Ignore", None)
        if bool(new["Ignore"]) != old["Ignore"] or "MoveToFolder" in edits:
            edits["MoveToFolder"] = b"" if new["Ignore"] else new["MoveToFolder"]
        if "Categories" in edits:
            typed = root.find("Categories") or Element("")
            faults = _category_faults(new["Categories"], typed.children)
            stored = [Element("Category") for _ in old["Categories"] or ()]
            if fault := schema.first_new(_category_faults(old["Categories"], stored), faults):
                raise fault.element.refuse(fault.reason)
            edits["Categories"] = new["Categories"] or None
        if edits.keys() - {"LastAppliedTime"} and not _is_later(new, old):
            edits["LastAppliedTime"] = types.to_ticks(datetime.now(UTC))  # MS-OXOCFG 2.2.6.1
        if edits and self._is_blank() and new["Version"] is None:
            edits["Version"] = _VERSION
        return super()._store(edits, root)


def _is_later(new: dict[str, Any], old: dict[str, Any]) -> bool:
    """Whether a later time was typed. An earlier one is left over from before another save."""
    return (new["LastAppliedTime"] or 0) > (old["LastAppliedTime"] or 0)


def _check_move(values: dict[str, Any], root: Element) -> None:
    if values["Ignore"] and values["MoveToFolder"]:
        reason = "a conversation is either ignored or moved; remove <MoveToFolder> to ignore it"
        raise (root.find("Ignore") or root).refuse(reason)
    if values["MoveToStore"] and not values["MoveToFolder"]:
        raise (root.find("MoveToStore") or root).refuse("belongs here only with <MoveToFolder>")


def _category_faults(names: list[str] | None, elements: list[Element]) -> list[schema.Fault]:
    faults: list[schema.Fault] = []
    seen = set()
    for name, element in zip(names or (), elements, strict=True):
        faults += categories.name_faults(element, name)
        key = name.strip().lower()
        if key in seen:
            faults.append(schema.Fault(element, f"{schema.quoted(key)} is given twice"))
        seen.add(key)
    return faults
