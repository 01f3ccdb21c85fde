"""Hidden messages, in which a mailbox keeps its configuration: their classes and their flag."""

from msgfs.msg.bag import StoredBag

# Each is a message class, or the beginning of some, in lower case.
SETTINGS = "ipm.configuration."
VIEW = "ipm.microsoft.folderdesign.namedview"
SHORTCUT = "ipm.microsoft.wunderbar.link"
CONVERSATION_ACTION = "ipm.conversationaction"
CLASSES = (SETTINGS, VIEW, SHORTCUT, CONVERSATION_ACTION)

_FLAGS, _ASSOCIATED = "PidTagMessageFlags", 0x40


def mark_associated(message: StoredBag) -> None:
    """Give a message of one of these classes the flag that hides it (MS-OXOCFG 3.1.4.2)."""
    if message.message_class.lower().startswith(CLASSES):
        message.set_value(_FLAGS, (message.value(_FLAGS) or 0) | _ASSOCIATED)
