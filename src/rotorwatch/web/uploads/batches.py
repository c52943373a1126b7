"""Uploaded files, which wait in a temporary folder until they are run."""

import os
import re
import secrets
import shutil
import tempfile
import threading
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, BinaryIO

from fastapi import HTTPException

from rotorwatch import files
from rotorwatch.errors import RotorwatchError
from rotorwatch.farm import importing
from rotorwatch.farm.queries import Store
from rotorwatch.readers.files.sheet import UPLOAD_FOLDER
from rotorwatch.readers.results import Refusal, Table
from rotorwatch.web.uploads import schemas

MOST_FILES = 1000
"""Starlette takes no more in one request. A zip counts as one."""

_MOST_WAITING = 8
_LONGEST_NAME = 200  # bytes; file systems allow 255
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)\s*(\.|$)", re.IGNORECASE)  # on Windows


@dataclass(frozen=True)
class Batch:
    """Files that came together, and how they read with the reading `options`."""

    folder: Path
    paths: list[Path]
    reading: schemas.Upload
    options: dict[str, Any] = field(default_factory=dict)

    def without_folder(self, text: str) -> str:
        """A message that names files as the user knows them."""
        return re.sub(rf"{re.escape(str(self.folder))}[\\/]({UPLOAD_FOLDER}\d+[\\/])?", "", text)

    def key(self, name: str) -> str:
        """A table's name within the batch, which tells files of one name apart."""
        return name.removeprefix(f"{self.folder}{os.sep}")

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
        folder = Path(tempfile.mkdtemp(prefix=UPLOAD_FOLDER)).resolve()
        unread = schemas.Upload(
            id=secrets.token_hex(8),
            corrections=schemas.Corrections(),
            tables=[],
            refused=[],
            skipped=[],
            unread=[],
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
        options = corrections.model_dump(exclude_none=True)
        tables = {f"{batch.folder}{os.sep}{key}": own for key, own in options["tables"].items()}
        options["tables"] = tables
        if corrections.turbine and (unnamed := self._unnamed(batch, options)) is not None:
            turbine = options.pop("turbine")
            tables |= {name: {"turbine": turbine, **tables.get(name, {})} for name in unnamed}
        found = importing.discover(self._store, batch.paths, options)
        intake, outcome = importing.preview(self._store, found)
        reading = schemas.Upload(
            id=batch.reading.id,
            corrections=corrections,
            tables=[_described(table, intake.warnings(table), batch) for table in intake.read],
            unread=[_unread(refusal, batch) for refusal in intake.refusals],
            refused=list(map(batch.without_folder, outcome.refused)),
            skipped=list(map(batch.without_folder, outcome.skipped)),
            warnings=list(map(batch.without_folder, outcome.warnings)),
            repairs=[schemas.FoundRepair(**asdict(repair)) for repair in outcome.repairs],
        )
        return replace(batch, reading=reading, options=options)

    def _unnamed(self, batch: Batch, options: dict[str, Any]) -> list[str] | None:
        """The tables that name no turbine; None if all name the same, which may be corrected."""
        found = importing.discover(self._store, batch.paths, options | {"turbine": None})
        tables = [table for table in found if isinstance(table, Table)]
        for table in tables:
            with suppress(RotorwatchError):
                next(table.chunks(), None)
        unnamed = [table.name for table in tables if table.summary.unnamed]
        named = {turbine for table in tables for turbine in table.summary.turbines}
        return unnamed if unnamed or len(named) > 1 else None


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
        path = folder / f"{UPLOAD_FOLDER}{number}" / name
    with files.writing_to(path):
        path.parent.mkdir(exist_ok=True)
        with path.open("wb") as file:
            shutil.copyfileobj(content, file)
    return path


def _unread(refusal: Refusal, batch: Batch) -> schemas.Unread:
    name, message = map(batch.without_folder, (refusal.name, refusal.message))
    return schemas.Unread(name=name, key=batch.key(refusal.name), message=message)


def _described(table: Table, warnings: list[str], batch: Batch) -> schemas.Table:
    summary = table.summary
    aside = (f"Set aside: {entry}" for entry in summary.set_aside)
    return schemas.Table(
        name=batch.without_folder(table.name),
        key=batch.key(table.name),
        kind=table.kind,
        heading=table.heading,
        rows=summary.rows,
        turbines=summary.turbines,
        start=summary.start,
        end=summary.end,
        detected=summary.detected,
        columns=[schemas.Column(**asdict(column)) for column in summary.columns],
        events=[schemas.LogEvent(**asdict(event)) for event in summary.events],
        warnings=[batch.without_folder(warning) for warning in (*warnings, *aside)],
    )
