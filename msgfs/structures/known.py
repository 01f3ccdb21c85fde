"""Every structure that msgfs can decode: by its own name, and by the properties that hold it."""

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from msgfs.mapi import catalogue, types
from msgfs.structures import (
    Codec,
    addresses,
    autocomplete,
    entry_ids,
    entry_lists,
    folder_flags,
    identifiers,
    mapi_names,
    notifications,
    object_ids,
    recurrence,
    restrictions,
    rule_actions,
    search_folders,
    search_keys,
    single_values,
    tables,
    time_zones,
    values,
)
from msgfs.structures.language import Choice, Record, Structure, Variants
from msgfs.structures.values import STANDARD, STORED

Columns = tuple[int, ...]

#: The properties that hold each structure.
_HOLDERS: dict[Codec, tuple[str, ...]] = {
    addresses.RECIPIENT_ROWS: (
        "PidLidAppointmentUnsendableRecipients",
        "PidLidForwardNotificationRecipients",
    ),
    autocomplete.AUTOCOMPLETE: ("PidTagRoamingBinary",),
    entry_ids.ENTRY_ID: (
        *("PidTagAbDefaultDir", "PidTagAbDefaultPab", "PidTagDefCreateDl"),
        *("PidTagDefCreateMailuser", "PidTagTemplateid", "PidLidSpamOriginalFolder"),
        *("PidTagViewDescriptorLinkTo", "PidTagViewDescriptorViewFolder"),
        *("PidTagShortTermEntryIdFromObject", "PidTagShortTermParentEntryIdFromObject"),
        "PidTagLongTermEntryIdFromTable",
    ),
    entry_ids.ENTRY_IDS: (
        *("PidLidDistributionListMembers", "PidLidDistributionListOneOffMembers"),
        *("PidTagAbSearchPath", "PidTagConflictItems", "PidLidLinkedTaskItems"),
    ),
    entry_lists.DISTRIBUTION_LIST: ("PidLidDistributionListStream",),
    entry_lists.FLAT_ENTRY_LIST: ("PidTagReplyRecipientEntries", "PidLidContactLinkEntry"),
    entry_lists.REPORT_TAG: ("PidTagReportTag",),
    folder_flags.FOLDER_FLAGS: ("PidTagExtendedFolderFlags",),
    identifiers.CONVERSATION_INDEX: ("PidTagConversationIndex",),
    identifiers.GLOBAL_OBJECT_ID: ("PidLidGlobalObjectId", "PidLidCleanGlobalObjectId"),
    recurrence.APPOINTMENT_RECURRENCE: ("PidLidAppointmentRecur",),
    recurrence.RECURRENCE: ("PidLidTaskRecurrence",),
    restrictions.EXTENDED_RULE_CONDITION: ("PidTagExtendedRuleMessageCondition",),
    restrictions.RULE_CONDITION: ("PidTagRuleMsgCondition",),
    rule_actions.EITHER_RULE_ACTIONS: ("PidTagRuleMsgActions",),
    rule_actions.EXTENDED_RULE_ACTIONS: ("PidTagExtendedRuleMessageActions",),
    search_folders.SEARCH_FOLDER_DEFINITION: ("PidTagSearchFolderDefinition",),
    search_keys.SEARCH_KEYS: ("PidLidContactLinkSearchKey",),
    time_zones.TIME_ZONE: ("PidLidTimeZoneStruct",),
    time_zones.TIME_ZONE_DEFINITION: (
        "PidLidAppointmentTimeZoneDefinitionStartDisplay",
        "PidLidAppointmentTimeZoneDefinitionEndDisplay",
        "PidLidAppointmentTimeZoneDefinitionRecur",
    ),
}
_BY_NAME = {name: structure for structure, names in _HOLDERS.items() for name in names}
_BY_TYPE: dict[int, Codec] = {
    types.SERVER_ID: entry_ids.SERVER_ID,
    types.RESTRICTION: restrictions.RESTRICTION,
    types.RULE_ACTION: rule_actions.RULE_ACTIONS,
}


class KnownStructure(NamedTuple):
    """One kind of structure, and the way to its codec."""

    name: str
    #: The specification that describes it.
    source: str
    #: Makes the codec, given the tags of the columns.
    codec: Callable[[Columns], Codec]
    #: "many" or "one" if it means nothing without columns, "optional" if it can use them.
    columns: str = ""
    #: Other names that it answers to, such as those of MFCMAPI.
    aliases: tuple[str, ...] = ()


def find(name: str) -> KnownStructure | None:
    """The kind with this name or alias, however it is spelled, or that of a property's value."""
    for kind in KINDS:
        if plain(name) in map(plain, (kind.name, *kind.aliases)):
            return kind
    name = found[0] if (found := mapi_names.translate(name)) else property_name(name)
    definition = catalogue.find(name)
    codec = definition and structure_in(name, definition.type)
    return _fixed(name, "", codec) if codec else None


def structure_in(property_name: str, property_type: int) -> Codec | None:
    """The structure that a property holds, going by its name and its type."""
    structure = _BY_NAME.get(property_name)
    if not structure and property_name.startswith("Pid"):
        if property_name.endswith(("EntryId", "Eid", "EID")):
            structure = entry_ids.ENTRY_ID
        elif property_name.endswith("EntryIds"):
            structure = entry_ids.ENTRY_IDS
        elif property_name.endswith("SearchKey"):
            structure = search_keys.SEARCH_KEY
    multiple = types.MULTIPLE if structure is entry_ids.ENTRY_IDS else 0
    if property_type != multiple | types.BINARY:
        return _BY_TYPE.get(property_type)
    return structure


def property_name(typed: str) -> str:
    """The catalogue's spelling of a name that was typed in any letter case."""
    if catalogue.find(typed):
        return typed
    return next((name for name in catalogue.names() if name.lower() == typed.lower()), typed)


def plain(name: str) -> str:
    """A name without letter case, hyphens, underscores and blanks."""
    return re.sub(r"[-_\s]", "", name).lower()


def _fixed(name: str, source: str, codec: Codec, *aliases: str) -> KnownStructure:
    return KnownStructure(name, source, lambda _: codec, "", aliases)


def _in_both_editions(
    root: type[Record] | Choice, columns: Columns, **others: Structure[Any]
) -> Variants:
    layout = STANDARD._replace(columns=columns)
    of_2008 = Structure(root, layout._replace(of_2008=True))
    return Variants(Structure(root, layout), {"2008": of_2008, **others})


def _record(section: str, root: type[Record], *aliases: str, columns: str = "") -> KnownStructure:
    """A structure of MS-OXCDATA that is named as its root element is."""

    def codec(tags: Columns) -> Codec:
        return _in_both_editions(root, tags)

    return KnownStructure(root.xml_tag, f"MS-OXCDATA {section}", codec, columns, aliases)


def _also_stored(
    name: str,
    section: str,
    root: type[Record] | Choice,
    stored: type[Record] | Choice,
    *aliases: str,
) -> KnownStructure:
    """A structure of MS-OXCDATA that Outlook stores in other widths than it has on the wire."""

    def codec(tags: Columns) -> Codec:
        return _in_both_editions(root, tags, stored=Structure(stored, STORED))

    return KnownStructure(name, f"MS-OXCDATA {section}", codec, "", aliases)


def _value(name: str, section: str, *, is_typed: bool, is_flagged: bool) -> KnownStructure:
    def codec(tags: Columns) -> Codec:
        cell = tables.cell_record(0 if is_typed else tags[0], is_flagged)
        return _in_both_editions(type(name, (cell,), {}), ())

    return KnownStructure(name, f"MS-OXCDATA {section}", codec, "" if is_typed else "one")


def _restrictions() -> Iterator[KnownStructure]:
    anyone = restrictions.ANY_RESTRICTION
    yield _also_stored("Restriction", "2.14", anyone, anyone)
    yield _fixed("ExtendedRestriction", "MS-OXCDATA 2.14", restrictions.EXTENDED_RESTRICTION)
    for number, root in enumerate(restrictions.RECORDS, 1):
        name = "Property" if root is restrictions.Compare else root.xml_tag
        yield _also_stored(f"{name}Restriction", f"2.14.{number}", root, root)


def _notifications() -> Iterator[KnownStructure]:
    def codec(tags: Columns) -> Codec:
        return _in_both_editions(notifications.ANY_NOTIFICATION, tags)

    yield KnownStructure("Notification", "MS-OXCDATA 2.6", codec, "optional")
    for root, section in notifications.SECTIONS.items():
        yield _record(section, root, columns="optional" if hasattr(root, "row") else "")


KINDS = (
    _also_stored("AddressEntry", "2.1.1", addresses.WireEntry, addresses.AddressEntry),
    _also_stored("AddressList", "2.1.2", addresses.WireList, addresses.AddressList),
    _record("2.2.1.1", object_ids.FolderId, "FID"),
    _record("2.2.1.2", object_ids.MessageId, "MID"),
    _record("2.2.1.3", object_ids.GlobalId)._replace(name="GID", aliases=("GlobalId",)),
    _fixed("EntryId", "MS-OXCDATA 2.2.2", entry_ids.ENTRY_ID, "GeneralEntryId"),
    _record("2.2.3.1", entry_ids.FolderEntryId),
    _record("2.2.3.2", entry_ids.MessageEntryId),
    _record("2.2.3.3", entry_ids.StoreEntryId, "MessageDatabaseEntryId"),
    _record("2.2.4.1", entry_ids.OneOffEntryId),
    _record("2.2.4.2", entry_ids.AddressBookEntryId),
    _record("2.2.4.3", entry_ids.ContactEntryId, "ContactAddressEntryId"),
    _record("2.2.4.4", entry_ids.DistributionListEntryId, "PersonalDistributionListEntryId"),
    _record("2.3.1", entry_lists.EntryList),
    _record("2.3.2", entry_lists.FlatEntry),
    _record("2.3.3", entry_lists.FlatEntryList),
    _record("2.4", single_values.ErrorCode, "PropertyErrorCode", "WarningCode"),
    _record("2.5", object_ids.FlatUid),
    *_notifications(),
    _record("2.7", values.PropertyName),
    _record("2.8", single_values.PropertyProblem),
    _record("2.9", single_values.PropertyProblemArray),
    _record("2.10.1", tables.PropertyRow, columns="many"),
    _record("2.10.1.1", tables.StandardPropertyRow, columns="many"),
    _record("2.10.1.2", tables.FlaggedPropertyRow, columns="many"),
    _record("2.10.2", tables.PropertyRowSet, "RowSet", columns="many"),
    _record("2.10.3.1", tables.RecipientFlags),
    _record("2.10.3.2", tables.RecipientRow, columns="optional"),
    _record("2.11", single_values.PropertyTag),
    _record("2.11", single_values.PropertyId),
    _record("2.12", tables.PropertyTagArray, "TagArray"),
    _fixed("ServerId", "MS-OXCDATA 2.13.1.3", entry_ids.SERVER_ID, "PtypServerId"),
    _value("PropertyValue", "2.13.2", is_typed=False, is_flagged=False),
    _value("TypedPropertyValue", "2.13.3", is_typed=True, is_flagged=False),
    _record("2.13.4", single_values.TaggedPropertyValue),
    _value("FlaggedPropertyValue", "2.13.5", is_typed=False, is_flagged=True),
    _value("FlaggedPropertyValueWithType", "2.13.6", is_typed=True, is_flagged=True),
    _record("2.13.7", single_values.TypedString),
    *_restrictions(),
    _record("2.15.1", tables.SortOrder),
    _record("2.15.2", tables.SortOrderSet),
    _fixed("AppointmentRecurrencePattern", "MS-OXOCAL", recurrence.APPOINTMENT_RECURRENCE),
    _fixed(
        "AutocompleteStream",
        "Outlook",
        autocomplete.AUTOCOMPLETE,
        "Autocomplete",
        "NK2",
        "NicknameCache",
    ),
    _fixed("ContactFolderEntryId", "Outlook", Structure(entry_ids.ContactFolderEntryId)),
    _fixed("ConversationIndex", "MS-OXOMSG", identifiers.CONVERSATION_INDEX),
    _fixed("DistributionList", "MS-OXOCNTC", entry_lists.DISTRIBUTION_LIST),
    _fixed("EntryIds", "MS-OXOCNTC", entry_ids.ENTRY_IDS),
    _fixed("EphemeralEntryId", "MS-OXNSPI", Structure(entry_ids.EphemeralEntryId)),
    _fixed(
        "ExtendedRuleActions",
        "MS-OXORULE",
        rule_actions.EXTENDED_RULE_ACTIONS,
        "ExtendedRuleAction",
    ),
    _fixed("ExtendedRuleCondition", "MS-OXORULE", restrictions.EXTENDED_RULE_CONDITION),
    _fixed("FolderFlags", "MS-OXOCFG", folder_flags.FOLDER_FLAGS, "ExtendedFolderFlags"),
    _fixed("GlobalObjectId", "MS-OXOCAL", identifiers.GLOBAL_OBJECT_ID),
    _fixed("NewsgroupEntryId", "Exchange", Structure(entry_ids.NewsgroupEntryId)),
    _fixed("RecipientRows", "MS-OXOCAL", addresses.RECIPIENT_ROWS, "RecipientRowStream"),
    _fixed("RecurrencePattern", "MS-OXOCAL", recurrence.RECURRENCE),
    _fixed("ReportTag", "MS-OXOMSG", entry_lists.REPORT_TAG),
    _fixed("RuleActions", "MS-OXORULE", rule_actions.RULE_ACTIONS, "RuleAction"),
    _fixed("RuleCondition", "MS-OXORULE", restrictions.RULE_CONDITION),
    _fixed("SearchFolderDefinition", "MS-OXOSRCH", search_folders.SEARCH_FOLDER_DEFINITION),
    _fixed("SearchKey", "MS-OXOABK", search_keys.SEARCH_KEY),
    _fixed("SearchKeys", "MS-OXCMSG", search_keys.SEARCH_KEYS),
    _fixed("TimeZone", "MS-OXOCAL", time_zones.TIME_ZONE, "TimeZoneStruct"),
    _fixed("TimeZoneDefinition", "MS-OXOCAL", time_zones.TIME_ZONE_DEFINITION),
    _fixed("WrappedEntryId", "MS-OXOCNTC", Structure(entry_ids.WrappedEntryId)),
)
