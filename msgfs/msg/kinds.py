"""What a message is, by its class. A class with more parts is a kind of the shorter one."""

from msgfs.msg.message import Message

EVENT_STARTS = ("PidLidAppointmentStartWhole", "PidLidCommonStart", "PidTagStartDate")
EVENT_ENDS = ("PidLidAppointmentEndWhole", "PidLidCommonEnd", "PidTagEndDate")
#: The class of the embedded message that holds one changed instance of a series (MS-OXOCAL).
EXCEPTION = "IPM.OLE.CLASS.{00061055-0000-0000-C000-000000000046}"


def is_a(message: Message, *classes: str) -> bool:
    own = f"{message.message_class.strip().lower()}."
    return any(own.startswith(f"{name.lower()}.") for name in classes)


def is_meeting_mail(message: Message) -> bool:
    return is_a(message, "IPM.Schedule.Meeting")


def is_event(message: Message) -> bool:
    """Return True for an appointment, or mail about one, that says when it is."""
    return (is_a(message, "IPM.Appointment") or is_meeting_mail(message)) and (
        any(name in message for name in EVENT_STARTS)
    )


def is_task(message: Message) -> bool:
    return is_a(message, "IPM.Task")


def is_group(message: Message) -> bool:
    return is_a(message, "IPM.DistList")


def is_contact(message: Message) -> bool:
    return is_a(message, "IPM.Contact") or is_group(message)


def is_smime(message: Message) -> bool:
    """Return True if the class says that an attachment holds the real content (MS-OXOSMIME)."""
    own = message.message_class.lower()
    return own.startswith("ipm.") and (".smime" in own or own.startswith("ipm.note.secure"))
