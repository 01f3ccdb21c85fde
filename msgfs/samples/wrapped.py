"""A made-up mail whose attachment arrived inside a `winmail.dat`."""

import os
import struct

from msgfs.mime import tnef
from msgfs.msg.library import new_message

#: The level, id and value of attTnefVersion, attAttachRendData, attAttachTitle and attAttachData.
_ATTRIBUTES = (
    (1, 0x00089006, b"\0\0\1\0"),
    (2, 0x00069002, struct.pack("<Hi8x", 1, -1)),
    (2, 0x00018010, b"prices.csv\0"),
    (2, 0x0006800F, b"item,price\nbolt,4\n"),
)


def write(folder: str) -> None:
    data = tnef.SIGNATURE + b"\1\0"
    for level, number, value in _ATTRIBUTES:
        data += (
            struct.pack("<BII", level, number, len(value)) + value + struct.pack("<H", sum(value))
        )
    message = new_message()
    message.subject = "Prices"
    message.body_text = "The list is attached.\n"
    message.add_attachment("winmail.dat", data)
    message.save_as(os.path.join(folder, "prices.msg"))
