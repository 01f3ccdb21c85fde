"""Writing an mbox, and extending one that mail programs may be using.

An mbox that exists gets the messages that it lacks, and keeps the flags that its reader has set and
the mail that was delivered to it. It is refused if msgfs wrote nothing in it, or something that is
not in the source now. It grows in place, since a program that waits for the lock has it open.
"""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator
from contextlib import suppress
from hashlib import blake2s
from itertools import chain
from typing import BinaryIO

from msgfs import __version__
from msgfs.commands.convert import mbox_lock, targets
from msgfs.commands.convert.assembly import Assembly, concatenated
from msgfs.commands.convert.destinations import InputList
from msgfs.commands.convert.earlier import gist
from msgfs.commands.convert.jobs import Request
from msgfs.commands.convert.targets import Stamp, TargetContent
from msgfs.export import unix_mail
from msgfs.mime import charsets, mbox
from msgfs.msg import envelope, mail_state
from msgfs.msg.message import Message
from msgfs.storage import descriptors
from msgfs.storage.blob import CHUNK, Blob, Extents, Written, chunks
from msgfs.storage.snapshot import Snapshot

#: The fields of a header that mail programs and msgfs add or change as they keep a mailbox.
_BOOKKEEPING = re.compile(
    rb"(?im)^(?:From |(?:Status|X-Status|X-Mozilla-\w+|X-Keywords|X-UID|X-IMAPbase"
    rb"|X-Msgfs-Version|Content-Length|Lines):).*\n(?:[ \t].*\n)*"
)
_DKIM_FIELD = re.compile(rb"(?im)^DKIM-Signature:")

_Span = tuple[int, int]


def entry(
    message: Message, eml: Callable[[], Iterable[bytes]], resolve: envelope.Resolver | None
) -> TargetContent:
    """A message's part of an mbox, given its export."""
    sender, date = envelope.author(message, resolve)[0].smtp, unix_mail.unix_time(message)
    own = mail_state.to_fields(mail_state.of(message)), f"X-Msgfs-Version: {__version__}\n".encode()
    return TargetContent(
        lambda: mbox.entry(chain(own, unix_mail.with_unix_lines(eml())), sender, date)
    )


def takes_as_it_is(mail: Blob) -> bool:
    """Whether to store mail unchanged. Most programs show the `>` that a line `From ` then gets.

    An export encodes such a line instead, which is better unless it breaks a signature.
    """
    is_signed = _DKIM_FIELD.search(mail[:CHUNK])
    return bool(is_signed) or not any(map(mbox.needs_quoting, unix_mail.in_blocks(chunks(mail))))


class MboxFile(Assembly):
    """One mbox, and the inputs that go into it."""

    def __init__(
        self, path: str, inputs: InputList, request: Request, *, has_subfolders: bool
    ) -> None:
        super().__init__(path, inputs, request)
        self._has_subfolders = has_subfolders
        #: While the mbox grows, this file holds the size that it had.
        self._journal = os.path.join(self._parts, "size")

    def _is_needed_empty(self) -> bool:
        """Thunderbird finds subfolders only beside an mbox."""
        return (self._has_subfolders or not self.inputs) and not os.path.lexists(self.path)

    def _write(
        self, parts: list[str], stamp: Stamp | None
    ) -> tuple[Collection[str], Collection[str]]:
        if os.path.islink(self.path) or not os.path.isfile(self.path):
            return super()._write(parts, stamp)
        with mbox_lock.locked(self.path) as file:
            if self._force:
                return super()._write(parts, stamp)
            self._undo_killed_append(file, parts)
            missing, outdated = self._compare(Written(file), parts)
            if missing:
                self._append(file, missing)
                targets.stamp_file(file.fileno(), None if outdated else stamp)
        return set(missing), outdated

    def _append(self, file: BinaryIO, parts: list[str]) -> None:
        old = Written(file)
        targets.write(
            self._journal, TargetContent(lambda: [b"%d" % len(old)]), None, overwrite=True
        )
        targets.settle(self._parts)
        try:
            offset = len(old)
            for piece in _continuation(old, parts):
                descriptors.write_at(file.fileno(), offset, piece)
                offset += len(piece)
            os.fsync(file.fileno())
        except BaseException:
            file.truncate(len(old))
            raise

    def _undo_killed_append(self, file: BinaryIO, parts: list[str]) -> None:
        """Cut off what a killed run has added, if that is all that follows the old end."""
        with suppress(FileNotFoundError):
            size, data = int(Snapshot(self._journal).data[:]), Written(file)
            if size >= len(data) or not _starts_entry(data, size):
                return
            old, offset = Extents(data, [(0, size)]), size
            for piece in _continuation(old, self._compare(old, parts)[0]):
                if not piece.startswith(data[offset : offset + len(piece)]):
                    return
                offset += len(piece)
            if offset > len(data):
                file.truncate(size)

    def _compare(self, old: Blob, parts: list[str]) -> tuple[list[str], set[str]]:
        """Return the parts that the mbox lacks, and those that another version has put in it."""
        ours: dict[bytes, list[_Span]] = defaultdict(list)
        for start, stop in mbox.spans(old):
            if mbox.header(old, start).field("x-msgfs-state"):
                ours[_checksum(old, start, stop)].append((start, stop))
        if len(old) and not ours:
            raise targets.taken(self.path)
        missing = []
        for part in parts:
            data = Snapshot(part).data
            if same := ours.get(_checksum(data, 0, len(data))):
                same.pop()
            else:
                missing.append(part)
        others = [span for spans in ours.values() for span in spans]
        if any(mbox.header(old, at).field("x-msgfs-version") == __version__ for at, _ in others):
            raise targets.taken(self.path)
        outdated = _match(old, others, missing, _identity, is_exact=False)
        outdated |= _match(old, others, set(missing) - outdated, _identity_and_gist, is_exact=True)
        if others:
            raise targets.taken(self.path)
        return [part for part in missing if part not in outdated], outdated


def _continuation(old: Blob, parts: list[str]) -> Iterator[bytes]:
    """The bytes that add the parts to an mbox, after the empty line that its end may lack."""
    end = old[max(len(old) - 2, 0) :]
    yield b"" if end in (b"", b"\n\n") else b"\n" if end.endswith(b"\n") else b"\n\n"
    yield from concatenated(parts)


def _starts_entry(data: Blob, offset: int) -> bool:
    return b"From ".startswith(data[offset : offset + len("\n\nFrom ")].lstrip(b"\n")[:5])


def _checksum(data: Blob, start: int, stop: int) -> bytes:
    """The same for a message whatever state a mail program has given it."""
    header, gap, body = data[start : min(start + CHUNK, stop)].partition(b"\n\n")
    digest = blake2s(_BOOKKEEPING.sub(b"", header + gap) + body, digest_size=16)
    for offset in range(start + CHUNK, stop, CHUNK):
        digest.update(data[offset : min(offset + CHUNK, stop)])
    return digest.digest()


def _match(
    old: Blob,
    spans: list[_Span],
    parts: Iterable[str],
    key: Callable[[Blob, int, int], Hashable],
    *,
    is_exact: bool,
) -> set[str]:
    """Return the parts that are the same mail as spans of the mbox, and drop those spans.

    Unless the key `is_exact`, it counts only where as many parts have it as spans.
    """
    present, wanted, matched = defaultdict(list), defaultdict(list), set()
    for span in spans:
        present[key(old, *span)].append(span)
    for part in sorted(parts) if spans else ():
        data = Snapshot(part).data
        wanted[key(data, 0, len(data))].append(part)
    spans.clear()
    for each, same in present.items():
        if len(wanted[each]) == len(same) or (is_exact and len(wanted[each]) > len(same)):
            matched.update(wanted[each][: len(same)])
        else:
            spans += same
    return matched


def _identity(data: Blob, start: int, stop: int) -> Hashable:
    """What tells an entry from most others, and is written alike by every version of msgfs."""
    header = mbox.header(data, start)
    name = header.field("message-id") or charsets.decode_words(header.field("subject"))
    return name, mbox.date_of(mbox.from_line(data, start)), header.field("x-msgfs-state")


def _identity_and_gist(data: Blob, start: int, stop: int) -> Hashable:
    return _identity(data, start, stop), gist(mbox.read(data, start, stop))
