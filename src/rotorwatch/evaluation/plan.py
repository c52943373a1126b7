"""What every method is put through: each turbine's scoring period, and the faults to plant."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

import polars as pl

from rotorwatch.errors import RotorwatchError
from rotorwatch.evaluation.matching import Period, scored_period
from rotorwatch.evaluation.planting import (
    PlantedFault,
    plan_rounds,
    plant,
    sensors_to_plant,
)
from rotorwatch.quality.facts import learn_facts
from rotorwatch.schema.glossary import temperatures
from rotorwatch.schema.tables import possible
from rotorwatch.schema.times import DAY

_SHORTEST_GROWTH_DAYS = 14

Turbines = Mapping[str, pl.DataFrame]


@dataclass(frozen=True)
class OnDemand(Mapping[str, pl.DataFrame]):
    """Turbines' rows that are made when asked for, so that few are in memory at a time."""

    names: Sequence[str]
    load: Callable[[str], pl.DataFrame]

    def __getitem__(self, name: str) -> pl.DataFrame:
        return self.load(name)

    def __contains__(self, name: object) -> bool:
        return name in self.names

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True)
class Planting:
    """Which faults to plant. Each seed plants one on each chosen sensor of each turbine.

    With no `signals`, up to six sensors of the main components are chosen.
    """

    seeds: Sequence[int] = (0,)
    growth_days: float = 60
    size_k: float = 10
    signals: Sequence[str] = ()

    def __post_init__(self) -> None:
        if not (1 <= self.growth_days <= 3650 and 0 < self.size_k <= 100):
            raise RotorwatchError(
                "A planted fault must grow for 1 to 3650 days, to more than 0 and at most 100 K."
            )
        if any(seed < 0 for seed in self.seeds):
            raise RotorwatchError("A planting seed cannot be negative.")


@dataclass(frozen=True)
class Plan:
    """What every method of a comparison is put through."""

    train_until: datetime
    periods: dict[str, Period]
    rated_power: dict[str, float]
    rounds: list[list[PlantedFault]]
    notes: tuple[str, ...]


def make_plan(
    turbines: Turbines,
    train_until: datetime,
    planting: Planting,
    own_dates: Mapping[str, datetime] | None = None,
) -> Plan:
    """Find each turbine's scoring period, and draw the faults to plant in it.

    The period starts at the turbine's own date if it has one, and else at `train_until`.
    """
    periods, rated_power, sensors, days = {}, {}, {}, {}
    for name, rows in turbines.items():
        if (period := scored_period(rows, (own_dates or {}).get(name, train_until))) is None:
            continue
        periods[name], days[name] = period, rows["time"].dt.truncate(DAY).unique().sort()
        if rated := learn_facts(rows).rated_power:
            rated_power[name] = rated
            working = _working_sensors(rows.filter(pl.col("time") >= period.start))
            asked = [signal for signal in planting.signals if signal in working]
            sensors[name] = asked if planting.signals else sensors_to_plant(working)
    if not periods:
        raise RotorwatchError(
            f"There is no data after {train_until:%Y-%m-%d}, so nothing to evaluate on. "
            "End the training period earlier."
        )
    if missing := [s for s in planting.signals if not any(s in own for own in sensors.values())]:
        raise RotorwatchError(
            f"No turbine has a working temperature sensor '{missing[0]}' to plant a fault on. "
            "`rotorwatch inspect` shows the signals' names."
        )
    rounds, notes = _rounds(sensors, periods, days, planting)
    return Plan(train_until, periods, rated_power, rounds, notes)


def planted_turbines(
    turbines: Turbines, faults: Iterable[PlantedFault], plan: Plan, since: datetime
) -> Turbines:
    """The rows from `since` of the turbines that have a fault in this round, with it planted."""
    by_turbine = {fault.turbine: fault for fault in faults}

    def load(name: str) -> pl.DataFrame:
        rows = turbines[name].filter(pl.col("time") >= since)
        return plant(rows, by_turbine[name], plan.rated_power[name])

    return OnDemand(list(by_turbine), load)


def _working_sensors(rows: pl.DataFrame) -> list[str]:
    """Heat on a sensor that is mostly dead would measure the sensor, and not the method."""
    names = temperatures(rows.columns)
    return [name for name in names if rows.select(possible(name).sum()).item() >= rows.height / 2]


def _rounds(
    sensors: Mapping[str, Sequence[str]],
    periods: Mapping[str, Period],
    days: Mapping[str, pl.Series],
    planting: Planting,
) -> tuple[list[list[PlantedFault]], tuple[str, ...]]:
    if not planting.seeds:
        return [], ()
    spans = [periods[name].end - periods[name].start for name in sensors if sensors[name]]
    if not spans:
        return [], ("No fault was planted: that needs power and a component's temperature.",)
    growth, notes = planting.growth_days, []
    if (longest := max(spans) // DAY) < growth:
        if longest < _SHORTEST_GROWTH_DAYS:
            return [], ("No fault was planted: that needs two weeks of data after training.",)
        growth = longest
        notes.append(f"Planted faults grow for {growth} days, as the scoring period is no longer.")
    rounds = [
        faults
        for seed in planting.seeds
        for faults in plan_rounds(sensors, periods, seed, growth, planting.size_k, days)
    ]
    if spared := sorted(set(periods) - {fault.turbine for faults in rounds for fault in faults}):
        notes.append(f"Too little data to plant faults on {', '.join(spared)}.")
    return rounds, tuple(notes)
