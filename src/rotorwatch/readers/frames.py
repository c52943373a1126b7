"""Tidy a polars or pandas frame that the user already has in memory."""

import warnings
from functools import lru_cache
from typing import Any

import polars as pl

from rotorwatch.errors import RotorwatchError
from rotorwatch.readers.files.sheet import (
    SAMPLE_ROWS,
    Sheet,
    fields_of,
    in_one_batch,
    keyed,
    series_of,
)
from rotorwatch.readers.instructions import Instructions
from rotorwatch.readers.language.cells import listed
from rotorwatch.readers.language.numbers import parse_numbers
from rotorwatch.readers.layout.signals import meaning_of
from rotorwatch.readers.merging import KEYS, collapse, in_order
from rotorwatch.readers.pipeline import interpret
from rotorwatch.readers.results import Refusal, TableKind
from rotorwatch.schema.glossary import is_known
from rotorwatch.schema.settings import Limits, Reading
from rotorwatch.schema.tables import LOGBOOK, TIME, signal_columns

UNNAMED = "turbine"
"""The name of the turbine in a frame that names none."""

# The limits on dates guard a farm's store, and nothing here is stored.
_LIMITS = Limits(earliest_year=1900, future_days=36_500)


def tidy_scada(given: Any) -> pl.DataFrame:
    """The frame in the SCADA layout, sorted by turbine and time.

    It is read as a file would be, so it may have the glossary's names or a vendor's. The time may
    be a column or a pandas index, and is UTC if it has no zone. A tidy frame costs next to nothing.
    """
    frame = _as_polars(given)
    if not _is_tidy(frame):
        return _read(frame, "scada")
    finite = (parse_numbers(frame[name], None).values for name in signal_columns(frame))
    frame = frame.with_columns(finite).select(*KEYS, pl.exclude(KEYS))
    if in_order(frame):
        return frame
    return collapse(frame.drop("set_aside", strict=False)).frame.sort(KEYS)


def by_turbine(given: Any) -> dict[str, pl.DataFrame]:
    """Each turbine's tidy rows, in order of name."""
    scada = tidy_scada(given)
    if scada.is_empty():
        raise RotorwatchError("The frame has no rows.")
    parts = scada.partition_by("turbine", as_dict=True)
    return {str(key[0]): parts[key].sort("time") for key in sorted(parts)}


def tidy_logbook(given: Any) -> pl.DataFrame:
    """The frame in the logbook layout, sorted by turbine and time. None is an empty one.

    Its own `failure` and `repair` columns, if it has them, outrank what its words say.
    """
    frame = pl.DataFrame() if given is None else _as_polars(given)
    if frame.is_empty():
        return LOGBOOK.to_frame()
    if frame.schema == LOGBOOK:
        return frame.sort(KEYS, maintain_order=True)
    return _read(frame, "logbook")


def _is_tidy(frame: pl.DataFrame) -> bool:
    schema, names = frame.schema, signal_columns(frame)
    return (
        schema.get("turbine") == pl.String
        and schema.get("time") == TIME
        and schema.get("mode", pl.String) == pl.String
        and all(schema[name] == pl.Float64 and _keeps_its_name(name) for name in names)
        and not frame["turbine"].has_nulls()
        and bool((frame["time"].dt.epoch("us") % 600_000_000 == 0).all(ignore_nulls=False))
    )


@lru_cache(maxsize=4096)
def _keeps_its_name(name: str) -> bool:
    meaning = meaning_of([name], "", Instructions(Reading(), _LIMITS), set())
    return meaning.target == name or (is_known(name) and not meaning.is_signal)


def _as_polars(frame: Any) -> pl.DataFrame:
    if isinstance(frame, pl.LazyFrame):
        return frame.collect()
    if isinstance(frame, pl.DataFrame):
        return frame
    if not (hasattr(frame, "iloc") and hasattr(frame, "columns")):
        raise RotorwatchError(
            f"Expected a polars or pandas DataFrame, not {type(frame).__name__}. To read files, "
            "import them into a farm."
        )
    columns = []
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        if name not in frame.columns and (name is not None or values.dtype.kind not in "iu"):
            columns.append((name or f"index {level}", values.to_series()))
    for place, name in enumerate(frame.columns):
        label = " ".join(map(str, name)).strip() if isinstance(name, tuple) else name
        columns.append((label, frame.iloc[:, place]))
    named: dict[str, pl.Series] = {}
    for name, values in columns:
        label = str(name)
        while label in named:
            label += " "
        named[label] = _from_pandas(values)
    return pl.DataFrame(named)


def _from_pandas(values: Any) -> pl.Series:
    if values.dtype.kind == "M" and values.dt.tz is not None:
        utc = pl.Series(values.dt.tz_convert(None).to_numpy("datetime64[us]"))
        return utc.dt.replace_time_zone("UTC")
    if values.dtype.kind == "M":
        return pl.Series(values.to_numpy("datetime64[us]"))
    if values.dtype.kind == "f" or (values.dtype.kind in "iub" and not values.hasnans):
        return pl.Series(
            values.to_numpy(na_value=float("nan")) if values.hasnans else values.to_numpy()
        )
    return series_of(values.astype(object).where(values.notna(), None).tolist())


def _read(frame: pl.DataFrame, kind: TableKind) -> pl.DataFrame:
    told = Instructions(Reading(), _LIMITS, kind=kind)
    rows = keyed(frame, first_line=0)
    sheet = Sheet(
        "The frame",
        fields_of(frame.columns),
        rows.head(SAMPLE_ROWS),
        in_one_batch(rows),
        {},
        titles=[UNNAMED, ""],
    )
    table = interpret(sheet, told)
    if isinstance(table, Refusal):
        raise RotorwatchError(
            f"The frame has no time among its columns ({listed(frame.columns)}). Give it a column "
            "or an index of times."
        )
    tidy = table.read()
    for entry in table.summary.set_aside:
        warnings.warn(f"Set aside from the frame: {entry}", stacklevel=3)
    return tidy
