"""Binary property values with a known structure, as Python values and as XML.

Importing this package loads no description: they are loaded when first asked for.
`language` explains how a structure is described, and `known` lists all of them.
"""

from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Protocol

from msgfs.mapi import types
from msgfs.mapi.types import Value

if TYPE_CHECKING:
    from msgfs.xml.xmltext import Element

__all__ = ["Codec", "codec_for"]

# The module and the name of each structure, and the properties that hold it.
_HOLDERS = {
    "addresses.RECIPIENT_ROWS": (
        "PidLidAppointmentUnsendableRecipients",
        "PidLidForwardNotificationRecipients",
    ),
    "autocomplete.AUTOCOMPLETE": ("PidTagRoamingBinary",),
    "entry_ids.ENTRY_ID": (
        *("PidTagAbDefaultDir", "PidTagAbDefaultPab", "PidTagDefCreateDl"),
        *("PidTagDefCreateMailuser", "PidTagTemplateid", "PidLidSpamOriginalFolder"),
        *("PidTagViewDescriptorLinkTo", "PidTagViewDescriptorViewFolder"),
        *("PidTagShortTermEntryIdFromObject", "PidTagShortTermParentEntryIdFromObject"),
        "PidTagLongTermEntryIdFromTable",
    ),
    "entry_ids.ENTRY_IDS": (
        *("PidLidDistributionListMembers", "PidLidDistributionListOneOffMembers"),
        *("PidTagAbSearchPath", "PidTagConflictItems", "PidLidLinkedTaskItems"),
    ),
    "entry_lists.DISTRIBUTION_LIST": ("PidLidDistributionListStream",),
    "entry_lists.FLAT_ENTRY_LIST": ("PidTagReplyRecipientEntries", "PidLidContactLinkEntry"),
    "entry_lists.REPORT_TAG": ("PidTagReportTag",),
    "folder_flags.FOLDER_FLAGS": ("PidTagExtendedFolderFlags",),
    "identifiers.CONVERSATION_INDEX": ("PidTagConversationIndex",),
    "identifiers.GLOBAL_OBJECT_ID": ("PidLidGlobalObjectId", "PidLidCleanGlobalObjectId"),
    "recurrence.APPOINTMENT_RECURRENCE": ("PidLidAppointmentRecur",),
    "recurrence.RECURRENCE": ("PidLidTaskRecurrence",),
    "restrictions.EXTENDED_RULE_CONDITION": ("PidTagExtendedRuleMessageCondition",),
    "restrictions.RULE_CONDITION": ("PidTagRuleMsgCondition",),
    "rule_actions.EITHER_RULE_ACTIONS": ("PidTagRuleMsgActions",),
    "rule_actions.EXTENDED_RULE_ACTIONS": ("PidTagExtendedRuleMessageActions",),
    "search_folders.SEARCH_FOLDER_DEFINITION": ("PidTagSearchFolderDefinition",),
    "search_keys.SEARCH_KEYS": ("PidLidContactLinkSearchKey",),
    "time_zones.TIME_ZONE": ("PidLidTimeZoneStruct",),
    "time_zones.TIME_ZONE_DEFINITION": (
        "PidLidAppointmentTimeZoneDefinitionStartDisplay",
        "PidLidAppointmentTimeZoneDefinitionEndDisplay",
        "PidLidAppointmentTimeZoneDefinitionRecur",
    ),
}
_BY_NAME = {name: structure for structure, names in _HOLDERS.items() for name in names}
_BY_TYPE = {
    types.SERVER_ID: "entry_ids.SERVER_ID",
    types.RESTRICTION: "restrictions.RESTRICTION",
    types.RULE_ACTION: "rule_actions.RULE_ACTIONS",
}


class Codec(Protocol):
    """Converts a value to XML and back. `codepage` is that of the 8-bit strings in the value."""

    def parses(self, value: Value, codepage: int) -> bool:
        """Whether the value has XML. If so, that XML gives back exactly the value."""

    def to_xml(self, value: Value, codepage: int) -> bytes:
        """Raises `FormatError` unless the value parses."""

    def from_xml(self, content: bytes, codepage: int) -> Value:
        """Raises `InvalidValueError`, with the line of the fault."""

    def from_element(self, root: "Element", codepage: int) -> Value:
        """The same as `from_xml`, for a document that has been parsed."""

    def vet(self, start: bytes, codepage: int) -> None:
        """Refuse the start of a document if nothing that follows could make it valid."""


def codec_for(property_name: str, property_type: int) -> Codec | None:
    """The codec for the value of a property, or None if it holds no known structure."""
    structure = _BY_NAME.get(property_name)
    if not structure and property_name.startswith("Pid"):
        if property_name.endswith(("EntryId", "Eid", "EID")):
            structure = "entry_ids.ENTRY_ID"
        elif property_name.endswith("EntryIds"):
            structure = "entry_ids.ENTRY_IDS"
        elif property_name.endswith("SearchKey"):
            structure = "search_keys.SEARCH_KEY"
    multiple = types.MULTIPLE if structure == "entry_ids.ENTRY_IDS" else 0
    if property_type != multiple | types.BINARY:
        structure = _BY_TYPE.get(property_type)
    return _load(structure) if structure else None


@cache
def _load(structure: str) -> Codec:
    module, name = structure.split(".")
    codec: Codec = getattr(import_module(f"{__name__}.{module}"), name)
    return codec
