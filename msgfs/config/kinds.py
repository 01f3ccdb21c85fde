"""Which documents go with which class of message."""

from msgfs.config import dictionary, roaming
from msgfs.config.autocomplete import Autocomplete
from msgfs.config.categories import CategoryList
from msgfs.config.conversation_action import ConversationAction
from msgfs.config.document import ConfigDocument
from msgfs.config.folder_flags import FolderFlagsDocument
from msgfs.config.roaming import RoamingDocument
from msgfs.config.shortcut import Shortcut
from msgfs.config.views.document import BINARY, ViewDefinition
from msgfs.config.views.stored_xml import NewView, StoredView
from msgfs.config.working_hours import WORKING_HOURS
from msgfs.msg import hidden
from msgfs.msg.message import Message


def documents(message: Message, message_class: str) -> dict[str, ConfigDocument]:
    """The documents of a message by file name. `message_class` is in lower case."""
    found: dict[str, ConfigDocument] = {}
    holds_settings = roaming.DICTIONARY in message or roaming.STREAM in message
    if holds_settings or message_class.startswith(hidden.SETTINGS):
        found |= _settings(message, message_class.removeprefix(hidden.SETTINGS))
    if message_class.startswith(hidden.VIEW):
        found |= _views(message)
    elif BINARY in message:
        found["view.xml"] = ViewDefinition(message)
    if message_class.startswith(hidden.SHORTCUT):
        found["shortcut.xml"] = Shortcut(message)
    if message_class.startswith(hidden.CONVERSATION_ACTION):
        found["conversation-action.xml"] = ConversationAction(message)
    found["folder-flags.xml"] = FolderFlagsDocument(message)
    return found


def _settings(message: Message, name: str) -> dict[str, ConfigDocument]:
    """The documents of a message of the class IPM.Configuration.`name`."""
    found: dict[str, ConfigDocument] = {}
    if name == "calendar":
        found["dictionary.xml"] = dictionary.CalendarOptions(message)
    else:
        found["dictionary.xml"] = RoamingDocument(
            message, roaming.DICTIONARY, dictionary.DICTIONARY
        )
    if name == "categorylist":
        found["categories.xml"] = CategoryList(message)
    elif name == "workhours":
        found["working-hours.xml"] = RoamingDocument(message, roaming.STREAM, WORKING_HOURS)
    else:
        found["stream.xml"] = RoamingDocument(message, roaming.STREAM, None)
    if name == "autocomplete":
        found["autocomplete.xml"] = Autocomplete(message)
    return found


def _views(message: Message) -> dict[str, ConfigDocument]:
    """A named view is the descriptor of MS-OXOCFG, or Outlook's XML text, or both."""
    descriptor, text = ViewDefinition(message), StoredView(message)
    if descriptor.exists:
        return {"view.xml": descriptor, "outlook-view.xml": text}
    return {"view.xml": text if text.exists else NewView(message)}
