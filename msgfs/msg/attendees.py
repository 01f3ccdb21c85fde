"""The attendees of a meeting who get no mail, and so are no recipients (MS-OXOCAL 2.2.1.25)."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from msgfs.errors import FormatError
from msgfs.mapi import catalogue
from msgfs.msg import addressing
from msgfs.msg.addressing import Resolver
from msgfs.msg.bag import StoredBag
from msgfs.msg.persons import Person
from msgfs.msg.recipient import KINDS


class Attendee(NamedTuple):
    """Someone who is invited to a meeting."""

    person: Person
    #: `to` for a required attendee, `cc` for an optional one, and `bcc` for a resource.
    kind: str
    #: The values of PidTagRecipientFlags and PidTagRecipientTrackStatus.
    flags: int
    answer: int


def unsendable(meeting: StoredBag, resolve: Resolver | None = None) -> Iterator[Attendee]:
    data = meeting.value("PidLidAppointmentUnsendableRecipients")
    if not data:
        return
    from msgfs.structures.addresses import RECIPIENT_ROWS  # It is slow to load.

    kinds = {number: kind for kind, number in KINDS.items()}
    with suppress(FormatError):
        for row in RECIPIENT_ROWS.decode(data, meeting.codepage).rows:
            values = {catalogue.tagged_name(tag): value for tag, value in row.values}
            linked = addressing.of_entry_id(values.get("PidTagEntryId", row), resolve)
            linked = linked or Person("", "", "")
            address = values.get("PidTagSmtpAddress") or values.get("PidTagEmailAddress")
            name = values.get("PidTagDisplayName") or linked.name
            if name or address or linked.address:
                yield Attendee(
                    addressing.named(name, address or linked.address, resolve),
                    kinds.get(values.get("PidTagRecipientType", 0) & 0xF, "to"),
                    values.get("PidTagRecipientFlags", 0),
                    values.get("PidTagRecipientTrackStatus", 0),
                )
