"""Maildirs: recognising one, and delivering messages to one in the Maildir++ layout.

A file is named `<time>.<source>_<message>_<state>.msgfs:2,<flags>`. `source` is a checksum of the
source's name, `message` a checksum of its Message-ID and search key, and `state` the flags that it
came with. Mail programs change only what follows `.msgfs`, so a later run finds the file again.
"""

import os
import re
from collections.abc import Iterable
from hashlib import blake2s

from msgfs.commands.convert import targets
from msgfs.commands.convert.jobs import ConversionJob, Input
from msgfs.commands.convert.targets import Stamp, TargetContent
from msgfs.errors import ExistsError
from msgfs.export import unix_mail
from msgfs.msg import mail_state
from msgfs.msg.mail_state import State
from msgfs.msg.message import Message

SUBFOLDERS = ("cur", "new", "tmp")
_OWN_NAME = re.compile(r"\d+\.([0-9a-f]{20})_[0-9a-f]{8}_[A-Z]*\.msgfs")
#: Where a file name cannot hold `:`, mail programs use `;` or `!`.
_FLAGS = re.compile(r"[:;!]2,([A-Za-z]*)")
_DELIVERY_TIME = re.compile(r"\d{9,10}\.")


def is_maildir(path: str) -> bool:
    """Whether a folder is a Maildir. If a copy lost its empty subfolders, judge by file names."""
    cur, new, _ = subfolders = [os.path.join(path, name) for name in SUBFOLDERS]
    present = list(filter(os.path.isdir, subfolders))
    if cur in present and len(present) > 1:
        return True
    listable = (each for each in (cur, new) if each in present and os.access(each, os.R_OK))
    names = (name for each in listable for name in os.listdir(each))
    return any(_FLAGS.search(name) or _DELIVERY_TIME.match(name) for name in names)


def split_name(name: str) -> tuple[str, State]:
    """The part of a file's name that stays the same, and the state that the rest gives."""
    flags = _FLAGS.search(name)
    return (name[: flags.start()], mail_state.from_letters(flags[1])) if flags else (name, State(0))


def folder_name(path: Iterable[str]) -> str:
    """The directory for a nested mail folder. Dots divide the levels, so no name may hold one."""
    return "".join(f".{name.replace('.', '_')}" for name in path)


def jobs(folder: str, inputs: Iterable[Input]) -> list[ConversionJob]:
    """Make a job for each source, with the files that earlier runs delivered for it.

    Its target is only the folder and the source's checksum, since the rest needs the message.
    """
    present: dict[str, tuple[str, ...]] = {}
    for subfolder in (os.path.join(folder, name) for name in ("new", "cur")):
        for name in sorted(os.listdir(subfolder)):
            if own := _OWN_NAME.match(name):
                present[own[1]] = (*present.get(own[1], ()), os.path.join(subfolder, name))
    keys = ((each, _checksum(os.fsencode(each.source.member.entry.name), 10)) for each in inputs)
    return [
        ConversionJob(each, os.path.join(folder, key), present.get(key, ())) for each, key in keys
    ]


def base_name(job: ConversionJob, message: Message) -> str:
    """The start of the name of the message's file, up to its state."""
    identifiers = ascii(
        [message.value(f"PidTag{key}") for key in ("InternetMessageId", "SearchKey")]
    )
    time = max(unix_mail.unix_time(message) or 0, 0)
    return f"{time}.{os.path.basename(job.target)}_{_checksum(identifiers.encode(), 4)}_"


def deliver(
    job: ConversionJob, message: Message, content: TargetContent, stamp: Stamp, *, force: bool
) -> bool:
    """Put the message in the Maildir unless it is there; return whether anything changed."""
    folder, name = os.path.dirname(job.target), base_name(job, message)
    flags = mail_state.to_letters(mail_state.of(message))
    unique = f"{name}{flags}.msgfs"
    path = os.path.join(folder, "cur", f"{unique}:2,{flags}")
    found = [each for each in job.candidates if os.path.basename(each).startswith(name)]
    if present := next(filter(os.path.lexists, (path, *found)), None):
        if os.path.basename(present).startswith(unique):
            return targets.put(present, content, stamp, force=force)
        if not force:
            raise ExistsError(f"{present} was made with other flags; --force overwrites")
        os.rename(present, path)
        targets.put(path, content, stamp, force=True)
        return True
    # Mail programs take even a hidden file in `cur` for a message, so it is written in `tmp`.
    staged = os.path.join(folder, "tmp", unique)
    targets.write(staged, content, stamp, overwrite=True)
    os.rename(staged, path)
    return True


def _checksum(data: bytes, size: int) -> str:
    return blake2s(data, digest_size=size).hexdigest()
