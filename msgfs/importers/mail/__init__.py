"""Internet mail as an Outlook message: the way back from the .eml export.

Start with `builder.py`. It takes properties from the header (`envelope.py`), and the body and the
attachments from `msgfs.mime.content`.

Mail is often malformed. Whatever is guessed, or has no place of its own in a message, is reported
in a note, and bytes that cannot be understood are kept as an attachment.
"""

from msgfs.importers.mail.builder import MAIL_SIZE, build, message_from_mail

__all__ = ["MAIL_SIZE", "build", "message_from_mail"]
