"""Outlook messages and Exchange offline address books, to read and to edit.

The names in `__all__` are the public library (docs/library.md). All else may change.
"""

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

__version__ = "0.1.0"
__all__ = [
    "AccessError",
    "AddressBook",
    "Attachment",
    "ConflictError",
    "ExistsError",
    "Folder",
    "FormatError",
    "InvalidValueError",
    "LimitError",
    "Message",
    "MsgfsError",
    "NotFoundError",
    "NotPermittedError",
    "Recipient",
    "Record",
    "export_message",
    "message_from_bytes",
    "message_from_mail",
    "new_message",
    "open_address_book",
    "open_mailbox",
    "open_message",
]

if TYPE_CHECKING:
    from msgfs.library import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        """Import the library on first use, so that a command loads only the formats it needs."""
        if name not in __all__:
            raise AttributeError(f"module 'msgfs' has no attribute {name!r}")
        from msgfs import library

        return getattr(library, name)
