"""Gather what explains an alarm, from a farm or from frames: its likely cause and its cost."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
import polars as pl

from rotorwatch.alarms.causes import balance, study
from rotorwatch.alarms.causes.case import LONGEST, Case, Period, Periods
from rotorwatch.alarms.causes.heat import Heat
from rotorwatch.alarms.records import OVER_LIMIT, Alarm
from rotorwatch.quality.sensors import frozen_rows
from rotorwatch.schema.arrays import column
from rotorwatch.schema.settings import Turbine
from rotorwatch.schema.tables import TIME, blank_impossible

_NEIGHBOURS = 3  # the fewest whose median outvotes one that is faulty itself
_ENOUGH_BEFORE = 14  # days with data
_FURTHEST_BACK = timedelta(days=365)  # where they are sought, if the usual period has fewer
_FIRST_DAYS = timedelta(days=3)
_GROWN = 1.5  # times the largest deviation of an alarm's first days
_ITS_OWN = 0.7  # of the bearing's excess: the most that its oil, or another bearing, may have


class Extent(NamedTuple):
    """From a turbine's first row to the end of its last, with the names of its signals."""

    first: datetime
    end: datetime
    signals: Sequence[str]


class Source(ABC):
    """Where the turbines' rows come from."""

    extents: Mapping[str, Extent]
    register: Mapping[str, Turbine]

    @abstractmethod
    def rows(self, turbine: str, period: Period, signals: Sequence[str]) -> pl.DataFrame:
        """`time` and the signals, of which any may be empty. "mode" counts as a signal."""

    def studied(self, findings: "Findings", alarm: Alarm) -> study.Study:
        """An alarm's diagnosis, with the pattern that it rests on."""
        return study.study(findings.case(alarm))

    def entry(self, turbine: str) -> Turbine:
        return self.register.get(turbine) or Turbine()


@dataclass(frozen=True)
class Findings:
    """What one method has found on one turbine: its alarms, and its indicators from a time on."""

    source: Source
    alarms: Sequence[Alarm]
    indicators: Callable[[datetime], pl.DataFrame]

    def explained(self, alarm: Alarm) -> Alarm:
        """A standing alarm with its likely cause, and one about power with the energy it cost."""
        about_power = alarm.kind == "underperformance"
        if not alarm.asks_for_visit or (alarm.cleared and not about_power):
            return alarm
        found = self.source.studied(self, alarm)
        cause = found.diagnosis.cause or ""
        lost = self._energy_lost(alarm) if about_power and cause != "anemometer" else None
        damage = cause == "friction" and self._is_wear(alarm, found.heat)
        return replace(alarm, likely_cause=cause, energy_lost_mwh=lost, damage=damage)

    def case(self, alarm: Alarm) -> Case:
        """The rows of the alarm's turbine and of its neighbours."""
        extent = self.source.extents.get(alarm.turbine) or Extent(alarm.onset, alarm.onset, ())
        signals = study.signals_needed(alarm, extent.signals)
        scored = self._scored(alarm, extent.end) if signals else []
        periods = Periods.around(alarm, extent[:2], self._worst(alarm), scored)
        if not signals:
            return Case(alarm, periods, pl.DataFrame(schema={"time": TIME}))
        own = self._sound(alarm, self._rows(alarm.turbine, periods, signals))
        days = own["time"].filter(own["time"] < periods.before[1]).dt.date().n_unique()
        earliest = max(periods.before[1] - _FURTHEST_BACK, extent.first)
        if days < _ENOUGH_BEFORE and earliest < periods.before[0]:
            periods = replace(periods, before=(earliest, periods.before[1]))
            own = self._sound(alarm, self._rows(alarm.turbine, periods, signals))
        near = self._neighbours(alarm, periods.during, signals[0])
        return Case(alarm, periods, own, {n: self._rows(n, periods, signals) for n in near})

    def _is_wear(self, alarm: Alarm, heat: Heat | None) -> bool:
        """Wear grows, in one bearing. A step may as well be its sensor, grease or cooling."""
        if not (heat and alarm.worst and heat.hot.signal == alarm.worst.signal):
            return False
        rows = self.indicators(alarm.raised).filter(channel=heat.hot.signal)
        first = rows.filter(pl.col("time") < alarm.raised + _FIRST_DAYS)
        began = first.select((pl.col("measured") - pl.col("expected")).max()).item()
        others = max((other.worst for other in heat.others), default=0.0)
        grew = began is not None and alarm.worst.size >= _GROWN * began
        return grew and others <= _ITS_OWN * heat.hot.worst

    def _energy_lost(self, alarm: Alarm) -> float | None:
        period = alarm.onset, alarm.cleared or self.source.extents[alarm.turbine].end
        read = alarm.onset - balance.CURVE_FROM, period[1]
        rows = self.source.rows(alarm.turbine, read, ["mode", *balance.SIGNALS])
        spans = [
            (other.onset, other.cleared or period[1])
            for other in self.alarms
            if other.kind == "underperformance"
        ]
        rated = self.source.entry(alarm.turbine).rated_power_kw
        found, _ = balance.of_rows(rows, rated, period, spans)
        return round(found.underperformance + found.icing, 3) or None

    def _scored(self, alarm: Alarm, end: datetime) -> list[datetime]:
        """The days on which a standing alarm's part was scored. A set limit needs no score."""
        if alarm.cleared or alarm.cause == OVER_LIMIT:
            return []
        rows = self.indicators(max(alarm.shown_from, end - _FURTHEST_BACK))
        own = rows["channel"].is_in(alarm.signals[:1]) & rows["measured"].is_not_null()
        times = rows["time"].filter(own if own.any() else rows["value"].is_not_null())
        return times.dt.truncate("1d").unique().sort().to_list()

    def _worst(self, alarm: Alarm) -> datetime | None:
        """When a long alarm that has cleared was at its worst."""
        long = alarm.cleared and alarm.cleared - alarm.onset > LONGEST
        return alarm.worst.end if long and alarm.worst else None

    def _rows(self, turbine: str, periods: Periods, signals: list[str]) -> pl.DataFrame:
        rows = pl.concat(self.source.rows(turbine, span, signals) for span in periods.spans)
        readings = np.array([column(rows, name) for name in signals]).T
        # A turbine at rest can truly repeat a row. One that produces has a frozen logger.
        frozen = frozen_rows(readings) & (column(rows, "power") > 0)
        return blank_impossible(rows.filter(~frozen))

    def _sound(self, alarm: Alarm, rows: pl.DataFrame) -> pl.DataFrame:
        """Without the rows under the part's earlier alarms, which show nothing usual."""
        first = rows["time"][0] if rows.height else alarm.onset
        for earlier in self.alarms:
            end = min(earlier.cleared or alarm.onset, alarm.onset)
            counts = earlier.asks_for_visit and earlier.component == alarm.component
            if counts and max(earlier.onset, first) < end:
                rows = rows.filter(~rows["time"].is_between(earlier.onset, end, "left"))
        return rows

    def _neighbours(self, alarm: Alarm, during: Period, signal: str) -> list[str]:
        """Like turbines with data from that time. Those next by name tend to stand nearest."""
        source = self.source
        group = source.entry(alarm.turbine).group
        places = {name: place for place, name in enumerate(sorted(source.extents))}
        like = [
            name
            for name in places
            if name != alarm.turbine
            and source.entry(name).group == group
            and signal in (other := source.extents[name]).signals
            and other.first < during[1]
            and other.end > during[0]
        ]
        like.sort(key=lambda name: abs(places[name] - places[alarm.turbine]))
        return like[:_NEIGHBOURS]
