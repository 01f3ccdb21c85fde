"""Refusing edits after which Outlook could not open signed or encrypted mail.

Such mail has a class of its own and exactly one attachment, which holds the whole real message
(MS-OXOSMIME 2.1). Mail that already has another number of attachments is not guarded.
"""

from msgfs.errors import NotPermittedError
from msgfs.msg.interface import BaseMessage

_NEEDED_OF_ATTACHMENT = ("PidTagAttachMethod", "PidTagAttachMimeTag")
_UNLOCK = "`unlock` lifts that"


def is_smime(message_class: str) -> bool:
    """Whether a class says that the message is signed or encrypted."""
    folded = message_class.strip().lower()
    return folded.startswith("ipm.") and "smime" in folded.split(".")


def check_edit(message: BaseMessage, what: str) -> None:
    """Refuse to break the one attachment. `what` says how, as in "its removal"."""
    if _is_guarded(message):
        raise NotPermittedError(
            "signed or encrypted mail is all in its one attachment, and Outlook may not open it "
            f"after {what}; {_UNLOCK}"
        )


def check_attachment_property(attachment_of: BaseMessage, name: str) -> None:
    """Refuse to change or remove a property by which the attachment is recognised."""
    if name in _NEEDED_OF_ATTACHMENT:
        check_edit(attachment_of, f"a change of its {name}")


def check_class(message: BaseMessage, new_class: str) -> None:
    """Refuse a class that promises signed or encrypted mail of a kind that is not there."""
    if not message.file.is_guarded or not is_smime(new_class):
        return
    if len(message.attachments) > 1:
        raise NotPermittedError(
            "signed or encrypted mail has exactly one attachment, and this message has "
            f"{len(message.attachments)}; {_UNLOCK}"
        )
    if _is_clear_signed(new_class) != _is_clear_signed(message.message_class):
        check_edit(message, "a class that names another format")


def contradictions(message: BaseMessage) -> list[str]:
    if not is_smime(message.message_class) or len(message.attachments) == 1:
        return []
    return [f"signed or encrypted mail has one attachment, but this has {len(message.attachments)}"]


def _is_guarded(message: BaseMessage) -> bool:
    is_protected = message.file.is_guarded and is_smime(message.message_class)
    return is_protected and len(message.attachments) == 1


def _is_clear_signed(message_class: str) -> bool:
    return "multipartsigned" in message_class.strip().lower().split(".")
