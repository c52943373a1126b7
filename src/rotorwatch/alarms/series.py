"""What a channel's readings show: how large the deviation is, where it goes, and why."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import median

import numpy as np

from rotorwatch.alarms.evidence import Channel, Reading
from rotorwatch.alarms.records import Figure, Severity
from rotorwatch.alarms.trend import Line, fit_line
from rotorwatch.schema.times import day_time

RECENT = 10
"""A fault's heat comes and goes with the load, so "at present" covers so many readings."""

_AT_HIGH_LOAD = 1.3  # the size there speaks if it is so much the larger, and is graded so too
_CLEARLY = 1.55  # times its noise, as a day must be to count towards an alarm
_TREND_DAYS = 42


def middle(values: Iterable[float]) -> float:
    """The median of the values that are known; NaN if none is."""
    known = [value for value in values if not math.isnan(value)]
    return median(known) if known else math.nan


def shows_at_high_load(size: float, loaded: float, latest: Reading) -> bool:
    """Whether the hours at high load tell more than the whole days do."""
    return loaded > max(_AT_HIGH_LOAD * size, _CLEARLY * latest.loaded_noise)


def graded(channel: Channel, readings: Sequence[Reading]) -> tuple[Figure, Severity]:
    """The deviation at the last of some readings, so smoothed that no wild day sets it."""
    latest, last = readings[-1], readings[-channel.smoothing :]
    windy = [r for r in readings[-RECENT:] if not math.isnan(r.loaded)][-channel.smoothing :]
    size, loaded = middle(r.size for r in last), middle(r.loaded for r in windy)
    high = shows_at_high_load(size, loaded, latest)
    figure = figure_of(channel, windy if high else last, high)
    if not channel.asks_for_visit:
        return figure, "notice"
    distance = abs(loaded / _AT_HIGH_LOAD if high else size) + max(latest.drift, 0.0)
    return figure, channel.scale.severity(distance, latest.loaded_noise if high else latest.noise)


def latest_figure(channel: Channel, readings: Sequence[Reading]) -> Figure:
    """The last reading alone; or the last at high load, if that is where the deviation shows."""
    if graded(channel, readings)[0].at_high_load:
        return figure_of(channel, [r for r in readings if not math.isnan(r.loaded)][-1:], True)
    return figure_of(channel, readings[-1:], False)


def figure_of(channel: Channel, readings: Sequence[Reading], at_high_load: bool) -> Figure:
    """The median of some readings."""
    size = middle(r.loaded if at_high_load else r.size for r in readings)
    load = middle(r.load for r in readings)
    return Figure(
        signal=channel.signals[0] if channel.signals else "",
        size=0.0 if math.isnan(size) else round(size, 6),
        unit=channel.scale.unit,
        against=channel.against,
        at_high_load=at_high_load,
        load=None if math.isnan(load) else round(load, 2),
        drift=round(readings[-1].drift, 2),
        start=day_time(math.ceil(readings[0].time) - 1),
        end=day_time(readings[-1].time),
    )


def line_of(readings: Sequence[Reading], at_high_load: bool = False) -> Line | None:
    """The straight line through some readings. A windier month does not count as a rise."""
    days = {math.ceil(reading.time): reading for reading in readings}
    if not days:
        return None
    sizes = np.array([r.loaded if at_high_load else r.size for r in days.values()])
    load = np.array([r.load for r in days.values()])
    return fit_line(np.array(list(days), float), sizes, load if np.isfinite(load).all() else None)


def trend_of(readings: Sequence[Reading]) -> Line | None:
    """The line through the last six weeks, if it surely rises or falls."""
    line = line_of([r for r in readings if r.time > readings[-1].time - _TREND_DAYS])
    return line if line and abs(line.slope) > line.margin else None


def change(readings: Sequence[Reading]) -> float:
    """How far the last third of some readings lies above the first third."""
    third = max(len(readings) // 3, 1)
    return middle(r.size for r in readings[-third:]) - middle(r.size for r in readings[:third])


def likeliest_cause(readings: Sequence[Reading]) -> str:
    """The remark that goes with most of the deviation."""
    weights: dict[str, float] = defaultdict(float)
    for reading in readings:
        weights[reading.remark] += 1.0 if math.isnan(reading.size) else abs(reading.size)
    return max(weights, key=weights.__getitem__, default="")
