"""The judgement shared by the published methods: a value that stays over its limit is an alarm."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl

from rotorwatch.alarms.evidence import Channel, Scale
from rotorwatch.alarms.records import Kind, Watch
from rotorwatch.alarms.watches import UNSCORED, unscored_watch
from rotorwatch.monitors.charts.courses import Course, Rebasing
from rotorwatch.monitors.charts.persistence import Persistence
from rotorwatch.monitors.charts.runs import Chart, Run
from rotorwatch.monitors.charts.traces import Trace
from rotorwatch.monitors.models import Context, Judgement, Model
from rotorwatch.schema.glossary import describe
from rotorwatch.schema.times import DAY

_KELVIN = Scale("K", steps=(5.0, 10.0, 20.0), smallest=1.0, tolerance=7.0)
# Only heat, or a method's own bands, can be critical.
TIMES_LIMIT = Scale("× limit", steps=(1.5, 3.0, math.inf), smallest=0.5, tolerance=3.0)

_LONGEST_MEMORY = timedelta(days=10)  # so that a repair is checked within weeks
_MOVED = "its level has moved since its repair; train again on data from after it"


@dataclass(frozen=True)
class Manner:
    """How a method's charts are read, beyond their persistence.

    `memory` is how long a value tells of the past. `baseline` says when a chart is moved to its
    part's new level. With `heat_only`, a part that is cooler than expected raises
    nothing. `scale` weighs what is not in kelvin. `kinds` are those of a run that is not hot, and
    of one that is.
    """

    memory: timedelta = timedelta(days=1)
    baseline: Rebasing = "always"
    heat_only: bool = False
    scale: Scale = TIMES_LIMIT
    kinds: tuple[Kind, Kind] = ("anomaly", "overheating")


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
    own = _channel(model, channel, key, manner, kelvin=bool(np.isfinite(chart.heat).any()))
    levels = [level for level in context.levels if level.part == own.part]
    course, left = context.resumed(key) or Course(), context.leaves
    if left:
        course = course.advanced(chart, left.time.timestamp(), rule, levels, manner.baseline)
        left = replace(left, state={key: replace(course, runs=course.runs[-1:])})
    course = course.advanced(chart, math.inf, rule, levels, manner.baseline)

    runs = [(run, _named_by(run, own, manner)) for run in course.runs]
    trace = Trace(own, course.against_baselines(chart), runs, context.detection.limit_for(channel))
    values = pl.Series("value", course.rebased(chart.seconds, shown), nan_to_null=True)
    watches = [_watch(part, channel, course, model, context.now) for part in own.reached_by]
    return Judgement(rows.with_columns(values), [trace], watches, left)


def combined(parts: Sequence[Judgement]) -> Judgement:
    """Several judgements of one turbine as one."""
    points = [part.resume for part in parts if part.resume]
    state = {key: value for point in points for key, value in point.state.items()}
    return Judgement(
        pl.concat([part.indicators for part in parts], how="diagonal").sort("time", "channel"),
        [trace for part in parts for trace in part.traces],
        [watch for part in parts for watch in part.watches],
        replace(points[0], state=state) if points else None,
    )


def _channel(model: Model, name: str, key: str, manner: Manner, kelvin: bool) -> Channel:
    parts = tuple(_components(model, name))
    return Channel(
        key,
        () if name == "turbine" else (name,),
        parts[0],
        manner.kinds[kelvin],
        _KELVIN if kelvin else manner.scale,
        part=name if name == "turbine" else parts[0] or name,
        reached_by=parts,
        memory=min(manner.memory, _LONGEST_MEMORY) / DAY,
        smoothing=1,  # the chart has done that
    )


def _named_by(run: Run, own: Channel, manner: Manner) -> Channel:
    """A run has a diagnosis of its own."""
    return replace(
        own,
        signals=tuple(run.signals) or own.signals,
        component=run.component,
        kind=manner.kinds[run.hot],
        scale=_KELVIN if run.kelvin else manner.scale,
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


def _watch(component: str, channel: str, course: Course, model: Model, now: datetime) -> Watch:
    blind = model.learned.values.get("blind", {})
    if reason := blind.get(channel) or blind.get(component):
        return Watch(component, "not_monitored", reason)
    if course.baselines and course.baselines[-1].shift is None:
        return Watch(component, "not_monitored", _MOVED)
    signal = "" if channel == "turbine" else channel
    if (last := course.last) is None:
        why = "no usable data after the training period"
        return Watch(component, "not_monitored", why, lost=signal)
    if now - (time := datetime.fromtimestamp(last.seconds, UTC)) > UNSCORED:
        return unscored_watch(component, signal, time)
    level = last.value / last.limit if last.component in (component, "") else None
    healthy = last.typical / last.limit
    if level is not None and healthy < 1:
        level = max(0.0, (level - healthy) / (1 - healthy))
    if level and not (course.standing and course.standing.component == component):
        level = min(level, 1.0)  # more would mean that it has an alarm which someone closed
    return Watch(component, "monitored", "; ".join(model.learned.notes), level)
