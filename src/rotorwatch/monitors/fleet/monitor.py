"""Judge each week of like turbines by what was known before it, and then learn from it."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from rotorwatch.alarms.entries import LeftOut
from rotorwatch.alarms.evidence import Evidence, Lessons, NewLevel
from rotorwatch.alarms.records import Watch
from rotorwatch.monitors.fleet import format1, state
from rotorwatch.monitors.fleet.aggregates import Aggregates
from rotorwatch.monitors.fleet.channels import Channels
from rotorwatch.monitors.fleet.learning import anchoring, memory, retraining
from rotorwatch.monitors.fleet.learning.behaviour import Behaviour
from rotorwatch.monitors.fleet.learning.inputs import Inputs, with_neighbours_ambient
from rotorwatch.monitors.fleet.learning.limits import Limits, Weeks
from rotorwatch.monitors.fleet.learning.pooled_ridge import Pooled
from rotorwatch.monitors.fleet.learning.views import PART, Explanation
from rotorwatch.monitors.fleet.reporting import findings
from rotorwatch.monitors.fleet.reporting.findings import Judged
from rotorwatch.monitors.fleet.state import Member, Recent, Regime, State
from rotorwatch.monitors.fleet.watching.daily_evidence import Day, Tests
from rotorwatch.monitors.fleet.watching.scoring import Scored
from rotorwatch.monitors.fleet.watching.tracking import Latch, Tracker
from rotorwatch.monitors.fleet.watching.twins import Twins
from rotorwatch.monitors.models import Model
from rotorwatch.monitors.protocol import Followed, Group, Monitor
from rotorwatch.schema.glossary import temperatures
from rotorwatch.schema.medians import median
from rotorwatch.schema.times import day_number, day_time, is_monday, next_monday

_KEPT_WEEKS = 4  # data that comes up to so late is judged without going back to the start


class FleetMonitor(Monitor):
    """One normal behaviour model for a group, which it learns anew as the weeks go by."""

    records = (
        *(State, state.Norm, state.Anchors, Recent, Regime, Tracker, Latch, Twins),
        *(Behaviour, Inputs, Pooled, Explanation, Limits, Weeks),
    )

    def __init__(self, recipe: Any, group: Group, resumed: State | None) -> None:
        self._outer, self._models = group, group.models
        self._names, self._last = list(self._models), day_number(group.end)
        model = self._models[self._names[0]]
        channels = Channels(tuple(temperatures(sorted(group.signals))))
        units, scale = model.options["units"], group.limit_scale
        if format1.is_format_1(model):
            units, scale = 1, format1.WIDER * scale
        members = self._members(channels, self._needed_after(resumed))
        seed = model.learned.values.get("seed", 0)
        self._group = state.Group(members, channels, units, seed, scale, group.each)
        first = min(day_number(model.trained_from) for model in self._models.values())
        self._state = resumed or State.before(first, self._group)
        self._first, self._weeks = self._state.day, list[Judged]()
        limits = np.array([group.detection.limit_for(name) for name in channels.names], float)
        self._tests = Tests(channels, limits, scale)

    @property
    def start(self) -> float:
        return self._first

    def state(self) -> State:
        return self._state

    def stops(self) -> set[int]:
        return {int(until) for until in map(self.learns_until, self._names) if np.isfinite(until)}

    def checkpoints(self) -> set[int]:
        weeks = range(1, _KEPT_WEEKS + 1)
        return self.stops() | {next_monday(self._last - retraining.WEEK * back) for back in weeks}

    def repairs_from(self, turbine: str) -> float:
        return day_number(self._models[turbine].trained_from)

    def learns_until(self, turbine: str) -> float:
        return learns_until(self._models[turbine])

    def step(self, until: float, followed: Followed) -> Iterator[tuple[str, Evidence]]:
        now, group = self._state, self._group
        if (end := int(until)) <= now.day:
            return
        read = [member.aggregates.between(now.day, end) for member in group.members]
        for last, aggregates in zip(now.read_until, read, strict=True):
            known = np.isfinite(np.column_stack([aggregates.heat, aggregates.curve[:, 0]]))
            np.maximum(last, (known * aggregates.day[:, None]).max(axis=0, initial=0), out=last)
        numbers = np.unique(np.concatenate([aggregates.day for aggregates in read]))
        if now.norm and len(numbers):
            yield from self._follow(Scored.of(read, now, group, now.norm), followed)
        now.day, now.days_of_data = end, now.days_of_data + len(numbers)
        now.last_data = int(numbers.max(initial=now.last_data))

    def learn(self, day: int, lessons: Mapping[str, Lessons]) -> None:
        now, group, known = self._state, self._group, len(self._state.regimes)
        if day != now.day:
            return
        if is_monday(day):
            self._note_errors()
        now.doubted[:] = False
        for turbine, name in enumerate(self._names):
            for level in lessons[name].levels:
                if level.decided == day:
                    self._start_regime(turbine, level)
            for gap in lessons[name].gaps:
                if gap.last == np.inf:
                    now.doubted[turbine] |= group.channels.parts == gap.part
        if len(now.regimes) > known or retraining.is_due(now, group):
            gaps = [self._excluded(name, lessons[name]) for name in self._names]
            retraining.retrain(now, group, gaps)

    def indicators(self, turbine: str) -> pl.DataFrame:
        place, model = self._names.index(turbine), self._models[turbine]
        found = findings.indicators_of(self._judged, place, self._group)
        if format1.is_format_1(model):
            aggregates = self._outer.measurements(turbine, day_time(self._first))
            return format1.in_degrees(found, model, aggregates)
        return found

    def watches(self, turbine: str) -> list[Watch]:
        place, now = self._names.index(turbine), self._outer.records[turbine].now
        return findings.watches_of(self._state, self._group, place, now)

    def left_out(self, turbine: str, lessons: Lessons) -> tuple[LeftOut, ...]:
        place, first = self._names.index(turbine), day_number(self._models[turbine].trained_from)
        gaps = self._excluded(turbine, lessons)
        return findings.left_out_of(self._state, self._group, place, gaps, turbine, first)

    @cached_property
    def _judged(self) -> Judged | None:
        return Judged.joined(self._weeks) if self._weeks else None

    def _excluded(self, turbine: str, lessons: Lessons) -> list[memory.Excluded]:
        member = self._group.members[self._names.index(turbine)]
        return memory.excluded(member, lessons, self._state.day, self._group.channels)

    def _follow(self, scored: Scored, followed: Followed) -> Iterator[tuple[str, Evidence]]:
        now, channels = self._state, self._group.channels
        wanted = np.zeros(now.doubted.shape, dtype=bool)
        for turbine, name in enumerate(self._names):
            for component in filter(None, followed[name]):
                wanted[turbine] |= channels.of(component)
        values = np.empty(scored.days.residual.shape)
        for row in range(len(scored.numbers)):
            day = Day(now, scored, row, self._tests)
            yield from ((self._names[turbine], found) for turbine, found in day.evidence(wanted))
            now.measured_until[day.seen] = day.number
            now.unfamiliar = np.where(day.seen, scored.doubts.unfamiliar[row], now.unfamiliar)
            values[row] = np.where(day.seen, now.rise.sums.max(axis=0), np.nan)
        now.recent = now.recent.followed_by(Recent(scored.numbers, scored.deviations))
        now.months_unseen = scored.doubts.months_unseen[-1]
        shown = values, scored.days.measured, scored.expected(channels), scored.doubts.unfamiliar
        self._weeks.append(Judged(scored.numbers, *np.array(shown, "f4")))

    def _note_errors(self) -> None:
        """Keep the week's forecast errors, and the usual deviation of the last weeks."""
        now = self._state
        week = now.recent.numbers > now.day - retraining.WEEK
        if now.norm and week.any():
            now.weeks = now.weeks.followed_by(now.day, now.recent.deviations[:, week])
            now.lately = np.nan_to_num(median(now.recent.deviations[PART]))

    def _start_regime(self, turbine: int, level: NewLevel) -> None:
        now, part = self._state, self._group.channels.parts == level.part
        channels = np.flatnonzero(part).tolist()
        now.regimes.append(Regime(turbine, channels, int(level.start), now.day))
        now.rise.forget(turbine, part)
        now.fall.forget(turbine, part)
        now.recent.deviations[:, :, turbine, part], now.lately[turbine, part] = np.nan, 0.0
        if level.pardon is not None:
            now.twins.forget(turbine, part)
            now.near.standing[:, turbine, part] = now.far.standing[:, turbine, part] = False
            anchoring.pardon(now.anchors, (turbine, part), level)

    def _needed_after(self, resumed: State | None) -> int:
        """The last day that need not be read. Only a retraining reads the past."""
        if resumed is None or resumed.norm is None:
            return 0
        stop = min([next_monday(resumed.day), *(s for s in self.stops() if s > resumed.day)])
        return int(resumed.norm.oldest.min()) - 1 if stop <= self._last else resumed.day

    def _members(self, channels: Channels, after: int) -> list[Member]:
        def aggregates_of(name: str) -> Aggregates:
            model, last = self._models[name], day_number(self._outer.records[name].now)
            trained = training_of(model) if after < day_number(model.trained_until) else None
            frames = trained, self._outer.measurements(name, day_time(after) if after else None)
            aggregates = [Aggregates.from_frame(frame, channels.temperatures) for frame in frames]
            return Aggregates.joined(aggregates).between(after, last)

        filled = with_neighbours_ambient(list(self._outer.each(aggregates_of, self._names)))
        return [
            Member(aggregates, self.learns_until(name), self._outer.records[name].entries)
            for name, aggregates in zip(self._names, filled, strict=True)
        ]


def learns_until(model: Model) -> float:
    """The last day that a turbine learns from."""
    return math.inf if model.keeps_learning else day_number(model.trained_until)


def training_of(model: Model) -> pl.DataFrame | None:
    """The aggregates of a model's training period, as `measure` would give them."""
    if model.keeps_learning:
        return None
    if format1.is_format_1(model):
        found = format1.training_aggregates(model)
    else:
        found = Aggregates(
            **{name.removeprefix("cells."): a for name, a in model.learned.arrays.items()}
        )
    return found.between(0, day_number(model.trained_until)).to_frame(
        format1.temperatures_of(model)
    )
