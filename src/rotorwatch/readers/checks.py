"""The last stage: hold a table's reading as a whole against physics and common sense.

The earlier stages know the layouts that they were written for. These checks know none, and so
catch the next one. Each says what looks wrong, and which option settles it.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import chain, compress

import numpy as np
import polars as pl

from rotorwatch.readers.language.cells import listed, quoted
from rotorwatch.readers.language.words import concepts
from rotorwatch.readers.rows.reading import Rows
from rotorwatch.readers.scada.values import only_rises
from rotorwatch.schema.arrays import column
from rotorwatch.schema.glossary import SENTINELS, describe, is_known
from rotorwatch.schema.modes import Mode
from rotorwatch.schema.tables import possible, signal_columns

_FEW = 10
"""Under this many rows, a share means nothing."""

_NEARLY_ALL = 0.9

_LOGGED_FAILURES = 24
"""A turbine-year's failures past which a logbook is no logbook. EDP's has about three."""


def checked_frames(frames: Iterator[pl.DataFrame], rows: Rows) -> Iterator[pl.DataFrame]:
    """The frames unchanged. Once the last has been taken, the summary has the warnings."""
    summary, kind = rows.summary, rows.layout.kind
    first: pl.DataFrame | None = None
    impossible: dict[str, Counter[float]] = {}
    for frame in frames:
        if first is None:
            first = frame.head(20_000) if kind == "scada" else frame
        if kind == "scada":
            _count_impossible(frame, impossible)
            _note_signals(frame, summary.signals)
        yield frame
    if first is None or first.is_empty():
        return
    doubts = {"scada": _of_scada, "status_log": _of_status_log, "logbook": _of_logbook}[kind]
    for doubt in chain(_of_readings(impossible), _of_turbines(rows), doubts(first, rows)):
        summary.warn(doubt)


def _of_turbines(rows: Rows) -> Iterator[str]:
    summary, kind = rows.summary, rows.layout.kind
    if not rows.layout.first("turbine"):
        return
    # A short logbook may well name each turbine once, and so does an export of one moment.
    least = 3 * _FEW if kind == "logbook" else _FEW
    if summary.start != summary.end and least <= summary.rows < 1.25 * len(summary.turbines):
        yield (
            f"Its {summary.rows:,} rows name {len(summary.turbines):,} turbines, such as "
            f"{listed(summary.turbines, 3)}, so the column taken for the turbine may number the "
            "rows. Give --map COLUMN=turbine for the right one, or --map COLUMN=ignore with "
            "--turbine."
        )


def _of_scada(frame: pl.DataFrame, rows: Rows) -> Iterator[str]:
    columns = rows.summary.columns
    unknown = [each.source for each in columns if each.how == "kept"]
    powers = [name for name in unknown if set(concepts(name)) - {"avg", "active"} == {"power"}]
    if not any(map(is_known, signal_columns(frame))) and unknown:
        yield (
            f"No signal was recognised among {listed(unknown, 3)}, so nothing of it is watched. "
            "Name them with --map COLUMN=SIGNAL, or if it is a log, give --kind status_log."
        )
    elif powers and not any(each.signal == "power" for each in columns):
        yield f"No column was taken for power. If {listed(powers, 2)} is, say so with --map."
    if "power" not in frame.columns:
        return
    own = np.flatnonzero((frame["turbine"] == frame["turbine"][0]).to_numpy())
    own = own[np.argsort(frame["time"].to_numpy()[own])]
    power = column(frame, "power")[own]
    source = {each.signal: each.source for each in reversed(columns)}
    if only_rises(power[~np.isnan(power)], least=36):
        yield (
            f"The power, from {quoted(source['power'])}, only runs one way, as a counter does. "
            "If it is one, give --map COLUMN=energy_counter, and map the right column to power."
        )


def _of_status_log(log: pl.DataFrame, rows: Rows) -> Iterator[str]:
    keys = (event.key for event in rows.summary.events if event.key.strip("0 :"))
    example = quoted(next(keys, "CODE"))[1:-1]
    failures = (log["mode"] == Mode.FAILURE).sum()
    if not log["mode"].count():
        yield (
            "No entry says that a turbine stopped or was curtailed, so this log sets no modes. "
            f"Give a code or a message its mode, as in --mode '{example}=failure', or name the "
            "column that tells with --map COLUMN=category."
        )
    elif log.height >= _FEW and failures > _NEARLY_ALL * log.height:
        yield (
            f"{failures:,} of its {log.height:,} entries were taken for failures, and their "
            f"periods are not scored. If some are not, say so, as in --mode '{example}=none'."
        )


def _of_logbook(logbook: pl.DataFrame, rows: Rows) -> Iterator[str]:
    entries, repairs, failures = logbook.height, logbook["repair"].sum(), logbook["failure"].sum()
    if entries >= _FEW and repairs > _NEARLY_ALL * entries and not rows.layout.first("repair"):
        yield (
            f"{repairs:,} of its {entries:,} entries were taken for repairs, and each gives its "
            "part a new baseline. If the words come from a wrong column, give --map COLUMN=ignore."
        )
    days = logbook.select((pl.max("time") - pl.min("time")).dt.total_days()).item()
    turbine_years = logbook["turbine"].n_unique() * max(days, 30) / 365
    crowded = failures > max(_FEW, _NEARLY_ALL * entries, _LOGGED_FAILURES * turbine_years)
    if crowded and not rows.layout.first("failure"):
        yield (
            f"{failures:,} of its {entries:,} entries were taken for failures, far more than "
            "turbines have. If it lists stops or alarms, give --kind status_log."
        )


def _of_readings(impossible: dict[str, Counter[float]]) -> Iterator[str]:
    for name, counts in impossible.items():
        unit = f" {describe(name).unit}".rstrip()
        yield (
            f"{name} has {counts.total():,} readings that cannot be real, such as "
            f"{counts.most_common(1)[0][0]:g}{unit}. They count as missing."
        )


def _count_impossible(frame: pl.DataFrame, counts: dict[str, Counter[float]]) -> None:
    for name in filter(is_known, signal_columns(frame)):
        signal, low, high = describe(name), frame[name].min(), frame[name].max()
        if not isinstance(low, float) or not isinstance(high, float):
            continue
        coded = any(low <= code <= high for code in {*SENTINELS} - {*signal.ordinary_codes})
        if coded or low < signal.low or high > signal.high:
            wrong = frame.select(name).filter(~possible(name))[name]
            if len(wrong):
                counts.setdefault(name, Counter()).update(dict(sorted(wrong.value_counts().rows())))


def _note_signals(frame: pl.DataFrame, signals: dict[str, set[str]]) -> None:
    """Add the signals of which each turbine has a reading. Most frames bring nothing new."""
    names, turbines = signal_columns(frame), frame["turbine"].unique()
    known = set.intersection(*(signals.setdefault(turbine, set()) for turbine in turbines))
    whole = {name for name in names if not frame[name].has_nulls()}
    for turbine in turbines:
        signals[turbine] |= whole
    if gappy := [name for name in names if name not in known | whole and frame[name].count()]:
        for turbine, *counts in frame.group_by("turbine").agg(map(pl.count, gappy)).rows():
            signals[turbine].update(compress(gappy, counts))
