"""The plan: which turbine to visit on which day, and what cannot be fitted in."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import get_args

import numpy as np
import polars as pl
from scipy.optimize import linear_sum_assignment

from rotorwatch.alarms.records import Alarm
from rotorwatch.operations.forecast import Forecast, wall_clock
from rotorwatch.operations.jobs import Backlog, Job, backlog
from rotorwatch.operations.wind import FIRST_HOUR, DayWind, Source, expected_wind, stop_losses
from rotorwatch.phrases import counted, day, some
from rotorwatch.schema.arrays import Floats
from rotorwatch.schema.settings import Maintenance, Settings
from rotorwatch.schema.settings.maintenance import Weekday
from rotorwatch.schema.times import DAY
from rotorwatch.store.alarms import orders
from rotorwatch.store.data import freshness
from rotorwatch.store.folder import Store

_LONGEST = 366  # days; no later day has a wind that the first year has not
_BEYOND = 60  # days past the last deadline in which to seek a day for what is late
_RECENT = timedelta(days=90)  # exports may come but once a quarter


@dataclass(frozen=True)
class Visit:
    """One crew's day on one turbine.

    `wind_speed` is the highest that is forecast for the working hours, or the season's median, as
    `wind_from` says. `energy_lost_mwh` is None for a turbine with no power curve.
    """

    date: date
    turbine: str
    wind_speed: float | None
    wind_from: Source
    energy_lost_mwh: float | None
    jobs: tuple[Job, ...]


@dataclass(frozen=True)
class Unplanned:
    """A job that cannot be done in time, why, and the first day with a crew to spare for it."""

    job: Job
    reason: str
    earliest: date | None


@dataclass(frozen=True)
class Plan:
    """The visits in order of date. `notes` say what the plan rests on."""

    start: date
    visits: tuple[Visit, ...]
    unplanned: tuple[Unplanned, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class _Calendar:
    days: list[date]
    winds: list[DayWind]
    rules: Maintenance

    @property
    def working(self) -> list[bool]:
        return [get_args(Weekday)[d.weekday()] not in self.rules.days_off for d in self.days]

    @property
    def climbable(self) -> list[bool]:
        calm = (wind.allows(self.rules.wind_limit) for wind in self.winds)
        return [works and climbs for works, climbs in zip(self.working, calm, strict=True)]

    @property
    def possible(self) -> list[date]:
        return [each for each, fit in zip(self.days, self.climbable, strict=True) if fit]


def make_plan(
    store: Store, settings: Settings, start: date | None, forecast: Forecast | None
) -> Plan:
    """Plan every job, from `start` or else from the day that `_first_day` finds."""
    start, why = (start, "") if start else _first_day(store, settings, forecast)
    work = backlog(store, start)
    last = max([start, *(job.deadline for job in work.jobs)])
    length = min((last - start).days + 1 + _BEYOND, _LONGEST) if work.jobs else 0
    days = [start + timedelta(number) for number in range(length)]
    calendar = _Calendar(days, expected_wind(store, settings, days, forecast), settings.maintenance)
    visits = _visits(store, settings, work, calendar)
    done = {job for visit in visits for job in visit.jobs}
    unplanned = _unplanned([job for job in work.jobs if job not in done], visits, calendar)
    notes = [f"From {day(start)}{why}. {_rules(settings.maintenance)}"]
    if work.jobs:
        last = max([last, *(visit.date for visit in visits)])
        notes.append(_wind_note(calendar.winds[: (last - start).days + 1], forecast))
    if late := [_part(job) for visit in visits for job in visit.jobs if job.deadline < visit.date]:
        notes.append(f"Late, on the first day that the wind and the crews allow: {some(late)}.")
    if work.visited:
        parts = [_part(alarm) for alarm in work.visited]
        notes.append(f"Left out as visited, though the alarm stands: {some(parts)}.")
    return Plan(start, tuple(visits), tuple(unplanned), tuple(notes))


def _part(subject: Job | Alarm) -> str:
    return f"{subject.turbine} {subject.component.replace('_', ' ')}".strip()


def _first_day(store: Store, settings: Settings, forecast: Forecast | None) -> tuple[date, str]:
    """Today, unless all that is known lies long ago, as in a study of an old record."""
    now = pl.DataFrame({"time": [datetime.now(UTC)]}).select(wall_clock(settings))
    start, why = now.item().date(), ""
    foreseen = forecast.wind["time"].dt.date().to_list() if forecast else []
    dated = [order.due for order in orders.find(store) if not order.closed] + foreseen[-1:]
    if latest := freshness.reach(store).latest:
        long_ago = max([latest.date(), *dated]) < start - _RECENT
        if long_ago or latest.date() > start:
            start, why = latest.date() + DAY, ", the day after the data ends (no start was given)"
    if foreseen and foreseen[0] > start:
        return foreseen[0], ", when the forecast begins"
    return start, why


def _visits(store: Store, settings: Settings, work: Backlog, calendar: _Calendar) -> list[Visit]:
    by_turbine: dict[str, list[Job]] = {}
    for job in work.jobs:
        by_turbine.setdefault(job.turbine, []).append(job)
    if not by_turbine:
        return []
    losses = [stop_losses(store, settings, name, calendar.winds) for name in by_turbine]
    loss = np.array([mwh for mwh, _ in losses])
    chosen, done = _choose(list(by_turbine.values()), work.pressing, loss, calendar)
    visits = []
    for (name, own), (mwh, known), index in zip(by_turbine.items(), losses, chosen, strict=True):
        if index is not None:
            when, wind = calendar.days[index], calendar.winds[index]
            jobs = tuple(job for job in own if job in done)
            lost = round(float(mwh[index]), 2) if known and wind.speed is not None else None
            speed = wind.speed and round(wind.speed, 1)
            visits.append(Visit(when, name, speed, wind.source, lost, jobs))
    return sorted(visits, key=lambda visit: (visit.date, visit.turbine))


def _choose(
    by_turbine: Sequence[Sequence[Job]], pressing: set[Job], loss: Floats, calendar: _Calendar
) -> tuple[list[int | None], set[Job]]:
    """Each turbine's day, and the jobs done. A pressing job is allowed more days until it fits."""
    ordinals = np.array([each.toordinal() for each in calendar.days])
    climbable, possible = calendar.climbable, calendar.possible
    last = {job: job.deadline for own in by_turbine for job in own}
    while True:
        worth = [
            sum(job.weight * (ordinals <= last[job].toordinal()) for job in own)
            for own in by_turbine
        ]
        chosen = assign(np.array(worth, dtype=float) * climbable, loss, calendar.rules.crews)
        done = {
            job
            for own, index in zip(by_turbine, chosen, strict=True)
            for job in own
            if index is not None and calendar.days[index] <= last[job]
        }
        waiting = [job for job in pressing - done if possible and last[job] < possible[-1]]
        if not waiting:
            return chosen, done
        last |= {job: possible[bisect_right(possible, last[job])] for job in waiting}


def _unplanned(
    jobs: Sequence[Job], visits: Sequence[Visit], calendar: _Calendar
) -> list[Unplanned]:
    """The weightiest job has the first pick of the days that are left."""
    booked = {(visit.date, visit.turbine) for visit in visits}
    crews_out = Counter(visit.date for visit in visits)
    possible, late = calendar.possible, []
    for job in jobs:
        free = (
            d for d in possible if (d, job.turbine) in booked or crews_out[d] < calendar.rules.crews
        )
        if (earliest := next(free, None)) and (earliest, job.turbine) not in booked:
            booked.add((earliest, job.turbine))
            crews_out[earliest] += 1
        late.append(Unplanned(job, _obstacle(job, calendar), earliest))
    return late


def _obstacle(job: Job, calendar: _Calendar) -> str:
    in_time = slice(sum(each <= job.deadline for each in calendar.days))
    by = f"{day(job.deadline)} ({job.deadline_is})"
    if job.deadline < calendar.days[0]:
        return (
            f"overdue since {day(job.deadline)}, and no crew can climb by {day(calendar.days[-1])}"
        )
    if not any(calendar.working[in_time]):
        return f"no working day by {by}"
    if not any(calendar.climbable[in_time]):
        return f"wind over {calendar.rules.wind_limit:g} m/s on every working day up to {by}"
    return f"no crew is free by {by}"


def _rules(rules: Maintenance) -> str:
    off = f", not on {' or '.join(rules.days_off)}" if rules.days_off else ""
    return (
        f"{counted(rules.crews, 'crew')} a day{off}, {counted(rules.visit_hours, 'hour')} a visit "
        f"from {FIRST_HOUR:02}:00, climbing in up to {rules.wind_limit:g} m/s."
    )


def _wind_note(winds: Sequence[DayWind], forecast: Forecast | None) -> str:
    sources = {wind.source for wind in winds}
    own = "the farm's own seasonal wind, by calendar month"
    if "all-year" in sources:
        own += " (its all-year wind for a month that the record lacks)"
    if "unknown" in sources:
        own = "unknown, as the farm has no wind speeds, so the limit is not checked"
    if not forecast:
        return f"No forecast was given. The wind is {own}: check a forecast before climbing."
    first, last = (day(forecast.wind["time"][end]) for end in (0, -1))
    named = f"forecast in {forecast.name} ({first} to {last})"
    if "forecast" not in sources:
        return f"The {named} covers no working hours of this plan. The wind is {own}."
    elsewhere = f"; on other days, {own}" if len(sources) > 1 else ""
    return f"The wind is that of the {named}{elsewhere}."


_TIE = 1e-9  # of the largest loss: settles equal days, and is far too small to outweigh energy


def assign(worth: Floats, loss: Floats, crews: int) -> list[int | None]:
    """Each turbine's day, or None for one that gets no visit.

    Both arrays are turbines by days. `worth` is a whole number: the summed weight of the jobs
    that a visit on that day would do in time, and 0 where none may be made. `loss` is the energy
    that the stop would cost. The most worth is done; of such plans, the one that loses least is
    taken; and of those, the one with the weightiest visits earliest.
    """
    turbines, days = worth.shape
    if not worth.any():
        return [None] * turbines
    possible = worth > 0
    share = np.where(possible, loss, 0.0) / (loss[possible].max() or 1.0)
    delay = _TIE * np.arange(days) * worth
    unit_of_worth = turbines + 1.0  # more than all turbines' shares together
    cost = share + delay - unit_of_worth * worth
    # A column is one crew on one day. A place of no worth costs nothing, and stands for no visit.
    crews = min(crews, turbines)
    chosen: list[int | None] = [None] * turbines
    for turbine, place in zip(*linear_sum_assignment(np.repeat(cost, crews, axis=1)), strict=True):
        if possible[turbine, place // crews]:
            chosen[turbine] = int(place // crews)
    return chosen
