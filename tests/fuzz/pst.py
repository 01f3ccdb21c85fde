"""A PST file whose checksums always hold, so that changes reach what lies behind them."""

import io
from contextlib import suppress
from unittest import mock

from msgfs.errors import FormatError
from msgfs.msg.library import from_bytes
from msgfs.pst import layout
from msgfs.samples import config, messages
from msgfs.samples.pst_writer import blocks
from msgfs.samples.pst_writer.mailbox import MailboxWriter
from msgfs.sources.containers.base import EntryKind
from msgfs.sources.containers.pst import open_mailbox
from msgfs.view.item import Options
from tests.support import messages as m


class AnyChecksum:
    """Equals whatever checksum is stored."""

    def __eq__(self, other):
        return True


def seeds() -> list[bytes]:
    found = []
    with_object = from_bytes(m.to_bytes(m.message(attachments=[m.ole(CONTENTS=b"x")])))
    for kind in (layout.ANSI, layout.UNICODE, layout.LARGE_PAGES):
        for sample in (messages.quarterly_report(), with_object, config.build("categories")):
            sample["0x60010102"] = bytes(9000 if sample is with_object else 9)
            out = io.BytesIO()
            with mock.patch.object(blocks, "_FIRST_BLOCK_OFFSET", 1024):
                writer = MailboxWriter(blocks.BlockWriter(out, kind, method=0))
            writer.add(writer.folder(("Inbox",)), sample)
            writer.finish({})
            found.append(out.getvalue())
    return found


def check(data: bytes) -> None:
    with mock.patch("msgfs.pst.encoding.crc", lambda _: AnyChecksum()):
        try:
            pending = [open_mailbox(data)]
        except FormatError:
            return
        pending[0].inspect()
        for folder in pending:
            folder.problems()
            if folder.has_properties:
                with suppress(FormatError):
                    folder.properties(Options()).names()
            for entry in folder.entries():
                assert folder.entry(entry.name) == entry
                if entry.kind is EntryKind.FOLDER:
                    pending.append(folder.folder(entry))
                else:
                    _check_message(folder, entry)


def _check_message(folder, entry) -> None:
    try:
        message = folder.message(entry, Options())
        for bag in message.descendants():
            for name in bag:
                bag.value(name)
        exported = b"".join(message.file.generate())
    except FormatError:
        return
    assert not from_bytes(exported).file.damage
