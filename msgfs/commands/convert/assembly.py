"""Making an mbox of the parts that the workers write, one for each message.

The parts wait in a hidden folder beside the mbox, where a run that is started again finds them.
The mbox appears whole, once all are there. One that exists already gets the messages that it
lacks, provided that it holds no others; the flags that its reader has set stay.
"""

import os
import re
import shutil
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from hashlib import blake2s
from itertools import islice

from msgfs.commands.convert import targets
from msgfs.commands.convert.jobs import (
    ConversionJob,
    ConversionResult,
    Input,
    Request,
    Status,
    failure,
)
from msgfs.commands.convert.targets import Stamp, TargetContent
from msgfs.errors import ConflictError, ExistsError, MsgfsError
from msgfs.mime import mbox
from msgfs.storage import replace
from msgfs.storage.blob import CHUNK, Blob, Extents, chunks
from msgfs.storage.snapshot import Snapshot

_WITHOUT_PART = (Status.SKIPPED, Status.FAILED)
#: The lines of a header that mail programs add or change as they keep a mailbox.
_BOOKKEEPING = re.compile(
    rb"(?im)^(?:From |(?:Status|X-Status|X-Mozilla-\w+|X-Keywords|X-UID|X-IMAPbase"
    rb"|Content-Length|Lines):).*\n"
)


class Assembly:
    """One mbox, and the inputs that go into it."""

    def __init__(
        self, path: str, inputs: Sequence[Input], request: Request, *, has_subfolders: bool
    ) -> None:
        self.path = path
        self._inputs = inputs
        self._has_subfolders = has_subfolders
        self._force = request.force
        self._parts = replace.temporary_path(path, ".parts")
        try:
            self._origin: bytes | None = targets.origin(request, inputs)
        except OSError:
            self._origin = None  # The job for that input will tell the user.
        #: The results of an earlier run, if that made the mbox as it is now.
        self._recalled = targets.recall(path, self._origin) if self._origin else None
        undone = inputs if self._recalled is None else ()
        self.jobs = [ConversionJob(each, self._part_for(each)) for each in undone]

    def finish(self, results: Iterator[ConversionResult]) -> Iterator[tuple[str, ConversionResult]]:
        """Take the results of the jobs, write the mbox, and yield what became of each input."""
        final = self._recalled or list(islice(results, len(self.jobs)))
        try:
            if self._recalled is None:
                final = self._store(final)
            self._remove_parts()
        except (OSError, MsgfsError) as error:
            if isinstance(error, ExistsError):
                self._remove_parts()
            # The reason is given once, and every message of this mbox counts as failed.
            reasons = [failure(error, "")]
            for index, each in enumerate(final):
                if each.status in (Status.CONVERTED, Status.DONE):
                    final[index] = reasons.pop() if reasons else ConversionResult(Status.FAILED)
            yield from ((self.path, reason) for reason in reasons)
        yield from zip((each.source.shown for each in self._inputs), final, strict=True)

    def _store(self, results: list[ConversionResult]) -> list[ConversionResult]:
        pairs = list(zip(self.jobs, results, strict=True))
        parts = [job.target for job, result in pairs if result.status not in _WITHOUT_PART]
        # Failures make no mbox, and empty none. Only subfolders need one, to be found by.
        is_needed = self._has_subfolders and not os.path.lexists(self.path)
        if results and not parts and not is_needed:
            return results
        added = set(self._write(parts, Stamp(self._origin, results) if self._origin else None))
        targets.settle(os.path.dirname(self.path))
        return [result if job.target in added else result.repeated() for job, result in pairs]

    def _remove_parts(self) -> None:
        with suppress(FileNotFoundError):
            shutil.rmtree(self._parts)

    def _part_for(self, given: Input) -> str:
        reference = os.fsencode(str(given.source.member.reference))
        return os.path.join(self._parts, blake2s(reference).hexdigest())

    def _write(self, parts: list[str], stamp: Stamp | None) -> list[str]:
        """Return the parts that were not in the mbox before."""
        if self._force or os.path.islink(self.path) or not os.path.isfile(self.path):
            content = TargetContent(lambda: _joined(b"", parts))
            return parts if targets.put(self.path, content, stamp, force=self._force) else []
        old = Snapshot(self.path)
        missing = _missing(old, parts)

        def check_unchanged(_: object) -> None:
            if not old.is_current():
                raise ConflictError(f"{self.path} was changed by another program; run this again")

        if missing:
            content = TargetContent(lambda: _joined(old.data, missing), check_unchanged)
            targets.write(self.path, content, stamp, overwrite=True)
        return missing


def _joined(start: Blob, parts: list[str]) -> Iterator[bytes]:
    yield from chunks(start)
    for part in parts:
        yield from chunks(Snapshot(part).data)


def _missing(old: Snapshot, parts: list[str]) -> list[str]:
    """The parts that an mbox lacks. Raises `ExistsError` if it holds anything else."""
    spans = mbox.spans(old.data)
    present = Counter(_checksum(Extents(old.data, [(start, end - start)])) for start, end in spans)
    if len(old.data) and not present:
        raise targets.taken(old.path)
    missing = []
    for part in parts:
        if present[key := _checksum(Snapshot(part).data)]:
            present[key] -= 1
        else:
            missing.append(part)
    if present.total():
        raise targets.taken(old.path)
    return missing


def _checksum(entry: Blob) -> bytes:
    """The same for a message whatever state a mail program has given it."""
    header, gap, body = entry[:CHUNK].partition(b"\n\n")
    digest = blake2s(_BOOKKEEPING.sub(b"", header + gap) + body)
    for offset in range(CHUNK, len(entry), CHUNK):
        digest.update(entry[offset : offset + CHUNK])
    return digest.digest()
