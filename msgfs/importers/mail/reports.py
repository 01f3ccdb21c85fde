"""Delivery reports (RFC 3464) and read receipts (RFC 8098) as Outlook stores them."""

import re
from typing import NamedTuple

from msgfs.mime import fields
from msgfs.mime.content import MailFile
from msgfs.msg.recipient import Recipient

#: The end of the message class for each action, the gravest first.
_ACTIONS = {
    "failed": "NDR",
    "delayed": "Delayed.DR",
    "delivered": "DR",
    "relayed": "Relayed.DR",
    "expanded": "Expanded.DR",
}
_DISPOSITIONS = {"displayed": "IPNRN", "deleted": "IPNNRN"}
_STATUS_SIZE = 1 << 20


class MailReport(NamedTuple):
    """What the part of a report that is meant for programs says."""

    message_class: str
    #: The fields for each recipient of the original whom a delivery report is about.
    deliveries: list[fields.Header]


def read(files: list[MailFile]) -> MailReport | None:
    """Return the report among the parts of a `multipart/report`, if it is of a known kind."""
    for file in files:
        if not file.media_type.endswith(("delivery-status", "disposition-notification")):
            continue
        text = file.data[:_STATUS_SIZE].decode(errors="replace")
        blocks = [fields.Header(block) for block in re.split(r"\n\s*\n", text)]
        for action, ending in _ACTIONS.items():
            if found := [each for each in blocks if _word(each.field("action")) == action]:
                return MailReport(f"REPORT.IPM.Note.{ending}", found)
        for block in blocks:
            if ending := _DISPOSITIONS.get(_word(_untyped(block.field("disposition"))), ""):
                return MailReport(f"REPORT.IPM.Note.{ending}", [])
    return None


def address(delivery: fields.Header) -> str:
    stated = delivery.field("final-recipient") or delivery.field("original-recipient")
    return _untyped(stated).strip("<>")


def store_diagnosis(recipient: Recipient, delivery: fields.Header) -> None:
    if status := re.match(r"(\d)\.(\d)\.(\d)\b", delivery.field("status")):
        recipient.set_value("PidTagNonDeliveryReportStatusCode", int("".join(status.groups())))
    for key, name in (
        ("diagnostic-code", "PidTagSupplementaryInfo"),
        ("remote-mta", "PidTagRemoteMessageTransferAgent"),
    ):
        if value := _untyped(delivery.field(key)):
            recipient.set_value(name, value)


def _untyped(value: str) -> str:
    """Return a value such as `rfc822; ann@example.com` without what precedes the semicolon."""
    return value.split(";", 1)[-1].strip()


def _word(value: str) -> str:
    return re.split(r"\W", value.lower())[0]
