"""New baselines after repairs. Nothing else ever moves a baseline."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from rotorwatch.alarms.records import Repair
from rotorwatch.alarms.watches import LEARNING
from rotorwatch.indicators.peers import median
from rotorwatch.methods.fleet.calibration import Calibration, Residuals
from rotorwatch.methods.fleet.evidence import components_of, day_number
from rotorwatch.signals.arrays import Floats, Mask

_FEWEST_DAYS = 7


@dataclass(frozen=True)
class Rebase:
    """One channel's new baseline: `shift` from the one before, known at the end of day `learned`.

    Both are None while the channel is still learning.
    """

    channel: int
    repaired: datetime
    learned: int | None = None
    shift: float | None = None


def rebase(
    residuals: Residuals,
    days: NDArray[np.int64],
    channels: Sequence[str],
    calibration: Calibration,
    repairs: Sequence[Repair],
    known: Sequence[Rebase],
) -> tuple[Residuals, Mask, list[Rebase]]:
    """The residuals from each new baseline, the days spent learning one, and the baselines.

    Learning takes two weeks and at least seven measured days. `known` baselines are kept.
    """
    own = residuals.own.copy()
    learning = np.zeros(own.shape, dtype=bool)
    earlier = {(found.channel, found.repaired): found for found in known}
    rebases = []
    for repair in sorted(repairs, key=lambda repair: repair.time):
        repaired = [i for i, name in enumerate(channels) if repair.component in components_of(name)]
        later = [
            r.time for r in repairs if r.component == repair.component and r.time > repair.time
        ]
        part_view = calibration.views(replace(residuals, own=own), channels)[0]
        for channel in repaired:
            found = earlier.get((channel, repair.time)) or _learn(
                part_view[:, channel], days, Rebase(channel, repair.time), min(later, default=None)
            )
            # The day of the repair is half before it, so it is neither judged nor learned from.
            first = day_number(repair.time) + 1
            last = found.learned or (day_number(min(later)) if later else np.inf)
            learning[(days >= first) & (days <= last), channel] = True
            own[days >= first, channel] -= found.shift or 0.0
            if found.learned or not later:
                rebases.append(found)
    own[learning] = np.nan
    return replace(residuals, own=own), learning, rebases


def _learn(
    deviations: Floats, days: NDArray[np.int64], pending: Rebase, next_repair: datetime | None
) -> Rebase:
    start = day_number(pending.repaired)
    end = day_number(next_repair) if next_repair else np.inf
    measured = np.flatnonzero(np.isfinite(deviations) & (days > start + 1) & (days <= end))
    enough = measured[_FEWEST_DAYS - 1 :]
    done = enough[days[enough] >= start + LEARNING.days]
    if len(done) == 0:
        return pending
    shift = float(median(deviations[measured[measured <= done[0]]]))
    return replace(pending, learned=int(days[done[0]]), shift=shift)
