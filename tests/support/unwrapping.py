"""What the fuzz targets of the wrappings share."""

from msgfs.contents import extraction
from msgfs.export import payloads
from msgfs.msg.file import MessageFile
from msgfs.msg.message import Message
from tests.support import messages


def check(attachment: dict) -> None:
    """Extraction and export raise nothing, and an export never comes out empty-handed."""
    root = messages.message(attachments=[attachment])
    message = Message(MessageFile(root), root)
    assert all("\n" not in line for line in extraction.problems(message))
    extraction.extension(message.attachments[0])
    files = payloads.files(message.attachments[0], 1)
    assert files
    for file in files:
        assert file.name
        assert len(file.data[:]) == len(file.data)
