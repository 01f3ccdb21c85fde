"""Adapting Internet mail for mbox and Maildir: LF line ends, old status headers renamed."""

import re
from collections.abc import Iterable, Iterator

from msgfs.mapi import types
from msgfs.msg import envelope, mail_state
from msgfs.msg.message import Message

_BLOCK_SIZE = 1 << 18
_STATE_FIELD = re.compile(rf"(?im)^(?=(?:{'|'.join(mail_state.FIELDS)}):)".encode())
_HEADER_END = re.compile(rb"\n\r?\n|\Z")
_BINARY_PART = re.compile(rb"(?im)^content-transfer-encoding:\s*binary")


def with_unix_lines(eml: Iterable[bytes]) -> Iterator[bytes]:
    """Yield the mail in blocks of whole lines, with LF line ends and a final newline."""
    is_text = True
    for number, block in enumerate(in_blocks(eml)):
        # Signed content may have a binary part. A CR there is data, so the converting stops.
        is_text = is_text and not _has_binary_part(block)
        if not number:
            # Status fields that came with the mail must not be taken for its present state.
            end = next(_HEADER_END.finditer(block)).start()
            block = _STATE_FIELD.sub(b"X-Msgfs-Original-", block[:end]) + block[end:]
        if is_text:
            block = block.replace(b"\r\n", b"\n")
        yield block if block.endswith(b"\n") else block + b"\n"


def in_blocks(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """Yield the same bytes in large blocks, each of which starts at the start of a line."""
    held: list[bytes] = []
    size = 0
    for piece in pieces:
        size += len(piece)
        if size >= _BLOCK_SIZE and (cut := piece.rfind(b"\n") + 1):
            yield b"".join([*held, piece[:cut]])
            held, size = [piece[cut:]], len(piece) - cut
        else:
            held.append(piece)
    if size:
        yield b"".join(held)


def unix_time(message: Message) -> int | None:
    """The message's date in seconds since 1970, if it has one."""
    ticks = envelope.date(message)
    moment = None if ticks is None else types.to_datetime(ticks)
    return int(moment.timestamp()) if moment else None


def _has_binary_part(block: bytes) -> bool:
    # The first two tests are a quick way to rule out "binary", "Binary" and "BINARY".
    return (b"inary" in block or b"INARY" in block) and bool(_BINARY_PART.search(block))
