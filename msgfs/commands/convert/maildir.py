"""Delivering messages to a Maildir, whose layout is in `export/maildir.py`.

A file is named `<time>.<source>_<message>_<state>.msgfs:2,<flags>`. `source` is a checksum of the
source's name, `message` a checksum of its Message-ID and search key, and `state` the flags that it
came with. Mail programs change only what follows `.msgfs`, so a later run finds the file again.
"""

import os
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from hashlib import blake2s

from msgfs.commands.convert import earlier, names, targets
from msgfs.commands.convert.destinations import Destination
from msgfs.commands.convert.jobs import ConversionJob, ConversionResult, Input
from msgfs.commands.convert.targets import Stamp, TargetContent
from msgfs.errors import ExistsError
from msgfs.export import maildir, unix_mail
from msgfs.export.maildir import SUBFOLDERS, FolderPath
from msgfs.msg import mail_state
from msgfs.msg.message import Message
from msgfs.sources.containers.mbox import MboxPosition
from msgfs.storage.snapshot import Snapshot

_OWN_NAME = re.compile(r"\d+\.([0-9a-f]{20})_[0-9a-f]{8}_[A-Z]*\.msgfs")


class MaildirFolder(Destination):
    """One directory of a Maildir, and the inputs that go into it."""

    def jobs(self) -> Iterator[ConversionJob]:
        """A job's target is only the folder and the source's checksum: the rest needs the message.

        Inputs have the same name only where two folders are one here, or within an mbox.
        """
        present: dict[str, tuple[str, ...]] = {}
        for name in _listing(self.path):
            if own := _OWN_NAME.match(os.path.basename(name)):
                present[own[1]] = (*present.get(own[1], ()), name)
        seen: Counter[str] = Counter()
        for each in self.inputs:
            key = first = _checksum(os.fsencode(_lasting_name(each)), 10)
            seen[first] += 1
            if seen[first] > 1:
                key = _repeated_key(first, seen[first])
            found = (name for one in dict.fromkeys((key, first)) for name in present.get(one, ()))
            candidates = tuple(os.path.join(self.path, name) for name in found)
            yield ConversionJob(each, os.path.join(self.path, key), candidates)

    def _written_folders(self) -> list[str]:
        return [os.path.join(self.path, name) for name in ("cur", "tmp")]


def directories(top: str, folders: list[FolderPath]) -> tuple[dict[FolderPath, str], list[str]]:
    """Give each folder its directory, and list those that had to be moved there.

    Release 0.1.0 gave some folders names that Dovecot cannot open. Their mail is moved now.
    """
    wanted, moved = maildir.directories(folders), []
    in_use = set(wanted.values())
    for folder, old in _released_directories(folders).items():
        listing = [] if old in in_use else _listing(os.path.join(top, old))
        if not any(_OWN_NAME.match(os.path.basename(name)) for name in listing):
            continue
        if maildir.is_reachable(old):
            wanted[folder] = old
        elif _move(os.path.join(top, old), os.path.join(top, wanted[folder])):
            moved.append(os.path.join(top, old))
    return {each: os.path.normpath(f"{top}/{name}") for each, name in wanted.items()}, moved


def deliver(
    job: ConversionJob, message: Message, content: TargetContent, stamp: Stamp, *, force: bool
) -> ConversionResult:
    """Put the message in the Maildir unless it is there."""
    folder, key = os.path.split(job.target)
    identifiers = [message.value(f"PidTag{name}") for name in ("InternetMessageId", "SearchKey")]
    identity = f"_{_checksum(ascii(identifiers).encode(), 4)}_"
    name = f"{max(unix_mail.unix_time(message) or 0, 0)}.{key}{identity}"
    state = mail_state.of(message)
    unique = f"{name}{mail_state.to_letters(state)}.msgfs"
    path = os.path.join(folder, "cur", maildir.file_name(unique, state))
    result = stamp.results[0]
    found = [each for each in job.candidates if os.path.basename(each).startswith(name)]
    if present := next(filter(os.path.lexists, (path, *found)), None):
        if not os.path.basename(present).startswith(unique):
            if not force:
                raise ExistsError(f"{present} was made with other flags; --force overwrites")
            os.rename(present, path)
            targets.put(path, content, stamp, force=True)
            return result
        if not force and earlier.is_outdated(present, content, is_named_by_identity=True):
            return result.outdated()
        return result if targets.put(present, content, stamp, force=force) else result.repeated()
    for other in filter(os.path.lexists, job.candidates):
        if key in other:
            note = f"another message from a file of this name stays in {other}"
            stamp = Stamp(stamp.origin, [result._replace(notes=(*result.notes, note))])
        elif identity in other and _is_same_mail(other, content):
            return result.repeated()  # It was delivered when it was the first of its name.
    # Mail programs take even a hidden file in `cur` for a message, so it is written in `tmp`.
    staged = os.path.join(folder, "tmp", unique)
    targets.write(staged, content, stamp, overwrite=True)
    os.rename(staged, path)
    return stamp.results[0]


def _is_same_mail(path: str, content: TargetContent) -> bool:
    return earlier.gist(Snapshot(path).data) == earlier.gist(b"".join(content.generate()))


def _lasting_name(given: Input) -> str:
    """An input's name, without its number in an mbox, which changes when mail is deleted."""
    entry = given.source.member.entry
    if given.state is not None:
        return given.stem  # The rest of its name in a Maildir changes with its flags.
    return (
        entry.name.rpartition(" (")[0] if isinstance(entry.location, MboxPosition) else entry.name
    )


def _released_directories(folders: list[FolderPath]) -> dict[FolderPath, str]:
    paths = names.of_folders(folders, lambda name: name.replace(".", "_"))
    joined = [("".join(f".{name}" for name in path), "") for path in paths.values()]
    return dict(zip(paths, names.distinct(joined), strict=True))


def _move(old: str, new: str) -> bool:
    """Move a folder's mail, each file whole, and remove the folder if nothing else is in it."""
    if not os.path.lexists(new):
        os.rename(old, new)
        return True
    if os.path.samefile(old, new):
        return False
    for subfolder in SUBFOLDERS:
        os.makedirs(os.path.join(new, subfolder), exist_ok=True)
    taken = {own[1] for name in _listing(new) if (own := _OWN_NAME.match(os.path.basename(name)))}
    for name in _listing(old):
        own = _OWN_NAME.match(os.path.basename(name))
        free = name.replace(own[1], _repeated_key(own[1], 2)) if own and own[1] in taken else name
        if not os.path.lexists(os.path.join(new, free)):
            os.rename(os.path.join(old, name), os.path.join(new, free))
    with suppress(OSError):
        for subfolder in (*SUBFOLDERS, ""):
            os.rmdir(os.path.join(old, subfolder))
    return True


def _listing(folder: str) -> list[str]:
    """The messages of a folder, as paths below it."""
    found: list[str] = []
    for subfolder in ("new", "cur"):
        with suppress(FileNotFoundError, NotADirectoryError):
            found += sorted(f"{subfolder}/{name}" for name in os.listdir(f"{folder}/{subfolder}"))
    return found


def _repeated_key(first: str, number: int) -> str:
    return _checksum(f"{first}/{number}".encode(), 10)


def _checksum(data: bytes, size: int) -> str:
    return blake2s(data, digest_size=size).hexdigest()
