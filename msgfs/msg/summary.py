"""The fields that sum up a message: who it is from and to, when it was sent, and what it is."""

from collections.abc import Iterator

from msgfs.mapi import meanings, times, types
from msgfs.msg import envelope, kinds, persons, protection
from msgfs.msg.envelope import Resolver
from msgfs.msg.message import Message

_TICKS_PER_SECOND = 10**7
_TELEPHONES = {
    "PrimaryTelephone": "primary",
    "BusinessTelephone": "work",
    "Business2Telephone": "work",
    "CompanyMainTelephone": "company",
    "MobileTelephone": "mobile",
    "HomeTelephone": "home",
    "Home2Telephone": "home",
    "AssistantTelephone": "assistant",
    "CarTelephone": "car",
    "PagerTelephone": "pager",
    "OtherTelephone": "other",
    "CallbackTelephone": "callback",
    "RadioTelephone": "radio",
    "TelecommunicationsDeviceForDeafTelephone": "text telephone",
    "Isdn": "ISDN",
    "Telex": "telex",
    "BusinessFax": "work fax",
    "HomeFax": "home fax",
    "PrimaryFax": "fax",
}
_PLACE = ("Street", "PostOfficeBox", "City", "StateOrProvince", "PostalCode", "Country")
#: For each kind of postal address, the properties of its parts.
_PLACES = {
    "Work": [f"PidLidWorkAddress{part.removesuffix('OrProvince')}" for part in _PLACE],
    "Home": [f"PidTagHomeAddress{part}" for part in _PLACE],
    "Other": [f"PidTagOtherAddress{part}" for part in _PLACE],
}
_MAILING = [f"PidTag{part}" for part in ("StreetAddress", "PostOfficeBox", "Locality", *_PLACE[3:])]

_Fields = Iterator[tuple[str, str | None]]


def fields(message: Message, resolve: Resolver | None = None) -> list[tuple[str, str]]:
    """Return labels and values. The first seven are always there, the others only with a value."""
    author, sender = envelope.author(message, resolve)
    always = [
        ("From", str(author)),
        *(
            (kind.title(), "; ".join(map(str, people)))
            for kind, people in envelope.people_by_kind(message, resolve).items()
        ),
        ("Date", _format_time(envelope.date(message))),
        ("Subject", envelope.subject(message)),
        ("Class", message.message_class),
    ]
    more = [("Security", protection.status(message)), ("Sender", str(sender or ""))]
    more += _details(message, resolve)
    return always + [(label, value) for label, value in more if value and value.strip()]


def _details(message: Message, resolve: Resolver | None) -> _Fields:
    if kinds.is_a(message, "IPM.Appointment") or kinds.is_meeting_mail(message):
        yield from _meeting(message)
    elif kinds.is_task(message):
        yield from _task(message)
    elif kinds.is_contact(message):
        yield from _contact(message, resolve)


def _meeting(message: Message) -> _Fields:
    yield "Start", _time(message, *kinds.EVENT_STARTS)
    yield "End", _time(message, *kinds.EVENT_ENDS)
    yield "All day", "yes" if message.value("PidLidAppointmentSubType") else None
    if message.value("PidLidRecurring"):
        yield "Repeats", message.value("PidLidRecurrencePattern") or "yes"
    yield "Location", message.value("PidLidLocation") or message.value("PidLidWhere")


def _task(message: Message) -> _Fields:
    """Yield the lines of a task, whose dates are days that are stored as midnight of UTC."""
    for title in ("Start", "Due"):
        yield title, _time(message, f"PidLidTask{title}Date").partition("T")[0]
    status = message.value("PidLidTaskStatus")
    if message.value("PidLidTaskComplete"):
        yield "Status", "Complete"
    elif status is not None:
        yield "Status", meanings.describe("PidLidTaskStatus", status) or str(status)
    if 0 < (done := message.value("PidLidPercentComplete") or 0) < 1:
        yield "Done", f"{done:.0%}"
    yield "Owner", message.value("PidLidTaskOwner")


def _contact(message: Message, resolve: Resolver | None) -> _Fields:
    yield "Company", message.value("PidTagCompanyName")
    for prefix in ("PidLidEmail1", "PidLidEmail2", "PidLidEmail3"):
        address = message.value(f"{prefix}EmailAddress") or ""
        if address.startswith("/"):  # An Exchange address, whose Internet form is kept beside it.
            original = persons.internet_address(message.value(f"{prefix}OriginalDisplayName") or "")
            address = original or (resolve and resolve(address)) or address
        yield "Email", address
    for name, kind in _TELEPHONES.items():
        if number := (message.value(f"PidTag{name}Number") or "").strip():
            yield "Telephone", f"{number} ({kind})"
    places = {
        kind.lower(): _place(message, parts) or _place(message, [f"PidLid{kind}Address"])
        for kind, parts in _PLACES.items()
    }
    if not any(places.values()):
        places = {"postal": _place(message, _MAILING) or _place(message, ["PidTagPostalAddress"])}
    yield from (("Address", f"{place} ({kind})") for kind, place in places.items() if place)


def _place(message: Message, names: list[str]) -> str:
    parts = (line.strip() for name in names for line in (message.value(name) or "").splitlines())
    return ", ".join(filter(None, parts))


def _time(message: Message, *names: str) -> str:
    found = (ticks for ticks in map(message.value, names) if ticks and ticks < types.NO_DATE_TICK)
    return _format_time(next(found, None))


def _format_time(ticks: int | None) -> str:
    return "" if ticks is None else times.format_time(ticks - ticks % _TICKS_PER_SECOND)
