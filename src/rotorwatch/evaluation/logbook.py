"""Alarms against a logbook: failures warned of, alarms that nothing explains, and savings.

The windows and the savings are those of EDP's wind turbine failure detection challenge.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rotorwatch.alarms.records import Alarm
from rotorwatch.evaluation.costs import Costs, cost_of
from rotorwatch.evaluation.matching import Period, same_component, turbine_years
from rotorwatch.schema.times import DAY

SHORTEST_LEAD_DAYS, LONGEST_LEAD_DAYS = 2, 60
_CHANCE_DRAWS = 2000


@dataclass(frozen=True)
class Failure:
    """A logged failure. `lead_days` is the time since its first warning, if it had one."""

    turbine: str
    component: str
    time: datetime
    description: str
    lead_days: float | None = None


@dataclass(frozen=True)
class Chance:
    """What the same alarms score on average when each is raised at a random time.

    `p_value` is the share of such draws that warn of at least as many failures as the method.
    """

    warned: float
    savings: float | None
    p_value: float


@dataclass(frozen=True)
class LogbookScore:
    """How a method's alarms compare with what is known to have happened.

    An alarm is unexplained if no failure of its component follows within 60 days. Some are real
    changes that nobody logged, so their number is an upper bound on false alarms.
    `time_under_alarm` is the share of turbine time in which any alarm stood.
    """

    failures: tuple[Failure, ...]
    alarms: tuple[Alarm, ...]
    unexplained: tuple[Alarm, ...]
    notices: int
    turbine_years: float
    time_under_alarm: float
    savings: float | None
    savings_without_alarms: float | None
    chance: Chance

    @property
    def warned(self) -> int:
        """How many failures had an alarm on their component 2 to 60 days before."""
        return sum(failure.lead_days is not None for failure in self.failures)

    @property
    def median_lead_days(self) -> float | None:
        """Over the failures that were warned of."""
        leads = [f.lead_days for f in self.failures if f.lead_days is not None]
        return float(np.median(leads)) if leads else None

    @property
    def unexplained_a_year(self) -> float:
        """Unexplained alarms a turbine-year."""
        return len(self.unexplained) / self.turbine_years

    @property
    def notices_a_year(self) -> float:
        """Notices, which ask for no visit, a turbine-year."""
        return self.notices / self.turbine_years

    @property
    def precision(self) -> float | None:
        """The share of alarms that a failure followed."""
        return 1 - len(self.unexplained) / len(self.alarms) if self.alarms else None

    @property
    def recall(self) -> float | None:
        """The share of failures warned of."""
        return self.warned / len(self.failures) if self.failures else None


@dataclass(frozen=True)
class _Outcome:
    """A row for each draw of alarm times. `leads` is in days, and 0 for a miss."""

    leads: NDArray[np.float64]
    explained: NDArray[np.bool_]
    savings: NDArray[np.float64]


def score_logbook(
    alarms: Iterable[Alarm],
    logbook: pl.DataFrame,
    periods: Mapping[str, Period],
    costs: Costs | None = None,
) -> LogbookScore:
    """Score what was raised in the turbines' periods. With no entries, all is unexplained."""
    raised = [a for a in alarms if a.turbine in periods and a.raised >= periods[a.turbine].start]
    visits = [alarm for alarm in raised if alarm.asks_for_visit]
    entries = logbook.filter(pl.col("failure") & pl.col("turbine").is_in(list(periods)))
    entries = entries.unique(["turbine", "component", "time"], keep="first").sort(
        "time", "turbine", "component"
    )
    logged = [
        Failure(*row)
        for row in entries.select("turbine", "component", "time", "description").iter_rows()
    ]
    # A failure may end the turbine's data a little before it is logged.
    counted = np.array(
        [periods[f.turbine].start <= f.time <= periods[f.turbine].end + 2 * DAY for f in logged],
        dtype=bool,
    )

    times = np.array([[_days(alarm.raised) for alarm in visits]])
    bounds = [(_days(periods[a.turbine].start), _days(periods[a.turbine].end)) for a in visits]
    low, high = np.array(bounds).reshape(-1, 2).T
    random_times = np.random.default_rng(0).uniform(low, high, (_CHANCE_DRAWS, len(visits)))
    real = _outcome(times, visits, logged, counted, costs)
    chance = _outcome(random_times, visits, logged, counted, costs)
    silent = _outcome(times[:, :0], [], logged, counted, costs)
    warned_by_chance = (chance.leads > 0).sum(axis=1)

    failures = (failure for failure, counts in zip(logged, counted, strict=True) if counts)
    return LogbookScore(
        failures=tuple(
            replace(f, lead_days=float(lead) or None)
            for f, lead in zip(failures, real.leads[0], strict=True)
        ),
        alarms=tuple(visits),
        unexplained=tuple(a for a, ok in zip(visits, real.explained[0], strict=True) if not ok),
        notices=len(raised) - len(visits),
        turbine_years=turbine_years(periods.values()),
        time_under_alarm=_time_under_alarm(visits, periods),
        savings=float(real.savings[0]) if costs else None,
        savings_without_alarms=float(silent.savings[0]) if costs else None,
        chance=Chance(
            warned=float(warned_by_chance.mean()),
            savings=float(chance.savings.mean()) if costs else None,
            p_value=float((warned_by_chance >= (real.leads > 0).sum()).mean()),
        ),
    )


def _days(time: datetime) -> float:
    return time.timestamp() / DAY.total_seconds()


def _outcome(
    times: NDArray[np.float64],
    alarms: Sequence[Alarm],
    logged: Sequence[Failure],
    counted: NDArray[np.bool_],
    costs: Costs | None,
) -> _Outcome:
    """`times` has a row a draw and a column an alarm. Failures not `counted` only explain."""
    leads = np.zeros((len(times), len(logged)))
    explained = np.zeros(times.shape, dtype=bool)
    for column, failure in enumerate(logged):
        own = [
            index
            for index, alarm in enumerate(alarms)
            if alarm.turbine == failure.turbine
            and same_component(alarm.component, failure.component)
        ]
        ahead = np.round(_days(failure.time) - times[:, own], 6)
        explained[:, own] |= (ahead >= 0) & (ahead <= LONGEST_LEAD_DAYS)
        in_time = (ahead >= SHORTEST_LEAD_DAYS) & (ahead <= LONGEST_LEAD_DAYS)
        leads[:, column] = (ahead * in_time).max(axis=1, initial=0)

    savings = np.zeros(len(times))
    if costs:
        for lead, failure, counts in zip(leads.T, logged, counted, strict=True):
            cost = cost_of(costs, failure.component)
            earned = (cost.replacement - cost.repair) * lead / LONGEST_LEAD_DAYS
            savings += counts * np.where(lead > 0, earned, -cost.replacement)
        savings -= ~explained @ np.array([cost_of(costs, a.component).inspection for a in alarms])
    return _Outcome(leads[:, counted], explained, savings)


def _time_under_alarm(alarms: Sequence[Alarm], periods: Mapping[str, Period]) -> float:
    standing = timedelta(0)
    counted_until = {turbine: period.start for turbine, period in periods.items()}
    for alarm in sorted(alarms, key=lambda alarm: alarm.raised):
        last = periods[alarm.turbine].end
        start = max(alarm.raised, counted_until[alarm.turbine])
        end = min(alarm.cleared or last, last)
        if end > start:
            standing += end - start
            counted_until[alarm.turbine] = end
    return standing / sum((p.end - p.start for p in periods.values()), timedelta(0))
