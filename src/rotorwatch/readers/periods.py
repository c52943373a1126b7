"""Put rows on periods: the step of each turbine, stamps at the end, and averages of finer data."""

from dataclasses import dataclass, field

import polars as pl

from rotorwatch.readers.merging import KEYS
from rotorwatch.readers.results import Summary
from rotorwatch.signals.glossary import describe
from rotorwatch.signals.modes import Mode
from rotorwatch.signals.tables import possible

PERIOD = 600
"""Seconds."""

_JITTER = 30
"""How many seconds a logger's stamp may lie off the mark that it stands for."""

_MODES = [mode.value for mode in Mode]


@dataclass
class Periods:
    """Aligns one table's batches. Each turbine's step is measured where it is first seen."""

    summary: Summary
    stamp_at_end: bool
    _steps: dict[str, int] = field(default_factory=dict)
    _held: pl.DataFrame | None = None

    def steps(self, batch: pl.DataFrame) -> pl.Series:
        """The step of each row's turbine, in seconds."""
        turbines = batch["turbine"].unique().to_list()
        if new := [turbine for turbine in turbines if turbine not in self._steps]:
            self._steps |= _measured(batch.select(KEYS).filter(pl.col("turbine").is_in(new)))
            found = sorted(set(self._steps.values()))
            self.summary.detected["step"] = ", ".join(_spoken(step) for step in found or [PERIOD])
        steps = {self._steps.get(turbine, PERIOD) for turbine in turbines}
        if len(steps) == 1:
            return pl.repeat(steps.pop(), batch.height, dtype=pl.Int64, eager=True)
        return batch["turbine"].replace_strict(self._steps, default=PERIOD, return_dtype=pl.Int64)

    def align(self, frame: pl.DataFrame) -> pl.DataFrame:
        """A frame with each turbine and time once, as periods stamped at their start.

        Rows of a period that the next batch may go on with are held back until `rest`.
        """
        step, time = pl.lit(self.steps(frame)), pl.col("time").dt.epoch("us")
        second = 1_000_000
        mark = (time + 30 * second) // (60 * second) * 60 * second
        ten = (time + _JITTER * second) // (PERIOD * second) * PERIOD * second
        near = (time - ten).abs() <= _JITTER * second
        time = (
            pl.when(step > PERIOD)
            .then(mark)
            .when((step == PERIOD) & near)
            .then(ten)
            .otherwise(time)
        )
        if self.stamp_at_end:
            time = time - pl.when(step >= PERIOD).then(step * second).otherwise(1)
        start = (
            pl.when(step > PERIOD).then(time).otherwise(time // (PERIOD * second) * PERIOD * second)
        )
        starts = frame.select(start.cast(frame["time"].dtype)).to_series()
        moved = (frame["time"] - starts).dt.total_microseconds()
        if (
            self._held is None
            and moved.n_unique() <= 1
            and min(self._steps.values(), default=PERIOD) >= PERIOD
        ):
            if len(moved) and moved[0] % (PERIOD * second) and not self.stamp_at_end:
                self.summary.warn(
                    "The times lie off the 10-minute marks, and were moved onto them."
                )
            return frame.with_columns(time=starts)
        return self._hold_back(frame.with_columns(time=starts, at=pl.col("time")))

    def _hold_back(self, frame: pl.DataFrame) -> pl.DataFrame:
        if self._held is not None:
            frame = pl.concat([self._held, frame], how="diagonal")
        change = pl.col("time").diff().dt.total_seconds()
        in_order = (change >= 0).all() | (change <= 0).all()
        done = (in_order & (pl.col("time") != pl.col("time").last())).over("turbine")
        self._held = frame.filter(~done)
        return self._averaged(frame.filter(done))

    def rest(self) -> pl.DataFrame | None:
        """The periods held back, once the table has ended."""
        return None if self._held is None else self._averaged(self._held)

    def _averaged(self, frame: pl.DataFrame) -> pl.DataFrame:
        names = [name for name in frame.columns if name not in (*KEYS, "at")]
        means = frame.group_by(KEYS, maintain_order=True).agg(
            _mean(name).alias(name) for name in names
        )
        if means.height < frame.height:
            self.summary.warn("The data is finer than 10 minutes, and was averaged to that.")
        return means


def _measured(keys: pl.DataFrame) -> dict[str, int]:
    """Each turbine's commonest step. Rows missing from 10-minute data do not make it coarser."""
    gaps = (
        keys.sort(KEYS)
        .select(
            "turbine",
            gap=pl.col("time").diff().dt.total_seconds(),
            same=pl.col("turbine") == pl.col("turbine").shift(),
        )
        .filter("same", pl.col("gap") > 0)
        .with_columns(
            gap=pl.when(pl.col("gap") < 240).then("gap").otherwise((pl.col("gap") + 30) // 60 * 60)
        )
        .group_by("turbine")
        .agg(
            usual=pl.col("gap").mode().min(), tens=(pl.col("gap") == PERIOD).mean(), count=pl.len()
        )
    )
    return {
        turbine: PERIOD
        if usual > PERIOD
        and (
            tens > 0.02
            or (usual % PERIOD == 0 and (count < 2 or usual not in (1200, 1800, 3600, 86_400)))
        )
        else usual
        for turbine, usual, tens, count in gaps.rows()
    }


def _spoken(seconds: int) -> str:
    return f"{seconds / 60:g} min" if seconds >= 60 else f"{seconds} s"


def _mean(name: str) -> pl.Expr:
    """A period's mean of the real readings; if it has none, a reading that cannot be real."""
    value = pl.col(name)
    if name == "mode":
        rank = value.replace_strict(_MODES, range(len(_MODES)), default=None).min()
        return rank.replace_strict(range(len(_MODES)), _MODES, default=None)
    signal, real = describe(name), pl.when(possible(name)).then(value)
    if signal.kind == "angle":
        mean = pl.arctan2(real.radians().sin().mean(), real.radians().cos().mean()).degrees()
        # Stay on the turn that the readings use: 350 for a compass, -10 for a vane.
        mean = mean.round(9)
        mean = pl.when(real.min() >= 0).then(mean % 360).otherwise(mean)
        mean = pl.when(real.max() - real.min() < 180).then(real.mean()).otherwise(mean)
    elif signal.kind == "counter":
        mean = real.max()
    else:
        mean = (
            real.max()
            if name.endswith("_max")
            else real.min()
            if name.endswith("_min")
            else real.mean()
        )
    return mean.fill_null(value.last(ignore_nulls=True))
