"""Writing a target file once, and telling on a later run whether it is done.

A target is done if it holds the very bytes that would be written. Anything else under its name
may be someone's work, and only `--force` replaces it.

To spare a later run the converting, each target gets a stamp in an extended attribute. It is a
checksum of the source's status, the options, and the target's own size and time, followed by the
notes that the user was given and the version of msgfs. Where it is absent or no longer fits, the
bytes are compared.
"""

import json
import os
import stat
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from hashlib import blake2s
from typing import BinaryIO, NamedTuple

from msgfs import __version__
from msgfs.commands.convert.jobs import ConversionResult, Input, Request, Status
from msgfs.errors import ExistsError
from msgfs.storage import replace
from msgfs.storage.folders import make_folders
from msgfs.storage.snapshot import signature

_ATTRIBUTE = "user.msgfs.convert"
_HAS_ATTRIBUTES = hasattr(os, "getxattr")
_PLAIN = ConversionResult(Status.CONVERTED)


class TargetContent(NamedTuple):
    """What a target is to hold."""

    #: Gives the bytes piece by piece, and the same each time.
    generate: Callable[[], Iterable[bytes]]
    verify: replace.Step | None = None
    #: The file's modification time in seconds, where it is not to be the present.
    time: int | None = None


class Stamp(NamedTuple):
    """What a target was made from, and what became of each of those sources."""

    origin: bytes
    results: Sequence[ConversionResult]


def origin(request: Request, inputs: Iterable[Input]) -> bytes:
    """A checksum that changes with the options and with any of the sources."""
    digest = blake2s(request.recipe.encode())
    for each in inputs:
        path, members = each.source.member.reference
        digest.update(ascii((path, signature(os.stat(path)), members or None)).encode())
    return digest.digest()


def recall(path: str, made_from: bytes, *, force: bool) -> list[ConversionResult] | None:
    """The results to repeat, if the stamp shows that the target is done.

    With `force`, what another version has written is not done.
    """
    checksum, _, record = _stamp_of(path).partition(b" ")
    if not record or checksum != _checksum(made_from, os.lstat(path), record):
        return None
    count, unusual, *version = json.loads(record)
    is_outdated = version != [__version__]
    if is_outdated and force:
        return None
    results = [_PLAIN.repeated()._replace(is_outdated=is_outdated)] * count
    for index, word, notes in unusual:
        results[index] = ConversionResult(Status(word), tuple(notes)).repeated()
    return results


def stamped_version(path: str) -> str | None:
    """The version that wrote a target: "" if its stamp names none, and None without a stamp."""
    with suppress(ValueError, TypeError):
        return "".join(json.loads(_stamp_of(path).partition(b" ")[2])[2:])
    return None


def _stamp_of(path: str) -> bytes:
    with suppress(OSError):
        if _HAS_ATTRIBUTES:
            return os.getxattr(path, _ATTRIBUTE, follow_symlinks=False)
    return b""


def put(path: str, content: TargetContent, stamp: Stamp | None, *, force: bool) -> bool:
    """Write the target unless it is done; return whether it was written."""
    if not os.path.lexists(path):
        with suppress(ExistsError):  # A worker of a killed run may still have finished it.
            write(path, content, stamp, overwrite=False)
            return True
    if holds(path, content):
        return False
    if not force:
        raise taken(path)
    write(path, content, stamp, overwrite=True)
    return True


def start_put(
    path: str, content: TargetContent, stamp: Stamp, *, force: bool
) -> Callable[[], bool]:
    """Do `put` up to the wait for the disk, and give the function that does the rest."""
    if os.path.lexists(path):
        return lambda: put(path, content, stamp, force=force)
    make_folders(os.path.dirname(path))
    staged = replace.Staged(path, _writer(content, stamp), content.verify, sync_later=True)

    def finish() -> bool:
        with suppress(ExistsError), staged:
            staged.commit_as_new(sync_name=False)
            return True
        return put(path, content, stamp, force=force)

    return finish


def write(path: str, content: TargetContent, stamp: Stamp | None, *, overwrite: bool) -> None:
    make_folders(os.path.dirname(path))
    step = _writer(content, stamp)
    replace.create(path, step, content.verify, overwrite=overwrite, sync_name=False)


def _writer(content: TargetContent, stamp: Stamp | None) -> replace.Step:
    def step(out: BinaryIO) -> None:
        out.writelines(content.generate())
        out.flush()
        if content.time is not None:
            os.utime(out.fileno(), (content.time, content.time))
        stamp_file(out.fileno(), stamp)

    return step


def holds(path: str, content: TargetContent) -> bool:
    """Whether a regular file with exactly this content is there."""
    if not stat.S_ISREG(os.lstat(path).st_mode):
        return False
    with open(path, "rb") as file:
        is_same = all(file.read(len(piece)) == piece for piece in content.generate())
        return is_same and not file.read(1)


def taken(path: str) -> ExistsError:
    return ExistsError(f"{path} exists with other content; --force overwrites")


def settle(folder: str) -> None:
    """Remove what killed runs left half-written in a folder, and make its new names durable."""
    with suppress(FileNotFoundError, NotADirectoryError, PermissionError):
        for name in filter(replace.is_leftover, os.listdir(folder)):
            replace.clear_leftover(os.path.join(folder, name))
        replace.sync_folder(folder)


def stamp_file(fd: int, stamp: Stamp | None) -> None:
    if not (stamp and _HAS_ATTRIBUTES and all(result.is_final for result in stamp.results)):
        return
    unusual = [
        (index, result.status.value, result.notes)
        for index, result in enumerate(stamp.results)
        if result.repeated() != _PLAIN.repeated()
    ]
    record = json.dumps([len(stamp.results), unusual, __version__]).encode()
    with suppress(OSError):  # The filesystem has no such attributes, or none so large.
        os.setxattr(fd, _ATTRIBUTE, _checksum(stamp.origin, os.fstat(fd), record) + b" " + record)


def _checksum(made_from: bytes, status: os.stat_result, record: bytes) -> bytes:
    version = b"%d %d " % (status.st_size, status.st_mtime_ns)
    return blake2s(made_from + version + record, digest_size=12).hexdigest().encode()
