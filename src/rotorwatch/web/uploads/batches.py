"""Uploaded files, which wait in a temporary folder until they are run."""

import re
import secrets
import shutil
import tempfile
import threading
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import BinaryIO

from fastapi import HTTPException

from rotorwatch.farm import importing
from rotorwatch.readers.results import Table
from rotorwatch.store import files
from rotorwatch.store.folder import Store
from rotorwatch.web.uploads import schemas

MOST_FILES = 1000
"""Starlette takes no more in one request. A zip counts as one."""

_MOST_WAITING = 8
_LONGEST_NAME = 200  # bytes; file systems allow 255
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)\s*(\.|$)", re.IGNORECASE)  # on Windows


@dataclass(frozen=True)
class Batch:
    """Files that came together, and how they read."""

    folder: Path
    paths: list[Path]
    reading: schemas.Upload

    def without_folder(self, text: str) -> str:
        """A message that names files as the user knows them."""
        return re.sub(rf"{re.escape(str(self.folder))}[\\/](\d+[\\/])?", "", text)

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


class Uploads:
    """The latest few batches. Nothing in them touches the farm before it is run."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._lock = threading.Lock()
        self._waiting: dict[str, Batch] = {}

    def add(self, uploaded: Iterable[tuple[str, BinaryIO]]) -> schemas.Upload:
        """Keep files, given as name and content, and read them."""
        folder = Path(tempfile.mkdtemp(prefix="rotorwatch-upload-")).resolve()
        unread = schemas.Upload(
            id=secrets.token_hex(8),
            corrections=schemas.Corrections(),
            tables=[],
            refused=[],
            skipped=[],
            warnings=[],
            repairs=[],
        )
        batch = Batch(folder, [], unread)
        try:
            for name, content in uploaded:
                batch.paths.append(_save(folder, file_name(name), content))
            batch = self._read(batch, unread.corrections)
        except BaseException:
            batch.discard()
            raise
        self.put(batch)
        return batch.reading

    def get(self, upload_id: str) -> Batch:
        """A waiting batch, or a 404."""
        if batch := self._waiting.get(upload_id):
            return batch
        raise HTTPException(
            404, "That upload has been run, or has expired. Upload the files again."
        )

    def correct(self, upload_id: str, corrections: schemas.Corrections) -> schemas.Upload:
        """Read a batch again, with these corrections in the place of any earlier ones."""
        batch = self._read(self.get(upload_id), corrections)
        with self._lock:
            self.get(upload_id)  # a run may have taken it meanwhile
            self._waiting[upload_id] = batch
        return batch.reading

    def take(self, upload_id: str) -> Batch:
        """Hand a batch over to a run, which discards it or puts it back."""
        with self._lock:
            return self._waiting.pop(self.get(upload_id).reading.id)

    def put(self, batch: Batch) -> None:
        """Let a batch wait, in the place of the oldest if there are many."""
        with self._lock:
            self._waiting[batch.reading.id] = batch
            if len(self._waiting) > _MOST_WAITING:
                self._waiting.pop(next(iter(self._waiting))).discard()

    def clear(self) -> None:
        """Delete all that waits."""
        with self._lock:
            while self._waiting:
                self._waiting.popitem()[1].discard()

    def _read(self, batch: Batch, corrections: schemas.Corrections) -> Batch:
        found = list(importing.discover(self._store, batch.paths, corrections.model_dump()))
        outcome = importing.preview(self._store, found)
        read = {table.name for table in outcome.tables}
        reading = schemas.Upload(
            id=batch.reading.id,
            corrections=corrections,
            tables=[_described(t, batch) for t in found if isinstance(t, Table) and t.name in read],
            refused=list(map(batch.without_folder, outcome.refused)),
            skipped=list(map(batch.without_folder, outcome.skipped)),
            warnings=list(map(batch.without_folder, outcome.warnings)),
            repairs=[schemas.FoundRepair(**asdict(repair)) for repair in outcome.repairs],
        )
        return replace(batch, reading=reading)


def file_name(given: str) -> str:
    """A browser's file name made safe on any system. It is kept, since it may name the turbine."""
    name = re.sub(r'[\x00-\x1f<>:"|?*]', "_", re.split(r"[\\/]", given)[-1])
    name = name.encode(errors="replace")[-_LONGEST_NAME:].decode(errors="ignore").strip(". ")
    return f"_{name}" if _DEVICES.match(name) else name or "upload"


def _save(folder: Path, name: str, content: BinaryIO) -> Path:
    # Exports from different folders can share a name.
    path = folder / name
    number = 0
    while path.exists() or path.parent.is_file():
        number += 1
        path = folder / str(number) / name
    with files.writing_to(path):
        path.parent.mkdir(exist_ok=True)
        with path.open("wb") as file:
            shutil.copyfileobj(content, file)
    return path


def _described(table: Table, batch: Batch) -> schemas.Table:
    summary = table.summary
    return schemas.Table(
        name=batch.without_folder(table.name),
        kind=table.kind,
        heading=table.heading,
        rows=summary.rows,
        turbines=summary.turbines,
        start=summary.start,
        end=summary.end,
        detected=summary.detected,
        columns=[schemas.Column(**asdict(column)) for column in summary.columns],
        events=[schemas.LogEvent(**asdict(event)) for event in summary.events],
        warnings=[batch.without_folder(warning) for warning in summary.remarks],
    )
