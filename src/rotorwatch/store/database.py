"""The farm's SQLite database: transactions, migrations, and a spare copy to restore from.

It uses a rollback journal and short transactions. Unlike a write-ahead log, that works on network
drives and read-only media, and leaves one file that is always safe to copy.
"""

import json
import logging
import os
import shutil
import sqlite3
import tempfile
import weakref
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from rotorwatch import files
from rotorwatch.errors import RotorwatchError
from rotorwatch.phrases import command
from rotorwatch.store import schema

log = logging.getLogger(__name__)

Connection = sqlite3.Connection

_PATIENCE = 60.0  # seconds to wait for another process's transaction
# A commit is the deletion of the journal. By default that is not forced to the disk, and after a
# power cut the journal could be back and undo it. macOS forces nothing without `fullfsync`.
_DURABLE = "PRAGMA synchronous = EXTRA; PRAGMA fullfsync = ON"
_CHANGE_COUNTER = slice(24, 28)  # in the file's header, big-endian; each transaction raises it


class DamagedDatabase(RotorwatchError):
    """The database is missing, or is not what was written."""


class _ReadOnly(RotorwatchError):
    """The database may not be written to."""


def clock() -> datetime:
    """The present, as entries are dated."""
    return datetime.now(UTC).replace(microsecond=0)


def storable(text: str) -> str:
    """A person's words, with "?" for the bytes that a terminal can pass and that are no text."""
    return text.encode(errors="replace").decode()


def stamp(time: datetime | None) -> str | None:
    """A time as text that sorts in order of time."""
    return time.astimezone(UTC).isoformat() if time else None


def moment(text: str | None) -> datetime | None:
    """The time that `stamp` wrote."""
    return datetime.fromisoformat(text) if text else None


def to_json(value: Any) -> str:
    """Plain values, NumPy values and times as JSON."""

    def plain(item: Any) -> Any:
        return {"$time": stamp(item)} if isinstance(item, datetime) else item.tolist()

    return json.dumps(value, default=plain, separators=(",", ":"))


def from_json(text: str) -> Any:
    """The values that `to_json` wrote."""
    return json.loads(text, object_hook=lambda d: moment(d["$time"]) if "$time" in d else d)


@dataclass
class Database:
    """A farm folder's database. Each use has a connection to itself, so threads can share it."""

    folder: Path
    _idle: list[Connection] | None = field(default=None, init=False, repr=False)
    _copy: Path | None = field(default=None, init=False, repr=False)

    @cached_property
    def path(self) -> Path:
        return self.folder / "farm.sqlite"

    @property
    def spare(self) -> Path:
        return self.folder / "store" / "farm.spare.sqlite"

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """A transaction: all of the block's changes are stored, or none."""
        with self._connect(self.path) as connection:
            connection.executescript(f"{_DURABLE}; BEGIN IMMEDIATE")
            yield connection
            connection.execute("COMMIT")

    def query(self, sql: str, *values: Any) -> list[Any]:
        """The rows of one query."""
        with self._connect(self.path) as connection:
            return connection.execute(sql, values).fetchall()

    def query_each(self, sql: str, values: Iterable[Sequence[Any]]) -> list[Any]:
        """The rows of one query for each of many sets of values, all from one state of the farm."""
        with self._connect(self.path) as connection:
            connection.execute("BEGIN")
            rows = [row for each in values for row in connection.execute(sql, each)]
            connection.execute("COMMIT")
            return rows

    @contextmanager
    def kept_open(self) -> Iterator[None]:
        """Reuse connections within the block: opening one costs ten times a small query."""
        idle: list[Connection] = []
        self._idle = idle
        try:
            yield
        finally:
            self._idle = None
            while idle:
                idle.pop().close()

    def create(self) -> None:
        """Write an empty database."""
        with files.replacing(self.path) as temporary:
            temporary.touch()
            self._migrate(temporary, 0)

    def upgrade(self) -> None:
        """Bring an older format up to date, and refuse a newer one."""
        self._copy = None
        version = self.query("PRAGMA user_version")[0][0]
        if version > schema.FORMAT:  # or is the header garbled?
            with self._connect(self.path) as connection:
                self._check(connection)
        schema.refuse_newer(version, self.folder)
        if version < 1:
            raise self._damaged("it is empty")
        try:
            self._migrate(self.path, version)
        except _ReadOnly:
            self._read_from_copy(version)

    def check(self) -> None:
        """Raise `DamagedDatabase` unless the content is sound."""
        self.upgrade()
        spare = self._read_spare()  # first, so that it cannot be of a later commit
        with self._connect(self.path) as connection:
            connection.execute("BEGIN")
            self._check(connection)
            content = _content(connection)
            connection.execute("COMMIT")
        # An older copy in its place would have a run delete the files that it does not list.
        if spare and spare[_CHANGE_COUNTER] > content[_CHANGE_COUNTER]:
            raise self._damaged("it is older than its spare copy")
        # SQLite checks its structure but not the values. A copy of the same state checks those.
        if spare and spare[_CHANGE_COUNTER] == content[_CHANGE_COUNTER] and spare != content:
            raise self._damaged("it differs from its spare copy")

    def keep_spare(self) -> None:
        """Renew the spare copy after an entry. The entry is stored, so a failure only warns."""
        try:
            self.write_spare()
        except DamagedDatabase:
            raise
        except RotorwatchError as error:
            log.warning(
                "The entry is stored, but the spare copy %s could not be renewed: %s. "
                "The next run renews it.",
                self.spare,
                getattr(error.__cause__, "strerror", None) or error.__cause__,
            )

    def write_spare(self) -> None:
        """Bring the spare copy up to date. It ends in its checksum, which SQLite ignores."""
        # Under the write lock, so that an older copy can never land on top of a newer one.
        with self.write() as connection:
            self._check(connection)
            content = _content(connection)
            files.replace(self.spare, content + files.digest(content).encode())

    def restore(self) -> None:
        """Put the spare copy in the place of a damaged database, which is kept beside it."""
        if (content := self._read_spare()) is None:
            raise RotorwatchError(
                f"{self.path} is damaged or missing, and so is its spare copy {self.spare}. "
                "Restore the farm from a backup, or run your exports into a new farm folder. "
                f"The imported data is still in {self.spare.parent / 'scada'}, as plain Parquet."
            )
        with files.writing_to(self.path):
            with suppress(FileNotFoundError):
                self.path.replace(self.path.with_suffix(".sqlite.damaged"))
            self.path.with_suffix(".sqlite-journal").unlink(missing_ok=True)
            files.replace(self.path, content)
        self.upgrade()

    def _read_spare(self) -> bytes | None:
        try:
            stored = self.spare.read_bytes()
        except OSError:
            return None
        content, checksum = stored[: -files.DIGEST_LENGTH], stored[-files.DIGEST_LENGTH :]
        return content if files.digest(content).encode() == checksum else None

    def _migrate(self, path: Path, version: int) -> None:
        for number, script in enumerate(schema.MIGRATIONS[version:], version + 1):
            with self._connect(path) as connection:
                try:
                    connection.executescript(
                        f"{_DURABLE}; BEGIN IMMEDIATE; {script}\n; "
                        f"PRAGMA user_version = {number}; COMMIT;"
                    )
                except sqlite3.OperationalError:
                    connection.rollback()
                    if connection.execute("PRAGMA user_version").fetchone()[0] < number:
                        raise  # or else another process has just done the same

    def _read_from_copy(self, version: int) -> None:
        """Let an older farm on a read-only medium be read, from a migrated copy."""
        folder = tempfile.mkdtemp(prefix="rotorwatch-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        copy = Path(folder, self.path.name)
        with self._connect(self.path) as connection:
            files.write(copy, _content(connection), durable=False)
        self._migrate(copy, version)
        self._copy = copy

    def _check(self, connection: Connection) -> None:
        if connection.execute("PRAGMA integrity_check(1)").fetchone()[0] != "ok":
            raise self._damaged("it fails SQLite's integrity check")

    @contextmanager
    def _connect(self, path: Path) -> Iterator[Connection]:
        idle = self._idle if path == self.path else None
        connection = None
        try:
            with suppress(IndexError):
                connection = idle.pop() if idle else None
            connection = connection or self._open(path)
            yield connection
            if idle is not None and idle is self._idle and not connection.in_transaction:
                idle.append(connection)
                connection = None
        except UnicodeEncodeError as error:  # a terminal can pass bytes that are no text
            raise RotorwatchError(f"{error.object!a} is not valid text. Type it again.") from None
        except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
            if isinstance(error, sqlite3.ProgrammingError):
                raise
            # An error with no code is Python's, for stored text that is no longer text.
            code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
            if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
                raise self._damaged(str(error)) from error
            if code not in _REMEDIES:
                raise
            raise (_ReadOnly if code in _DENIED else RotorwatchError)(
                f"Cannot use {self.path}: {error}. Nothing is lost. "
                f"{_REMEDIES[code]}, and run the command again."
            ) from error
        finally:
            if connection:
                connection.close()

    def _open(self, path: Path) -> Connection:
        if not path.is_file():
            raise self._damaged("it is missing")
        copy = self._copy if path == self.path else None
        connection = sqlite3.connect(
            copy or path, _PATIENCE, isolation_level=None, check_same_thread=False
        )
        if copy:
            connection.execute("PRAGMA query_only = ON")
        return connection

    def _damaged(self, cause: str) -> DamagedDatabase:
        return DamagedDatabase(
            f"{self.path} is damaged: {cause}. A run restores it from its spare copy: "
            + command("run", self.folder)
        )


def _content(connection: Connection) -> bytes:
    """The database's bytes. Call it in a transaction that has read, so that none change."""
    if hasattr(connection, "serialize"):  # SQLite has it from 3.36, and RHEL 9 ships 3.34
        return connection.serialize()
    path = Path(connection.execute("PRAGMA database_list").fetchone()[2])
    found = path.stat()
    return os.pread(_handle(path, found.st_ino), found.st_size, 0)


@cache
def _handle(path: Path, inode: int) -> int:
    """Never closed, because closing any handle of a file drops the process's locks on it."""
    return os.open(path, os.O_RDONLY)


_DENIED = (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN)
_REMEDIES = {
    sqlite3.SQLITE_FULL: "Free some disk space",
    sqlite3.SQLITE_IOERR: "Check that the disk is connected and has free space",
    sqlite3.SQLITE_BUSY: "Close the program that has it open",
    sqlite3.SQLITE_READONLY: "Check the folder's permissions",
    sqlite3.SQLITE_CANTOPEN: "Check the folder's permissions and free space",
}
