"""The whole-record test: a method is given everything, and each day is judged by its own past."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import polars as pl

from rotorwatch.alarms.records import Alarm
from rotorwatch.evaluation.logbook import LONGEST_LEAD_DAYS, SHORTEST_LEAD_DAYS
from rotorwatch.evaluation.matching import Period, same_component, turbine_years
from rotorwatch.schema.arrays import Mask
from rotorwatch.schema.times import DAY, PERIOD, midnight


@dataclass(frozen=True)
class WholeRecord:
    """Shares are from 0 to 1, and count turbine-days that have data.

    A turbine is `watched` from its first indicator with a value and a limit. An alarm is
    unexplained if no logged failure of its component follows it by 2 to 60 days.
    `under_unexplained` is the share of the watched days on which such an alarm stood.
    `warned_or_standing` also counts a failure whose alarm was older than that, and still stood.
    """

    watched: float
    failures: int
    warned: int
    unexplained: tuple[Alarm, ...]
    turbine_years: float
    under_unexplained: float
    periods: Mapping[str, Period]
    warned_or_standing: int = 0

    @property
    def unexplained_a_year(self) -> float:
        """Unexplained alarms a watched turbine-year."""
        return len(self.unexplained) / self.turbine_years if self.turbine_years else 0.0

    @property
    def unexplained_critical(self) -> int:
        """Each has a turbine derated or stopped for nothing."""
        return sum(alarm.severity == "critical" for alarm in self.unexplained)


def score_whole_record(
    turbines: Mapping[str, pl.DataFrame],
    indicators: pl.DataFrame,
    alarms: Iterable[Alarm],
    logbook: pl.DataFrame,
) -> WholeRecord:
    """Score what a method found in the turbines' rows. The logbook holds the answers."""
    valued = indicators.filter(pl.col("value").is_not_null() & pl.col("limit").is_not_null())
    starts = dict(valued.group_by("turbine").agg(pl.min("time")).iter_rows())
    failures = logbook.filter("failure", pl.col("turbine").is_in(list(turbines))).rows(named=True)
    visits = [alarm for alarm in alarms if alarm.asks_for_visit]
    leads = timedelta(days=SHORTEST_LEAD_DAYS), timedelta(days=LONGEST_LEAD_DAYS)

    def matches(older_counts: Callable[[Alarm, datetime], bool]) -> Mask:
        found = [
            alarm.turbine == failure["turbine"]
            and same_component(alarm.component, failure["component"])
            and leads[0] <= (lead := failure["time"] - alarm.raised)
            and (lead <= leads[1] or older_counts(alarm, failure["time"]))
            for alarm in visits
            for failure in failures
        ]
        return np.array(found, dtype=bool).reshape(len(visits), len(failures))

    warns = matches(lambda *_: False)
    unexplained = [alarm for alarm, row in zip(visits, warns, strict=True) if not row.any()]

    total = under = 0
    periods = {}
    for name, rows in turbines.items():
        days = rows["time"].dt.truncate("1d").unique().sort()
        total += len(days)
        if name in starts:
            days = days.filter(days >= midnight(starts[name]))
            periods[name] = Period(starts[name], rows["time"][-1] + PERIOD, len(days))
            own = [alarm for alarm in unexplained if alarm.turbine == name]
            under += sum(any(alarm.stands_at(day + DAY / 2) for alarm in own) for day in days)
    watched = sum(period.days for period in periods.values())
    return WholeRecord(
        watched / total,
        len(failures),
        int(warns.any(axis=0).sum()),
        tuple(unexplained),
        turbine_years(periods.values()),
        under / watched if watched else 0.0,
        periods,
        int(matches(Alarm.stands_at).any(axis=0).sum()),
    )
