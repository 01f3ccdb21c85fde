"""The text of one attached file, read where a failure of its parser can do no harm."""

import json

from msgfs import limits
from msgfs.documents import formats, workers
from msgfs.documents.obstacles import Obstacle, described
from msgfs.documents.transcript import Document
from msgfs.documents.transcript import DocumentText as DocumentText
from msgfs.errors import MsgfsError
from msgfs.storage.blob import Blob

#: The largest file that is read.
FILE_SIZE = 512 * limits.MIB
#: The processor time and the address space that reading one file may take.
SECONDS, MEMORY = 60.0, 3072 * limits.MIB
#: Plain text and HTML up to this size take too little time to be worth a process,
#: unless they embed other files.
_SMALL_TEXT = 256 * 1024


def read(
    name: str, media_type: str, data: Blob, codepage: int = 1252, charset: str = ""
) -> DocumentText:
    """Return the text of a file, and what kept any of it from being read. Any thread may call it.

    The content decides on the format; `name` and `media_type` only settle doubts. Plain text that
    is not Unicode is tried in `charset`, then in `codepage`.
    """
    document = Document(name, data, media_type, codepage, charset)
    try:
        reader = formats.reader_for(document)
        if len(data) > FILE_SIZE:
            reason = f"it is larger than {FILE_SIZE // limits.MIB} MiB"
            return DocumentText([], Obstacle.TOO_LARGE, reason)
        if reader is formats.read_plain and len(data) <= _SMALL_TEXT:
            result = formats.transcribe(document, depth=0)
            if result.obstacle is not Obstacle.TOO_DEEP:
                return result
        whole = document._replace(data=data[:])
        answer = workers.call(_transcribe_as_json, whole, seconds=SECONDS, memory=MEMORY)
        texts, obstacle, reason = json.loads(answer)
        return DocumentText(texts, obstacle and Obstacle(obstacle), reason)
    except MsgfsError as error:
        return DocumentText([], *described(error))


def _transcribe_as_json(document: Document) -> bytes:
    return json.dumps(formats.transcribe(document)).encode()
