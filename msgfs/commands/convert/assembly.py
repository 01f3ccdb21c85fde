"""Making one file of the parts that the workers write, one for each input.

The parts wait in a hidden folder beside the file, where a run that is started again finds them.
The file appears whole, once all are there.
"""

import os
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from hashlib import blake2s

from msgfs.commands.convert import targets
from msgfs.commands.convert.destinations import Destination, InputList
from msgfs.commands.convert.jobs import ConversionJob, ConversionResult, Request, Status, failure
from msgfs.commands.convert.targets import Stamp, TargetContent
from msgfs.errors import ExistsError, MsgfsError
from msgfs.storage import replace
from msgfs.storage.blob import chunks
from msgfs.storage.snapshot import Snapshot

_WITHOUT_PART = (Status.SKIPPED, Status.FAILED)


def concatenated(parts: Iterable[str]) -> Iterator[bytes]:
    for part in parts:
        yield from chunks(Snapshot(part).data)


def _as_one_calendar(parts: Iterable[str]) -> Iterator[bytes]:
    from msgfs.export.calendars import joined

    return joined(Snapshot(part).data[:] for part in parts)


class Assembly(Destination):
    """One file that holds many inputs, such as a calendar."""

    def __init__(self, path: str, inputs: InputList, request: Request) -> None:
        super().__init__(path, inputs)
        self._join = _as_one_calendar if request.format == "ics" else concatenated
        self._force = request.force
        self._parts = replace.temporary_path(path, ".parts")
        try:
            self._origin: bytes | None = targets.origin(request, inputs)
        except OSError:
            self._origin = None  # The job for that input will tell the user.
        #: The results of an earlier run, if that made the file as it is now.
        self._recalled = self._origin and targets.recall(path, self._origin, force=self._force)
        self.job_count = 0 if self._recalled else len(inputs)

    def jobs(self) -> Iterator[ConversionJob]:
        for each in () if self._recalled else self.inputs:
            reference = os.fsencode(str(each.source.member.reference))
            name = blake2s(reference, digest_size=10).hexdigest()
            yield ConversionJob(each, os.path.join(self._parts, name), is_part=True)

    def finish(self, results: Iterable[ConversionResult]) -> Iterator[tuple[str, ConversionResult]]:
        final = self._recalled or list(results)
        try:
            if not self._recalled:
                self._store(final)
            self._remove_parts()
        except (OSError, MsgfsError) as error:
            if isinstance(error, ExistsError):
                self._remove_parts()
            # The reason is given once, and every input of this file counts as failed.
            reasons = [failure(error, "")]
            for index, each in enumerate(final):
                if each.status in (Status.CONVERTED, Status.DONE):
                    final[index] = reasons.pop() if reasons else ConversionResult(Status.FAILED)
            yield from ((self.path, reason) for reason in reasons)
        yield from super().finish(final)

    def _store(self, results: list[ConversionResult]) -> None:
        """Write the file, and correct the results of the inputs that it held before."""
        pairs = enumerate(zip(self.jobs(), results, strict=True))
        parts = {job.target: at for at, (job, each) in pairs if each.status not in _WITHOUT_PART}
        # Failures make no file, and empty none.
        if parts or self._is_needed_empty():
            stamp = Stamp(self._origin, results) if self._origin else None
            added, outdated = self._write(list(parts), stamp)
            for part, at in parts.items():
                if part in outdated:
                    results[at] = results[at].outdated()
                elif part in added:  # An earlier run may have made the part, but not the file.
                    results[at] = results[at].renewed()
                else:
                    results[at] = results[at].repeated()

    def _is_needed_empty(self) -> bool:
        return False

    def _write(
        self, parts: list[str], stamp: Stamp | None
    ) -> tuple[Collection[str], Collection[str]]:
        """Return the parts that are new in the file, and those that it has in an earlier form."""
        content = TargetContent(lambda: self._join(parts))
        return set(parts) if targets.put(self.path, content, stamp, force=self._force) else (), ()

    def _remove_parts(self) -> None:
        with suppress(FileNotFoundError):
            shutil.rmtree(self._parts)

    def _written_folders(self) -> list[str]:
        return [os.path.dirname(self.path)]
