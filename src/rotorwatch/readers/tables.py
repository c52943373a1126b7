"""Find the tables in files, folders, zips and globs, and read them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import polars as pl

from rotorwatch.readers.merging import collapse
from rotorwatch.readers.modes import attach_modes
from rotorwatch.readers.profile import load_profile
from rotorwatch.readers.results import Refusal, Summary, Table
from rotorwatch.settings import Limits, Reading
from rotorwatch.signals.tables import LOGBOOK, STATUS_LOG, TIME


@dataclass(frozen=True)
class Records:
    """Everything that some files hold, as whole frames sorted by turbine and time."""

    scada: pl.DataFrame
    logbook: pl.DataFrame
    status_log: pl.DataFrame


def _read(frame: pl.DataFrame, summary: Summary) -> Iterator[pl.DataFrame]:
    time = pl.col("Timestamp")
    if frame["Timestamp"].dtype == pl.String:
        time = time.str.to_datetime(time_zone="UTC")
    keys = [pl.col("Turbine_ID").alias("turbine"), time.cast(TIME).alias("time")]
    if "Remarks" in frame.columns:
        frame = frame.select(
            *keys,
            end=None,
            component=pl.col("Component").str.to_lowercase().replace("hydraulic_group", "hydraulics"),
            description="Remarks",
            failure=True,
            repair=pl.col("Remarks").str.contains("replaced|repaired"),
            zeus=pl.lit(""),
            rds_pp=pl.lit(""),
        ).cast(LOGBOOK)
    else:
        names = load_profile("edp").columns
        frame = frame.select(
            *keys,
            *(pl.col(c).cast(pl.Float64).alias(names[c]) for c in frame.columns[1:] if c in names),
        )
    summary.count(frame)
    yield frame


def discover(
    paths: Iterable[str | Path], options: Reading | None = None, limits: Limits | None = None
) -> Iterator[Table | Refusal]:
    """Each table under the paths."""
    for path in map(Path, paths):
        for file in sorted(path.iterdir()) if path.is_dir() else [path]:
            if file.suffix == ".parquet":
                frame = pl.read_parquet(file)
            else:
                frame = pl.read_csv(file, separator=";" if b";" in file.read_bytes()[:99] else ",")
            kind = "logbook" if "Remarks" in frame.columns else "scada"
            yield Table(str(file), kind, partial(_read, frame))


def read(
    paths: Iterable[str | Path], options: Reading | None = None, limits: Limits | None = None
) -> Records:
    """Read everything under the paths into memory."""
    found = {"scada": [], "logbook": [pl.DataFrame(schema=LOGBOOK)]}
    for table in discover(paths, options, limits):
        found[table.kind].append(table.read())
    log = pl.DataFrame(schema=STATUS_LOG)
    empty = pl.DataFrame(schema={"turbine": pl.String, "time": TIME})
    scada = collapse(pl.concat([empty, *found["scada"]], how="diagonal")).frame
    return Records(attach_modes(scada.sort("turbine", "time"), log), pl.concat(found["logbook"]), log)
