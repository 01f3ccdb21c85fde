"""The names under which `-o as=eml` and `-o as=maildir` show folders and messages."""

import os
import re
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from hashlib import blake2b
from typing import NamedTuple

from msgfs import filenames
from msgfs.errors import ConflictError, MsgfsError
from msgfs.export import maildir, unix_mail
from msgfs.msg import mail_state
from msgfs.msg.mail_state import State
from msgfs.sources import formats, mail_folders
from msgfs.sources.containers.base import ERRORS, EntryKind
from msgfs.sources.members import Member
from msgfs.storage.snapshot import signature
from msgfs.view.item import Options
from msgfs.view.nodes import lines

#: The states of so many messages are remembered, so that a second listing opens none.
_KNOWN_STATES = 200_000
#: Dovecot reads sizes after a comma, and every program the flags after a colon.
_RESERVED = re.compile(r"^\.|[/:,;!%\x00-\x1f\x7f]")
#: notmuch fails on a name of more than about 230 bytes.
_LONGEST_UNIQUE = 200


class MailEntry(NamedTuple):
    """A directory or a file of a view."""

    #: The message or file that it shows, or the folder whose status it has.
    member: Member
    #: Lists a directory anew.
    children: Callable[[], dict[str, "MailEntry"]] | None = None
    #: The date of a message, as the time of its file.
    time: int | None = None
    #: The folders that one has to be allowed into, if the view does not lead through them.
    behind: tuple[Member, ...] = ()
    #: The content of a file that shows no member.
    text: bytes | None = None


class _MailFolder(NamedTuple):
    """A folder of the source, with the mail folder that it stands for."""

    path: maildir.FolderPath
    #: The folders from the top of the source down to this one.
    members: tuple[Member, ...]

    def shown(self, name: str = "") -> str:
        """The path in the source of this folder, or of something in it."""
        return "/".join(filter(None, (*(each.entry.name for each in self.members[1:]), name)))


def _version_of(member: Member) -> object:
    return member.version or signature(os.stat(member.reference.path))


class EmlLayout:
    """The folders of the source, with `x.msg` as the file `x.msg.eml` and other files unchanged."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self._opened = formats.DEEP if options.deep else ()

    def top(self, source: Member) -> MailEntry:
        return MailEntry(source, partial(self._listing, source))

    def _children(self, folder: Member) -> list[Member]:
        """A single message is shown in a folder of its own."""
        if not folder.is_container:
            return [folder]
        passed_over = (EntryKind.PROPERTIES, EntryKind.SPECIAL)
        return [
            child.expected(self._opened)
            for child in folder.children()
            if child.entry.kind not in passed_over and not child.entry.hidden_as
        ]

    def _listing(self, folder: Member) -> dict[str, MailEntry]:
        found: dict[str, MailEntry] = {}
        repeats: dict[str, int] = {}
        # A file's name must not change when a message is added, nor the other way round.
        for child in sorted(self._children(folder), key=lambda child: child.is_message):
            name = child.entry.name
            if child.is_message and not (child.format == formats.MAIL and name.endswith(".eml")):
                name = f"{_shortened(name)}.eml"
            name = filenames.unique(name, found, repeats) if name in found else name
            found[name] = self.top(child) if child.is_container else MailEntry(child)
        return dict(sorted(found.items()))


class MaildirLayout(EmlLayout):
    """One Maildir++, in which a message's name is its escaped path in the source, and its flags."""

    def __init__(self, options: Options) -> None:
        super().__init__(options)
        self._state_and_time = lru_cache(_KNOWN_STATES)(self._read_state_and_time)

    def top(self, source: Member) -> MailEntry:
        return MailEntry(source, partial(self._top_listing, source))

    def _top_listing(self, source: Member) -> dict[str, MailEntry]:
        folders, problems = [_MailFolder((), (source,))], list[str]()
        with_mail: set[maildir.FolderPath] = set()
        for folder in folders:
            path, members = folder
            try:
                children = self._children(members[-1])
            except OSError as error:
                problems.append(f"{folder.shown()}: it cannot be listed: {error.strerror}")
                continue
            if any(child.is_message for child in children):
                with_mail.update(_down_to(path))
            for child in children:
                shown = folder.shown(child.entry.name)
                if child.is_container:
                    levels = mail_folders.levels(child)
                    if levels or child.entry.name != "tmp":
                        folders.append(_MailFolder((*path, *levels), (*members, child)))
                elif child.entry.kind is EntryKind.ERRORS:
                    texts = members[-1].container().problems()
                    problems += (f"{folder.shown() or '.'}: {text}" for text in texts)
                elif not child.is_message:
                    problems.append(f"{shown}: left out, since it is not opened as a message")
        # A mailbox has many empty folders below `.system`, which its owner never sees.
        folders = [
            each
            for each in folders
            if each.path in with_mail or not (each.members[-1].parent and _is_dotted(each.path))
        ]
        paths = dict.fromkeys(path for folder in folders for path in _down_to(folder.path))
        names = maildir.directories(paths)
        merged: dict[str, list[_MailFolder]] = {}
        for folder in folders:
            merged.setdefault(names[folder.path], []).append(folder)
        found = self._maildir(merged.pop(""))
        for name, same in merged.items():
            members = same[0].members
            found[name] = MailEntry(members[-1], partial(self._maildir, same), behind=members[1:])
        if problems:
            behind = tuple(folder.members[-1] for folder in folders)
            found[ERRORS] = MailEntry(source, behind=behind, text=lines(problems))
        return found

    def _maildir(self, folders: Sequence[_MailFolder]) -> dict[str, MailEntry]:
        """Several folders may be one Maildir, as the top of the source and its Inbox are."""
        first = folders[0].members[-1]
        behind = tuple(folder.members[-1] for folder in folders)
        messages = MailEntry(first, partial(self._messages, folders), behind=behind)
        return {"cur": messages, "new": MailEntry(first, dict), "tmp": MailEntry(first, dict)}

    def _messages(self, folders: Sequence[_MailFolder]) -> dict[str, MailEntry]:
        found = {}
        for folder in folders:
            for child in self._children(folder.members[-1]):
                try:
                    if child.is_message:
                        state, time = self._state_and_time(child, _version_of(child))
                        unique = _shortened(_RESERVED.sub(_escaped, folder.shown(child.entry.name)))
                        found[maildir.file_name(unique, state)] = MailEntry(child, None, time)
                except FileNotFoundError:
                    continue
        return found

    def _read_state_and_time(self, member: Member, _: object) -> tuple[State, int | None]:
        try:
            message = member.message(self._options)
            return mail_state.of(message), unix_mail.unix_time(message)
        except ConflictError:
            raise
        except (OSError, MsgfsError):  # Its file tells why.
            return State(0), None


def _down_to(path: maildir.FolderPath) -> list[maildir.FolderPath]:
    return [path[:depth] for depth in range(len(path) + 1)]


def _is_dotted(path: maildir.FolderPath) -> bool:
    return any(name.startswith(".") for name in path)


def _escaped(character: re.Match[str]) -> str:
    return f"%{ord(character[0]):02X}"


def _shortened(name: str) -> str:
    """Keep the end of a name that is too long, after a digest that keeps it unique."""
    stored = os.fsencode(name)
    if len(stored) <= _LONGEST_UNIQUE:
        return name
    digest = blake2b(stored, digest_size=6).hexdigest()
    return f"{digest}~{stored[len(digest) + 1 - _LONGEST_UNIQUE :].decode(errors='ignore')}"
