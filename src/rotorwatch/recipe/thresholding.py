"""The judgement shared by the published methods: a value that stays over its limit is an alarm."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
import polars as pl

from rotorwatch.alarms.episodes import Persistence, severity_of
from rotorwatch.alarms.records import Episode, Watch
from rotorwatch.alarms.watches import LEARNING, UNSCORED, learning_watch, unscored_watch
from rotorwatch.indicators.trend import fit_line
from rotorwatch.recipe.courses import Course, Repairs
from rotorwatch.recipe.records import Checkpoint, Context, Judgement, Model
from rotorwatch.recipe.runs import DAY_SECONDS, Chart, Run
from rotorwatch.signals.glossary import describe
from rotorwatch.signals.times import midnight

LOOK_BACK = timedelta(weeks=6)
"""The span of a trend, which is the longest that judging looks back."""

_SETTLED = timedelta(days=7)  # later evidence may still be completed by tomorrow's export
_LONGEST_MEMORY = timedelta(days=10)  # so that some of the learning weeks can check a repair
_EASING = timedelta(days=2)  # under the limit, after which a standing alarm is falling
_KELVIN_STEPS = (5.0, 10.0, 20.0)  # from which an alarm is medium, high and critical
# Only heat, or a method's own bands, can tell that a part is beyond inspection.
_RATIO_STEPS = (1.5, 3.0, math.inf)
_MOVED = "its level has moved since its repair; train again on data from after it"


@dataclass(frozen=True)
class Manner:
    """How a method's charts are read, beyond their persistence.

    `memory` is how long a value tells of the past. A chart that is not `movable` cannot be given a
    new baseline over its limit. With `heat_only`, a part that is cooler than expected raises
    nothing. A method with its own bands gives the value that is `critical`, and can `grade` an
    episode by its highest value.
    """

    memory: timedelta = timedelta(days=1)
    movable: bool = True
    heat_only: bool = False
    critical: float | None = None
    grade: Callable[[Episode, float], Episode] | None = None


_PLAIN = Manner()


def judge_by_limits(
    model: Model,
    evidence: pl.DataFrame,
    context: Context,
    rule: Persistence,
    manner: Manner = _PLAIN,
) -> Judgement:
    """Judge evidence that already has the columns of `INDICATORS`."""
    evidence = evidence.with_columns(pl.col("limit") * context.limit_scale).sort("time")
    by_channel = {rows["channel"][0]: rows for rows in evidence.partition_by("channel")}
    parts = [
        judge_chart(model, name, by_channel.pop(name, evidence.clear()), context, rule, manner)
        for name in model.learned.channels
        if name in model.learned.values.get("targets", [name])
    ]
    informing = Judgement(pl.concat([evidence.clear(), *by_channel.values()]), [], [])
    return combined([informing, *parts])


def judge_chart(
    model: Model,
    channel: str,
    rows: pl.DataFrame,
    context: Context,
    rule: Persistence,
    manner: Manner,
    key: str = "",
) -> Judgement:
    """Judge a channel's sorted rows, whose limits are scaled. `key` tells its charts apart."""
    chart, key = Chart.of(channel, rows), f"chart {channel} {key}"
    shown = chart.value
    if manner.heat_only:
        chart = replace(chart, value=np.where(chart.heat < 0, 0.0, chart.value))
    parts = _components(model, channel)
    times = sorted({r.time.timestamp() for r in context.repairs if r.component in parts})
    memory = min(manner.memory, _LONGEST_MEMORY).total_seconds()
    repairs = Repairs(times, memory, manner.movable, context.now.timestamp())
    stored = resumed(context, key)
    course = Course.from_json(stored) if stored else Course()
    if checkpoint := next_checkpoint(context):
        course = course.advanced(chart, checkpoint.time.timestamp(), rule, repairs)
        checkpoint = replace(checkpoint, state={key: course.as_json()})
    course = course.advanced(chart, math.inf, rule, repairs)

    episodes = [_episode(run, channel, manner) for run in course.runs]
    if run := course.standing:
        recent = course.in_force(chart[chart.seconds > (context.now - LOOK_BACK).timestamp()])
        episodes[-1] = _with_outlook(episodes[-1], run, course, recent, context, manner)
    values = pl.Series("value", course.rebased(chart.seconds, shown), nan_to_null=True)
    watches = [_watch(part, channel, course, model, context.now) for part in parts]
    return Judgement(rows.with_columns(values), episodes, watches, checkpoint)


def next_checkpoint(context: Context) -> Checkpoint | None:
    """The checkpoint to leave, with no state yet; None if it would be no later than the last.

    It lies before any repair whose baseline rests on later evidence.
    """
    time = midnight(context.now - _SETTLED)
    for repaired in sorted((repair.time for repair in context.repairs), reverse=True):
        if repaired <= time < repaired + LEARNING:
            time = midnight(repaired) - timedelta(days=1)
    if context.checkpoint and time <= context.checkpoint.time:
        return None
    return Checkpoint(time, time - LOOK_BACK, {})


def resumed(context: Context, key: str) -> Any:
    """What the last checkpoint holds under a key, if there is one."""
    return context.checkpoint.state.get(key) if context.checkpoint else None


def combined(parts: Sequence[Judgement]) -> Judgement:
    """Several judgements of one turbine as one."""
    points = [part.checkpoint for part in parts if part.checkpoint]
    state = {key: value for point in points for key, value in point.state.items()}
    return Judgement(
        pl.concat([part.indicators for part in parts], how="diagonal").sort("time", "channel"),
        [episode for part in parts for episode in part.episodes],
        [watch for part in parts for watch in part.watches],
        replace(points[0], state=state) if points else None,
    )


def _components(model: Model, channel: str) -> list[str]:
    """A score of the whole turbine watches the components of the signals it is made from."""
    if channel != "turbine":
        return [describe(channel).component]
    values = model.learned.values
    # Where its alarms name one component, a speed among the signals does not watch another.
    named = values.get("component", "")
    signals = [describe(name) for name in values.get("signals", [])]
    parts = {s.component for s in signals if not named or s.kind == "temperature"}
    return sorted((parts | {named}) - {""}) or [""]


def _episode(run: Run, channel: str, manner: Manner) -> Episode:
    episode = Episode(
        kind="overheating" if run.hot else "anomaly",
        component=run.component,
        signals=tuple(run.signals) or (() if channel == "turbine" else (channel,)),
        raised=_time(run.raised),
        onset=_time(run.onset),
        cleared=_time(run.cleared) if run.cleared else None,
        severity=severity_of(run.peak, _KELVIN_STEPS if run.kelvin else _RATIO_STEPS),
        deviation=run.peak if run.cleared else run.latest,
        unit="K" if run.kelvin else "× limit",
    )
    episode = manner.grade(episode, run.highest) if manner.grade else episode
    return replace(episode, cause=run.repair) if run.repair and not run.cleared else episode


def _with_outlook(
    episode: Episode, run: Run, course: Course, recent: Chart, context: Context, manner: Manner
) -> Episode:
    """A standing episode with its trend, and the days until it is critical or at its °C limit."""
    last = course.last
    critical = _KELVIN_STEPS[-1] if run.kelvin else None
    if last and manner.critical:
        critical = manner.critical / last.limit
    calm = last and last.seconds - run.last_over > _EASING.total_seconds()
    if calm or (episode.severity == "critical" and critical and run.latest < critical):
        return replace(episode, trend="falling")
    # After a step, only the days since it can say whether things are getting worse.
    rows = recent[(recent.seconds >= run.onset) & np.isfinite(recent.sizes(run.kelvin))]
    if not len(rows) or (run.kelvin and not run.hot):
        return episode
    days, which = np.unique(rows.seconds // DAY_SECONDS, return_inverse=True)
    line = fit_line(days, np.bincount(which, rows.sizes(run.kelvin)) / np.bincount(which))
    if line is None or line.slope <= line.margin:
        return episode
    if run.kelvin and (absolute := context.detection.limit_for(episode.signals[0])) is not None:
        critical = absolute - rows.expected.max()
    if critical is None or episode.severity == "critical" or run.latest >= critical:
        return replace(episode, trend="rising")
    return replace(episode, trend="rising", days_to_limit=line.days_until(critical))


def _watch(component: str, channel: str, course: Course, model: Model, now: datetime) -> Watch:
    blind = model.learned.values.get("blind", {})
    if reason := blind.get(channel) or blind.get(component):
        return Watch(component, "not_monitored", reason)
    if course.baselines:
        repaired, shift = course.baselines[-1]
        if now < _time(repaired) + LEARNING:
            return learning_watch(component, _time(repaired))
        if shift is None:
            return Watch(component, "not_monitored", _MOVED)
    if (last := course.last) is None:
        return Watch(component, "not_monitored", "no usable data after the training period")
    if now - _time(last.seconds) > UNSCORED:
        return unscored_watch(component, _time(last.seconds))
    level = last.value / last.limit if last.component in (component, "") else None
    healthy = last.typical / last.limit
    if level is not None and healthy < 1:
        level = max(0.0, (level - healthy) / (1 - healthy))
    if level and not (course.standing and course.standing.component == component):
        level = min(level, 1.0)  # more would mean that it has an alarm which someone closed
    return Watch(component, "monitored", "; ".join(model.learned.notes), level)


def _time(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)
