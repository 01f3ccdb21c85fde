"""A made-up document for every structure. Between them they use every record."""

from msgfs.structures import (
    addresses,
    entry_ids,
    entry_lists,
    folder_flags,
    identifiers,
    recurrence,
    restrictions,
    search_folders,
    search_keys,
    tables,
    time_zones,
)
from msgfs.structures.language import Layout, Structure

GUID = "01020304-0506-0708-090a-0b0c0d0e0f10"


def xml(tag, *children, **fields):
    """An element with a child for each keyword, then the other children."""
    named = "".join(f"<{name}>{value}</{name}>\n" for name, value in fields.items())
    return f"<{tag}>\n{named}{''.join(children)}</{tag}>\n"


def one_off(name="Zoë", options="Unicode Mime"):
    fields = {"DisplayName": name, "AddressType": "SMTP", "EmailAddress": "zoe@example.com"}
    return xml("OneOffEntryId", Options=options, **fields)


def value(tag, text):
    return f'<Value property="{tag}">{text}</Value>\n'


def compare(tag, text):
    return xml("Compare", Operator="Equal", Property=tag, Value=text)


def store(kind, *children, **fields):
    return xml("StoreEntryId", xml(kind, *children, **fields), Library="EMSMDB.DLL")


FOLDER = xml(
    "FolderEntryId", Provider=GUID, Type="PrivateFolder", DatabaseGuid=GUID, GlobalCounter=5
)
MESSAGE = xml(
    "MessageEntryId",
    Provider=GUID,
    Type="PublicMessage",
    FolderDatabaseGuid=GUID,
    FolderGlobalCounter=1,
    MessageDatabaseGuid=GUID,
    MessageGlobalCounter=2,
)
SEARCH_KEY = xml("SearchKey", AddressType="SMTP", Address="ZOE@EXAMPLE.COM")
WRAPPED = xml("WrappedEntryId", MESSAGE, Type="Contact Email2 Linked")
ENTRY_IDS = [
    *(one_off(), one_off(options="TextOnly"), FOLDER, MESSAGE, WRAPPED),
    xml("AddressBookEntryId", Type="MailUser", DistinguishedName="/o=Example/cn=zoe"),
    xml("EphemeralEntryId", Provider=GUID, Type="Forum", MinimalId=7),
    xml("ContactEntryId", MESSAGE, Index="Fax1", Trailing="000000"),
    xml("DistributionListEntryId", MESSAGE),
    xml("ContactFolderEntryId", FOLDER, AddressBook=GUID),
    xml("NewsgroupEntryId", Provider=GUID, Name="example.test"),
    xml("EntryId", Provider=GUID, Data="82800000"),
    store(
        "Mailbox",
        xml("ServerNames", DistinguishedName="/o=Example/cn=mail", HostName="mail.example.com"),
        Type="HomeLogon TakeOwnership",
        Server="MAIL",
        DistinguishedName="/o=Example/cn=zoe",
    ),
    store(
        "PublicFolders",
        xml("MailboxAddress", SmtpAddress="zoe@example.com"),
        Type="Public",
        Server="MAIL",
    ),
    store("PersonalFolders", Path="C:\\zoe.pst"),
]
SERVER_ID = xml(
    "ServerId", FolderReplica=1, FolderGlobalCounter=2, MessageReplica=3, MessageGlobalCounter=4
)
VALUES = "".join(
    value(tag, text)
    for tag, text in {
        "0x66000001": "",
        "0x66000002": "-2",
        "0x66000004": "0.1",
        "0x66000005": "1e300",
        "0x66000006": "-12.3456",
        "0x6600000A": "NotFound",
        "0x66000014": "-5",
        "0x66000048": GUID,
        "0x660000FB": SERVER_ID,
        "0x66001003": "<Item>1</Item><Item>2</Item>",
        "0x6600101F": "<Item>é</Item><Item/>",
        "0x66001102": "<Item><Bytes>00ff</Bytes></Item>",
        "PidTagSubject PtypString8": "café",
        "PidTagClientSubmitTime": "2024-02-01T09:30:00Z",
        "PidTagEntryId": one_off(),
    }.items()
)
EXIST = xml("Exist", Property="PidTagSubject")
RESTRICTION = xml(
    "And",
    xml("Or", EXIST, xml("Not", compare("PidTagMessageToMe", "true"))),
    xml("Content", Match="Prefix IgnoreCase", Property="PidTagSubject", Value="Re: "),
    xml(
        "CompareProperties",
        Operator="LessThan",
        Property="PidTagImportance",
        OtherProperty="PidTagPriority",
    ),
    xml("BitMask", Operator="NotZero", Property="PidTagMessageFlags", Mask="0x10"),
    xml("Size", Operator="GreaterThan", Property="PidTagBody", Bytes=100),
    xml("SubObject", EXIST, Property="PidTagMessageRecipients"),
    xml("Comment", EXIST, Values=VALUES),
    xml("Comment", Values=""),
    xml("Count", EXIST, Limit=3),
)
RULE = xml(
    "RuleCondition",
    xml("Or", xml("Exist", Property="0x8001101F"), RESTRICTION),
    NamedProperties=xml(
        "NamedProperty", Id="0x8001", Kind="Name", PropertySet="PS_PUBLIC_STRINGS", Name="Keywords"
    )
    + xml("NamedProperty", Id="0x8002", Kind="Lid", PropertySet="PSETID_Common", Lid="0x8503"),
)
WEEKLY = {
    "Frequency": "Weekly",
    "PatternType": "Week",
    "Period": 2,
    "Weekdays": "Monday Thursday",
    "EndType": "AfterCount",
    "OccurrenceCount": 10,
    "FirstDayOfWeek": "Sunday",
    "DeletedDates": "<Date>2024-02-12</Date>",
    "StartDate": "2024-02-01",
    "EndDate": "2024-04-08",
}
EXCEPTION = xml(
    "Exception",
    Start="2024-02-13T10:00",
    End="2024-02-13T11:00",
    OriginalStart="2024-02-12T09:30",
    Overrides="Subject Location BusyStatus ReminderSet",
    ReminderSet="false",
    BusyStatus="Free",
    Subject="Café",
    Location="会議室",
)
APPOINTMENT = xml(
    "AppointmentRecurrencePattern",
    **WEEKLY,
    StartTime="09:30",
    EndTime="10:30",
    Exceptions=EXCEPTION,
)
ZONE = {
    "Bias": -60,
    "StandardBias": 0,
    "DaylightBias": -60,
    "StandardDate": "<Month>October</Month><DayOfWeek>Sunday</DayOfWeek><Day>5</Day><Hour>3</Hour>",
    "DaylightDate": "<Month>March</Month><DayOfWeek>Sunday</DayOfWeek><Day>5</Day><Hour>2</Hour>",
}
ENTRIES = xml("Entry", FOLDER, Pad="01020304") + xml("Entry", one_off())
COLUMNS = (0x0E070003, 0x00370000, 0x1000001F)
CELLS = (
    xml("Column", State="Present", Value=19),
    xml("Column", Type="PtypString", State="Present", Value="Hello"),
    xml("Column", State="Error", Error="0x8007000E"),
)

EXAMPLES = {
    "entry id": (entry_ids.ENTRY_ID, ENTRY_IDS),
    "server id": (entry_ids.SERVER_ID, [SERVER_ID, "<ClientId>0102</ClientId>"]),
    "entry list": (Structure(entry_lists.EntryList), [xml("EntryList", ENTRIES)]),
    "flat entry list": (
        entry_lists.FLAT_ENTRY_LIST,
        [xml("FlatEntryList", xml("Entry", FOLDER), xml("Entry", FOLDER, Padding="none"))],
    ),
    "distribution list": (
        entry_lists.DISTRIBUTION_LIST,
        [
            xml(
                "DistributionList",
                xml("Member", one_off()),
                xml("Member", WRAPPED, OneOff=one_off()),
                BuildVersion=14,
            )
        ],
    ),
    "report tag": (
        entry_lists.REPORT_TAG,
        [xml("ReportTag", Version="0x20001", Folder=FOLDER, SearchKey="0102", Text="00")],
    ),
    "restriction": (restrictions.RESTRICTION, [RESTRICTION]),
    "extended restriction": (restrictions.EXTENDED_RESTRICTION, [RESTRICTION]),
    "rule": (restrictions.RULE_CONDITION, [RULE]),
    "extended rule": (restrictions.EXTENDED_RULE_CONDITION, [RULE]),
    "search folder": (
        search_folders.SEARCH_FOLDER_DEFINITION,
        [
            xml(
                "SearchFolderDefinition",
                Parts="Text Addresses Restriction AdvancedSearch Folders",
                Number=0,
                Text="x" * 255,
                DeepSearch="true",
                FolderNames="Inbox",
                Folders=ENTRIES,
                Addresses=xml("Address", value("PidTagDisplayName", "Zoë")),
                Restriction=RESTRICTION,
                AdvancedSearch="0102",
            )
        ],
    ),
    "recipient rows": (addresses.RECIPIENT_ROWS, [xml("RecipientRows", xml("Recipient", VALUES))]),
    "recurrence": (recurrence.RECURRENCE, [xml("RecurrencePattern", **WEEKLY, ModifiedDates="")]),
    "appointment": (
        recurrence.APPOINTMENT_RECURRENCE,
        [
            APPOINTMENT,
            APPOINTMENT.replace("<EndTime>", "<WriterVersion2>0x3008</WriterVersion2><EndTime>"),
            APPOINTMENT.replace("<Subject>", "<ChangeHighlight/><Subject>"),
            APPOINTMENT.replace("Week</PatternType>", "MonthNth</PatternType>").replace(
                "<EndType>", "<WeekOfMonth>Last</WeekOfMonth><EndType>"
            ),
        ],
    ),
    "time zone": (time_zones.TIME_ZONE, [xml("TimeZone", **ZONE)]),
    "time zone definition": (
        time_zones.TIME_ZONE_DEFINITION,
        [
            xml(
                "TimeZoneDefinition",
                xml("Rule", Flags="Effective", Year=2007, **ZONE),
                KeyName="W. Europe Standard Time",
            )
        ],
    ),
    "global object id": (
        identifiers.GLOBAL_OBJECT_ID,
        [
            xml(
                "GlobalObjectId",
                Year=2024,
                Month="May",
                Day=1,
                CreationTime="2024-02-01",
                Data="01",
            )
        ],
    ),
    "conversation index": (
        identifiers.CONVERSATION_INDEX,
        [
            xml(
                "ConversationIndex",
                xml("Response", Delay="90 s", Random="7f"),
                xml("Response", Delay="90 s coarse", Random="00"),
                ShortTime=short,
                Time="2024-02-01T09:30:00Z",
                Guid=GUID,
            )
            for short in ("false", "true")
        ],
    ),
    "folder flags": (
        folder_flags.FOLDER_FLAGS,
        [
            xml(
                "FolderFlags",
                xml("Unknown", Id=6, Data="03"),
                ExtendedFlags="ShowTotalCount 0x100000",
                SearchFolderId=GUID,
                SearchFolderTag=1,
                ToDoFolderVersion="0xC0000",
            )
        ],
    ),
    "search key": (
        search_keys.SEARCH_KEY,
        [SEARCH_KEY, xml("SearchKey", AddressType="EX", Unterminated="true", Address="/O=A/CN=B")],
    ),
    "search keys": (search_keys.SEARCH_KEYS, [xml("SearchKeys", SEARCH_KEY, SEARCH_KEY)]),
    "tag array": (
        Structure(tables.PropertyTagArray),
        [xml("PropertyTagArray", Property="PidTagSubject")],
    ),
    "sort orders": (
        Structure(tables.SortOrderSet),
        [
            xml(
                "SortOrderSet",
                xml("SortOrder", Property="PidTagSubject", Order="Descending"),
                Categorized=1,
                Expanded=0,
            )
        ],
    ),
    "property row": (
        Structure(tables.PropertyRow, Layout(columns=tuple(COLUMNS))),
        [xml("PropertyRow", *CELLS, Flagged="true")],
    ),
    "recipient row": (
        Structure(tables.RecipientRow, Layout(columns=tuple(COLUMNS))),
        [
            xml(
                "RecipientRow",
                xml("Column", Value=1),
                Flags="X500DN DisplayName Unicode",
                AddressPrefixUsed=0,
                DisplayType=0,
                DistinguishedName="/o=Example/cn=zoe",
                DisplayName="Zoë",
                Flagged="false",
            )
        ],
    ),
}
