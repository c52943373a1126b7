"""What every score shares: the period that is scored, and which alarms count for a component."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

import polars as pl

from rotorwatch.alarms.records import Alarm
from rotorwatch.schema.times import DAY


@dataclass(frozen=True)
class Period:
    """The time in which a turbine is scored. `days` counts only the days that have data."""

    start: datetime
    end: datetime
    days: float


def scored_period(rows: pl.DataFrame, train_until: datetime) -> Period | None:
    """The period of one turbine's sorted rows from `train_until` on, if it has any."""
    times = rows["time"].filter(rows["time"] >= train_until)
    if len(times) < 2:
        return None
    end = times[-1] + times.diff().median()
    span = (end - times[0]).total_seconds() / DAY.total_seconds()
    return Period(times[0], end, min(times.dt.date().n_unique(), span))


def turbine_years(periods: Iterable[Period]) -> float:
    """The days with data of all the periods, in years."""
    return sum(period.days for period in periods) / 365.25


def same_component(one: str, other: str) -> bool:
    """Whether two components match. An alarm or a failure that names none matches any."""
    return one == other or not one or not other


def visits_for(alarms: Iterable[Alarm], turbine: str, component: str) -> list[Alarm]:
    """The alarms that ask for a visit to that component of that turbine."""
    return [
        alarm
        for alarm in alarms
        if alarm.asks_for_visit
        and alarm.turbine == turbine
        and same_component(alarm.component, component)
    ]
