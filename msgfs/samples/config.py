"""Made-up configuration messages, one for each kind of document."""

import os
from textwrap import dedent

from msgfs import config
from msgfs.msg.library import new_message
from msgfs.msg.message import Message

#: What Outlook's own hidden messages have: read, unsent and associated.
_MESSAGE_FLAGS = 0x49

_OPTIONS = """\
    <?xml version="1.0"?>
    <UserConfiguration>
      <Info version="Example.1"/>
      <Data>
        <e k="18-OLPrefsVersion" v="9-1"/>
        <e k="18-piRemindDefault" v="9-10"/>
        <e k="18-piAutoProcess" v="3-False"/>
      </Data>
    </UserConfiguration>
"""
_HOURS = """\
    <?xml version="1.0"?>
    <Root xmlns="WorkingHours.xsd">
      <WorkHoursVersion1>
        <TimeZone>
          <Bias>-60</Bias>
          <Standard>
            <Bias>0</Bias>
            <ChangeDate>
              <Time>03:00:00</Time>
              <Date>0000/10/05</Date>
              <DayOfWeek>0</DayOfWeek>
            </ChangeDate>
          </Standard>
          <DaylightSavings>
            <Bias>-60</Bias>
            <ChangeDate>
              <Time>02:00:00</Time>
              <Date>0000/03/05</Date>
              <DayOfWeek>0</DayOfWeek>
            </ChangeDate>
          </DaylightSavings>
          <Name>W. Europe Standard Time</Name>
        </TimeZone>
        <TimeSlot>
          <Start>08:30:00</Start>
          <End>17:00:00</End>
        </TimeSlot>
        <WorkDays>Monday Tuesday Wednesday Thursday Friday</WorkDays>
      </WorkHoursVersion1>
    </Root>
"""
_CATEGORIES = """\
    <?xml version="1.0"?>
    <categories xmlns="CategoryList.xsd" default="Travel" lastSavedSession="0"
                lastSavedTime="2024-02-01T09:30:00.000">
      <category name="Travel" color="7" keyboardShortcut="1" lastSessionUsed="0"
                lastTimeUsed="2024-01-15T12:00:00.000"
                guid="{00000000-0000-4000-8000-000000000001}"/>
      <category name="Café" color="4" keyboardShortcut="0" lastSessionUsed="0"
                lastTimeUsed="2024-01-20T08:00:00.000"
                guid="{00000000-0000-4000-8000-000000000002}"/>
    </categories>
"""
# Exchange writes the list on one line, and leaves out attributes that MS-OXOCFG requires.
_ON_ONE_LINE = (
    '<?xml version="1.0" encoding="utf-8"?>'
    '<categories lastSavedTime="2024-02-01T09:30:00.000Z" xmlns="CategoryList.xsd">'
    '<category name="Travel" color="7" keyboardShortcut="1" lastTimeUsed="2024-01-15T12:00:00.000Z"'
    ' guid="{00000000-0000-4000-8000-000000000001}" />'
    '<category name="Café" color="4" keyboardShortcut="0" lastTimeUsed="2024-01-20T08:00:00.000Z"'
    ' guid="{00000000-0000-4000-8000-000000000002}" />'
    "</categories>"
)
_AUTOCOMPLETE = """\
    <Autocomplete>
      <Entry address="ada@example.com" name="Ada Example" weight="24576"/>
      <Entry address="ben@old.example" name="Ben Sample" weight="16384"/>
      <Entry address="cy@example.com" name="Cy Test" type="EX" target="/o=Example/cn=cy"/>
    </Autocomplete>
"""
_OUTLOOK_VIEW = """\
    <?xml version="1.0"?>
    <view type="table">
      <viewname>Newest first</viewname>
      <column>
        <heading>From</heading>
        <prop>urn:schemas:httpmail:fromname</prop>
        <type>string</type>
        <width>120</width>
      </column>
      <column>
        <heading>Received</heading>
        <prop>urn:schemas:httpmail:datereceived</prop>
        <type>datetime</type>
        <width>80</width>
      </column>
      <orderby>
        <order>
          <heading>Received</heading>
          <prop>urn:schemas:httpmail:datereceived</prop>
          <type>datetime</type>
          <sort>desc</sort>
        </order>
      </orderby>
    </view>
"""
_STREAM = """\
    <?xml version="1.0"?>
    <feeds>
      <feed url="https://example.com/news" minutes="60"/>
    </feeds>
"""
_VIEW = """\
    <View>
      <Name>Large mail by sender</Name>
      <Columns>
        <Column>
          <Header>From</Header>
          <Property>PidTagSentRepresentingName</Property>
          <Width>20</Width>
          <Group>Ascending</Group>
        </Column>
        <Column>
          <Header>Subject</Header>
          <Property>PidTagSubject</Property>
          <Width>40</Width>
        </Column>
        <Column>
          <Header>Received</Header>
          <Property>PidTagMessageDeliveryTime</Property>
          <Width>16</Width>
          <Sort>Descending</Sort>
        </Column>
      </Columns>
      <Restriction>
        <And>
          <Compare>
            <Operator>GreaterThan</Operator>
            <Property>PidTagMessageSize</Property>
            <Value>100000</Value>
          </Compare>
          <Content>
            <Match>Substring IgnoreCase</Match>
            <Property>PidTagSenderEmailAddress</Property>
            <Value>@example.com</Value>
          </Content>
        </And>
      </Restriction>
    </View>
"""
_FLAGS = """\
    <FolderFlags>
      <ExtendedFlags>ShowUnreadCount</ExtendedFlags>
      <ToDoFolderVersion>0x000C0000</ToDoFolderVersion>
    </FolderFlags>
"""
_SHORTCUT = """\
    <Shortcut>
      <Name>Team calendar</Name>
      <Type>SharedFolder</Type>
      <Flags>SharedIn</Flags>
      <Section>Calendar</Section>
      <FolderType>Calendar</FolderType>
      <Ordinal>80</Ordinal>
      <CalendarColor>-1</CalendarColor>
      <GroupId>0102030405060708090a0b0c0d0e0f10</GroupId>
      <GroupName>Shared calendars</GroupName>
      <Folder>00000000 1112131415161718191a1b1c1d1e1f20 22810000</Folder>
      <RecordKey>22810000</RecordKey>
      <Store>00000000 3132333435363738393a3b3c3d3e3f40</Store>
      <SaveStamp>1</SaveStamp>
    </Shortcut>
"""
_ACTION = """\
    <ConversationAction>
      <Subject>Lunch on Friday</Subject>
      <ConversationId>2122232425262728292a2b2c2d2e2f30</ConversationId>
      <Categories>
        <Category>Café</Category>
      </Categories>
      <LastAppliedTime>2024-02-01T09:30:00Z</LastAppliedTime>
      <Version>0x00400000</Version>
    </ConversationAction>
"""

#: By the name of the message's file: its class, and the name and content of its document.
SAMPLES = {
    "calendar-options": ("IPM.Configuration.Calendar", "dictionary.xml", _OPTIONS),
    "working-hours": ("IPM.Configuration.WorkHours", "working-hours.xml", _HOURS),
    "categories": ("IPM.Configuration.CategoryList", "categories.xml", _CATEGORIES),
    "exchange-categories": ("IPM.Configuration.CategoryList", "categories.xml", _ON_ONE_LINE),
    "autocomplete": ("IPM.Configuration.Autocomplete", "autocomplete.xml", _AUTOCOMPLETE),
    "feeds": ("IPM.Configuration.ExampleFeeds", "stream.xml", _STREAM),
    "view": ("IPM.Microsoft.FolderDesign.NamedView", "view.xml", _VIEW),
    "outlook-view": ("IPM.Microsoft.FolderDesign.NamedView", "view.xml", _OUTLOOK_VIEW),
    "folder-flags": ("IPM.Configuration.ExampleFolder", "folder-flags.xml", _FLAGS),
    "shortcut": ("IPM.Microsoft.WunderBar.Link", "shortcut.xml", _SHORTCUT),
    "conversation-action": ("IPM.ConversationAction", "conversation-action.xml", _ACTION),
}


def build(name: str) -> Message:
    message_class, document, text = SAMPLES[name]
    message = new_message()
    message["PidTagMessageClass"] = message_class
    message["PidTagMessageFlags"] = _MESSAGE_FLAGS
    config.documents(message)[document].save(dedent(text).encode())
    if name == "outlook-view":
        message["PidTagViewDescriptorName"] = "Newest first"
        message["PidTagViewDescriptorVersion"] = 8
        message["0x68350102"] = b"made up, in place of Outlook's binary form"
    return message


def write(folder: str) -> None:
    home = os.path.join(folder, "configuration")
    os.makedirs(home, exist_ok=True)
    for name in SAMPLES:
        build(name).save_as(os.path.join(home, f"{name}.msg"), overwrite=True)
