"""The farm folder: where things are, and who may write."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from rotorwatch import files
from rotorwatch.errors import Busy, RotorwatchError
from rotorwatch.phrases import command
from rotorwatch.schema.settings import Settings
from rotorwatch.store import settings_file
from rotorwatch.store.database import Database
from rotorwatch.store.settings_template import TEMPLATE

_LOCK_PATIENCE = 3.0  # seconds


@dataclass(frozen=True)
class Store:
    """A farm folder. It keeps nothing in memory, so it sees what other processes have written."""

    path: Path

    @cached_property
    def db(self) -> Database:
        return Database(self.path)

    @cached_property
    def parts_folder(self) -> Path:
        return self.path / "store"

    @property
    def name(self) -> str:
        """What pages and messages call the farm."""
        return self.path.resolve().name

    @property
    def settings_path(self) -> Path:
        return self.path / settings_file.NAME

    @property
    def report_path(self) -> Path:
        return self.path / "report.html"

    @property
    def exists(self) -> bool:
        """Whether a farm has been created here, even if it is damaged now."""
        return self.db.path.is_file() or self.db.spare.is_file() or self._has_data()

    def settings(self) -> Settings:
        """The settings as they are in the file now."""
        return settings_file.load(self.settings_path)

    def require(self) -> None:
        """Refuse a folder that holds no farm which this release can read."""
        settings_file.check_format(self.settings_path)
        if not self.exists:
            raise RotorwatchError(
                f"There is no farm in {self.path}. Check the folder's name, or create the farm "
                f"with: {command('run FILE...', self.path)}"
            )
        self.db.upgrade()

    @contextmanager
    def lock(self) -> Iterator[None]:
        """Be the only run. The system holds the lock, and frees it when the process dies."""
        from filelock import FileLock, Timeout

        lock = FileLock(self.parts_folder / "lock")
        with files.writing_to(self.path):
            self.parts_folder.mkdir(parents=True, exist_ok=True)
            try:
                lock.acquire(timeout=_LOCK_PATIENCE)
            except Timeout:
                raise Busy(
                    f"Another rotorwatch run is writing to {self.path}. Nothing was changed. "
                    "Try again when it has finished."
                ) from None
        try:
            yield
        finally:
            lock.release()

    @contextmanager
    def founding(self) -> Iterator[None]:
        """Hold the lock, and add whatever an empty farm has and this folder lacks.

        If that made a new farm, and the block fails before it has stored anything, the farm goes
        again: a mistyped command must not leave something that looks like a farm.
        """
        folders = [p for p in (self.parts_folder, self.path, *self.path.parents) if not p.exists()]
        try:
            with self.lock():
                new, had_settings = not self.exists, self.settings_path.exists()
                try:
                    self.create()
                    yield
                except BaseException:
                    if new and self._is_empty():
                        self._abandon(keep_settings=had_settings)
                    raise
        finally:
            if folders and not self.exists:
                with suppress(OSError):  # a folder that holds anything else stays
                    (self.parts_folder / "lock").unlink(missing_ok=True)
                    for folder in folders:
                        folder.rmdir()

    def create(self) -> None:
        """Add whatever an empty farm has and this folder lacks. Call it under the lock."""
        if not self.exists:
            self.db.create()
        if not self.settings_path.exists():
            files.replace(self.settings_path, TEMPLATE.encode())

    def _is_empty(self) -> bool:
        if not self.db.path.exists():
            return True
        with suppress(RotorwatchError):
            return not self.db.query("SELECT 1 FROM ledger LIMIT 1")
        return False

    def _abandon(self, keep_settings: bool) -> None:
        for name in ("scada", "status", "ledger"):
            shutil.rmtree(self.parts_folder / name, ignore_errors=True)
        for file in (self.db.spare, self.db.path, *([] if keep_settings else [self.settings_path])):
            with suppress(OSError):
                file.unlink()

    def _has_data(self) -> bool:
        return (self.parts_folder / "scada").is_dir()
