"""The rule of `find --unique`, by which two messages are copies of each other.

Copies agree in all that their author made: the summary, the message id, each form of the body,
and the name and bytes of each attachment. What a mailbox adds makes no difference: transport
headers, the read flag, categories. In doubt, two messages differ.
"""

import hashlib
from collections.abc import Iterator

from msgfs.commands.find.candidate import SearchedFile
from msgfs.commands.find.columns import message_id, sha256
from msgfs.contents.parts import Body, Unread
from msgfs.contents.walk import Contents
from msgfs.documents.obstacles import Obstacle
from msgfs.errors import FormatError, MsgfsError
from msgfs.msg import envelope, kinds
from msgfs.msg.envelope import Resolver
from msgfs.msg.message import Message

#: What an author sets on mail besides its summary, each with the value that its absence means.
_OF_MAIL = {
    "PidTagImportance": 1,
    "PidTagSensitivity": 0,
    "PidTagReplyRecipientNames": "",
    "PidTagInReplyToId": "",
    "PidLidVerbStream": b"",
    "PidLidVerbResponse": "",
}
#: What tells apart attachments that hold no data but a link.
_OF_ATTACHMENT = ("PidTagAttachLongPathname", "PidTagAttachPathname")
#: What differs between two copies of a contact, an appointment or another item that is not mail.
_BOOKKEEPING = {
    *("PidTagCreationTime", "PidTagLastModificationTime", "PidTagSearchKey", "PidTagRecordKey"),
    *("PidTagEntryId", "PidTagChangeKey", "PidTagPredecessorChangeList", "PidTagMessageFlags"),
    *("PidTagMessageSize", "PidTagAccess", "PidTagAccessLevel"),
}


def fingerprint(file: SearchedFile) -> bytes:
    """Return a digest that is the same for copies, and only for them."""
    digest = hashlib.sha256()
    try:
        for fact in _facts(file.top.contents, file.options.resolve):
            digest.update(ascii(fact).encode() + b"\n")
    except MsgfsError:  # Of what cannot all be read, only a file with the same bytes is a copy.
        is_whole = not file.source.member.parent
        digest.update(ascii(sha256(file.data) if is_whole else file.source.shown).encode())
    return digest.digest()


def _facts(contents: Contents, resolve: Resolver | None) -> Iterator[object]:
    message = contents.message
    yield contents.place, list(contents.fields(resolve)), message_id(message)
    yield envelope.reply_to(message, resolve)
    yield from _properties(message)
    for part in contents.body():
        if isinstance(part, Body):
            yield part.text, part.html or (not message.body_forms.encapsulated and message.body_rtf)
        elif isinstance(part, Unread) and part.kind is not Obstacle.ENCRYPTED:
            raise FormatError(part.reason)
    for file in contents.stored_files:
        attachment = file.attachment
        assert attachment
        yield file.name, list(map(attachment.value, _OF_ATTACHMENT))
        if attachment.message and file.inner:
            yield list(_facts(file.inner, resolve))
        else:
            yield sha256(file.data)


def _properties(message: Message) -> Iterator[object]:
    if kinds.is_a(message, "IPM.Note"):
        for name, usual in _OF_MAIL.items():
            yield usual if (value := message.value(name)) is None else value
    else:
        yield from ((name, message[name]) for name in sorted(set(message) - _BOOKKEEPING))
