"""The JSON API. The pages make every change through it."""

from dataclasses import asdict, dataclass
from typing import Annotated, Any

import polars as pl
from fastapi import APIRouter, Depends, HTTPException, Query

from rotorwatch.alarms.advice import TurbineStatus
from rotorwatch.alarms.records import Alarm, Kind, Status
from rotorwatch.errors import RotorwatchError
from rotorwatch.farm import selection
from rotorwatch.farm.queries import Filter
from rotorwatch.farm.tables import alarm_row
from rotorwatch.report.opinions import opinions
from rotorwatch.web import schemas
from rotorwatch.web.paging import PageArgument
from rotorwatch.web.person import PersonArgument
from rotorwatch.web.runs import warnings_logged
from rotorwatch.web.schemas import Time
from rotorwatch.web.site import SiteArgument

router = APIRouter(prefix="/api")

Rows = list[dict[str, Any]]


@dataclass
class _Stretch:
    turbine: str
    start: Annotated[Time | None, Query(description="ISO 8601; UTC unless it says.")] = None
    end: Annotated[Time | None, Query(description="The first time that is left out.")] = None


Stretch = Annotated[_Stretch, Depends()]
StandingQuery = Annotated[bool | None, Query(description="Whether an alarm has not cleared.")]


def _alarm_filter(
    turbine: str | None = None,
    method: str | None = None,
    component: str | None = None,
    kind: Kind | None = None,
    status: Status | None = None,
    standing: StandingQuery = None,
) -> Filter:
    return Filter(turbine, method, component, kind, status, standing)


AlarmFilter = Annotated[Filter, Depends(_alarm_filter)]


@router.get("/turbines")
def list_turbines(
    site: SiteArgument,
    page: PageArgument,
    turbine: str | None = None,
    component: str | None = None,
    standing: StandingQuery = None,
) -> list[schemas.Turbine]:
    """The work list and the health map: every turbine, the most urgent first.

    With `component` or `standing`, each line speaks for the components that match.
    """
    name = None if turbine is None else site.turbine(turbine).name
    ranking = selection.work_list(site.store, name, selection.component_named(component), standing)
    return [turbine_body(status) for status in page.of(ranking)]


@router.get("/alarms")
def list_alarms(site: SiteArgument, page: PageArgument, which: AlarmFilter) -> list[schemas.Alarm]:
    """Alarms and notices, cleared ones too, in the order they were raised."""
    page.announce(site.read.alarm_count(which))
    found = site.read.alarms(which, limit=page.limit, offset=page.offset)
    return [schemas.Alarm.model_validate(alarm_row(stored.alarm)) for stored in found]


@router.get("/alarms/{alarm_id}")
def get_alarm(site: SiteArgument, alarm_id: str) -> schemas.AlarmDetail:
    """One alarm in words: its likely cause, what to check, other methods, and its history."""
    alarm = site.alarm(alarm_id).alarm
    diagnosis = site.farm.diagnose(alarm.id)
    details = {
        "onset": alarm.onset,
        "sentence": site.read.tags().sentence(alarm),
        "now": alarm.now and asdict(alarm.now),
        "worst": alarm.worst and asdict(alarm.worst),
        "diagnosis": asdict(diagnosis) | {"title": diagnosis.title},
        "site_checks": diagnosis.checks,
        "other_methods": [
            {"method": other.method, "agrees": other.agrees, "alarm": _id(other.alarm)}
            for other in opinions(site.store, alarm)
        ],
        "history": [asdict(entry) for entry in site.read.history(alarm.id)],
    }
    return schemas.AlarmDetail.model_validate(alarm_row(alarm) | details)


@router.post("/alarms/{alarm_id}/history")
def decide(
    site: SiteArgument, by: PersonArgument, alarm_id: str, decision: schemas.Decision
) -> schemas.AlarmDetail:
    """Acknowledge, dismiss, resolve or reopen an alarm, or comment on it."""
    alarm = site.alarm(alarm_id).alarm
    if decision.status:
        site.farm.set_status(alarm.id, decision.status, decision.comment, by=by)
    else:
        site.farm.comment(alarm.id, decision.comment, by=by)
    return get_alarm(site, alarm.id)


@router.post("/alarms/{alarm_id}/acceptance")
def accept(
    site: SiteArgument, by: PersonArgument, alarm_id: str, acceptance: schemas.Acceptance
) -> schemas.AlarmDetail:
    """Take a part's present level as normal, or stop expecting a sensor that has failed."""
    alarm = site.farm.accept(site.alarm(alarm_id).alarm.id, acceptance.comment, by=by)
    return get_alarm(site, alarm.id)


@router.post("/repairs")
def record_repair(site: SiteArgument, by: PersonArgument, repair: schemas.Repair) -> schemas.Done:
    """Record a repair. The data after it shows whether the component has recovered."""
    name, said = site.turbine(repair.turbine).name, "taken back" if repair.undo else "recorded"
    with warnings_logged() as warned:
        site.farm.repair(
            name, repair.component, repair.time, note=repair.note, undo=repair.undo, by=by
        )
    return schemas.Done(message=" ".join([f"The repair is {said}.", *warned]))


@router.get("/events")
def list_events(
    site: SiteArgument, page: PageArgument, turbine: str | None = None
) -> list[schemas.Event]:
    """The logbook's failures and service reports, and the recorded repairs."""
    return [schemas.Event(**row) for row in page.rows(site.read.logbook(turbine))]


@router.get("/scada")
def list_scada(
    site: SiteArgument,
    page: PageArgument,
    stretch: Stretch,
    signal: Annotated[list[str] | None, Query(description="May be repeated.")] = None,
) -> Rows:
    """One turbine's rows: `time` and the signals, with null for what cannot be real."""
    holding = site.turbine(stretch.turbine)
    if unknown := [name for name in signal or () if name not in holding.signals]:
        raise RotorwatchError(
            f"{holding.name} has no signal '{unknown[0]}'. It has: {', '.join(holding.signals)}."
        )
    return page.rows(site.read.signals(holding.name, signal, stretch.start, stretch.end))


@router.get("/indicators")
def list_indicators(
    site: SiteArgument,
    page: PageArgument,
    stretch: Stretch,
    method: Annotated[str | None, Query(description="Default: the farm's first.")] = None,
    channel: Annotated[str | None, Query(description="A signal, or 'turbine'.")] = None,
) -> Rows:
    """One turbine's indicators: `time`, `channel`, `value`, `limit`, `measured` and `expected`."""
    name, known = site.turbine(stretch.turbine).name, list(site.read.methods())
    if method is not None and method not in known:
        raise RotorwatchError(f"This farm has no method '{method}'. It has: {', '.join(known)}.")
    chosen = method or next(iter(known), "")
    rows = site.read.indicators(name, chosen, stretch.start, stretch.end)
    return page.rows(rows if channel is None else rows.filter(pl.col("channel") == channel))


@router.get("/quality")
def list_quality(site: SiteArgument, page: PageArgument, stretch: Stretch) -> Rows:
    """The `hours` of each `check` of each `signal` ("" for whole rows), in the day up to `time`."""
    name = site.turbine(stretch.turbine).name
    rows = site.read.tally(name, stretch.start, stretch.end)
    return page.rows(rows.select("time", "signal", "check", "hours"))


@router.get("/status-log")
def list_status_log(site: SiteArgument, page: PageArgument, stretch: Stretch) -> Rows:
    """One turbine's status log: `time`, `end`, `code`, `status`, `message` and `mode`."""
    name = site.turbine(stretch.turbine).name
    rows = site.read.status_log(name, stretch.start, stretch.end)
    return page.rows(rows.select("time", "end", "code", "status", "message", "mode"))


@router.post("/runs", status_code=202)
def start_run(site: SiteArgument, by: PersonArgument, run: schemas.RunRequest) -> schemas.Run:
    """Start what `rotorwatch run` does: import an upload, train, score, report and notify."""
    return site.runner.start(run.upload, run.train_until, by, run.keep_learning)


@router.get("/runs/latest")
def get_run(site: SiteArgument) -> schemas.Run:
    """The progress or the outcome of the last run that this server started."""
    if site.runner.latest is None:
        raise HTTPException(404, "This server has started no run yet.")
    return site.runner.latest


def turbine_body(status: TurbineStatus) -> schemas.Turbine:
    """A line of the work list, with its alarms as ids."""
    parts = [vars(part) | {"alarm": _id(part.alarm)} for part in status.components]
    return schemas.Turbine.model_validate(vars(status) | {"components": parts})


def _id(alarm: Alarm | None) -> str | None:
    return alarm.id if alarm else None
