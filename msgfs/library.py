"""The functions and classes of the public library (docs/library.md), gathered from their rooms."""

from msgfs.commands.library import Folder as Folder
from msgfs.commands.library import open_mailbox as open_mailbox
from msgfs.export.library import export_message as export_message
from msgfs.importers.mail import message_from_mail as message_from_mail
from msgfs.msg.attachment import Attachment as Attachment
from msgfs.msg.library import message_from_bytes as message_from_bytes
from msgfs.msg.library import new_message as new_message
from msgfs.msg.library import open_message as open_message
from msgfs.msg.message import Message as Message
from msgfs.msg.recipient import Recipient as Recipient
from msgfs.oab.book import AddressBook as AddressBook
from msgfs.oab.library import open_address_book as open_address_book
from msgfs.oab.record import Record as Record
