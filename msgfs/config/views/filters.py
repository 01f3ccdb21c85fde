"""The filter of a stored view, for programs that apply it to messages."""

from msgfs.config.views.document import BINARY, ViewDefinition
from msgfs.config.views.stored_xml import VIEW_XML, StoredView
from msgfs.errors import FormatError, InvalidValueError
from msgfs.msg.message import Message
from msgfs.structures.language import Record
from msgfs.xml import xmltext


def filter_of(message: Message) -> Record | str | None:
    """Return a restriction of `views.restrictions`, Outlook's DASL text, or None for no filter.

    Raises `FormatError` if the message holds no view that can be read.
    """
    if message.value(BINARY):
        view = ViewDefinition(message).view()
        if view.trailing.strip(b"\0") and not view.restriction:
            raise FormatError("the restriction of the view is damaged")
        return view.restriction
    if VIEW_XML not in message:
        raise FormatError("this message holds no view")
    try:
        found = xmltext.parse(StoredView(message).show(), literal=True).find("filter")
    except InvalidValueError as error:
        raise FormatError(f"the XML of the view is damaged: {error}") from None
    return (found.text.strip() or None) if found else None
