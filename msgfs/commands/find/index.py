"""The index of `find --index`: an SQLite file with a record of each message that was searched.

The index never decides a match. It spares opening a file whose record is current, and it rules out
the records that lack a word of the search and have no gap to report. All others are put to the same
conditions as a file is. Each record says from which version of its file it was made, and how, so
whatever happens to a run, or between two, leaves no record that is trusted wrongly.
"""

import hashlib
import os
import sqlite3
import stat
import struct
import time
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from functools import lru_cache
from itertools import islice
from pathlib import Path

import msgfs
from msgfs import limits
from msgfs.commands.find.candidate import Condition
from msgfs.commands.find.conditions import SCOPES, AllOf, AnyOf, Has
from msgfs.commands.find.records import IndexEntry, IndexKey, index_words
from msgfs.commands.find.search import Search, SearchJob
from msgfs.commands.sources import Source
from msgfs.errors import InvalidValueError, MsgfsError
from msgfs.sources.references import Reference
from msgfs.storage.snapshot import signature

_APPLICATION_ID, _APPLICATION_ID_OFFSET = b"msgf", 68
_SCHEMA_VERSION = 2
_SCHEMA = (
    "DROP TABLE IF EXISTS records",
    "DROP TABLE IF EXISTS words",
    # An id is never used twice, so one that is higher than any at the start of a run is new.
    """CREATE TABLE records (id INTEGER PRIMARY KEY AUTOINCREMENT, path BLOB, in_attachments INT,
        version BLOB, method TEXT, has_gaps INT, record BLOB)""",
    "CREATE INDEX by_path ON records (path, in_attachments, version, method, has_gaps)",
    """CREATE VIRTUAL TABLE words USING fts5(
        text, tokenize = 'trigram case_sensitive 1', detail = none, columnsize = 0)""",
    f"PRAGMA application_id = {int.from_bytes(_APPLICATION_ID)}",
    f"PRAGMA user_version = {_SCHEMA_VERSION}",
)
#: The version of a file: its inode, size, time of modification and time of change.
_VERSION = struct.Struct("<2Q2q")
#: So many sources are looked up at once.
_LOOKED_UP = 500
#: New records are written when they take so many bytes. A killed run loses no more than those.
_PENDING_SIZE = limits.MIB
_SECONDS_TO_WAIT_FOR_LOCK = 600
#: A file that changed so lately can change again and keep its times. Some filesystems count in
#: steps of two seconds, and the others by the kernel's tick.
_COARSE_TIME_NS, _FINE_TIME_NS = 2 * 10**9, 2 * 10**7


@contextmanager
def opened(path: str, search: Search) -> Iterator["Index"]:
    """Open or create an index. Raises `MsgfsError` if it cannot be used, then or in the block."""
    _make_private(path)
    try:
        connection = sqlite3.connect(
            os.path.join(os.getcwd(), path), _SECONDS_TO_WAIT_FOR_LOCK, isolation_level=None
        )
        with closing(connection):
            yield Index(connection, search)
    except sqlite3.Error as error:
        is_damaged = not isinstance(error, sqlite3.OperationalError)
        advice = "; delete it, and it is built anew" if is_damaged else ""
        raise MsgfsError(f"{path}: the index cannot be used: {error}{advice}") from None


class Index:
    """An open index, for one search."""

    def __init__(self, connection: sqlite3.Connection, search: Search) -> None:
        self._connection, self._execute = connection, connection.execute
        self._in_attachments = search.in_attachments
        self._method = _method(search)
        #: How many sources were ruled out.
        self.skipped = 0
        self._pending: list[IndexEntry] = []
        self._pending_size = 0
        self._execute("PRAGMA secure_delete = ON")
        if not self._has_schema():
            with self._writing():
                for statement in () if self._has_schema() else _SCHEMA:
                    self._execute(statement)
        (last_id,) = self._execute("SELECT max(id) FROM records").fetchone()
        #: For each id that was there at the start, whether its file was met unchanged.
        self._is_current = bytearray((last_id or 0) + 1)
        self._possible = self._possible_matches(search.condition)

    def jobs(self, sources: Iterable[Source]) -> Iterator[SearchJob]:
        """Yield a job for each source that is not ruled out, with its record if that is current."""
        sources = iter(sources)
        while chunk := list(islice(sources, _LOOKED_UP)):
            paths = [_canonical(source.member.reference) for source in chunk]
            versions = list(map(_version, chunk))
            current = self._current_records(dict(zip(paths, versions, strict=True)))
            for source, path, version in zip(chunk, paths, versions, strict=True):
                opened_as = source.member.format
                method = self._method + opened_as.title if opened_as else self._method
                found = current.get(path)
                if not version:
                    yield SearchJob(source)
                elif not found or found[0] != method:
                    key = IndexKey(path, version, method) if _is_settled(version) else None
                    yield SearchJob(source, key=key)
                elif found[2]:
                    row = self._execute("SELECT record FROM records WHERE id = ?", found[1:2])
                    yield SearchJob(source, *(row.fetchone() or ()))
                else:
                    self.skipped += 1

    def add(self, entry: IndexEntry) -> None:
        self._pending.append(entry)
        self._pending_size += len(entry.record) + len(entry.words)
        if self._pending_size > _PENDING_SIZE:
            self._flush()

    def finish(self, sources: Iterable[str]) -> None:
        """Write what is pending, and drop the records of files in `sources` that are gone."""
        self._flush()
        for source in sources:
            top = os.fsencode(os.path.realpath(source))
            ids = self._execute(
                "SELECT id FROM records WHERE id < ? AND (path = ? OR path BETWEEN ? AND ?)",
                (len(self._is_current), top, top + b"/", top + b"0"),
            )
            unmet = [number for (number,) in ids if not self._is_current[number]]
            if outdated := list(filter(self._is_outdated, unmet)):
                with self._writing():
                    self._delete(outdated)

    def _current_records(self, versions: dict[bytes, bytes]) -> dict[bytes, tuple[str, int, bool]]:
        """For each path with such a record: its method, its id, and whether it must be searched."""
        rows = self._execute(
            "SELECT path, in_attachments, version, method, has_gaps, id FROM records "
            f"WHERE path IN ({','.join('?' * len(versions))})",
            list(versions),
        )
        found, possible, first_new = {}, self._possible, len(self._is_current)
        for path, in_attachments, version, method, has_gaps, number in rows:
            if version != versions[path]:
                continue
            if number < first_new:
                self._is_current[number] = True
            if in_attachments == self._in_attachments:
                may_match = possible is None or number in possible or number >= first_new
                found[path] = method, number, may_match or has_gaps
        return found

    def _possible_matches(self, condition: Condition) -> set[int] | None:
        """The ids of the records that have the words that a condition needs; None for all."""
        if isinstance(condition, Has) and condition.scope in SCOPES:
            words = index_words(condition.pattern.words).split()
            trigrams = {f'"{word[at : at + 3]}"' for word in words for at in range(len(word) - 2)}
            if not trigrams:
                return None
            rows = self._execute("SELECT rowid FROM words(?)", [" ".join(trigrams)])
            return {number for (number,) in rows}
        if not isinstance(condition, AllOf | AnyOf):
            return None
        known = [ids for ids in map(self._possible_matches, condition.parts) if ids is not None]
        if isinstance(condition, AllOf):
            return set.intersection(*known) if known else None
        return set.union(*known) if len(known) == len(condition.parts) else None

    def _is_outdated(self, number: int) -> bool:
        """A record that this search did not meet may serve another, such as one with `-o deep`."""
        row = self._execute("SELECT path, version FROM records WHERE id = ?", [number]).fetchone()
        return bool(row) and _file_version(Reference.parse(os.fsdecode(row[0])).path) != row[1]

    def _flush(self) -> None:
        if not self._pending:
            return
        with self._writing():
            for (path, version, method), has_gaps, record, words in self._pending:
                older = self._execute(
                    "SELECT id FROM records "
                    "WHERE path = ? AND (in_attachments = ? OR version != ?)",
                    (path, self._in_attachments, version),
                )
                self._delete([number for (number,) in older])
                added = self._execute(
                    "INSERT INTO records VALUES (NULL, ?, ?, ?, ?, ?, ?)",
                    (path, self._in_attachments, version, method, has_gaps, record),
                )
                self._execute(
                    "INSERT INTO words (rowid, text) VALUES (?, ?)", (added.lastrowid, words)
                )
        self._pending, self._pending_size = [], 0

    def _delete(self, ids: list[int]) -> None:
        for number in ids:
            self._execute("DELETE FROM records WHERE id = ?", [number])
            self._execute("DELETE FROM words WHERE rowid = ?", [number])

    def _has_schema(self) -> bool:
        return bool(self._execute("PRAGMA user_version").fetchone()[0] == _SCHEMA_VERSION)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        self._execute("BEGIN IMMEDIATE")
        with self._connection:
            yield


def _make_private(path: str) -> None:
    """Create the file for its owner alone. Refuse one that is no index, or someone else's."""
    fd = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
    try:
        status = os.fstat(fd)
        start = os.read(fd, 100) if stat.S_ISREG(status.st_mode) else b"other"
        if start and not start.startswith(_APPLICATION_ID, _APPLICATION_ID_OFFSET):
            raise InvalidValueError(f"{path}: it is no index of msgfs; give --index a new name")
        if hasattr(os, "geteuid") and status.st_uid != os.geteuid():
            raise InvalidValueError(f"{path}: it belongs to another user; give --index a new name")
        if status.st_mode & 0o077:
            os.chmod(path, 0o600)
    finally:
        os.close(fd)


def _method(search: Search) -> str:
    """A digest of all that decides what a record holds, other than the file that it is of."""
    chosen = search.chosen
    code = sorted(Path(msgfs.__file__).parent.rglob("*.py"))
    facts = (
        *(chosen.codepage, chosen.unlock, chosen.oab and _file_version(chosen.oab)),
        *(msgfs.__version__, unicodedata.unidata_version),
        [signature(path.stat())[1:3] for path in code],
    )
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


def _canonical(reference: Reference) -> bytes:
    """The path under which a message is kept, however its folder was spelled."""
    folder, _, name = reference.path.rpartition(os.sep)
    path = _real_folder(folder) + name
    return os.fsencode(os.path.join(path, *reference.members) if reference.members else path)


@lru_cache(16)
def _real_folder(folder: str) -> str:
    return os.path.join(os.path.realpath(folder + os.sep), "")


def _version(source: Source) -> bytes:
    """The version of the file that a source is or lies in; empty if it is not known."""
    member = source.member
    return b"" if source.error else _file_version(member.reference.path, member.version)


def _file_version(path: str, known: tuple[int, ...] | None = None) -> bytes:
    try:
        return _VERSION.pack(*(known or signature(os.stat(path))))
    except (OSError, struct.error):
        return b""


def _is_settled(version: bytes) -> bool:
    """Whether any further change of the file will give it another version."""
    times = _VERSION.unpack(version)[2:]
    now = time.time_ns()
    return all(abs(now - ns) > (_FINE_TIME_NS if ns % 10**9 else _COARSE_TIME_NS) for ns in times)
