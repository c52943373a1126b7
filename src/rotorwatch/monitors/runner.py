"""The one runner: it takes a group's monitors and life cycles from stop to stop.

    measurements -> step -> evidence -> life cycles -> alarms
                     ^                    |     ^
                     +--- what to learn --+     +-- entries

It knows no method by name, and it is the same for a farm and for frames in memory.
"""

import hashlib
import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import polars as pl

from rotorwatch.alarms import turbine as life
from rotorwatch.alarms.causes.gathering import Findings
from rotorwatch.alarms.entries import Entry, LeftOut
from rotorwatch.alarms.evidence import Evidence
from rotorwatch.alarms.merging import after_training, to_alarms
from rotorwatch.alarms.records import Alarm, Repair, Watch
from rotorwatch.alarms.turbine import LifeCycles
from rotorwatch.alarms.watches import by_component
from rotorwatch.monitors import checkpoint
from rotorwatch.monitors.checkpoint import Checkpoint
from rotorwatch.monitors.failures import UNEXPECTED, why_failed
from rotorwatch.monitors.models import INDICATORS
from rotorwatch.monitors.protocol import Group, Monitor
from rotorwatch.monitors.recipe import Recipe
from rotorwatch.monitors.rules import Rules
from rotorwatch.schema.glossary import temperatures
from rotorwatch.schema.times import day_time, days_of, next_monday
from rotorwatch.version import __version__

_RELEARNING = "learning after a repair"


@dataclass(frozen=True)
class Verdict:
    """What a method says of a turbine: all its alarms, and one watch a component.

    After a checkpoint, the `indicators` start at its time. `hours` is the whole record's time by
    what became of it.
    """

    indicators: pl.DataFrame
    alarms: list[Alarm]
    watches: list[Watch]
    repairs: tuple[Repair, ...] = ()
    left_out: tuple[LeftOut, ...] = ()
    hours: dict[str, float] = field(default_factory=dict)

    @classmethod
    def failed(cls, reason: str) -> "Verdict":
        return cls(pl.DataFrame(schema=INDICATORS), [], [Watch("", "not_monitored", reason)])


def fingerprint(group: Group, until: float = math.inf) -> str:
    """A checksum of all but the models and measurements that the state at a time depends on."""
    entries = {
        name: [entry for entry in record.entries if entry.known <= until]
        for name, record in group.records.items()
    }
    settings = group.limit_scale, group.detection.model_dump(), group.tally is None
    text = repr(
        (__version__, checkpoint.VERSION, settings, temperatures(sorted(group.signals)), entries)
    )
    return hashlib.blake2b(text.encode(), digest_size=8).hexdigest()


def restored(recipe: Recipe[Any], content: bytes) -> dict[str, Any]:
    """What a checkpoint holds, under "method", "rules" and "cycles"."""
    records = (*life.RECORDS, *Rules.records, *recipe.Monitor.records)
    state: dict[str, Any] = checkpoint.decode(content, records)
    return state


class Run:
    """A group taken to the end of its data, from the start or from a checkpoint."""

    def __init__(self, recipe: Recipe[Any], group: Group, resume: Checkpoint | None = None) -> None:
        self._method, self._group = recipe.name, group
        state = restored(recipe, resume.content) if resume else {}
        self._monitors: dict[str, Monitor] = {}
        if group.models:
            self._monitors["method"] = recipe.Monitor(recipe, group, state.get("method"))
        self._rules = Rules(group, state.get("rules"))
        self._monitors["rules"] = self._rules
        self._lead = self._monitors.get("method", self._rules)
        self._cycles: dict[str, LifeCycles] = state.get("cycles") or {
            name: LifeCycles(self._lead.repairs_from(name), self._lead.learns_until(name))
            for name in group.records
        }
        self.checkpoints: list[Checkpoint] = []
        self._go(days_of(resume.time) if resume else None)

    def verdict(self, turbine: str) -> Verdict:
        """It is made on request, since all turbines' indicators at once would take much memory."""
        cycles, record = self._cycles[turbine], self._group.records[turbine]
        episodes = after_training(
            cycles.episodes(days_of(record.now)), cycles.learns_until, record.now
        )
        watches = self._lead.watches(turbine) or [Watch("", "not_monitored", record.untrained)]
        return Verdict(
            _flagged(self._lead.indicators(turbine), cycles),
            to_alarms(episodes, turbine, self._method),
            by_component(watches, cycles.learning, cycles.retired, record.entries),
            cycles.repairs(),
            self._lead.left_out(turbine, cycles.lessons()),
            self._rules.hours(turbine),
        )

    def _go(self, resumed: float | None) -> None:
        end, monitors = days_of(self._group.end), self._monitors.values()
        asked, kept = self._lead.stops(), self._lead.checkpoints()
        kept = kept if self._group.resumes else kept & asked
        after = -math.inf if resumed is None else resumed
        day = min(end, *(monitor.start for monitor in monitors)) if resumed is None else resumed
        while (stop := min([next_monday(day), *(s for s in asked if s > day)])) <= end:
            self._step(after, stop, stop)
            for cycles in self._cycles.values():
                cycles.review(stop)
            lessons = {name: cycles.lessons() for name, cycles in self._cycles.items()}
            for monitor in monitors:
                monitor.learn(stop, lessons)
            if stop in kept:
                self._keep(stop)
            after = day = stop
        self._step(after, end, math.inf)  # a repair that no data has followed yet counts too

    def _step(self, after: float, until: float, entered_until: float) -> None:
        entries = {
            name: [entry for entry in record.entries if after < entry.known <= entered_until]
            for name, record in self._group.records.items()
        }
        followed = {
            name: cycles.followed | {entry.component for entry in entries[name]}
            for name, cycles in self._cycles.items()
        }
        evidence = defaultdict(list)
        for monitor in self._monitors.values():
            for name, found in monitor.step(until, followed):
                evidence[name].append(found)
        for name, cycles in self._cycles.items():
            _feed(cycles, evidence[name], entries[name])

    def _keep(self, day: int) -> None:
        state = {name: monitor.state() for name, monitor in self._monitors.items()}
        content = checkpoint.encode(state | {"cycles": self._cycles})
        self.checkpoints.append(Checkpoint(day_time(day), fingerprint(self._group, day), content))


def _feed(cycles: LifeCycles, evidence: Iterable[Evidence], entries: Iterable[Entry]) -> None:
    """In order of time. An entry comes after the evidence that its author could see."""

    def when(event: Evidence | Entry) -> float:
        return event.known if isinstance(event, Entry) else event.reading.time

    events: list[Evidence | Entry] = [*evidence, *entries]
    for event in sorted(events, key=when):
        if isinstance(event, Entry):
            cycles.enter(event)
        else:
            cycles.take(event)


def _flagged(indicators: pl.DataFrame | None, cycles: LifeCycles) -> pl.DataFrame:
    """The indicators, with a flag on those that were held against a part's former level."""
    if indicators is None:
        return pl.DataFrame(schema=INDICATORS)
    flag = pl.col("flag") if "flag" in indicators.columns else pl.lit(None, pl.String)
    for check in cycles.checks:
        during = pl.col("time") > day_time(check.time)
        if check.verdict != "checking":
            during &= pl.col("time") <= day_time(check.decided)
        checked = during & (pl.col("component") == check.component)
        flag = pl.when(checked).then(pl.lit(_RELEARNING)).otherwise(flag)
    return indicators.with_columns(flag=flag) if cycles.checks else indicators


@dataclass(frozen=True)
class Outcome:
    """A group's run, and the turbines that an unexpected error has kept out of it."""

    run: Run | None
    failures: dict[str, str] = field(default_factory=dict)
    resumed: bool = False

    @property
    def checkpoints(self) -> list[Checkpoint]:
        return self.run.checkpoints if self.run and not self.failures else []

    def verdict(self, turbine: str) -> Verdict:
        if self.run is None or turbine in self.failures:
            return Verdict.failed(self.failures[turbine])
        return self.run.verdict(turbine)


def run(recipe: Recipe[Any], group: Group, resume: Checkpoint | None = None) -> Outcome:
    """Take a group to the end of its data. If that breaks, do without the turbines to blame."""
    try:
        return Outcome(Run(recipe, group, resume), resumed=resume is not None)
    except UNEXPECTED as error:
        reason = why_failed(recipe.name, error)
    if len(group.records) == 1:
        return Outcome(None, dict.fromkeys(group.records, reason))
    failures: dict[str, str] = {}
    for name, record in group.records.items():
        failures |= run(recipe, replace(group, records={name: record})).failures
    others = {name: record for name, record in group.records.items() if name not in failures}
    if not failures or not others:
        return Outcome(None, dict.fromkeys(group.records, reason) | failures)
    rest = run(recipe, replace(group, records=others))
    return Outcome(rest.run, failures | rest.failures)


def explained(findings: Findings, alarm: Alarm) -> Alarm:
    """The alarm with its likely cause and its cost. It stands without them if that breaks."""
    try:
        return findings.explained(alarm)
    except UNEXPECTED as error:
        why_failed(alarm.method, error)
        return alarm
