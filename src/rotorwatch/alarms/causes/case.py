"""What a diagnosis works from: an alarm, the periods to compare, and the rows of those."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rotorwatch.alarms.records import Episode
from rotorwatch.schema.arrays import Floats, Mask, column
from rotorwatch.schema.glossary import describe, sensor_name
from rotorwatch.schema.tables import TIME
from rotorwatch.schema.times import DAY

Period = tuple[datetime, datetime]

JUDGED = timedelta(days=21)
"""How much of an alarm is judged: enough for a gale and a calm, and little for a fault to grow."""

LONGEST = timedelta(days=60)
"""How much of an alarm is read, unless that holds too few scored days."""

_BEFORE = timedelta(days=45)  # how much is read to learn what is usual
_ONSET_DOUBT = timedelta(days=14)  # a slow fault begins before the onset that a method gives it
_NEAR = timedelta(days=45)  # periods no further apart are read in one piece
_SHORTEST_JUDGED = 7 * 24  # hours
_FEWEST_SCORED = 30  # days
_HOUR = 3_600_000_000  # microseconds
_RATED = 0.995  # a quantile: the top, but for stray readings


@dataclass(frozen=True)
class Periods:
    """The time `before` an alarm, which may be empty, and a time `during` it."""

    before: Period
    during: Period

    @property
    def spans(self) -> list[Period]:
        """What to read: one span from the first period to the second, if they are near."""
        near = self.during[0] - self.before[1] <= _NEAR
        return [(self.before[0], self.during[1])] if near else [self.before, self.during]

    @classmethod
    def around(
        cls,
        alarm: Episode,
        record: Period,
        worst: datetime | None = None,
        scored: Sequence[datetime] = (),
    ) -> "Periods":
        """The periods for an alarm on a turbine with that record. Neither grows with its age.

        Of a long alarm, `during` is the end, or the time around when it was `worst`. Given the
        days on which the part was `scored`, it ends with the last, and reaches back past gaps.
        """
        first, end = record[0], min(alarm.cleared or record[1], record[1])
        onset = min(alarm.onset, alarm.raised, end)
        shown = min(max(alarm.shown_from, onset), end)  # evidence never straddles a repair
        if worst:
            end = min(end, max(worst + LONGEST / 2, onset + LONGEST))
        if scored:
            end = min(end, max(scored[-1] + DAY, alarm.raised))
        start = min([end - LONGEST, *scored[-_FEWEST_SCORED:]])
        # In a short record, the last days before the onset cannot be spared.
        sound = max(onset - min(_ONSET_DOUBT, (onset - first) / 4), first)
        return cls((max(sound - _BEFORE, first), sound), (max(shown, start), end))


@dataclass(frozen=True)
class Case:
    """An alarm, and the rows of its turbine and of like neighbours in its periods.

    Each frame is sorted by `time`, has no impossible reading, and may lack any signal. `tags`
    are the export's names of the signals.
    """

    alarm: Episode
    periods: Periods
    own: pl.DataFrame
    neighbours: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    tags: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def hours(self) -> "Hours":
        return Hours(self.periods)

    @cached_property
    def during(self) -> pl.DataFrame:
        """The turbine's rows during the alarm."""
        return self.own.filter(self.hours.of_rows(self.own, self.hours.during))

    def peak(self, signal: str) -> float | None:
        """A signal's highest reading during the alarm."""
        values = column(self.during, signal)
        return float(np.nanmax(values)) if np.isfinite(values).any() else None

    def label(self, signal: str) -> str:
        """A signal's shortest name: its tag, if it has one."""
        return self.tags.get(signal) or describe(signal).label

    def name(self, signal: str) -> str:
        """A signal as it reads in a sentence."""
        return sensor_name(signal, self.tags.get(signal, ""))


class Hours:
    """The hours of both periods in a row, on which turbines of any time step are compared.

    The hours between the periods are there too if they are few, but belong to neither.
    """

    def __init__(self, periods: Periods) -> None:
        before, during = (
            np.arange(start.timestamp() // 3600, end.timestamp() // 3600, dtype=np.int64)
            for start, end in (periods.before, periods.during)
        )
        bridged = len(before) and len(during) and len(periods.spans) == 1
        between = np.arange(before[-1] + 1, during[0]) if bridged else before[:0]
        self.numbers = np.concatenate([before, between, during])
        self.before: Mask = np.arange(len(self.numbers)) < len(before)
        self.during: Mask = np.arange(len(self.numbers)) >= len(before) + len(between)

    def __len__(self) -> int:
        return len(self.numbers)

    @property
    def times(self) -> pl.Series:
        """The start of each hour."""
        return pl.Series("time", self.numbers * _HOUR).cast(TIME)

    def span(self, chosen: Mask) -> Period:
        """From the first to the last of the chosen hours."""
        times = self.times.filter(chosen)
        return times[0], times[-1]

    def places(self, rows: pl.DataFrame) -> NDArray[np.intp]:
        """Each row's hour, or one past the last for a row outside both periods."""
        numbers = rows["time"].to_numpy().astype("datetime64[h]").view(np.int64)
        places = np.searchsorted(self.numbers, numbers)
        return np.where(np.append(self.numbers, -1)[places] == numbers, places, len(self))

    def of_rows(self, rows: pl.DataFrame, chosen: Mask) -> Mask:
        """The rows that lie in the chosen hours."""
        return np.asarray(np.append(chosen, False)[self.places(rows)])

    def means(self, rows: pl.DataFrame, signals: Sequence[str | Floats]) -> Floats:
        """A signals-by-hours array of means. A signal is a name, or a value for each row."""
        places, size = self.places(rows), len(self) + 1
        means = np.full((len(signals), size), np.nan)
        for hourly, signal in zip(means, signals, strict=True):
            values = column(rows, signal) if isinstance(signal, str) else signal
            known = np.isfinite(values)
            counts = np.bincount(places[known], minlength=size)
            np.divide(
                np.bincount(places[known], values[known], size), counts, hourly, where=counts > 0
            )
        return means[:, :-1]

    def judged(self, trouble: Floats, standing: bool, running: Mask | None = None) -> Mask:
        """The last `JUDGED` with data of a standing alarm, or the worst of a cleared one.

        The former reaches further back until it holds a week of `running` hours.
        """
        known = np.flatnonzero(self.during & np.isfinite(trouble))
        length = min(JUDGED // timedelta(hours=1), len(known))
        first = len(known) - length
        if standing and running is not None:
            first = min([first, *np.flatnonzero(running[known])[-_SHORTEST_JUDGED:]])
            length = len(known) - first
        if not standing and length:
            # An alarm clears some time after its trouble ends, so only its worse half is judged.
            length = min(length, max(len(known) // 2, _SHORTEST_JUDGED))
            first = int(np.convolve(trouble[known], np.ones(length), "valid").argmax())
        chosen = np.zeros(len(self), dtype=bool)
        chosen[known[first : first + length]] = True
        return chosen


def typical(values: Floats, chosen: Mask, fewest: int) -> float | None:
    """The median of the chosen values; None from fewer than `fewest`."""
    values = values[chosen & np.isfinite(values)]
    return float(np.median(values)) if len(values) >= fewest else None


def mean(values: Floats, chosen: Mask, fewest: int) -> float | None:
    """The mean of the chosen values; None from fewer than `fewest`."""
    values = values[chosen & np.isfinite(values)]
    return float(values.mean()) if len(values) >= fewest else None


def top(values: Floats) -> float:
    """The level of power or speed that counts as rated; NaN if it never rose above zero."""
    positive = values[values > 0]
    return float(np.quantile(positive, _RATED)) if len(positive) else np.nan
