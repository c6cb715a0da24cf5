"""The SQLite file of a store: named notes, and a row for each replication.

While it is written it has a write-ahead log, so that a commit costs microseconds, a reader holds
nobody up, and neither a kill nor a power cut can damage it. At rest it is one plain file.

Version 2 compresses long notes and rows. Short ones are stored as in version 1.
"""

from __future__ import annotations

import contextlib
import errno
import os
import shutil
import sqlite3
import tempfile
import time
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePath
from typing import Any, NamedTuple
from urllib.parse import quote

from sojourn.support import output
from sojourn_experiments.errors import UnusableFile
from sojourn_experiments.storing import records, values

VERSION = 2

_APPLICATION = int.from_bytes(b"Sjrn")
#: Seconds to wait for another process to release the file.
_PATIENCE = 60.0
#: Seconds between two moves of the log into the file. A power cut can lose what came since one.
_SYNC_SECONDS = 5.0
#: The most commits between two such moves, which keeps the log short.
_SYNC_COMMITS = 500
#: Fewer bytes than this are not worth the time that it takes to compress them.
_LONG = 2000
#: Higher levels take twice as long, and save a tenth.
_COMPRESSION = 4
_OF_THE_DISK = {
    sqlite3.SQLITE_BUSY: errno.EBUSY,
    sqlite3.SQLITE_CANTOPEN: errno.EACCES,
    sqlite3.SQLITE_FULL: errno.ENOSPC,
    sqlite3.SQLITE_IOERR: errno.EIO,
    sqlite3.SQLITE_PERM: errno.EACCES,
    sqlite3.SQLITE_PROTOCOL: errno.EBUSY,
    sqlite3.SQLITE_READONLY: errno.EACCES,
}
_SCHEMA = (
    "CREATE TABLE notes (name TEXT PRIMARY KEY, text TEXT NOT NULL, checksum INTEGER NOT NULL)",
    """CREATE TABLE replications (
        scenario TEXT NOT NULL, number INTEGER NOT NULL, layout TEXT, numbers BLOB NOT NULL,
        details TEXT NOT NULL, checksum INTEGER NOT NULL, UNIQUE (scenario, number))""",
    f"PRAGMA application_id = {_APPLICATION}",
    f"PRAGMA user_version = {VERSION}",
)
# A finished replication is never replaced. A failed one is replaced by the next try.
_ADD = """INSERT INTO replications VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT (scenario, number)
    DO UPDATE SET layout = excluded.layout, numbers = excluded.numbers, details = excluded.details,
    checksum = excluded.checksum WHERE layout IS NULL"""


class StoredRun(NamedTuple):
    """One replication."""

    scenario: str
    number: int
    layout: str | None  #: The note that names its numbers; None if it failed.
    numbers: bytes
    details: str

    def checksum(self) -> int:
        """Return a checksum of the row, since SQLite does not notice a changed byte."""
        text = f"{self.scenario} {self.number} {self.layout} {self.details}"
        return zlib.crc32(self.numbers, zlib.crc32(text.encode()))


class Database:
    """An open store. Its errors are ``OSError`` for the disk's faults, and ``UnusableFile``."""

    def __init__(self, path: str | os.PathLike[str], writing: bool) -> None:
        self.path, self.real_path = os.fspath(path), os.path.realpath(path)
        self._writing, self._synced, self._commits = writing, time.monotonic(), 0
        self._copy = contextlib.ExitStack()
        file = Path(path).absolute()
        if file.is_dir():
            raise OSError(errno.EISDIR, os.strerror(errno.EISDIR), self.path)
        if not (file.parent if writing else file).exists():
            raise OSError(errno.ENOENT, os.strerror(errno.ENOENT), self.path)
        try:
            self._connect(file, "NORMAL")
        except OSError:
            if writing:
                raise
            if os.access(
                file.parent, os.W_OK, effective_ids=os.access in os.supports_effective_ids
            ):
                self._connect(file, "EXCLUSIVE")  # On a full disk, the log's index has no room.
            else:
                self._connect(self._copied(file), "NORMAL")
        output.open_databases.append(self.real_path)

    @contextlib.contextmanager
    def transaction(self, writing: bool = False) -> Iterator[None]:
        """Run a block as one transaction, which is rolled back if the block raises."""
        try:
            try:
                self._execute("BEGIN IMMEDIATE" if writing else "BEGIN")
                yield
                self._execute("COMMIT")
            finally:
                self._connection.rollback()
        except Exception:
            with self._translated():  # Entered only on an error, to keep the usual commit cheap.
                raise
        self._commits += writing
        if writing and (
            self._commits >= _SYNC_COMMITS or time.monotonic() > self._synced + _SYNC_SECONDS
        ):
            self._synced, self._commits = time.monotonic(), 0
            with contextlib.suppress(sqlite3.OperationalError):  # It is all in the log.
                self._checkpoint()

    def version(self) -> int:
        """Return the version of the store's format."""
        return int(self._execute("PRAGMA user_version").fetchone()[0])

    def upgrade(self) -> None:
        """Mark the store as one of today's version, before today's rows are added to it."""
        self._execute(f"PRAGMA user_version = {VERSION}")

    def note(self, name: str) -> Any:
        """Return the data of a note, or None."""
        found = self._execute("SELECT * FROM notes WHERE name = ?", (name,)).fetchone()
        return None if found is None else _data(*found)

    def notes(self, prefix: str) -> list[Any]:
        """Return the data of the notes whose names begin so, with the latest last."""
        query = "SELECT * FROM notes WHERE name GLOB ? ORDER BY rowid"
        return [_data(*each) for each in self._execute(query, (f"{prefix}*",))]

    def write_note(self, name: str, data: Any) -> None:
        """Add a note, or replace it."""
        text = values.dumps(data)
        stored = text if len(text) < _LONG else zlib.compress(text.encode(), _COMPRESSION)
        self._execute("REPLACE INTO notes VALUES (?, ?, ?)", (name, stored, _checksum(name, text)))

    def rows(self, scenario: str, first: int = 0, stop: int = 2**62) -> Iterator[StoredRun]:
        """Yield the replications of a scenario that have these numbers, in order."""
        query = "SELECT * FROM replications WHERE scenario = ? AND number >= ? AND number < ?"
        for *fields, checksum in self._execute(f"{query} ORDER BY number", (scenario, first, stop)):
            row = _unpacked_row(StoredRun(*fields))
            records.require(row.checksum() == checksum, f"replication {row.number} has changed")
            yield row

    def add(self, rows: Iterable[StoredRun]) -> None:
        """Add replications."""
        self._connection.executemany(_ADD, [(*_packed_row(row), row.checksum()) for row in rows])

    def remove(self, replications: Iterable[tuple[str, int]]) -> None:
        """Remove replications, each given as its scenario and its number."""
        query = "DELETE FROM replications WHERE scenario = ? AND number = ?"
        self._connection.executemany(query, replications)

    def has_results(self) -> bool:
        """Say whether any replication has finished."""
        return bool(self._execute("SELECT 1 FROM replications WHERE layout NOTNULL").fetchone())

    def clear(self) -> None:
        """Remove everything."""
        self._execute("DELETE FROM replications")
        self._execute("DELETE FROM notes")

    def close(self) -> None:
        """Close it. The last to do so folds the log into the file."""
        with contextlib.suppress(sqlite3.Error):
            self._execute("PRAGMA busy_timeout = 0")
            self._execute("PRAGMA journal_mode = DELETE").fetchall()
        self._connection.close()
        self._copy.close()
        output.open_databases.remove(self.real_path)

    def _checkpoint(self) -> None:
        """Move the log into the file, while a second connection keeps all other writers out.

        Before 3.51.3, SQLite can lose a commit that restarts the log just as a checkpoint begins:
        see "The WAL-Reset Bug" at sqlite.org/wal.html. So it makes no checkpoints of its own, but
        for the last one, when no other connection is left.
        """
        with contextlib.closing(self._open()) as guard:
            guard.execute("BEGIN IMMEDIATE")
            self._execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()

    def _copied(self, file: Path) -> Path:
        """Copy a store whose run was killed to a folder in which SQLite may recover its log."""
        folder = Path(self._copy.enter_context(tempfile.TemporaryDirectory()))
        for ending in ("", "-wal", "-journal"):
            with contextlib.suppress(FileNotFoundError):
                shutil.copyfile(f"{self.real_path}{ending}", folder / f"{file.name}{ending}")
        return folder / file.name

    def _open(self) -> sqlite3.Connection:
        return sqlite3.connect(self._uri, timeout=_PATIENCE, isolation_level=None, uri=True)

    def _connect(self, file: Path, locking: str) -> None:
        self._uri = f"{_uri(file)}?mode={'rwc' if self._writing else 'rw'}"
        with self._translated():
            self._connection = self._open()
            self._execute = self._connection.execute
            try:
                self._execute(f"PRAGMA locking_mode = {locking}").fetchall()
                self._execute("PRAGMA trusted_schema = OFF")
                self._execute("PRAGMA wal_autocheckpoint = 0").fetchall()
                self._check()
                if self._writing:
                    self._start_log()
            except BaseException:
                self._connection.close()
                raise

    def _check(self) -> None:
        """Refuse a file that is not a sound store. For writing, make an empty file into one."""
        with self.transaction(self._writing):
            application, version, tables = (
                self._execute(f"PRAGMA {name}").fetchone()[0]
                for name in ("application_id", "user_version", "schema_version")
            )
            if self._writing and not (application or tables):
                # SQLite takes a file of one byte for an empty one.
                if os.path.getsize(self.path) == 1:
                    raise self._foreign()
                for statement in _SCHEMA:
                    self._execute(statement)
                return
            if application != _APPLICATION:
                raise self._foreign()
            records.check_version(self.path, version, VERSION)
        verdict = self._execute("PRAGMA integrity_check(1)").fetchone()[0]
        records.require(verdict == "ok", " ".join(verdict.split()))

    def _start_log(self) -> None:
        give_up = time.monotonic() + _PATIENCE
        while True:
            try:
                mode = self._execute("PRAGMA journal_mode = WAL").fetchone()[0]
                break
            except sqlite3.OperationalError as error:  # For this, SQLite may not wait by itself.
                if _code(error) != sqlite3.SQLITE_BUSY or time.monotonic() > give_up:
                    raise
                time.sleep(0.01)
        if mode == "wal":
            self._execute("PRAGMA synchronous = NORMAL")

    def _foreign(self) -> UnusableFile:
        return UnusableFile(f"{self.path} is not a store of Sojourn's, and is left as it is.")

    @contextlib.contextmanager
    def _translated(self) -> Iterator[None]:
        with records.reading(self.path):
            try:
                yield
            except sqlite3.Error as error:
                if _code(error) == sqlite3.SQLITE_NOTADB:
                    raise self._foreign() from None
                if _code(error) not in _OF_THE_DISK:
                    raise ValueError(error) from None
                raise OSError(_OF_THE_DISK[_code(error)], str(error), self.path) from None


def _uri(file: PurePath) -> str:
    """Spell a path for SQLite, which wants a share's server in the path and no host before it."""
    path = file.as_posix()
    return f"file://{quote(os.fsencode(path if path.startswith('/') else f'/{path}'), safe='/:')}"


def _code(error: sqlite3.Error) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def _checksum(name: str, text: str) -> int:
    return zlib.crc32(f"{name} {text}".encode())


def _packed_row(row: StoredRun) -> StoredRun:
    """Compress a long row's details together with its numbers, and leave a short row as it is."""
    if len(row.numbers) + len(row.details) < _LONG:
        return row
    data = b"\0".join([row.details.encode(), row.numbers])  # JSON has no zero byte.
    return row._replace(numbers=zlib.compress(data, _COMPRESSION), details="")


def _unpacked_row(row: StoredRun) -> StoredRun:
    if row.details:
        return row
    details, _, numbers = zlib.decompress(row.numbers).partition(b"\0")
    return row._replace(numbers=numbers, details=details.decode())


def _data(name: str, stored: str | bytes, checksum: int) -> Any:
    text = stored if isinstance(stored, str) else zlib.decompress(stored).decode()
    records.require(_checksum(name, text) == checksum, f"the note {name!r} has changed")
    return values.loads(text)
