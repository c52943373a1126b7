"""The farm's data as one CSV or Parquet file, written a turbine at a time."""

import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import polars as pl

from rotorwatch import files
from rotorwatch.errors import RotorwatchError
from rotorwatch.farm.frames import Selection, event_frames, indicator_frames, scada_frames
from rotorwatch.farm.tables import FORMULA, as_text
from rotorwatch.schema.times import ISO_FORMAT
from rotorwatch.store.folder import Store

_TABLES: dict[str, Callable[[Store, Selection], Iterator[pl.DataFrame]]] = {
    "scada": scada_frames,
    "indicators": indicator_frames,
    "events": event_frames,
}


def export(store: Store, what: str, path: Path) -> int:
    """Write "scada", "indicators" or "events", and return the number of rows."""
    if what not in _TABLES:
        raise RotorwatchError(f"Cannot export '{what}'. Choose from: {', '.join(_TABLES)}.")
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise RotorwatchError(
            f"{path}: cannot tell the format. End the file's name with .csv or .parquet."
        )
    write = _write_csv if path.suffix.lower() == ".csv" else _write_parquet
    with files.replacing(path, files.EXPORTING) as temporary:
        try:
            return write(_TABLES[what](store, Selection()), temporary)
        except pl.exceptions.ComputeError as error:  # how Polars reports a full disk
            raise OSError(str(error)) from error


def _write_csv(frames: Iterable[pl.DataFrame], path: Path) -> int:
    text = pl.col(pl.String)
    safe = text.str.replace(FORMULA, "'$0").replace("", None)
    rows = 0
    with path.open("wb") as file:
        for number, frame in enumerate(frames):
            frame.with_columns(safe).rename(as_text).write_csv(
                file, include_header=number == 0, datetime_format=ISO_FORMAT
            )
            rows += frame.height
    return rows


def _write_parquet(frames: Iterator[pl.DataFrame], path: Path) -> int:
    rows = 0
    with tempfile.TemporaryDirectory(prefix=".rotorwatch-", dir=path.parent) as folder:
        pieces = []
        for number, frame in enumerate(frames):
            pieces.append(Path(folder, f"{number}.parquet").absolute())
            frame.write_parquet(pieces[-1], compression="lz4")
            rows += frame.height
        pl.scan_parquet(pieces, glob=False, hive_partitioning=False).sink_parquet(path.absolute())
    return rows
