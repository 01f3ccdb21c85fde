"""The text of a delivery report or a read receipt (MS-OXOMSG), which stores no body.

Outlook words such a body from the report's properties each time that it shows it.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from msgfs.mapi import meanings, times
from msgfs.msg import envelope
from msgfs.msg.bag import StoredBag

if TYPE_CHECKING:
    from msgfs.msg.message import Message

#: By the end of the class, the longer ends first.
_DELIVERY_OUTCOMES: dict[tuple[str, ...], str] = {
    (".delayed.dr", ".delayed"): "Delivery of the message is delayed.",
    (".relayed.dr", ".relayed"): "The message was passed to a server that sends no reports.",
    (".expanded.dr", ".expanded"): "The message was delivered to a list.",
    (".ndr",): "The message could not be delivered.",
    (".dr",): "The message was delivered.",
}
_READ_OUTCOMES: dict[tuple[str, ...], str] = {
    (".ipnrn",): "The message was read.",
    (".ipnnrn",): "The message was deleted or expired without being read.",
}
_ORIGINAL_SUBJECTS = ("PidTagOriginalSubject", "PidTagConversationTopic", "PidTagNormalizedSubject")
_CODES = {
    "Reason": "PidTagNonDeliveryReportReasonCode",
    "Diagnostic code": "PidTagNonDeliveryReportDiagCode",
}

_Lines = dict[str, object]


def body(message: "Message") -> str:
    """Return the text for a report, with LF line ends; for any other message, an empty string."""
    own = message.message_class.strip().lower()
    if not own.startswith("report."):
        return ""
    for outcomes, details in ((_DELIVERY_OUTCOMES, _deliveries), (_READ_OUTCOMES, _reading)):
        for end, outcome in outcomes.items():
            if own.endswith(end):
                blocks = map(_block, (_original(message), *details(message)))
                return "\n".join([f"{outcome}\n", *filter(None, blocks)])
    return ""


def _original(report: StoredBag) -> _Lines:
    subjects = map(report.value, _ORIGINAL_SUBJECTS)
    return {
        "Original subject": next(filter(None, subjects), None),
        "Originally to": report.value("PidTagOriginalDisplayTo"),
        "Originally sent": _time(report, "PidTagOriginalSubmitTime"),
    }


def _deliveries(report: "Message") -> Iterator[_Lines]:
    """Yield the lines for each recipient of a delivery report, who is one of the original's."""
    for recipient in report.recipients:
        time = _time(recipient, "PidTagDeliverTime", "PidTagReportTime")
        yield {
            "Recipient": str(envelope.person(recipient)),
            "Time": time or _time(report, "PidTagReportTime"),
            **_diagnosis(recipient),
        }
    time = None if report.recipients else _time(report, "PidTagReportTime")
    yield {"Time": time, **_diagnosis(report)}


def _reading(receipt: "Message") -> Iterator[_Lines]:
    """Yield the lines of a read receipt, whose author is the recipient of the original."""
    yield {
        "Recipient": str(envelope.author(receipt)[0]),
        "Time": _time(receipt, "PidTagReceiptTime", "PidTagReportTime", "PidTagClientSubmitTime"),
        "Report": receipt.value("PidTagReportText"),
    }


def _diagnosis(bag: StoredBag) -> _Lines:
    status = bag.value("PidTagNonDeliveryReportStatusCode")
    codes = {title: (name, bag.value(name)) for title, name in _CODES.items()}
    return {
        "Report": bag.value("PidTagReportText"),
        # The three digits are those of RFC 3463. With more, it is not known where the dots go.
        "Status": ".".join(str(status)) if status and 100 <= status <= 999 else status or None,
        **{
            title: meanings.describe(name, code) or code
            for title, (name, code) in codes.items()
            if code is not None and code >= 0
        },
        "Server": bag.value("PidTagRemoteMessageTransferAgent"),
        "Diagnostic": bag.value("PidTagSupplementaryInfo"),
    }


def _time(bag: StoredBag, *names: str) -> str | None:
    ticks = next(filter(None, map(bag.value, names)), None)
    return times.format_time(ticks - ticks % times.SECOND_TICKS) if ticks else None


def _block(lines: _Lines) -> str:
    """Join lines, and indent the further lines of a value so that none passes for our own."""
    values = {title: str(value).strip() for title, value in lines.items() if value is not None}
    return "".join(
        f"{title}: " + "\n  ".join(value.splitlines()) + "\n"
        for title, value in values.items()
        if value
    )
