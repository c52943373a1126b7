"""What watching found, turbine by turbine: indicators, watches and what is left out."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rotorwatch.alarms.entries import LeftOut
from rotorwatch.alarms.records import Watch
from rotorwatch.alarms.watches import UNSCORED, unscored_watch
from rotorwatch.monitors.fleet.learning.memory import Excluded
from rotorwatch.monitors.fleet.learning.views import PART
from rotorwatch.monitors.fleet.state import OWN_PAST, Group, Norm, State
from rotorwatch.monitors.fleet.watching.tracking import RISE
from rotorwatch.monitors.models import INDICATORS
from rotorwatch.schema.arrays import Floats
from rotorwatch.schema.glossary import describe
from rotorwatch.schema.tables import TIME
from rotorwatch.schema.times import DAY_MICROSECONDS, day_time

_UNFAMILIAR_K = 5.0  # beyond the usual weather of what has been learned
_FOREIGN_K = 25.0
_YOUNG_DAYS = 91
_FLAGS = pl.Series("flag", [None, "outside training range"], pl.String)
_STAND_INS = {
    "nacelle": "no ambient temperature, the nacelle's stands in",
    "season": "no ambient temperature, the season stands in",
}


@dataclass(frozen=True)
class Judged:
    """Days-by-turbines-by-channels indicators. `expected` is the value that was judged against."""

    numbers: NDArray[np.int64]
    value: Floats
    measured: Floats
    expected: Floats
    unfamiliar: Floats

    @classmethod
    def joined(cls, parts: Sequence["Judged"]) -> "Judged":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))


def indicators_of(judged: Judged | None, turbine: int, group: Group) -> pl.DataFrame:
    """A row for each day and channel that was measured. A training period has no values."""
    if judged is None:
        return pl.DataFrame(schema=INDICATORS).with_columns(_FLAGS.clear())
    day, channel = np.nonzero(np.isfinite(judged.expected[:, turbine]))
    at, names, until = (day, turbine, channel), group.channels.names, group.members[turbine].until
    in_training = np.isfinite(until) & (judged.numbers[day] <= until)
    flag = ((judged.unfamiliar[at] > _UNFAMILIAR_K) & ~in_training).astype(int)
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


def watches_of(state: State, group: Group, turbine: int, now: datetime) -> list[Watch]:
    """A watch for each channel that the turbine has ever had a reading of."""
    until, watches = group.members[turbine].until, []
    for channel in np.flatnonzero(state.read_until[turbine]).tolist():
        name, at = group.channels.names[channel], (turbine, channel)
        component = describe(name).component
        last, read = state.measured_until[at], state.read_until[at]
        if np.isfinite(until) and last <= until:
            why = "no usable day after the training period"
            unlearned = "too few sound readings in the training period"
            why = unlearned if read > until and not last else why
            watch = Watch(component, "not_monitored", why, lost=name if last else "")
        elif not last and now - day_time(read) <= UNSCORED:
            watch = Watch(component, "learning", "collecting its first week of data")
        elif not last or now - day_time(last) > UNSCORED or state.norm is None:
            watch = unscored_watch(component, name if last else "", day_time(last or read))
        elif state.unfamiliar[at] > _FOREIGN_K and state.norm.behaviour.inputs.weather == "ambient":
            watch = Watch(component, "not_monitored", "weather far outside what it has learned")
        else:
            level = float(state.rise.sums[:, *at].max() / RISE.limit)
            # Between two hot days the sum may be low, yet the part is not in order.
            level = max(level, 1.01) if state.rise.standing[at] else level
            # A level that has just been learned gets its notice only with the next reading.
            drift = state.anchors.drift[at] + min(state.lately[at], 0.0)
            if drift > state.near.limits[OWN_PAST, *at]:
                level = max(level, 1.0)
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
    state: State, group: Group, turbine: int, gaps: Sequence[Excluded], name: str, first_day: int
) -> tuple[LeftOut, ...]:
    """A turbine's gaps within the span that it learns from, joined by part and reason."""
    channels, has = group.channels, state.read_until[turbine] > 0
    span = first_day, group.members[turbine].until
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
