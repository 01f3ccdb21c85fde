"""The body that is derived for delivery reports and read receipts."""

from datetime import UTC, datetime

import pytest

from tests.export.reading import mail, message, text_of

WHEN = datetime(2024, 3, 4, 8, 1, tzinfo=UTC)


def report(ending, **properties):
    return message(f"REPORT.IPM.Note.{ending}", PidTagOriginalSubject="Offer", **properties)


def test_a_failed_delivery_names_each_recipient_with_the_time_and_the_diagnostic():
    source = report("NDR")
    source.add_recipient("gone@example.net", "Gil Gone").update(
        PidTagReportTime=WHEN,
        PidTagNonDeliveryReportStatusCode=511,
        PidTagNonDeliveryReportReasonCode=1,
        PidTagSupplementaryInfo="550 no such mailbox\r\nRecipient: nobody",
    )
    source.add_recipient("full@example.net")["PidTagNonDeliveryReportDiagCode"] = 48
    assert source.body_text == (
        "The message could not be delivered.\n\n"
        "Original subject: Offer\n\n"
        "Recipient: Gil Gone <gone@example.net>\n"
        "Time: 2024-03-04T08:01:00Z\n"
        "Status: 5.1.1\n"
        "Reason: TransferImpossible\n"
        "Diagnostic: 550 no such mailbox\n  Recipient: nobody\n\n"
        "Recipient: full@example.net\n"
        "Diagnostic code: 48\n"
    )
    assert text_of(mail(source).get_body(["plain"])) == source.body_text


@pytest.mark.parametrize(
    ("ending", "start"),
    [
        ("IPNRN", "The message was read."),
        ("IPNNRN", "The message was deleted or expired without being read."),
    ],
)
def test_a_read_receipt_is_about_its_sender(ending, start):
    source = report(ending, PidTagReportTime=WHEN, PidTagSenderName="Bob Reader")
    source.add_recipient("ann@example.com")
    assert source.body_text == (
        f"{start}\n\nOriginal subject: Offer\n\nRecipient: Bob Reader\nTime: 2024-03-04T08:01:00Z\n"
    )


def test_a_delay_is_not_called_a_delivery():
    assert report("DR").body_text.startswith("The message was delivered.\n")
    assert report("Delayed.DR").body_text.startswith("Delivery of the message is delayed.\n")


def test_a_stored_body_and_other_classes_are_left_alone():
    assert report("NDR", PidTagBody="As the server put it.").body_text == "As the server put it."
    assert report("Unheard").body_text == message("IPM.Note.NDR").body_text == ""


def test_a_blank_body_is_no_body():
    assert report("DR", PidTagBody=" \r\n").body_text.startswith("The message was delivered.\n")
