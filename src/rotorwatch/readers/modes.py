"""From a status log to one operational mode a period."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rotorwatch.schema.arrays import Mask, Rows, column
from rotorwatch.schema.modes import NORMAL_MODES, Mode
from rotorwatch.schema.tables import can_be_real, mode_ranks, modes_of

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
    ranks, starts, power = mode_ranks(scada), _microseconds(scada["time"]), column(scada, "power")
    producing = (power > 0) & can_be_real("power", power)
    entries = _rows_by_turbine(status_log)
    for turbine, rows in _rows_by_turbine(scada).items():
        if turbine in entries:
            logged = _logged_ranks(starts[rows], producing[rows], status_log[entries[turbine]])
            ranks[rows] = np.minimum(ranks[rows], logged)
    keys = [scada["turbine"], scada["time"], modes_of(ranks)]
    names = [key.name for key in keys]
    return pl.DataFrame([*keys, *(each for each in scada if each.name not in names)])


def _microseconds(times: pl.Series) -> Times:
    """Since 1970. A null is the smallest number there is."""
    return times.to_numpy().astype("datetime64[us]").view(np.int64)


def _rows_by_turbine(frame: pl.DataFrame) -> dict[str, Rows]:
    """The numbers of each turbine's rows, in order of time."""
    order, turbines = np.argsort(_microseconds(frame["time"]), kind="stable"), frame["turbine"]
    if turbines.min() == turbines.max():  # as for a stored turbine, and this takes no query
        return {turbines[0]: order}
    rows = pl.DataFrame({"turbine": turbines.gather(order), "row": order})
    return {str(name): own["row"].to_numpy() for (name,), own in rows.group_by("turbine")}


def _logged_ranks(starts: Times, producing: Mask, log: pl.DataFrame) -> NDArray[np.int64]:
    """For one turbine's sorted periods and log, the place in `Mode` of the mode that it gives."""
    modes, is_state = mode_ranks(log), log["state"].to_numpy().astype(bool)
    begins, stated_ends = _microseconds(log["time"]), _microseconds(log["end"])
    until = np.maximum(stated_ends, begins + 1)
    until[is_state] = np.append(begins[is_state], _FOR_EVER)[1:]
    telling = (modes < len(_MODES)) & (until > starts[0])
    ranks = np.full(len(starts), len(_MODES))
    if not telling.any():
        return ranks
    ends = starts + _period_length(starts)
    for rank, state in set(zip(modes[telling].tolist(), is_state[telling].tolist(), strict=True)):
        chosen = telling & (modes == rank) & (is_state == state)
        first, last = begins[chosen], until[chosen]
        covered = _overlapped(starts, ends, first, last)
        if state and _MODES[rank] not in NORMAL_MODES:
            age = _CURTAILMENT_LAPSES if _MODES[rank] == Mode.CURTAILED else _STOP_LAPSES
            covered &= ~producing | _overlapped(starts, ends, first, np.minimum(last, first + age))
        ranks[covered] = np.minimum(ranks[covered], rank)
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
