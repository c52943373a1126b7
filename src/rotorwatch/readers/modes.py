"""From a status log to one operational mode a period."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rotorwatch.signals.modes import NORMAL_MODES, Mode
from rotorwatch.signals.tables import possible

_MODES = [mode.value for mode in Mode]
_MINUTE = 60_000_000
_DAY = 1440 * _MINUTE
_FOR_EVER = np.iinfo(np.int64).max

# A log that breaks off must not hide the rest of history. Whether a next state will come is not
# known at the time, so a state lapses by its age, and only where the turbine is seen producing.
_STOP_LAPSES = 7 * _DAY
_CURTAILMENT_LAPSES = 30 * _DAY

Times = NDArray[np.int64]


def attach_modes(scada: pl.DataFrame, status_log: pl.DataFrame | None) -> pl.DataFrame:
    """The SCADA frame, in its own row order, with `mode` filled in from the log.

    A period takes the first `Mode` among its own and those of the entries that overlap it. An
    entry with no end counts for the period it falls in. A period's mode depends only on entries
    that began before the period ended. With nothing logged, the frame comes back unchanged.
    """
    if status_log is None or status_log.is_empty() or scada.is_empty():
        return scada
    own = pl.col("mode") if "mode" in scada.columns else pl.lit(None, pl.String)
    producing = possible("power") & (pl.col("power") > 0) if "power" in scada.columns else False
    periods = scada.select(
        "turbine",
        start=pl.col("time").dt.epoch("us"),
        rank=own.replace_strict(_MODES, range(len(_MODES)), default=len(_MODES)),
        producing=producing,
    ).with_row_index("row")
    ranks = periods["rank"].to_numpy().copy()
    logs = status_log.sort("time", maintain_order=True).partition_by("turbine", as_dict=True)
    for turbine, rows in periods.sort("start").partition_by("turbine", as_dict=True).items():
        if turbine in logs:
            at = rows["row"].to_numpy()
            ranks[at] = np.minimum(ranks[at], _logged_ranks(rows, logs[turbine]))
    mode = pl.Series("mode", [*_MODES, None], pl.String).gather(ranks)
    return scada.with_columns(mode).select(
        "turbine", "time", "mode", pl.exclude("turbine", "time", "mode")
    )


def _logged_ranks(periods: pl.DataFrame, log: pl.DataFrame) -> NDArray[np.int64]:
    """For one turbine's sorted periods, the place in `Mode` of the mode that the log gives."""
    starts = periods["start"].to_numpy()
    ends = starts + _period_length(starts)
    producing = periods["producing"].fill_null(False).to_numpy()
    begin = pl.col("time").dt.epoch("us")
    spans = log.select(
        "mode",
        "state",
        begin=begin,
        end=pl.when("state")
        .then(begin.shift(-1, fill_value=_FOR_EVER).over("state"))
        .otherwise(pl.max_horizontal(pl.col("end").dt.epoch("us"), begin + 1)),
    ).drop_nulls("mode")
    ranks = np.full(len(starts), len(_MODES))
    for (mode, state), entries in spans.partition_by("mode", "state", as_dict=True).items():
        first, last = entries["begin"].to_numpy(), entries["end"].to_numpy()
        covered = _overlapped(starts, ends, first, last)
        if state and mode not in NORMAL_MODES:
            age = _CURTAILMENT_LAPSES if mode == Mode.CURTAILED else _STOP_LAPSES
            covered &= ~producing | _overlapped(starts, ends, first, np.minimum(last, first + age))
        ranks[covered] = np.minimum(ranks[covered], _MODES.index(mode))
    return ranks


def _period_length(starts: Times) -> Times:
    """Ten minutes, or the step of coarser data: the shortest of the last day or so of steps."""
    steps = pl.Series(starts).diff().rolling_min(144, min_samples=6)
    return steps.fill_null(0).clip(10 * _MINUTE, 60 * _MINUTE).to_numpy()


def _overlapped(starts: Times, ends: Times, first: Times, last: Times) -> NDArray[np.bool_]:
    """Which periods meet any of the spans, which are sorted by their beginning."""
    begun = np.searchsorted(first, ends, side="left")
    reach = np.concatenate([[np.iinfo(np.int64).min], np.maximum.accumulate(last)])
    return np.asarray(reach[begun] > starts)
