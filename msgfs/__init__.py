"""Outlook messages and Exchange offline address books, to read and to edit.

The names in `__all__` are the public library (docs/library.md). All else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from msgfs.errors import (
    AccessError,
    ConflictError,
    ExistsError,
    FormatError,
    InvalidValueError,
    LimitError,
    MsgfsError,
    NotFoundError,
    NotPermittedError,
)

if TYPE_CHECKING:
    from msgfs.importers.mail import message_from_mail
    from msgfs.msg.attachment import Attachment
    from msgfs.msg.library import new_message, open_message
    from msgfs.msg.message import Message
    from msgfs.msg.recipient import Recipient
    from msgfs.oab.book import AddressBook
    from msgfs.oab.library import open_address_book
    from msgfs.oab.record import Record

__version__ = "0.1.0"
__all__ = [
    "AccessError",
    "AddressBook",
    "Attachment",
    "ConflictError",
    "ExistsError",
    "FormatError",
    "InvalidValueError",
    "LimitError",
    "Message",
    "MsgfsError",
    "NotFoundError",
    "NotPermittedError",
    "Recipient",
    "Record",
    "message_from_mail",
    "new_message",
    "open_address_book",
    "open_message",
]

# Each is imported when it is first used, so that a command loads only the format it needs.
_MODULES = {
    "AddressBook": "oab.book",
    "Attachment": "msg.attachment",
    "Message": "msg.message",
    "Recipient": "msg.recipient",
    "Record": "oab.record",
    "message_from_mail": "importers.mail",
    "new_message": "msg.library",
    "open_address_book": "oab.library",
    "open_message": "msg.library",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'msgfs' has no attribute {name!r}")
        return getattr(import_module(f"msgfs.{_MODULES[name]}"), name)
