"""The OLE objects of an HTML body, which Outlook attaches together as `oledata.mso`.

That is a compound file with a stream for each object, itself a compound file. Each stream is
packed, as a size of four bytes and then zlib data, and in mail so is the whole.
"""

import zlib
from collections.abc import Callable, Iterator

from msgfs import limits
from msgfs.cfb.reader import CompoundFile, is_compound_file
from msgfs.cfb.tree import Storage, Stream
from msgfs.errors import FormatError
from msgfs.storage.blob import Blob

NAME = "oledata.mso"
#: The objects may unpack to this size plus `EXPANSION` times that of the file, up to `LARGEST`.
BASE_ALLOWANCE, EXPANSION, LARGEST = 32 * limits.MIB, 100, 512 * limits.MIB
_ZLIB_START = b"\x78"


def is_oledata(data: Blob) -> bool:
    return data[4:5] == _ZLIB_START or is_compound_file(data)


def objects(data: Blob, note_damage: Callable[[str], object]) -> Iterator[Storage]:
    """Yield the storage of each object that can be read."""
    allowance = min(BASE_ALLOWANCE + EXPANSION * len(data), LARGEST)

    def opened(packed: Blob) -> Storage:
        nonlocal allowance
        if not is_compound_file(packed):
            size = int.from_bytes(packed[:4], "little")
            if size > allowance:
                raise FormatError(
                    f"an object in it would unpack to {size} bytes, which is too many"
                )
            allowance -= size
            packed = zlib.decompressobj().decompress(packed[4:], size or 1)
        file = CompoundFile(packed)
        if file.damage:
            raise FormatError(file.damage[0])
        return file.root

    try:
        children = sorted(opened(data).children.values(), key=lambda child: child.name)
    except (FormatError, zlib.error) as error:
        children = []
        note_damage(str(error))
    for child in children:
        try:
            yield opened(child.data) if isinstance(child, Stream) else child
        except (FormatError, zlib.error) as error:
            note_damage(f"an object in it is damaged: {error}")
