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

from msgfs.commands.convert import targets
from msgfs.commands.convert.jobs import Job, Outcome, Request, Source, Status
from msgfs.commands.convert.targets import Content, Stamp
from msgfs.errors import ConflictError, ExistsError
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
    """One mbox, and the sources that go into it."""

    def __init__(
        self, path: str, sources: Sequence[Source], request: Request, *, has_subfolders: bool
    ) -> None:
        self.path = path
        self._has_subfolders = has_subfolders
        self._force = request.force
        self._parts = replace.temporary_path(path, ".parts")
        self.jobs = [Job(source, self._part_for(source)) for source in sources]
        try:
            self._origin: bytes | None = targets.origin(request, sources)
        except OSError:
            self._origin = None  # The job for that source will tell the user.
        #: The outcomes of an earlier run, if that made the mbox as it is now.
        self.recalled = targets.recall(path, self._origin) if self._origin else None

    def finish(self, outcomes: Sequence[Outcome]) -> list[Outcome]:
        """Write the mbox, given the outcome of each job, and return the outcome for each source."""
        results = list(zip(self.jobs, outcomes, strict=True))
        parts = [job.target for job, outcome in results if outcome.status not in _WITHOUT_PART]
        # Failures make no mbox, and empty none. Only subfolders need one, to be found by.
        is_needed = self._has_subfolders and not os.path.lexists(self.path)
        if outcomes and not parts and not is_needed:
            self.remove_parts()
            return list(outcomes)
        stamp = Stamp(self._origin, outcomes) if self._origin else None
        try:
            added = set(self._write(parts, stamp))
        except ExistsError:
            self.remove_parts()
            raise
        targets.settle(os.path.dirname(self.path))
        self.remove_parts()
        return [outcome if job.target in added else outcome.repeated() for job, outcome in results]

    def remove_parts(self) -> None:
        with suppress(FileNotFoundError):
            shutil.rmtree(self._parts)

    def _part_for(self, source: Source) -> str:
        return os.path.join(self._parts, blake2s(os.fsencode(source.path)).hexdigest())

    def _write(self, parts: list[str], stamp: Stamp | None) -> list[str]:
        """Return the parts that were not in the mbox before."""
        if self._force or os.path.islink(self.path) or not os.path.isfile(self.path):
            content = Content(lambda: _joined(b"", parts))
            return parts if targets.put(self.path, content, stamp, force=self._force) else []
        old = Snapshot(self.path)
        missing = _missing(old, parts)

        def check_unchanged(_: object) -> None:
            if not old.is_current():
                raise ConflictError(f"{self.path} was changed by another program; run this again")

        if missing:
            content = Content(lambda: _joined(old.data, missing), check_unchanged)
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
