"""The fields that sum up a message: who it is from and to, when it was sent, and what it is."""

from collections.abc import Callable, Iterator

from msgfs.errors import MsgfsError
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

_RESPONSES = {"Pos": "accepted", "Tent": "tentative", "Neg": "declined"}
_TASK_RESPONSES = {"Accept": "accepted", "Decline": "declined"}

#: Labels, each with a text, a time in ticks, or nothing to say.
_Fields = Iterator[tuple[str, str | int | None]]


def utc_time(ticks: int) -> str:
    """Write a time to the second, as in `2024-02-01T10:00:00Z`."""
    return times.format_time(ticks - ticks % _TICKS_PER_SECOND)


def fields(
    message: Message, resolve: Resolver | None = None, format_time: Callable[[int], str] = utc_time
) -> list[tuple[str, str]]:
    """Return labels and values. The first seven are always there, the others only with a value."""
    author, sender = envelope.author(message, resolve)
    date = envelope.date(message)
    found = [
        ("From", str(author)),
        *(
            (kind.title(), "; ".join(map(str, people)))
            for kind, people in envelope.people_by_kind(message, resolve).items()
        ),
        ("Date", "" if date is None else format_time(date)),
        ("Subject", envelope.subject(message)),
        ("Class", message.message_class),
    ]
    more = [("Security", protection.status(message)), ("Sender", str(sender or ""))]
    for label, value in (*more, *_details(message, resolve)):
        text = format_time(value) if isinstance(value, int) else value
        if text and text.strip():
            found.append((label, text))
    return found


def _details(message: Message, resolve: Resolver | None) -> _Fields:
    if message.message_class == "IPM.Note":
        return
    if kinds.is_a(message, "IPM.Appointment", kinds.EXCEPTION) or kinds.is_meeting_mail(message):
        yield from _meeting(message)
    elif kinds.is_task(message):
        yield from _task(message)
    elif kinds.is_a(message, "IPM.TaskRequest"):
        yield from _task_request(message)
    elif kinds.is_group(message):
        yield from _group(message, resolve)
    elif kinds.is_contact(message):
        yield from _contact(message, resolve)
    elif kinds.is_a(message, "IPM.Activity"):
        yield from _journal_entry(message)
    elif kinds.is_a(message, "IPM.StickyNote"):
        yield "Colour", _meaning(message, "PidLidNoteColor")
    elif kinds.is_a(message, "IPM.Post.RSS"):
        yield "Feed", message.value("PidLidPostRssChannel")
        yield "Link", message.value("PidLidPostRssItemLink")
    elif kinds.is_a(message, "IPM.Sharing"):
        yield "Shared folder", message.value("PidLidSharingRemoteName")


def _meeting(message: Message) -> _Fields:
    yield "Start", _time(message, *kinds.EVENT_STARTS)
    yield "End", _time(message, *kinds.EVENT_ENDS)
    yield "All day", "yes" if message.value("PidLidAppointmentSubType") else None
    if message.value("PidLidRecurring"):
        yield "Repeats", message.value("PidLidRecurrencePattern") or "yes"
    yield "Location", message.value("PidLidLocation") or message.value("PidLidWhere")
    yield from _response(message, "IPM.Schedule.Meeting.Resp", _RESPONSES)
    if message.value("PidLidAppointmentCounterProposal"):
        yield "Proposed start", _time(message, "PidLidAppointmentProposedStartWhole")
        yield "Proposed end", _time(message, "PidLidAppointmentProposedEndWhole")
    yield "Status", "Cancelled" if kinds.is_a(message, "IPM.Schedule.Meeting.Canceled") else None


def _response(message: Message, base_class: str, words: dict[str, str]) -> _Fields:
    for ending, word in words.items():
        if kinds.is_a(message, f"{base_class}.{ending}"):
            yield "Response", word


def _task(message: Message) -> _Fields:
    """Yield the lines of a task, whose dates are days that are stored as midnight of UTC."""
    for title in ("Start", "Due"):
        if day := _time(message, f"PidLidTask{title}Date"):
            yield title, utc_time(day).partition("T")[0]
    is_complete = message.value("PidLidTaskComplete")
    yield "Status", "Complete" if is_complete else _meaning(message, "PidLidTaskStatus")
    if 0 < (done := message.value("PidLidPercentComplete") or 0) < 1:
        yield "Done", f"{done:.0%}"
    yield "Owner", message.value("PidLidTaskOwner")


def _task_request(message: Message) -> _Fields:
    """Yield the lines of the task that mail about it carries as an attachment (MS-OXOTASK)."""
    embedded = (each.message for each in message.attachments if each.message)
    yield from _task(next(filter(kinds.is_task, embedded), message))
    yield from _response(message, "IPM.TaskRequest", _TASK_RESPONSES)


def _journal_entry(message: Message) -> _Fields:
    yield "Type", message.value("PidLidLogTypeDesc") or message.value("PidLidLogType")
    yield "Start", _time(message, "PidLidLogStart", "PidLidCommonStart")
    yield "End", _time(message, "PidLidLogEnd", "PidLidCommonEnd")
    if minutes := message.value("PidLidLogDuration"):
        yield "Duration", f"{minutes} min"
    yield "Company", "; ".join(message.value("PidLidCompanies") or ())
    yield "Contacts", "; ".join(message.value("PidLidContacts") or ())


def _group(message: Message, resolve: Resolver | None) -> _Fields:
    from msgfs.msg import members  # It is slow to load, and few messages need it.

    try:
        for person in members.of(message, resolve):
            yield "Member", str(person or "unknown")
    except MsgfsError as error:
        yield "Member", f"unknown ({error})"


def _contact(message: Message, resolve: Resolver | None) -> _Fields:
    if (name := message.value("PidTagDisplayName")) != message.subject:
        yield "Name", name
    yield "Company", message.value("PidTagCompanyName")
    yield "Department", message.value("PidTagDepartmentName")
    yield "Job title", message.value("PidTagTitle")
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
    yield "Web page", message.value("PidTagBusinessHomePage") or message.value("PidLidHtml")


def _place(message: Message, names: list[str]) -> str:
    parts = (line.strip() for name in names for line in (message.value(name) or "").splitlines())
    return ", ".join(filter(None, parts))


def _time(message: Message, *names: str) -> int | None:
    found = (ticks for ticks in map(message.value, names) if ticks and ticks < types.NO_DATE_TICK)
    return next(found, None)


def _meaning(message: Message, name: str) -> str | None:
    value = message.value(name)
    return None if value is None else meanings.describe(name, value) or str(value)
