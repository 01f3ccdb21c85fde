"""The attachments that hold the changed instances of a series (MS-OXOCAL 2.2.10).

The recurrence pattern lists each changed instance, or exception. An attachment with a message in it
has whatever else is that instance's own, such as its body.
"""

from collections.abc import Iterator

from msgfs.msg.interface import BaseAttachment, BaseMessage

PATTERN = "PidLidAppointmentRecur"
#: Where a global object id has the date of an instance.
INSTANCE_DATE = slice(16, 20)
_IS_EXCEPTION = 0x02


def is_exception(attachment: BaseAttachment) -> bool:
    return bool((attachment.value("PidTagAttachmentFlags") or 0) & _IS_EXCEPTION)


def messages(series: BaseMessage) -> Iterator[BaseMessage]:
    """Yield the message of each exception. There is none unless the message is a series."""
    for attachment in series.attachments if PATTERN in series else ():
        if is_exception(attachment) and attachment.message:
            yield attachment.message
