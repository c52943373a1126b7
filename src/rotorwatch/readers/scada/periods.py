"""Put rows on periods: the step of each turbine, stamps at the end, and averages of finer data."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from rotorwatch.readers.merging import KEYS, collapse, in_order
from rotorwatch.readers.results import Summary
from rotorwatch.schema.glossary import describe
from rotorwatch.schema.modes import Mode
from rotorwatch.schema.tables import TIME, possible

PERIOD = 600
"""Seconds."""

HELD_CELLS = 15_000_000
"""How much finer data is gathered before any is averaged."""

_JITTER = 30
"""How many seconds a logger's stamp may lie off the mark that it stands for."""

_FINEST_STEP = 300  # Loggers' coarser steps are multiples of this. Any other gap is chance.
_USUAL_STEPS = (1200, 1800, 3600, 86_400)
_CODES = frozenset({"code", "status", "state", "event", "alarm", "error", "fault"})
_MODES = [mode.value for mode in Mode]
_SECOND = 1_000_000


@dataclass
class Periods:
    """Aligns one table's batches. Each turbine's step is measured where it is first seen."""

    summary: Summary
    stamp_at_end: bool
    _steps: dict[str, int] = field(default_factory=dict)
    _held: pl.DataFrame | None = None
    _averaged_keys: list[pl.DataFrame] = field(default_factory=list)

    def steps(self, batch: pl.DataFrame) -> pl.Series:
        """The step of each row's turbine, in seconds."""
        turbines = batch["turbine"].unique().to_list()
        if new := [turbine for turbine in turbines if turbine not in self._steps]:
            keys = batch[KEYS]
            known = len(new) < len(turbines)
            self._steps |= _measured(keys.filter(pl.col("turbine").is_in(new)) if known else keys)
            found = sorted(set(self._steps.values())) or [PERIOD]
            self.summary.detected["step"] = ", ".join(map(_spoken, found[:5]))
        return self._known_steps(batch)

    def _known_steps(self, batch: pl.DataFrame) -> pl.Series:
        if set(self._steps.values()) <= {PERIOD}:
            return pl.Series(np.full(batch.height, PERIOD, dtype=np.int64))
        return batch["turbine"].replace_strict(self._steps, default=PERIOD, return_dtype=pl.Int64)

    def align(self, frame: pl.DataFrame) -> pl.DataFrame:
        """A frame with each turbine and time once, as periods stamped at their start.

        Rows that a later batch may share a period with are held back, at most until `rest`.
        """
        if self._held is None and min(self._steps.values(), default=PERIOD) >= PERIOD:
            tens = set(self._steps.values()) <= {PERIOD} and not self.stamp_at_end
            if tens and not (frame["time"].to_physical().to_numpy() % (PERIOD * _SECOND)).any():
                return frame
            starts = self._starts(frame)
            moved = (frame["time"] - starts).dt.total_seconds()
            if moved.n_unique() == 1:
                if moved[0] > _JITTER and not self.stamp_at_end:
                    self.summary.warn("The times were moved back onto the 10-minute marks.")
                return frame.with_columns(starts)
        if self._held is not None:
            frame = pl.concat([self._held, frame], how="diagonal")
        self._held = frame
        if frame.height * frame.width < HELD_CELLS:
            return frame.clear()
        # In a file that runs in time order, only a turbine's last period can go on.
        time = pl.col("time")
        over = frame.select("turbine", self._starts(frame))
        done = over.select((time != time.last()).over("turbine")).to_series()
        self._held = frame.filter(~done)
        return self._averaged(frame.filter(done))

    def rest(self) -> pl.DataFrame | None:
        """The periods held back, once the table has ended."""
        if self._held is None:
            return None
        last = self._averaged(self._held)
        if split := pl.concat(self._averaged_keys).is_duplicated().sum():
            self.summary.warn(
                f"The file is large and not in time order, so up to {split:,} periods are the mean "
                "of only some of their rows. Sort it by time, and import it again."
            )
        return last

    def _starts(self, frame: pl.DataFrame) -> pl.Series:
        step, time = pl.lit(self._known_steps(frame)), pl.col("time").dt.epoch("us")
        minute, ten = (_floor(time + _JITTER * _SECOND, mark) for mark in (60, PERIOD))
        near = (step == PERIOD) & ((time - ten).abs() <= _JITTER * _SECOND)
        time = pl.when(step > PERIOD).then(minute).when(near).then(ten).otherwise(time)
        if self.stamp_at_end:
            time -= pl.when(step >= PERIOD).then(step * _SECOND).otherwise(1)
        start = pl.when(step > PERIOD).then(time).otherwise(_floor(time, PERIOD))
        return frame.select(time=start.cast(TIME)).to_series()

    def _averaged(self, frame: pl.DataFrame) -> pl.DataFrame:
        merged = collapse(frame)
        self.summary.duplicates += merged.duplicates
        self.summary.conflicts += merged.conflicts
        frame = merged.frame.with_columns(self._starts(merged.frame))
        names = [name for name in frame.columns if name not in KEYS]
        means = frame.group_by(KEYS).agg(_mean(name).alias(name) for name in names)
        if means.height < frame.height:
            self.summary.warn("The data is finer than 10 minutes, and was averaged to that.")
        self._averaged_keys.append(means.select(KEYS))
        return means


def _floor(microseconds: pl.Expr, seconds: int) -> pl.Expr:
    return microseconds // (seconds * _SECOND) * (seconds * _SECOND)


def _measured(keys: pl.DataFrame) -> dict[str, int]:
    """Each turbine's commonest step. Rows missing from 10-minute data do not make it coarser."""
    counts = dict(keys["turbine"].value_counts().rows())
    gaps_seen = np.diff(keys["time"].to_physical().to_numpy())
    if np.count_nonzero(gaps_seen != PERIOD * _SECOND) < min(counts.values()) / 4 - 1:
        return dict.fromkeys(counts, PERIOD)
    gap = pl.col("gap")
    gaps = (
        (keys if in_order(keys) else keys.sort(KEYS))
        .with_columns(gap=pl.col("time").diff().dt.total_seconds())
        .filter(pl.col("turbine") == pl.col("turbine").shift(), gap > 0)
        .with_columns(gap=pl.when(gap < 240).then(gap).otherwise((gap + 30) // 60 * 60))
        .group_by("turbine")
        .agg(
            usual=gap.mode().min(),
            tens=(gap == PERIOD).mean(),
            count=pl.len(),
            even=(gap % gap.mode().min() == 0).mean() > 0.5,
        )
    )
    steps = {}
    for turbine, usual, tens, count, even in gaps.rows():
        sparse = usual % _FINEST_STEP or not even
        gappy = usual % PERIOD == 0 and (count < 2 or usual not in _USUAL_STEPS)
        steps[turbine] = PERIOD if usual > PERIOD and (tens > 0.02 or gappy or sparse) else usual
    return steps


def _spoken(seconds: int) -> str:
    return f"{seconds / 60:g} min" if seconds >= 60 else f"{seconds} s"


def _mean(name: str) -> pl.Expr:
    """A period's mean of the real readings; if it has none, a reading that cannot be real."""
    value = pl.col(name)
    if name == "mode":
        rank = value.replace_strict(_MODES, range(len(_MODES)), default=None).min()
        return rank.replace_strict(range(len(_MODES)), _MODES, default=None)
    kind, real = describe(name).kind, pl.when(possible(name)).then(value)
    if kind == "angle":
        turn = real.radians()
        circular = pl.arctan2(turn.sin().mean(), turn.cos().mean()).degrees().round(9)
        # Stay on the turn that the readings use: 350 for a compass, -10 for a vane.
        mean = (
            pl.when(real.max() - real.min() < 180)
            .then(circular + 360 * ((real.mean() - circular) / 360).round())
            .when(real.min() >= 0)
            .then(circular % 360)
            .otherwise(circular)
        )
    elif kind == "other" and _CODES.intersection(name.split("_")):
        mean = value.last(ignore_nulls=True)  # The mean of two codes is no code.
    elif kind == "counter" or name.endswith(("_max", "_maximum")):
        mean = real.max()
    else:
        mean = real.min() if name.endswith(("_min", "_minimum")) else real.mean()
    return mean.fill_null(value.last(ignore_nulls=True))
