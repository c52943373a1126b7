"""The farm's data as one CSV or Parquet file, written a turbine at a time."""

import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import polars as pl

from rotorwatch import progress
from rotorwatch.errors import RotorwatchError
from rotorwatch.farm.cells import FORMULA, as_text
from rotorwatch.recipe.records import INDICATORS
from rotorwatch.signals.glossary import GLOSSARY, is_known, stem_of
from rotorwatch.signals.tables import TIME
from rotorwatch.signals.times import ISO_FORMAT
from rotorwatch.store import events, files, parts, scada, tracks, turbines, views
from rotorwatch.store.folder import Store

EVENTS = pl.Schema(
    {
        "turbine": pl.String(),
        "time": TIME,
        "end": TIME,
        "source": pl.String(),
        "component": pl.String(),
        "description": pl.String(),
        "failure": pl.Boolean(),
        "repair": pl.Boolean(),
        "zeus": pl.String(),
        "rds_pp": pl.String(),
        "code": pl.String(),
        "status": pl.String(),
        "mode": pl.String(),
    }
)


def export(store: Store, what: str, path: Path) -> int:
    """Write "scada", "indicators" or "events", and return the number of rows."""
    if what not in _TABLES:
        raise RotorwatchError(f"Cannot export '{what}'. Choose from: {', '.join(_TABLES)}.")
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise RotorwatchError(
            f"{path}: cannot tell the format. End the file's name with .csv or .parquet."
        )
    write = _write_csv if path.suffix.lower() == ".csv" else _write_parquet
    with files.replacing(path, ".*.rotorwatch-export") as temporary:
        try:
            return write(_TABLES[what](store), temporary)
        except pl.exceptions.ComputeError as error:  # how Polars reports a full disk
            raise OSError(str(error)) from error


def _each(names: list[str]) -> Iterator[str]:
    with progress.task("Exporting", len(names)) as advance:
        for name in names:
            yield name
            advance()


def _scada(store: Store) -> Iterator[pl.DataFrame]:
    held = turbines.holdings(store)
    order = list(GLOSSARY)

    def place(name: str) -> tuple[int, str]:
        stem = stem_of(name)
        return order.index(stem) if stem in order else len(order) + (not is_known(name)), name

    names = sorted({name for holding in held.values() for name in holding.signals}, key=place)
    yield pl.DataFrame(
        schema=[("turbine", pl.String), ("time", TIME), *((name, pl.Float64) for name in names)]
    )
    for name in _each(list(held)):
        yield views.signals(store, name, names).select(pl.lit(name).alias("turbine"), pl.all())


def _indicators(store: Store) -> Iterator[pl.DataFrame]:
    yield pl.DataFrame(schema={"turbine": pl.String, "method": pl.String, **INDICATORS})
    for name in _each(list(turbines.holdings(store))):
        for method in tracks.methods(store):
            yield views.indicators(store, name, method).select(
                pl.lit(name).alias("turbine"),
                pl.lit(method).alias("method"),
                *(pl.col(column).cast(dtype) for column, dtype in INDICATORS.items()),
            )


def _events(store: Store) -> Iterator[pl.DataFrame]:
    empty = pl.DataFrame(schema=EVENTS)
    yield empty
    logbook = events.logbook(store).with_columns(source=pl.lit("logbook"))
    logged = {part.turbine for part in parts.everything(store) if part.series == parts.STATUS}
    for name in _each(sorted({*logbook["turbine"], *logged})):
        log = scada.status_log(store, name).drop("state").rename({"message": "description"})
        both = [empty, logbook.filter(turbine=name), log.with_columns(source=pl.lit("status_log"))]
        yield pl.concat(both, how="diagonal").sort("time", maintain_order=True)


_TABLES: dict[str, Callable[[Store], Iterator[pl.DataFrame]]] = {
    "scada": _scada,
    "indicators": _indicators,
    "events": _events,
}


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
