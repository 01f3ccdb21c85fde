"""The exports of a message. The first byte chooses a message, and where in it the rest goes."""

import json
import re
from contextlib import suppress

from msgfs.errors import MsgfsError
from msgfs.msg.library import new_message
from msgfs.samples import items
from msgfs.structures import entry_ids, recurrence, time_zones
from msgfs.view import exports, signed
from msgfs.view.item import Options
from msgfs.view.message import summary
from msgfs.view.nodes import Directory

_CLEAR = (
    b'Content-Type: multipart/signed; boundary="s"\r\n\r\n--s\r\n'
    b"Content-Type: multipart/mixed; boundary=m\r\n\r\n--m\r\n"
    b"Content-Type: text/html; charset=koi8-r\r\nContent-Transfer-Encoding: quoted-printable\r\n"
    b"\r\n<p>=E1\r\n--m\r\nContent-Disposition: attachment; filename*0*=utf-8''%C3; filename*1*=%A4"
    b'\r\n\r\na\r\n--m\r\nContent-Type: image/png; name="=?utf-7?b?w6Q=?="\r\n'
    b"Content-Transfer-Encoding: base64\r\n\r\nYQ==\r\n--m--\r\n--s\r\n\r\nsignature\r\n--s--"
)
_OPAQUE = bytes.fromhex(
    "3080 06092a864886f70d010702 a080 3080 020101 3100 3080 06092a864886f70d010701"
    "a080 2480 04020d0a 040161 0000 0000"
)
_HEADERS = (
    b'Received: a\r\n\tb\r\nFrom: "A" <a@example.com>\r\nTo: b@example.com, c:;\r\n'
    b"Subject: =?utf-8?q?a?= =?cp1251?B?wOI=?=\r\nDate: Fri, 1 Mar 2024 10:00:00 +0100\r\n"
)
_ONE_OFF = entry_ids.one_off("A", "SMTP", "a@example.com")
_MEMBERS = (
    bytes(12) + b"\1" + bytes(19) + len(_ONE_OFF).to_bytes(4, "little") + _ONE_OFF + bytes(12)
)
_INSTANCE = bytes.fromhex("040000008200e00074c5b7101a82e008 07e80402") + bytes(20)
_FIELD = re.compile(rb"[ \t].*|[!-9;-~]+:.*", re.DOTALL)


def _of_class(kind):
    message = new_message()
    message["PidTagMessageClass"] = kind
    return message


def _sealed(data):
    message = _of_class("IPM.Note.SMIME")
    message.add_attachment("smime.p7m", data)
    return message


def _texts(data):
    text = data.decode(errors="replace").replace("\0", "")
    message = items.meeting()
    for name in ("TransportMessageHeaders", "Subject", "SenderName", "SenderEmailAddress", "Body"):
        message[f"PidTag{name}"] = text
    message["PidLidTimeZoneDescription"] = message["PidTagInternetReferences"] = text
    message.add_recipient(name=text).set_value("PidTagEmailAddress", text)
    message.add_attachment(f"a{text}", b"a")["PidTagAttachContentId"] = text
    return message


def _arrived(data):
    """Return a message whose people, date and subject all depend on its header."""
    message = new_message()
    exchange = {"AddressType": "EX", "EmailAddress": "/o=x/cn=b"}
    message.add_recipient(name="B").update({f"PidTag{key}": exchange[key] for key in exchange})
    message.update(PidTagSenderName="A", PidTagSubject="a??")
    message.update(PidTagClientSubmitTime=134 * 10**15, PidTagCreationTime=134 * 10**15)
    message["PidTagTransportMessageHeaders"] = data.decode(errors="replace").replace("\0", "")
    return message


def _setting(make, name, *dropped):
    def made(data):
        message = make()
        message[name] = data
        message.drop(*dropped)
        return message

    return made


_MAKERS = (
    _sealed,
    _texts,
    _setting(items.meeting, "PidLidAppointmentRecur"),
    _setting(items.meeting, "PidLidTimeZoneStruct"),
    _setting(
        items.meeting,
        "PidLidAppointmentTimeZoneDefinitionStartDisplay",
        *("PidLidTimeZoneStruct", "PidLidAppointmentRecur"),
    ),
    _setting(items.meeting, "PidLidGlobalObjectId"),
    _setting(items.task, "PidLidTaskRecurrence"),
    _setting(lambda: _of_class("IPM.DistList"), "PidLidDistributionListStream"),
    _arrived,
)


def seeds() -> list[bytes]:
    meeting = items.meeting()
    weekly, zone = meeting["PidLidAppointmentRecur"], meeting["PidLidTimeZoneStruct"]
    monthly = recurrence.APPOINTMENT_RECURRENCE.decode(weekly)
    monthly.pattern_type, monthly.week_of_month = 3, 2
    old = time_zones.TIME_ZONE.decode(zone)
    names = ("bias", "standard_bias", "daylight_bias", "standard_date", "daylight_date")
    same = {name: getattr(old, name) for name in names}
    rules = [time_zones.ZoneRule(flags=0, year=year, **same) for year in (2000, 2024)]
    definition = time_zones.TimeZoneDefinition(key_name="Zone", rules=rules)
    return [
        *(b"\0" + _CLEAR, b"\0" + _OPAQUE, b"\1" + _HEADERS, "\1zoë@bücher.example".encode()),
        *(b"\2" + weekly, b"\2" + recurrence.APPOINTMENT_RECURRENCE.encode(monthly), b"\3" + zone),
        *(b"\4" + time_zones.TIME_ZONE_DEFINITION.encode(definition), b"\5" + _INSTANCE),
        *(b"\6" + weekly, b"\7" + _MEMBERS, b"\10" + _HEADERS),
    ]


def check(data: bytes) -> None:
    message = _MAKERS[data[0] % len(_MAKERS)](data[1:]) if data else new_message()
    assert summary.generate(message, Options()).count(b"\nSubject: ") == 1
    if inner := signed.directory(message):
        _read_all(inner)
    directory = exports.directory(message, Options())
    for name in directory.names()[1:]:
        with suppress(MsgfsError):
            content = directory.lookup(name).content()[:]
            if name == "message.eml":
                lines = content.partition(b"\r\n\r\n")[0].split(b"\r\n")
                assert all(map(_FIELD.fullmatch, lines))
                assert sum(line.startswith(b"MIME-Version:") for line in lines) == 1
            elif name == "message.json":
                assert json.loads(content)["subject"] == message.subject
                continue
            elif name in ("message.txt", "message.html"):
                assert name == "message.html" or "\x1b" not in content.decode()
                continue
            else:
                lines = content.split(b"\r\n")
                assert all(len(line) <= 75 for line in lines)
            assert not any(b"\r" in line or b"\n" in line for line in lines)


def _read_all(directory: Directory) -> None:
    for name in directory.names():
        assert "/" not in name and name[0] != "." and len(name.encode()) <= 255
        node = directory.lookup(name)
        if isinstance(node, Directory):
            _read_all(node)
        else:
            node.content()
