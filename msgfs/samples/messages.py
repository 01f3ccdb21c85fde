"""Made-up mail."""

import os
from datetime import UTC, datetime

from msgfs.msg.library import new_message
from msgfs.msg.message import Message


def write(folder: str) -> None:
    quarterly_report().save_as(os.path.join(folder, "report.msg"))


def quarterly_report() -> Message:
    report = made_up_mail(new_message(), "Quarterly report", day=2)
    report.add_recipient("zoe@example.com", "Zoë Exämple", "cc")
    report.body_html = "<p>The <b>budget</b> is attached.</p>\n"
    report["PidNameKeywords"] = ["Finance", "Sample"]
    report.add_attachment("budget.csv", b"item,amount\npaper,120\nink,45\n")
    if lunch := report.attach("Re: lunch", None).message:
        made_up_mail(lunch, "Re: lunch", day=1).body_text = "Noon suits me.\n"
    return report


def made_up_mail(message: Message, subject: str, day: int) -> Message:
    message.subject = subject
    message.add_recipient("recipient@example.com", "Sample Recipient")
    message["PidTagMessageFlags"] = 1
    message["PidTagSenderName"] = "Sample Sender"
    message["PidTagSenderAddressType"] = "SMTP"
    message["PidTagSenderEmailAddress"] = "sender@example.com"
    message["PidTagClientSubmitTime"] = datetime(2024, 4, day, 9, 30, tzinfo=UTC)
    return message
