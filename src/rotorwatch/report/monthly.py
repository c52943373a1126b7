"""A month on one or two printed pages, for a manager. Every list on it is cut to fit."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from rotorwatch.alarms.causes.balance import Balance
from rotorwatch.alarms.records import SEVERITIES, Alarm
from rotorwatch.operations.month import Month
from rotorwatch.operations.production import Production
from rotorwatch.operations.recovery import WorkOrder
from rotorwatch.phrases import day, some
from rotorwatch.report.page import render
from rotorwatch.schema.orders import FINDINGS, Finding
from rotorwatch.schema.times import PERIOD
from rotorwatch.store.data import events
from rotorwatch.store.folder import Store
from rotorwatch.store.results import pipeline_states, views

_MOST_TURBINES = 12
_MOST_ALARMS = 8
_MOST_FAILURES = 5
_MOST_ORDERS = 6
_WHOLE = 0.97  # of the month: with less data, the figures come with a warning
_MUCH_UNJUDGED = 0.05  # of a turbine's hours: with more, its losses come with a warning


@dataclass(frozen=True)
class MonthPage:
    """The month's figures, and the part of its lists that there is room for."""

    month: Month
    patchy: bool
    availability: str
    cautions: list[str]
    turbines: list[Production]
    alarms: list[Alarm]
    more_alarms: int
    failures: list[dict[str, Any]]
    more_failures: int
    orders: list[WorkOrder]
    findings: dict[Finding | None, str]


def render_month(store: Store, month: Month) -> str:
    """The page, which needs no other file."""
    return render("printed_month.html", farm=store.name, page=page_of(store, month))


def page_of(store: Store, month: Month) -> MonthPage:
    """Choose what to show: the turbines that lost most, the worst alarms, the latest orders."""
    alarms = sorted(
        {*month.raised, *month.closed, *month.standing},
        key=lambda a: (a not in month.standing, -SEVERITIES.index(a.severity), a.raised, a.id),
    )
    failures = _failures(store, month)
    return MonthPage(
        month=month,
        patchy=month.coverage < _WHOLE,
        availability=_availability(month),
        cautions=_cautions(store, month),
        turbines=_turbines(month),
        alarms=alarms[:_MOST_ALARMS],
        more_alarms=max(len(alarms) - _MOST_ALARMS, 0),
        failures=failures[:_MOST_FAILURES],
        more_failures=len(failures[_MOST_FAILURES:]),
        orders=list(month.orders[-_MOST_ORDERS:]),
        findings=FINDINGS,
    )


def _availability(month: Month) -> str:
    """With much data missing, a range: from stopped in every gap to running in every gap."""
    if (share := month.total.availability) is None:
        return ""
    if month.coverage >= _WHOLE:
        return f"{100 * share:.1f} %"
    least = share * month.coverage
    return f"{100 * least:.0f} to {100 * (least + 1 - month.coverage):.0f} %"


def _failures(store: Store, month: Month) -> list[dict[str, Any]]:
    within = pl.col("time").is_between(month.start, month.end, closed="left")
    own = pl.col("turbine").is_in([row.turbine for row in month.turbines])
    return events.logbook(store).filter("failure", within, own).sort("time", "turbine").to_dicts()


def _turbines(month: Month) -> list[Production]:
    if len(month.turbines) <= _MOST_TURBINES:
        return list(month.turbines)
    ranked = sorted(month.turbines, key=lambda row: -row.balance.lost)
    shown, rest = ranked[: _MOST_TURBINES - 1], ranked[_MOST_TURBINES - 1 :]
    total = sum((row.balance for row in rest), Balance())
    return [*shown, Production(f"{len(rest):,} others", total, sum(r.hours_expected for r in rest))]


def _cautions(store: Store, month: Month) -> list[str]:
    """What keeps the figures from being the whole truth."""
    said = []
    if (month.data_start, month.data_end) != (month.start, month.end):
        first, last = day(month.data_start), day(month.data_end - PERIOD)
        said.append(f"The record covers only {first} to {last} of this month.")
    if month.coverage < _WHOLE:
        said.append(
            f"{100 * (1 - month.coverage):.0f} % of the turbines' time has no data. What was made "
            "or lost then is not counted, and stops often hide in gaps."
        )
    rows = month.turbines
    if blind := [
        r.turbine for r in rows if r.balance.hours_unjudged > _MUCH_UNJUDGED * r.balance.hours
    ]:
        said.append(f"With no wind speed or power curve, losses go uncounted on {some(blind)}.")
    if relative := [row.turbine for row in rows if not row.in_kw]:
        said.append(f"Power is not in kW, so no energy is counted, on {some(relative)}.")
    if unwatched := [row.turbine for row in rows if not _scored(store, row.turbine, month)]:
        said.append(
            f"Not monitored in this month, so a new fault would go unseen: {some(unwatched)}."
        )
    return said


def _scored(store: Store, turbine: str, month: Month) -> bool:
    return any(
        views.indicators(store, turbine, method, month.start + PERIOD, month.end)["value"].count()
        for method in pipeline_states.methods(store)
    )
