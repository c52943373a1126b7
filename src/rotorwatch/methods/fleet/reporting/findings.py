"""What watching found, turbine by turbine: indicators, episodes, watches and what is left out."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np
import polars as pl

from rotorwatch.alarms.records import Episode, Watch
from rotorwatch.alarms.watches import UNSCORED, learning_watch, unscored_watch
from rotorwatch.methods.fleet.channels import day_number, day_time
from rotorwatch.methods.fleet.learning.memory import Gap
from rotorwatch.methods.fleet.learning.views import PART
from rotorwatch.methods.fleet.state import Group, Norm, State
from rotorwatch.methods.fleet.watching.monitor import Judged
from rotorwatch.methods.fleet.watching.tracking import RISE
from rotorwatch.recipe.group import LeftOut, Record
from rotorwatch.recipe.records import INDICATORS
from rotorwatch.signals.glossary import describe
from rotorwatch.signals.tables import TIME
from rotorwatch.signals.times import DAY_MICROSECONDS

_UNFAMILIAR_K = 5.0  # beyond the usual weather of what has been learned
_FOREIGN_K = 25.0
_YOUNG_DAYS = 91
_FLAGS = pl.Series("flag", [None, "outside training range", "learning after a repair"], pl.String)
_STAND_INS = {
    "nacelle": "no ambient temperature, the nacelle's stands in",
    "season": "no ambient temperature, the season stands in",
}


def indicators_of(judged: Judged | None, turbine: int, group: Group) -> pl.DataFrame:
    """A row for each day and channel that was measured. A training period has no values."""
    if judged is None:
        return pl.DataFrame(schema=INDICATORS).with_columns(_FLAGS.clear())
    day, channel = np.nonzero(np.isfinite(judged.expected[:, turbine]))
    at, names, until = (day, turbine, channel), group.channels.names, group.members[turbine].until
    in_training = np.isfinite(until) & (judged.numbers[day] <= until)
    flag = np.where(judged.relearning[at], 2, judged.unfamiliar[at] > _UNFAMILIAR_K) * ~in_training
    values = {
        "value": np.where(in_training, np.nan, judged.value[at]),
        "limit": np.full(len(day), RISE.limit),
        "measured": judged.measured[at],
        "expected": judged.expected[at],
    }
    return pl.DataFrame(
        [
            pl.Series("time", judged.numbers[day] * DAY_MICROSECONDS).cast(TIME),
            pl.Series("channel", names).gather(channel),
            pl.Series("component", [describe(name).component for name in names]).gather(channel),
            *(pl.Series(name, v.astype(float), nan_to_null=True) for name, v in values.items()),
            _FLAGS.gather(flag),
        ]
    )


def after_training(episodes: Iterable[Episode], until: float, now: datetime) -> list[Episode]:
    """Of a training period's episodes, only those that outlast it: they are raised as it ends."""
    if not np.isfinite(until):
        return list(episodes)
    end = day_time(until)
    return [
        replace(episode, raised=max(episode.raised, end) if end <= now else episode.raised)
        for episode in episodes
        if episode.cleared is None or episode.cleared > end
    ]


def watches_of(state: State, group: Group, turbine: int, now: datetime) -> list[Watch]:
    """A watch for each channel that the turbine has ever had a reading of."""
    until, watches = group.members[turbine].until, []
    repaired = {
        c: check.time for check in state.checks if check.turbine == turbine for c in check.channels
    }
    for channel in np.flatnonzero(state.read_until[turbine]).tolist():
        component, at = describe(group.channels.names[channel]).component, (turbine, channel)
        last, read = state.measured_until[at], state.read_until[at]
        if np.isfinite(until) and last <= until:
            why = "no usable day after the training period"
            unlearned = "too few sound readings in the training period"
            watch = Watch(
                component, "not_monitored", unlearned if read > until and not last else why
            )
        elif not last and now - day_time(read) <= UNSCORED:
            watch = Watch(component, "learning", "collecting its first week of data")
        elif not last or now - day_time(last) > UNSCORED or state.norm is None:
            watch = unscored_watch(component, day_time(last or read))
        elif channel in repaired:
            watch = learning_watch(component, day_time(repaired[channel]))
        elif state.unfamiliar[at] > _FOREIGN_K and state.norm.behaviour.inputs.weather == "ambient":
            watch = Watch(component, "not_monitored", "weather far outside what it has learned")
        else:
            level = float(state.rise.sums[:, *at].max() / RISE.limit)
            # Between two hot days the sum may be low, yet the part is not in order.
            level = max(level, 1.01) if state.rise.raised[at] else level
            notes = _notes(state.norm, at, state.unfamiliar[at], bool(group.channels.heat[channel]))
            watch = Watch(component, "monitored", "; ".join(notes), level)
        watches.append(watch)
    nothing = "no production with a temperature or the wind speed yet"
    return watches or [Watch("", "not_monitored", nothing)]


def _notes(norm: Norm, at: tuple[int, int], unfamiliar: float, heat: bool) -> list[str]:
    notes, days = [], norm.limits.days[PART, *at]
    if days < 4:
        notes.append("new, so held against like turbines, with wide limits")
    elif days < _YOUNG_DAYS and heat:
        weeks = round(days / 7)
        notes.append(f"learned from only {weeks} week{'s' * (weeks != 1)}, so wider limits")
    if unfamiliar > _UNFAMILIAR_K:
        notes.append("weather unlike any it has learned, so wider limits")
    weather = norm.behaviour.inputs.weather
    return notes + ([_STAND_INS[weather]] if heat and weather in _STAND_INS else [])


def left_out_of(
    state: State, group: Group, turbine: int, gaps: Sequence[Gap], name: str, record: Record
) -> tuple[LeftOut, ...]:
    """A turbine's gaps within the span that it learns from, joined by part and reason."""
    channels, has = group.channels, state.read_until[turbine] > 0
    span = day_number(record.model.trained_from), group.members[turbine].until
    periods: dict[tuple[str, str], list[list[float]]] = {}
    for gap in sorted(gaps, key=lambda gap: gap.first):
        if gap.last <= max(span[0], gap.first) or gap.first >= span[1]:
            continue
        parts = {describe(channels.names[c]).component for c in np.flatnonzero(gap.channels & has)}
        for part in [""] if gap.channels.all() else sorted(parts):
            joined = periods.setdefault((part, gap.reason), [])
            if joined and gap.first <= joined[-1][1]:
                joined[-1][1] = max(joined[-1][1], gap.last)
            else:
                joined.append([max(gap.first, span[0]), gap.last])
    found = [
        LeftOut(name, part, day_time(first), day_time(end) if np.isfinite(end) else None, reason)
        for (part, reason), joined in periods.items()
        for first, last in joined
        for end in [min(last, span[1])]
    ]
    return tuple(sorted(found, key=lambda period: (period.start, period.component)))
