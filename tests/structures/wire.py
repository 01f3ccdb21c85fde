"""Made-up bytes for every kind of `msgfs decode`.

Those of MS-OXCDATA and MS-OXORULE are worked out from the specifications, not made by msgfs.
"""

from tests.structures.examples import EXAMPLES

GUID, FID, MID = "00112233445566778899aabbccddeeff", "0100 000000000005", "0100 0000000000a7"
SUBJECT, FLAGS = "1f003700", "0300070e"
HI, TAGS = "480069000000", f"0200 {SUBJECT} {FLAGS}"
FOLDER = f"00000000 {GUID} 0100 {GUID} 000000000005 0000"
MESSAGE = f"00000000 {GUID} 0700 {GUID} 000000000005 0000 {GUID} 0000000000a7 0000"
CONTACTS = "00000000 fe42aa0a18c71a10e8850b651c240000 03000000"
EXIST = f"08 {SUBJECT}"
#: The columns of all rows here. MS-OXCDATA 3.2 has them, and the first row.
COLUMNS = "0x0E070003,0x00370001,0x1000001F"
FLAGGED_ROW = "01 00 13000000 1f00 00 480065006c006c006f000000 0a 0e000780"
ROW = f"00 13000000 1f00 {HI} {HI}"


def sized(width, data):
    return len(bytes.fromhex(data)).to_bytes(width, "little").hex() + data


def actions(width, *blocks):
    """Each block is a type, a flavor and data."""
    whole = (
        sized(width, f"{kind:02x} {flavor:02x}000000 00000000 {data}")
        for kind, flavor, data in blocks
    )
    return len(blocks).to_bytes(width, "little").hex() + "".join(whole)


def table_rows(start):
    """As the edition of 2008 has them, and with the size that later ones add."""
    return [f"{start} {ROW}", f"{start} {sized(2, FLAGGED_ROW)}"]


STANDARD_ACTIONS = actions(
    2,
    (1, 0, f"01 0000 {sized(2, f'01 {FID} {bytes(12).hex()}')}"),
    (2, 0, f"00 {sized(2, 'ab')} {sized(2, FOLDER)}"),
    (3, 1, f"{FID} {MID} {GUID}"),
    (4, 0, f"{FID} {MID} {GUID}"),
    (5, 0, "0102"),
    (6, 0, "26000000"),
    (7, 3, f"0100 01 0100 1f000130 {HI}"),
    (8, 0, "0000"),
    (9, 0, "03001700 02000000"),
    (10, 0, ""),
    (11, 0, ""),
    (99, 0, "ff"),
)
EXTENDED_ACTIONS = f"0100 0180 {sized(4, f'00 {GUID} 01850000')} 01000000" + actions(
    4,
    (1, 0, f"00000000 {sized(4, FOLDER)}"),
    (3, 2, f"{sized(4, MESSAGE)} {GUID}"),
    (7, 4, f"01000000 01 01000000 0201ff0f {sized(4, FOLDER)}"),
    (9, 0, "0b000180 01"),
)
NOTIFICATIONS = {
    "NewMail": [f"0200 {FID} {MID} 01000000 01 {HI}", f"0200 {FID} {MID} 00000000 00 486900"],
    "FolderCreated": [f"0400 {FID} {FID} {TAGS}", f"0400 {FID} {FID} ffff"],
    "MessageCreated": [f"0480 {FID} {MID} 0000"],
    "SearchMessageAdded": [f"04c0 {FID} {MID} {FID} {TAGS}"],
    "FolderModified": [f"1000 {FID} {TAGS}", f"1030 {FID} ffff 09000000 02000000"],
    "MessageModified": [f"1080 {FID} {MID} {TAGS}"],
    "SearchMessageModified": [f"10c0 {FID} {MID} {FID} ffff"],
    "FolderDeleted": [f"0800 {FID} {FID}"],
    "MessageDeleted": [f"0880 {FID} {MID}"],
    "SearchMessageRemoved": [f"08c0 {FID} {MID} {FID}"],
    "FolderMoveCopy": [f"2000 {FID * 4}"],
    "MessageMoveCopy": [f"4080 {FID} {MID} {FID} {MID}"],
    "SearchComplete": [f"8000 {FID}"],
    "HierarchyRowAdded": table_rows(f"0001 0300 {FID} {FID}"),
    "ContentsRowAdded": [
        *table_rows(f"0081 0300 {f'{FID} {MID} 00000000' * 2}"),
        f"0081 0300 {f'{FID} {MID} 00000000' * 2} 0100 {ROW}",
    ],
    "HierarchyRowDeleted": [f"0001 0400 {FID}"],
    "ContentsRowDeleted": [f"0081 0400 {FID} {MID} 01000000"],
    "HierarchyRowModified": table_rows(f"0001 0500 {FID} {FID}"),
    "ContentsRowModified": table_rows(f"00c1 0500 {f'{FID} {MID} 00000000' * 2}"),
    "TableChanged": ["0001 0100", "0081 0100"],
    "RestrictDone": ["0001 0700"],
    "Ics": [f"0002 01 01000000 {GUID} 000000000005"],
}
RESTRICTIONS = {
    "And": [f"00 0200 {EXIST} {EXIST}", f"00000000 01000000 08000000 {SUBJECT}"],
    "Or": ["01 0000"],
    "Not": [f"02 {EXIST}"],
    "Content": [f"03 0200 0100 {SUBJECT} {SUBJECT} {HI}"],
    "Property": [f"04 04 {FLAGS} {FLAGS} 01000000"],
    "CompareProperties": [f"05 05 {SUBJECT} {SUBJECT}"],
    "BitMask": [f"06 00 {FLAGS} 04000000"],
    "Size": [f"07 02 {SUBJECT} 10000000"],
    "Exist": [EXIST],
    "SubObject": [f"09 0d00120e {EXIST}"],
    "Comment": [f"0a 01 {SUBJECT} {HI} 01 {EXIST}"],
    "Count": [f"0b 05000000 {EXIST}"],
}
# MS-OXCDATA 3.1 prints a tag only once where a restriction has it twice, and leaves ids open.
REMINDERS = (
    f"00 0200 00 0800 {f'04 05 0201090e 0201090e {sized(2, FOLDER)}' * 8}"
    "00 0300 02 00 0200 08 1f001a00 03 0200 0000 1f001a00 1f001a00"
    "490050004d002e005300630068006500640075006c0065000000 06 00 0300070e 04000000"
    "01 0200 04 04 0b000180 0b000180 01 00 0200 08 0b000280 04 04 0b000280 0b000280 01"
)
_HEX = {
    "AddressEntry": [f"01000000 {SUBJECT} {HI}", f"01000000 00000000 {SUBJECT} 0600 {HI}"],
    "AddressList": [f"01000000 01000000 {SUBJECT} {HI}"],
    "FolderId": [FID],
    "MessageId": [MID],
    "GID": [f"{GUID} 000000000005"],
    "EntryId": [FOLDER, MESSAGE, f"00000000 {GUID} 22810000"],
    "FolderEntryId": [FOLDER],
    "MessageEntryId": [MESSAGE],
    "StoreEntryId": [
        "00000000 38a1bb1005e5101aa1bb08002b2a56c2 0000 454d534d44422e444c4c00000000"
        "00000000 1b55fa20aa6611cd9bc800aa002fc45a 0c000000 4100 2f6f3d4200"
    ],
    "OneOffEntryId": [f"00000000 812b1fa4bea310199d6e00dd010f5402 0000 0180 {HI * 3}"],
    "AddressBookEntryId": ["00000000 dca740c8c042101ab4b908002b2fe182 01000000 00000000 2f00"],
    "ContactEntryId": [f"{CONTACTS} 04000000 00000000 {sized(4, MESSAGE)}"],
    "DistributionListEntryId": [f"{CONTACTS} 05000000 ff000000 {sized(4, MESSAGE)}"],
    "ContactFolderEntryId": [f"{CONTACTS} 03000000 {GUID} {FOLDER}"],
    "EphemeralEntryId": [f"87000000 {GUID} 01000000 00000000 07000000"],
    "NewsgroupEntryId": [f"00000000 {GUID} 0c00 612e6200"],
    "WrappedEntryId": [f"00000000 c091add3519dcf11a4a900aa0047faa4 c3 {MESSAGE}"],
    "EntryList": [f"01000000 00000000 2e000000 00000000 {FOLDER}"],
    "FlatEntry": [sized(4, FOLDER)],
    "FlatEntryList": [f"01000000 {sized(4, sized(4, FOLDER) + '0000')}"],
    "ErrorCode": ["0f010480", "80040000"],
    "FlatUid": [GUID],
    "Notification": [each for group in NOTIFICATIONS.values() for each in group],
    **{f"{name}Notification": group for name, group in NOTIFICATIONS.items()},
    "PropertyName": [f"00 {GUID} 01850000", f"01 {GUID} 06 {HI}"],
    "PropertyProblem": [f"0200 {SUBJECT} 01030480", f"02000000 {SUBJECT} 01030480"],
    "PropertyProblemArray": [f"0100 0200 {SUBJECT} 01030480", f"0100 02000000 {FLAGS} 01030480"],
    "PropertyRow": [FLAGGED_ROW, ROW],
    "StandardPropertyRow": [ROW],
    "FlaggedPropertyRow": [FLAGGED_ROW, "01 01 0a00 0a 0f010480 01"],
    "PropertyRowSet": [f"0200 {ROW} {FLAGGED_ROW}"],
    "RecipientFlags": ["1b02"],
    "RecipientRow": [f"1b02 {HI} {HI} 0100 00 01000000", "0100 00 00 2f00 0000 00"],
    "PropertyTag": [SUBJECT],
    "PropertyId": ["3700"],
    "PropertyTagArray": [TAGS],
    "ServerId": [f"01 {FID} {MID} 00000000", "00 0102"],
    "PropertyValue": ["13000000"],
    "TypedPropertyValue": [f"1f00 {HI}", "0310 01000000 07000000", "0310 0100 07000000"],
    "TaggedPropertyValue": [f"{SUBJECT} {HI}", f"fd007966 {EXIST}", f"fe008066 {STANDARD_ACTIONS}"],
    "FlaggedPropertyValue": ["00 13000000", "01", "0a 0f010480"],
    "FlaggedPropertyValueWithType": [f"1f00 00 {HI}"],
    "TypedString": ["00", "01", "02 48e900", "03 488000", f"04 {HI}"],
    "Restriction": [REMINDERS, *(each for group in RESTRICTIONS.values() for each in group)],
    "ExtendedRestriction": [f"00 01000000 {EXIST}"],
    **{f"{name}Restriction": group for name, group in RESTRICTIONS.items()},
    "SortOrder": [f"{SUBJECT} 01"],
    "SortOrderSet": [f"0200 0100 0000 {SUBJECT} 00 1f300180 04"],
    "RuleActions": [STANDARD_ACTIONS],
    "ExtendedRuleActions": [EXTENDED_ACTIONS],
    "AutocompleteStream": [
        f"0df0adba 0c000000 00000000 01000000 03000000 1f000160 {'5a' * 12} {sized(4, HI)}"
        f"03000460 01020304 00200000 05060708 1e100566 {'00' * 12} 01000000 02000000 7800"
        "00000000 0011223344556601"
    ],
}
_AS_DOCUMENTS = {
    "AppointmentRecurrencePattern": "appointment",
    "ConversationIndex": "conversation index",
    "DistributionList": "distribution list",
    "ExtendedRuleCondition": "extended rule",
    "FolderFlags": "folder flags",
    "GlobalObjectId": "global object id",
    "RecipientRows": "recipient rows",
    "RecurrencePattern": "recurrence",
    "ReportTag": "report tag",
    "RuleCondition": "rule",
    "SearchFolderDefinition": "search folder",
    "SearchKey": "search key",
    "SearchKeys": "search keys",
    "TimeZone": "time zone",
    "TimeZoneDefinition": "time zone definition",
}
#: By the name of the kind.
VALUES = {name: list(map(bytes.fromhex, group)) for name, group in _HEX.items()} | {
    name: [EXAMPLES[key][0].from_xml(document.encode()) for document in EXAMPLES[key][1]]
    for name, key in _AS_DOCUMENTS.items()
}
