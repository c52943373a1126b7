"""The monitor of a method with a frozen model, which watches one turbine by charts."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import timedelta
from typing import TYPE_CHECKING, Any

import polars as pl

from rotorwatch.alarms.evidence import Evidence, Lessons
from rotorwatch.alarms.records import Watch
from rotorwatch.monitors.charts.courses import Baseline, Course, Last
from rotorwatch.monitors.charts.runs import Run
from rotorwatch.monitors.models import Context, Judgement, Resume
from rotorwatch.monitors.protocol import Followed, Group, Monitor
from rotorwatch.schema.times import day_time, days_of, next_monday

if TYPE_CHECKING:
    from rotorwatch.monitors.recipe import Recipe

LOOK_BACK = timedelta(weeks=3)
"""The longest that judging looks back: the weeks that show a new level, and a window before."""

_SETTLED_DAYS = 7  # later measurements may still be completed by tomorrow's export
_UNLEARNED_DAYS = 14  # the end of a training period is too short to teach a repaired part's level


class Charts(Monitor):
    """It judges all its measurements at once, and again whenever a part gets a new level.

    A new level changes nothing before the stop at which it was decided.
    """

    records = (Resume, Course, Run, Baseline, Last)

    def __init__(self, recipe: "Recipe[Any]", group: Group, state: Resume | None) -> None:
        ((self._name, self._model),) = group.models.items()
        self._recipe, now = recipe, group.records[self._name].now
        self._day = days_of(state.time if state else self._model.trained_until)
        self._kept = next_monday(days_of(now) - _SETTLED_DAYS - 7)
        keep = day_time(self._kept) if self._kept > self._day else None
        leaves = Resume(keep, keep - LOOK_BACK, {}) if keep else None
        levels = state.state["levels"] if state else ()
        self._context = Context(now, group.detection, group.limit_scale, levels, state, leaves)
        self._rows = group.measurements(self._name, state.measured_from if state else None)
        self._judgement = self._judged()

    @property
    def start(self) -> float:
        return self._day

    def step(self, until: float, followed: Followed) -> Iterator[tuple[str, Evidence]]:
        after, self._day = self._day, max(self._day, until)
        for trace in self._judgement.traces:
            for evidence in trace.between(after, until, followed[self._name]):
                yield self._name, evidence

    def learn(self, day: int, lessons: Mapping[str, Lessons]) -> None:
        levels = tuple(lessons[self._name].levels)
        if any(level.decided == day for level in levels):
            self._context = replace(self._context, levels=levels)
            self._judgement = self._judged()

    def state(self) -> Resume | None:
        left = self._judgement.resume
        return left and replace(left, state=left.state | {"levels": self._context.levels})

    def checkpoints(self) -> set[int]:
        return {self._kept} if self._judgement.resume else set()

    def repairs_from(self, turbine: str) -> float:
        return days_of(self._model.trained_until) - _UNLEARNED_DAYS

    def indicators(self, turbine: str) -> pl.DataFrame | None:
        return None if self._rows is None else self._judgement.indicators

    def watches(self, turbine: str) -> list[Watch]:
        return self._judgement.watches

    def _judged(self) -> Judgement:
        if self._rows is None:
            nothing = Watch("", "not_monitored", "no usable data after the training period")
            return Judgement(pl.DataFrame(), [], [nothing])
        return self._recipe.judge(self._model, self._rows, self._context)
