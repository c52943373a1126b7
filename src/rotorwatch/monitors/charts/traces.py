"""A chart as evidence: a reading each midnight, and one when a run is raised or clears."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rotorwatch.alarms.evidence import Channel, Evidence, Level, Reading
from rotorwatch.monitors.charts.runs import DAY_SECONDS, Chart, Run
from rotorwatch.schema.arrays import Floats

_EASING_SECONDS = 2 * DAY_SECONDS  # under the limit, after which a standing alarm is easing


@dataclass(frozen=True)
class Trace:
    """A chart's rows against their baselines, and its runs, each with the channel that it names.

    `channel` is the chart's own. `absolute` is the limit in °C that the user has set, if any.
    """

    channel: Channel
    rows: Chart
    runs: list[tuple[Run, Channel]]
    absolute: float | None

    def between(self, after: float, until: float, followed: Collection[str]) -> Iterator[Evidence]:
        """The evidence of the days between two times, in order."""
        start, end = after * DAY_SECONDS, until * DAY_SECONDS
        runs = [r for r in self.runs if r[0].raised <= end and (r[0].cleared or math.inf) > start]
        wanted = [part for part in self.channel.reached_by if part in followed]
        if not (runs or wanted):
            return
        edges = {time for run, _ in runs for time in (run.raised, run.cleared) if time}
        days = self._midnights[(self._midnights > start) & (self._midnights <= end)]
        for time in sorted({*days.tolist(), *(edge for edge in edges if start < edge <= end)}):
            own = [r for r in runs if r[0].raised <= time <= (r[0].cleared or math.inf)]
            for run, channel in own:
                yield self._of_run(run, channel, time)
            if wanted and not own:
                channel = replace(self.channel, component=wanted[0])
                reading = self._reading(channel, time - DAY_SECONDS, time)
                yield Evidence(channel, "calm", reading, reading.time)

    @cached_property
    def _midnights(self) -> Floats:
        """The ends of the days that have rows."""
        return np.asarray(np.unique(np.ceil(self.rows.seconds / DAY_SECONDS)) * DAY_SECONDS)

    def _of_run(self, run: Run, channel: Channel, time: float) -> Evidence:
        level: Level = "calm"
        lately = self._span(time - _EASING_SECONDS, time)
        hottest = float(np.nanmax(lately.expected, initial=-math.inf))
        if time != run.cleared:
            level = "over" if (lately.value > lately.limit).any() else "easing"
        start = max(time - DAY_SECONDS, float(np.nextafter(run.onset, 0)))
        reading = self._reading(channel, start, time)
        room = math.inf if self.absolute is None else self.absolute - hottest
        return Evidence(channel, level, reading, run.onset / DAY_SECONDS, room)

    def _span(self, after: float, until: float) -> Chart:
        first, last = np.searchsorted(self.rows.seconds, (after, until), "right")
        return self.rows[first:last]

    def _reading(self, channel: Channel, after: float, until: float) -> Reading:
        """The mean in kelvin, or else as a multiple of the limit. Its noise is the limit's size."""
        rows, kelvin = self._span(after, until), channel.scale.unit == "K"
        sizes = rows.sizes(kelvin)
        if not (known := np.isfinite(sizes)).any():
            return Reading(until / DAY_SECONDS)
        size, ratio = float(sizes[known].mean()), float((rows.value / rows.limit)[known].mean())
        noise = abs(size) / max(ratio, 1e-3) if kelvin else 1.0
        return Reading(until / DAY_SECONDS, round(size, 6), round(noise, 6))
