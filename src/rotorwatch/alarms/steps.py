"""Nothing stands for ever: a moderate step that has stopped growing becomes the part's level.

Its anchor stays where it was, so one step after another cannot be learned.
"""

import math
from collections.abc import Sequence

import numpy as np

from rotorwatch.alarms import series
from rotorwatch.alarms.evidence import Reading, Scale
from rotorwatch.alarms.lifecycle import KEPT_READINGS, LifeCycle

STEADY_DAYS = KEPT_READINGS
SOONEST_DAYS = 21
"""For an alarm that a person has dismissed, and for a fall at the end of a training period."""

_LEAD_DAYS = 14  # the most by which a step is taken to precede its alarm
_WINDY_DAYS = 9  # to tell whether heat that shows at high load has grown
_IN_SPELLS = 0.7  # a quantile, and not the median: a part that is hot in spells counts too


def began(cycles: Sequence[LifeCycle]) -> float:
    """When the part last changed, or was last critical."""
    standing = [cycle for cycle in cycles if cycle.stands]
    onsets = [max(cycle.onset, cycle.raised - _LEAD_DAYS) for cycle in standing]
    first = min(onsets) if standing[0].channel.asks_for_visit else max(onsets)
    return max(first, *(max(cycle.repaired, cycle.critical) for cycle in standing))


def steady_since(cycles: Sequence[LifeCycle], needed: int) -> float | None:
    """The start of the days from which a part's new level can be learned; None if it cannot."""
    since = began(cycles)
    windows = [[r for r in cycle.readings if r.time > since] for cycle in cycles]
    longest = max(windows, key=len)
    if len(longest) < needed / 2 or longest[-1].time - since < needed:
        return None
    for cycle, window in zip(cycles, windows, strict=True):
        scale, rose = cycle.channel.scale, cycle.stands and cycle.channel.asks_for_visit
        if not window:
            if rose:
                return None
        elif _has_changed(window, scale) or (rose and not _is_harmless(window, scale)):
            return None
    return max(since, longest[0].time - 1)


def _has_changed(window: Sequence[Reading], scale: Scale) -> bool:
    """Whether it moved much, either way: its days would mix two behaviours."""
    return abs(series.change(window)) > max(3 * scale.smallest, 2 * window[-1].noise)


def _is_harmless(window: Sequence[Reading], scale: Scale) -> bool:
    """Whether it is moderate and has not grown, over whole days and at high load."""
    latest, windy = window[-1], [r.loaded for r in window if not math.isnan(r.loaded)]
    sizes = [r.size for r in window]
    at_high_load = series.shows_at_high_load(series.middle(sizes), series.middle(windy), latest)
    if at_high_load and len(windy) < _WINDY_DAYS:
        return False
    # Days at high load are few and scatter more, so they are allowed more.
    views = (False, sizes, latest.noise, 1.0, 1.0), (True, windy, latest.loaded_noise, 1.2, 2.0)
    for loaded, values, noise, larger, faster in views:
        if not values:
            continue
        distance = np.quantile(values, _IN_SPELLS) + max(latest.drift, 0.0)
        line = series.line_of(window, loaded)
        grown = line and line.slope * len(window) > faster * max(scale.smallest, noise)
        if grown or distance > max(larger * scale.moderate, 3 * noise):
            return False
    return True
