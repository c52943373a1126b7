"""Plant slowly growing heat in real data, and see how large it gets before an alarm.

Logged failures are too few to measure sensitivity by, and say nothing of a fault's size.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from statistics import median

import numpy as np
import polars as pl

from rotorwatch.alarms.records import Alarm
from rotorwatch.evaluation.matching import Period, visits_for
from rotorwatch.schema.arrays import Rows
from rotorwatch.schema.components import COMPONENTS
from rotorwatch.schema.glossary import describe, stem_of, temperatures
from rotorwatch.schema.tables import possible
from rotorwatch.schema.times import DAY, midnight

USUAL_SENSORS = (
    "gearbox_bearing_temperature",
    "gearbox_oil_temperature",
    "stator_temperature",
    "generator_bearing_temperature",
    "transformer_temperature_2",
    "hydraulic_oil_temperature",
)
SPREAD = 0.7
"""The share of a spreading fault's heat that reaches the component's other sensors."""

_HALF_LIFE = timedelta(hours=math.log(2))  # a time constant of one hour
_MINUTE = timedelta(minutes=1)
_RESOLUTIONS = (1.0, 0.5, 0.25, 0.2, 0.1, 0.05, 0.01)  # K
_ON_STEP = 0.01  # of a step: how far from it a stored reading may lie
_STRAY_SHARE = 0.02  # of the readings, which may lie between the steps


@dataclass(frozen=True)
class PlantedFault:
    """Heat on one sensor, growing linearly from `start` to `size_k` at rated power at `end`."""

    turbine: str
    signal: str
    start: datetime
    end: datetime
    size_k: float
    spreads: bool

    @property
    def component(self) -> str:
        """The component that an alarm has to name."""
        return describe(self.signal).component


@dataclass(frozen=True)
class Finding:
    """A planted fault, when an alarm found it if one did, and the component that alarm `named`."""

    fault: PlantedFault
    raised: datetime | None = None
    named: str = ""

    @property
    def size_k(self) -> float:
        """The fault's kelvin at rated power when it was found; infinite for a miss."""
        fault = self.fault
        if self.raised is None:
            return math.inf
        return fault.size_k * ((self.raised - fault.start) / (fault.end - fault.start))


@dataclass(frozen=True)
class PlantedScore:
    """How a method did on planted faults."""

    findings: tuple[Finding, ...]

    @property
    def planted(self) -> int:
        """How many faults were planted."""
        return len(self.findings)

    @property
    def found(self) -> int:
        """How many were found on the right component while they grew."""
        return sum(finding.raised is not None for finding in self.findings)

    @property
    def share_found(self) -> float:
        """From 0 to 1."""
        return self.found / self.planted

    @property
    def median_size_k(self) -> float:
        """The median size when found, with a miss counted as infinite."""
        return median(finding.size_k for finding in self.findings)

    def by_signal(self) -> dict[str, "PlantedScore"]:
        """The same, sensor by sensor."""
        signals = sorted({finding.fault.signal for finding in self.findings})
        return {
            signal: PlantedScore(tuple(f for f in self.findings if f.fault.signal == signal))
            for signal in signals
        }


def sensors_to_plant(signals: Sequence[str]) -> list[str]:
    """Up to six of a turbine's sensors: the usual ones or their twins, then other components'."""
    available = sorted(name for name in temperatures(list(signals)) if describe(name).component)
    chosen = []
    for usual in USUAL_SENSORS:
        twins = [name for name in available if stem_of(name) == stem_of(usual)]
        chosen += [usual] if usual in twins else twins[:1]
    for component in COMPONENTS:
        if component not in {describe(name).component for name in chosen}:
            chosen += [name for name in available if describe(name).component == component][:1]
    return chosen[: len(USUAL_SENSORS)]


def plan_rounds(
    sensors: Mapping[str, Sequence[str]],
    periods: Mapping[str, Period],
    seed: int,
    growth_days: float = 60,
    size_k: float = 10,
    days_with_data: Mapping[str, pl.Series] | None = None,
) -> list[list[PlantedFault]]:
    """One fault on each of each turbine's sensors, in rounds of one fault a turbine.

    In a round at most one turbine in six has a fault on the same sensor, so that it does not pass
    for weather. Every second fault spreads. A turbine scored for less than the growth gets none.
    A fault grows only where at least half of its days are among the turbine's `days_with_data`.
    """
    random, growth = np.random.default_rng(seed), timedelta(days=growth_days)
    count = max(len(USUAL_SENSORS), *map(len, sensors.values()))
    rounds: list[list[PlantedFault]] = [[] for _ in range(count)]
    for place, (turbine, signals) in enumerate(sensors.items()):
        slack = periods[turbine].end - periods[turbine].start - growth
        if slack < timedelta(0):
            continue
        days = (days_with_data or {}).get(turbine)
        possible_days = _start_days(periods[turbine].start, slack, growth, days)
        for number, signal in enumerate(signals if len(possible_days) else ()):
            offset = random.uniform() * slack
            if len(possible_days) <= slack.days:  # some days will not do
                which, part = divmod(len(possible_days) * (offset / slack), 1)
                offset = min((int(possible_days[int(which)]) + part) * DAY, slack)
            start = periods[turbine].start + _MINUTE * (offset // _MINUTE)
            spreads = (place + number + seed) % 2 == 1
            fault = PlantedFault(turbine, signal, start, start + growth, size_k, spreads)
            rounds[(number - place) % len(rounds)].append(fault)
    return [faults for faults in rounds if faults]


def _start_days(
    first: datetime, slack: timedelta, growth: timedelta, days: pl.Series | None
) -> Rows:
    """The days, counted from `first`, on which a fault can start."""
    starts = np.arange(slack.days + 1)
    if days is None:
        return starts
    numbers = (days - midnight(first)).dt.total_days().to_numpy()
    within = np.searchsorted(numbers, starts + growth / DAY) - np.searchsorted(numbers, starts)
    return np.asarray(starts[2 * within >= growth / DAY])


def plant(rows: pl.DataFrame, fault: PlantedFault, rated_power: float) -> pl.DataFrame:
    """One turbine's rows, sorted by time, with the fault's heat added.

    The heat is half as large at no load, follows the load with a time constant of an hour, stays
    once it has grown, and is rounded as each sensor rounds. Impossible readings stay as they are.
    """
    grown = ((pl.col("time") - fault.start) / (fault.end - fault.start)).clip(0, 1)
    load = pl.when(possible("power")).then(pl.col("power") / rated_power).forward_fill()
    source = fault.size_k * grown * (0.5 + 0.5 * load.fill_null(0).clip(0, 1))
    heat = rows.select(source.ewm_mean_by("time", half_life=_HALF_LIFE)).to_series()
    shares = {fault.signal: 1.0}
    if fault.spreads:
        same_part = (
            n for n in temperatures(rows.columns) if describe(n).component == fault.component
        )
        shares = dict.fromkeys(same_part, SPREAD) | shares
    return rows.with_columns(
        pl.when(possible(name) & pl.lit(heat > 0))
        .then(_as_rounded(pl.col(name) + heat * share, rows[name]))
        .otherwise(name)
        .alias(name)
        for name, share in shares.items()
    )


def find(fault: PlantedFault, planted: Iterable[Alarm], unplanted: Iterable[Alarm]) -> Finding:
    """The first alarm on the fault's component during its growth that the fault can claim.

    It cannot claim one raised while the run without planted faults has an alarm standing there.
    """
    anyway = visits_for(unplanted, fault.turbine, fault.component)
    claimed = [
        (alarm.raised, alarm.component)
        for alarm in visits_for(planted, fault.turbine, fault.component)
        if fault.start < alarm.raised <= fault.end
        and not any(other.stands_at(alarm.raised) for other in anyway)
    ]
    return Finding(fault, *min(claimed)) if claimed else Finding(fault)


def _as_rounded(heated: pl.Expr, readings: pl.Series) -> pl.Expr:
    """Rounded to the coarsest step that nearly all the sensor's readings lie on, if any."""
    values = readings.filter(readings.is_finite()).to_numpy()
    for step in _RESOLUTIONS:
        off_step = np.abs(values / step - np.round(values / step)) > _ON_STEP
        if off_step.sum() <= _STRAY_SHARE * len(values):
            return (heated / step).round() / round(1 / step)
    return heated
