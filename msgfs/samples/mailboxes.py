"""A made-up mailbox, with mail in a few folders and the hidden messages of a calendar."""

import os

from msgfs.msg.library import new_message
from msgfs.pst.contexts import Values
from msgfs.samples import config, messages
from msgfs.samples.pst_writer import write_mailbox

#: PidTagExtendedFolderFlags, which says that the folder shows its number of unread messages.
_FOLDER_FLAGS: Values = {0x36DA0102: bytes.fromhex("010401000000")}


def write(folder: str) -> None:
    reply = messages.made_up_mail(new_message(), "Re: Quarterly report", day=3)
    reply.body_text = "Thank you, that all adds up.\n"
    move = messages.made_up_mail(new_message(), "The office moves", day=5)
    move.body_text = "Please pack your desk by Friday.\n"
    folders = {
        "Inbox": [messages.quarterly_report()],
        "Inbox/Facilities": [move],
        "Sent Items": [reply],
        "Calendar": [config.build("categories"), config.build("working-hours")],
    }
    write_mailbox(os.path.join(folder, "outlook.pst"), folders, folder_values=_FOLDER_FLAGS)
