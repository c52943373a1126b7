"""The monitor that needs no model: faulty sensors, and temperatures over their absolute limits."""

import math
from bisect import bisect_right
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache, cached_property

import polars as pl

from rotorwatch.alarms.evidence import Channel, Evidence, Level, Reading, Scale
from rotorwatch.alarms.records import OVER_LIMIT
from rotorwatch.monitors.protocol import Followed, Group, Monitor
from rotorwatch.schema.glossary import describe
from rotorwatch.schema.tables import ending_between
from rotorwatch.schema.times import DAY_MICROSECONDS, day_time, days_of, next_monday

_CAUSES = {
    "impossible": "impossible readings",
    "jump": "erratic readings",
    "spike": "spikes",
    "stuck": "stuck readings",
    "missing": "no readings",
    "frozen": "frozen logger",
    "over_limit": OVER_LIMIT,
}
_GOOD_DAYS = 7  # of sound readings, which clear a finding
_OVER_LIMIT = Scale("K", steps=(0.0, 0.0, 10.0))  # always high; critical by a rule of thumb

_IDLE = (
    (pl.col("check") == "stopped").any() & ~pl.col("check").is_in(["producing", "curtailed"]).any()
).over("time")
"""A tally's rows of the days on which the turbine stood, when a cool part proves nothing."""


@dataclass
class Counts:
    """What one turbine's tally has shown up to `day`.

    `alive` has each signal's first day of sound readings. `good` has, for each channel with a
    finding, the good days since the last.
    """

    day: float = -math.inf
    hours: dict[str, float] = field(default_factory=dict)
    alive: dict[str, float] = field(default_factory=dict)
    good: dict[str, int] = field(default_factory=dict)


class Rules(Monitor):
    """Reads the daily tally of the checks."""

    records = (Counts,)

    def __init__(self, group: Group, state: dict[str, Counts] | None) -> None:
        self._end = days_of(group.end)
        self._counts = state or {name: Counts() for name in group.records}
        self._tallies: dict[str, _Tally] = {}
        for name, counts in self._counts.items():
            after = day_time(counts.day) if state else None
            if group.tally and (rows := group.tally(name, after)) is not None and rows.height:
                self._tallies[name] = _Tally(rows, counts, group, name)

    @property
    def start(self) -> float:
        return min((tally.start for tally in self._tallies.values()), default=math.inf)

    def step(self, until: float, followed: Followed) -> Iterator[tuple[str, Evidence]]:
        for name, counts in self._counts.items():
            if tally := self._tallies.get(name):
                yield from ((name, found) for found in tally.step(until, followed[name]))
            counts.day = until

    def state(self) -> dict[str, Counts]:
        return {
            name: self._tallies[name].so_far(counts.day) if name in self._tallies else counts
            for name, counts in self._counts.items()
        }

    def checkpoints(self) -> set[int]:
        return {next_monday(self._end - 14)}

    def hours(self, turbine: str) -> dict[str, float]:
        """The whole record's time by what became of it."""
        tally = self._tallies.get(turbine)
        found = tally.hours(None) if tally else self._counts[turbine].hours
        return {check: round(hours, 2) for check, hours in sorted(found.items())}


class _Tally:
    """One turbine's rows of the tally that are still to be read."""

    def __init__(self, rows: pl.DataFrame, counts: Counts, group: Group, turbine: str) -> None:
        self._counts, self._limit_for = counts, group.detection.limit_for
        self._now = days_of(group.records[turbine].now)
        self._rows, self._good = rows, dict[str, list[float]]()
        self.start = days_of(rows["time"][0]) - 1
        self._findings = []
        if rows["known"].count():
            found = rows.drop_nulls("known").sort("known", "check")
            self._findings = found.select(_in_days("known"), "signal", "check", "peak").rows()

    @cached_property
    def _sound(self) -> pl.DataFrame:
        rows = self._rows.with_columns(_in_days("time"), idle=_IDLE)
        return rows.filter(pl.col("check").is_in(["changing", "producing"]))

    @cached_property
    def _alive(self) -> dict[str, float]:
        return dict(self._sound.group_by("signal").agg(pl.min("time")).rows()) | self._counts.alive

    def so_far(self, day: float) -> Counts:
        alive = {signal: first for signal, first in sorted(self._alive.items()) if first <= day}
        return Counts(day, self.hours(day_time(day)), alive, self._counts.good)

    def hours(self, until: datetime | None) -> dict[str, float]:
        rows, hours = ending_between(self._rows, None, until), dict(self._counts.hours)
        whole = (rows["signal"] == "").arg_true()
        for check, added in zip(
            *(rows[name].gather(whole) for name in ("check", "hours")), strict=True
        ):
            hours[check] = round(hours.get(check, 0.0) + added, 6)
        return hours

    def step(self, until: float, followed: Collection[str]) -> Iterator[Evidence]:
        after, counts = self._counts.day, self._counts.good
        first, last = (bisect_right(self._findings, t, key=lambda f: f[0]) for t in (after, until))
        found: dict[str, dict[int, Reading]] = {}
        for known, signal, check, peak in self._findings[first:last]:
            # A sensor that has never reported is one that the turbine does not have.
            if check == "missing" and known <= self._alive.get(signal, math.inf):
                continue
            limit = check == "over_limit"
            size = peak - (self._limit_for(signal) or 0.0) if limit else math.nan
            days = found.setdefault(f"{'limit' if limit else 'sensor'} {signal}", {})
            days.setdefault(math.ceil(known), Reading(known, size, remark=_CAUSES[check]))
        for key in sorted(found.keys() | counts.keys()):
            channel = _channel(key)
            if key in found or counts[key] < _GOOD_DAYS or channel.component in followed:
                yield from self._follow(channel, found.get(key, {}), after, until)

    def _follow(
        self, channel: Channel, found: dict[int, Reading], after: float, until: float
    ) -> Iterator[Evidence]:
        """A finding stands until a week of good days has followed it."""
        good, counts = self._good_days(channel), self._counts.good
        days = good[bisect_right(good, after) : bisect_right(good, min(until, self._now))]
        for day in sorted({*days, *found}):
            level: Level = "over"
            if reading := found.get(int(day)):
                counts[channel.key] = 0
            elif channel.key in counts:
                counts[channel.key] += 1
                level = "easing" if counts[channel.key] < _GOOD_DAYS else "calm"
                reading = Reading(day, 0.0)
            if reading:
                yield Evidence(channel, level, reading, reading.time)

    def _good_days(self, channel: Channel) -> list[float]:
        if channel.key not in self._good:
            rows = self._sound.filter(signal=next(iter(channel.signals), ""))
            rows = rows.filter(~pl.col("idle")) if channel.asks_for_visit else rows
            self._good[channel.key] = rows["time"].sort().to_list()
        return self._good[channel.key]


def _in_days(name: str) -> pl.Expr:
    return pl.col(name).to_physical() / DAY_MICROSECONDS


@cache
def _channel(key: str) -> Channel:
    rule, _, signal = key.partition(" ")
    component = describe(signal).component if signal else "controller"
    return Channel(
        key,
        (signal,) if signal else (),
        component,
        "overheating" if rule == "limit" else "sensor",
        _OVER_LIMIT if rule == "limit" else Scale(""),
        part=component or signal,
        reached_by=(component,),
        baseline=False,
        against="its absolute limit",
        memory=0.0,
        smoothing=1,
    )
