"""Destinations: the places that inputs go to, each of which names its own targets."""

import os
import pickle
import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence

from msgfs.commands.convert import names, targets
from msgfs.commands.convert.jobs import ConversionJob, ConversionResult, Input

_INPUTS_IN_A_PACK = 512


class InputList:
    """Inputs in order, compressed. As objects, those of a large mailbox would take 1 KB each."""

    def __init__(self, inputs: Iterable[Input] = ()) -> None:
        self._packs: list[bytes] = []
        self._loose: list[Input] = []
        self._count = 0
        self.extend(inputs)

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Input]:
        for pack in self._packs:
            yield from pickle.loads(zlib.decompress(pack))
        yield from self._loose

    def extend(self, inputs: Iterable[Input]) -> None:
        for each in inputs:
            self._loose.append(each)
            self._count += 1
            if len(self._loose) == _INPUTS_IN_A_PACK:
                self.pack()

    def pack(self) -> None:
        """Compress the latest inputs too, when no more are expected soon."""
        if self._loose:
            self._packs.append(zlib.compress(pickle.dumps(self._loose), 1))
            self._loose = []


class Destination(ABC):
    """One file or folder of the target, and the inputs that go there."""

    def __init__(self, path: str, inputs: InputList) -> None:
        self.path = path
        self.inputs = inputs
        self.job_count = len(inputs)

    @abstractmethod
    def jobs(self) -> Iterator[ConversionJob]:
        """Yield `job_count` jobs, in the order of the inputs."""

    def finish(self, results: Iterable[ConversionResult]) -> Iterator[tuple[str, ConversionResult]]:
        """Take the results of the jobs, and yield each input's path and what became of it."""
        yield from zip((each.source.shown for each in self.inputs), results, strict=True)
        for folder in self._written_folders():
            targets.settle(folder)

    def _written_folders(self) -> list[str]:
        return [self.path]


class OneFile(Destination):
    """A file that the user has named, for a single input."""

    def jobs(self) -> Iterator[ConversionJob]:
        return (ConversionJob(each, self.path) for each in self.inputs)

    def _written_folders(self) -> list[str]:
        return [os.path.dirname(self.path)]


class FolderOfFiles(Destination):
    """A folder with a target for each input. It is made with its first file."""

    def __init__(
        self,
        path: str,
        inputs: InputList,
        extension: str,
        taken: Sequence[str],
        storable: Callable[[str], str],
    ) -> None:
        """`taken` has the other names in the folder. `storable` fits a name to the filesystem."""
        super().__init__(path, inputs)
        self._extension, self._taken, self._storable = extension, taken, storable

    def jobs(self) -> Iterator[ConversionJob]:
        wanted = [(name, "") for name in self._taken]
        wanted += ((self._storable(each.stem), self._extension) for each in self.inputs)
        given = names.distinct(wanted)[len(self._taken) :]
        for each, name in zip(self.inputs, given, strict=True):
            yield ConversionJob(each, os.path.join(self.path, name))
