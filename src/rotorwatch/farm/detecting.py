"""The second half of scoring: run each group that is out of date, and store its alarms."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property, partial

import polars as pl

from rotorwatch import progress
from rotorwatch.alarms.causes.gathering import Findings
from rotorwatch.alarms.entries import Entry
from rotorwatch.alarms.records import Alarm
from rotorwatch.farm.job import Job, Update
from rotorwatch.farm.measuring import recipe_of
from rotorwatch.monitors import pipeline, runner
from rotorwatch.monitors.models import Model
from rotorwatch.monitors.protocol import Group, Record
from rotorwatch.monitors.runner import Outcome, Verdict
from rotorwatch.schema.settings import LIMIT_SCALE
from rotorwatch.schema.tables import between, by_time, ending_between
from rotorwatch.schema.times import INSTANT, days_of
from rotorwatch.store import parts, series
from rotorwatch.store.alarms import alarm_table, entries
from rotorwatch.store.alarms.diagnoses import Cases
from rotorwatch.store.alarms.reconciling import reconcile
from rotorwatch.store.database import Connection
from rotorwatch.store.parts import Part, Revision
from rotorwatch.store.results import checkpoints, exclusions, models, pipeline_states, views
from rotorwatch.store.results.pipeline_states import PipelineState

_KEPT_CHECKPOINTS = 4


@dataclass(frozen=True)
class _Order:
    """A group to run: its members' states as they are to be, and its checkpoints that hold."""

    group: Group
    members: list[PipelineState]
    sound: list[Part]


def judge(job: Job, method: str, lead: bool) -> list[str]:
    """Bring a method's alarms up to date, and name the turbines that were judged."""
    judging = _Judging(job, method, lead)
    orders = judging.orders()
    alone = [order for order in orders if len(order.members) == 1]
    judged = job.commit(job.each(f"Judging {method}", judging.alone, alone))
    for order in orders:
        judged += judging.together(order) if len(order.members) > 1 else []
    return sorted(state.turbine for state in judged)


@dataclass
class _Judging:
    job: Job
    method: str
    lead: bool

    def orders(self) -> list[_Order]:
        """The groups that are out of date. Checkpoints that no longer hold are dropped first."""
        job, store = self.job, self.job.store
        found = {name: state for name, state in job.states(self.method).items() if state.measured}
        trained = [name for name, state in found.items() if state.training.model]
        read = job.workers.each(partial(models.read, store, self.method), trained)
        own = {name: model for name, model in zip(trained, read, strict=True) if model}
        groups = job.recipe(self.method).groups(own, job.settings.turbines)
        stored, orders = checkpoints.listed(store, self.method), []
        void = {part for group in stored.values() for part in group}
        for names in [*groups, *([name] for name in found if name not in own)]:
            group = self._group([found[name] for name in names], own)
            key = pipeline_states.fingerprint(names)
            basis = pipeline_states.fingerprint(
                runner.fingerprint(group), [found[name].measured for name in names]
            )
            news = min((t for name in names if (t := found[name].news)), default=None)
            sound = [part for part in stored.get(key, []) if _holds(part, group, news)]
            void -= set(sound)
            if news or any(found[name].judged != basis for name in names):
                members = [
                    replace(found[name], group=key, place=place, judged=basis)
                    for place, name in enumerate(names)
                ]
                orders.append(_Order(group, members, sound))
        if void:  # after a kill they would no longer go with the indicators that are stored
            with store.db.write() as connection:
                Revision(removed=list(void)).commit(connection)
        return orders

    def alone(self, order: _Order) -> Update:
        """Run one turbine, and store all of it in one transaction."""
        outcome = self._run(order, order.group)
        update = self._stored(order, outcome, order.members[0])
        revision = update.revision + self._checkpoints(order, outcome)
        return replace(update, state=_caught_up(update.state), revision=revision)

    def together(self, order: _Order) -> list[PipelineState]:
        """Run like turbines, and store each as it comes."""
        job = self.job
        with progress.task(f"Learning and judging {self.method}", 1):
            outcome = self._run(order, replace(order.group, each=job.workers.each))
        store_one = partial(self._stored, order, outcome)
        judged = job.commit(
            job.each(f"Judging {self.method}", store_one, order.members, self._needs)
        )
        # Only now has every turbine seen the news. After a kill, the next run judges all again.
        revision = self._checkpoints(order, outcome)
        with job.store.db.write() as connection:
            revision.commit(connection)
            for state in judged:
                pipeline_states.save(connection, _caught_up(state))
        return judged

    def _group(self, members: Iterable[PipelineState], own: Mapping[str, Model]) -> Group:
        job, records, signals = self.job, {}, set[str]()
        for state in members:
            name, model = state.turbine, own.get(state.turbine)
            said = (*pipeline.entries_of(job.logbook(name), model), *self._entries.get(name, ()))
            records[name] = Record(
                model, state.now or job.held[name].end, said, state.training.reason
            )
            signals.update(job.held[name].signals, model.learned.channels if model else ())

        def table(name: str, turbine: str, after: datetime | None) -> pl.DataFrame | None:
            return series.read(job.store, name, turbine, after and after + INSTANT)

        measurements = partial(table, parts.of_method("evidence", self.method))
        tally = partial(table, parts.TALLY) if self.lead else None
        detection = job.settings.detection
        scale = LIMIT_SCALE[detection.sensitivity]
        return Group(records, signals, measurements, tally, detection, scale)

    @cached_property
    def _entries(self) -> dict[str, list[Entry]]:
        found = entries.of_method(self.job.store, self.method)
        for period in exclusions.exclusions(self.job.store):
            first, last = days_of(period.start), days_of(period.end)
            found[period.turbine].append(Entry("exclusion", period.component, first, last, first))
        return found

    @cached_property
    def _cases(self) -> Cases:
        return Cases(self.job.store)

    def _run(self, order: _Order, group: Group) -> Outcome:
        recipe = recipe_of(self.job, self.method, next(iter(group.models.values()), None))
        resume = checkpoints.read(self.job.store, order.sound[-1]) if order.sound else None
        outcome = runner.run(recipe, group, resume)
        for turbine, reason in outcome.failures.items():
            self.job.note_failure(turbine, reason)
        return outcome

    def _needs(self, state: PipelineState) -> list[Part]:
        return series.latest(
            self.job.store, state.turbine, parts.of_method("indicators", self.method)
        )

    def _stored(self, order: _Order, outcome: Outcome, state: PipelineState) -> Update:
        """A turbine on which the method broke keeps its alarms, and is judged afresh next time."""
        name, verdict = state.turbine, outcome.verdict(state.turbine)
        state = replace(state, watches=tuple(verdict.watches))
        if outcome.failures:
            state = replace(state, judged="")
        if name in outcome.failures:
            return Update(state)
        after = checkpoints.label_of(order.sound[-1])[0] if outcome.resumed else None
        fresh = ending_between(by_time(verdict.indicators), after, None)
        alarms = self._explained(verdict, state, fresh, after)
        indicators = parts.of_method("indicators", self.method)
        revision, _ = series.splice(self.job.store, indicators, name, [(after, None, fresh)])

        def also(connection: Connection) -> None:
            reconcile(connection, self.method, name, alarms, order.group.records[name].now)

        state = replace(
            state, hours=verdict.hours, left_out=verdict.left_out, repairs=verdict.repairs
        )
        return Update(state, revision, also)

    def _explained(
        self, verdict: Verdict, state: PipelineState, fresh: pl.DataFrame, after: datetime | None
    ) -> list[Alarm]:
        """With causes and costs. Those of an alarm that had cleared by the checkpoint are known."""
        store, alarms = self.job.store, verdict.alarms

        def indicators(start: datetime) -> pl.DataFrame:
            end = after + INSTANT if after else start
            earlier = views.indicators(store, state.turbine, self.method, start, max(start, end))
            return pl.concat([earlier, between(fresh, start, None)], how="diagonal_relaxed")

        known: dict[tuple[str, datetime, datetime | None], Alarm] = {}
        if after and any(alarm.kind == "underperformance" for alarm in alarms):
            which = alarm_table.Filter(state.turbine, self.method, kind="underperformance")
            for old in (stored.alarm for stored in alarm_table.find(store, which)):
                if old.cleared and old.cleared <= after:
                    known[old.kind, old.onset, old.cleared] = old
        findings, explained = Findings(self._cases, alarms, indicators), []
        for alarm in alarms:
            if same := known.get((alarm.kind, alarm.onset, alarm.cleared)):
                cause, lost = same.likely_cause, same.energy_lost_mwh
                explained.append(replace(alarm, likely_cause=cause, energy_lost_mwh=lost))
            else:
                explained.append(runner.explained(findings, alarm))
        return explained

    def _checkpoints(self, order: _Order, outcome: Outcome) -> Revision:
        if outcome.failures:
            return Revision(removed=order.sound)
        write = partial(checkpoints.write, self.job.store, self.method, order.members[0].group)
        added = [write(point) for point in outcome.checkpoints[-_KEPT_CHECKPOINTS:]]
        return Revision(added, [*order.sound, *added][:-_KEPT_CHECKPOINTS])


def _holds(part: Part, group: Group, news: datetime | None) -> bool:
    """Whether nothing has changed up to a checkpoint's time."""
    time, fingerprint = checkpoints.label_of(part)
    unchanged = time <= group.end and (news is None or time < news)
    return unchanged and fingerprint == runner.fingerprint(group, days_of(time))


def _caught_up(state: PipelineState) -> PipelineState:
    return replace(state, news=None) if state.judged else state
