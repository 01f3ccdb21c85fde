"""Who takes part in a meeting, and what a meeting message asks of them (RFC 5546)."""

from collections.abc import Iterator

from msgfs.export.component import participant
from msgfs.msg import envelope, kinds
from msgfs.msg.attendees import Attendee, unsendable
from msgfs.msg.envelope import Resolver
from msgfs.msg.message import Message
from msgfs.msg.recipient import Recipient

# PidTagRecipientFlags
_ORGANIZER, _NOT_IN_THIS_INSTANCE = 0x02, 0x20
_ROLES = {"to": "REQ-PARTICIPANT", "cc": "OPT-PARTICIPANT", "bcc": "NON-PARTICIPANT"}
_TRACKED = {2: "TENTATIVE", 3: "ACCEPTED", 4: "DECLINED"}
_ANSWERS = {"Pos": "ACCEPTED", "Tent": "TENTATIVE", "Neg": "DECLINED"}


def method(message: Message) -> str:
    """Return the METHOD. An appointment has none, or a calendar server would refuse it."""
    if _answer(message):
        return "COUNTER" if message.get("PidLidAppointmentCounterProposal") else "REPLY"
    if kinds.is_a(message, "IPM.Schedule.Meeting.Canceled"):
        return "CANCEL"
    return "REQUEST" if kinds.is_a(message, "IPM.Schedule.Meeting.Request") else ""


def lines(message: Message, resolve: Resolver | None, series: Message) -> Iterator[bytes]:
    """Yield the organizer and attendees of `message`, which is `series` or an exception of it."""
    author, _ = envelope.author(series, resolve)
    if answer := _answer(series):
        for organizer in envelope.people(series, "to", resolve)[:1]:
            yield participant("ORGANIZER", organizer)
        yield participant("ATTENDEE", author, partstat=answer)
        return
    everyone = [_attendee(each, resolve) for each in message.recipients]
    known = {str(each.person.smtp or each.person).lower() for each in everyone}
    for each in unsendable(message, resolve):
        if str(each.person.smtp or each.person).lower() not in known:
            everyone.append(each)
    organizers = [each.person for each in everyone if each.flags & _ORGANIZER]
    invited = [
        each
        for each in everyone
        if each.kind and not each.flags & (_ORGANIZER | _NOT_IN_THIS_INSTANCE)
    ]
    if invited or method(series):
        yield participant("ORGANIZER", organizers[0] if organizers else author)
    for each in invited:
        yield participant(
            "ATTENDEE",
            each.person,
            cutype="RESOURCE" if each.kind == "bcc" else "",
            role=_ROLES[each.kind],
            partstat=_TRACKED.get(each.answer, "NEEDS-ACTION"),
            rsvp="TRUE" if series.value("PidTagResponseRequested") else "",
        )


def _answer(message: Message) -> str | None:
    for end, answer in _ANSWERS.items():
        if kinds.is_a(message, f"IPM.Schedule.Meeting.Resp.{end}"):
            return answer
    return None


def _attendee(recipient: Recipient, resolve: Resolver | None) -> Attendee:
    flags, answer = (
        recipient.value(f"PidTagRecipient{end}") or 0 for end in ("Flags", "TrackStatus")
    )
    return Attendee(envelope.person(recipient, resolve), recipient.kind or "", flags, answer)
