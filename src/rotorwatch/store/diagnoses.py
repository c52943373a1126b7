"""A stored alarm's likely cause. It is worked out when asked for, from a few months of rows."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import polars as pl

from rotorwatch.alarms.records import OVER_LIMIT, Alarm
from rotorwatch.causes import study as studies
from rotorwatch.causes.case import LONGEST, Case, Period, Periods
from rotorwatch.causes.diagnosis import Diagnosis
from rotorwatch.causes.study import Study
from rotorwatch.quality.sensors import frozen_rows
from rotorwatch.signals.arrays import column
from rotorwatch.signals.tables import TIME, blank_impossible
from rotorwatch.store import alarm_book, scada, turbines, views
from rotorwatch.store.folder import Store
from rotorwatch.store.tags import Tags
from rotorwatch.store.turbines import Holding

_NEIGHBOURS = 3  # the fewest whose median outvotes one that is faulty itself
_ENOUGH_BEFORE = 14  # days with data
_FURTHEST_BACK = timedelta(days=365)  # where they are sought, if the usual period has fewer


def diagnose(store: Store, alarm: Alarm) -> Diagnosis:
    """An alarm's likely cause with its reasons, its checklist and its headline figures."""
    return Cases(store).study(alarm).diagnosis


class Cases:
    """Gathers the rows for any number of a farm's alarms."""

    def __init__(self, store: Store) -> None:
        self.tags = Tags(store)
        self.store = store
        self._held = turbines.holdings(store)
        self._settings = store.settings()

    def study(self, alarm: Alarm) -> Study:
        """The diagnosis, with the pattern that it rests on."""
        return studies.study(self.case(alarm))

    def record(self, alarm: Alarm) -> Period:
        """From the first to the last data of the alarm's turbine."""
        holding = self._held.get(alarm.turbine)
        return (holding.first, holding.end) if holding else (alarm.onset, alarm.onset)

    def case(self, alarm: Alarm) -> Case:
        """The rows of the alarm's turbine and of its neighbours."""
        holding, record = self._held.get(alarm.turbine), self.record(alarm)
        signals = studies.signals_needed(alarm, holding.signals if holding else ())
        scored = self._scored(alarm, record[1]) if signals else []
        periods = Periods.around(alarm, record, self._worst(alarm), scored)
        tags = self.tags.of(alarm.turbine, [*alarm.signals, *signals])
        if not holding or not signals:
            return Case(alarm, periods, pl.DataFrame(schema={"time": TIME}), tags=tags)
        own = self._sound(alarm, self._rows(holding, periods, signals))
        days = own["time"].filter(own["time"] < periods.before[1]).dt.date().n_unique()
        earliest = max(periods.before[1] - _FURTHEST_BACK, holding.first)
        if days < _ENOUGH_BEFORE and earliest < periods.before[0]:
            periods = replace(periods, before=(earliest, periods.before[1]))
            own = self._sound(alarm, self._rows(holding, periods, signals))
        neighbours = {
            other.name: self._rows(other, periods, signals)
            for other in self._neighbours(alarm, periods.during, signals[0])
        }
        return Case(alarm, periods, own, neighbours, tags)

    def _scored(self, alarm: Alarm, end: datetime) -> list[datetime]:
        """The days on which a standing alarm's part was scored. A set limit needs no score."""
        if alarm.cleared or alarm.cause == OVER_LIMIT:
            return []
        start = max(alarm.onset, end - _FURTHEST_BACK)
        rows = views.indicators(self.store, alarm.turbine, alarm.method, start)
        own = rows["channel"].is_in(alarm.signals[:1]) & rows["measured"].is_not_null()
        times = rows["time"].filter(own if own.any() else rows["value"].is_not_null())
        return times.dt.truncate("1d").unique().sort().to_list()

    def _worst(self, alarm: Alarm) -> datetime | None:
        """When a long alarm that has cleared was furthest from what its method expected."""
        if not (alarm.cleared and alarm.signals and alarm.cleared - alarm.onset > LONGEST):
            return None
        rows = views.indicators(self.store, alarm.turbine, alarm.method, alarm.onset, alarm.cleared)
        weeks = (
            rows.filter(channel=alarm.signals[0])
            .group_by(pl.col("time").dt.truncate("1w"))
            .agg(off=(pl.col("measured") - pl.col("expected")).mean().abs())
            .drop_nulls()
            .sort("off", "time")
        )
        return weeks["time"][-1] if weeks.height else None

    def _rows(self, holding: Holding, periods: Periods, signals: list[str]) -> pl.DataFrame:
        frames = [scada.readings(self.store, holding, *span, signals) for span in periods.spans]
        rows = pl.concat(frame[["time", *signals]] for frame in frames)
        readings = np.array([column(rows, name) for name in signals]).T
        # A turbine at rest can truly repeat a row. One that produces has a frozen logger.
        frozen = frozen_rows(readings) & (column(rows, "power") > 0)
        return blank_impossible(rows.filter(~frozen))

    def _sound(self, alarm: Alarm, rows: pl.DataFrame) -> pl.DataFrame:
        """Without the rows under the part's earlier alarms, which show nothing usual."""
        which = alarm_book.Filter(alarm.turbine, alarm.method, alarm.component)
        first = rows["time"][0] if rows.height else alarm.onset
        for earlier in (stored.alarm for stored in alarm_book.find(self.store, which)):
            end = min(earlier.cleared or alarm.onset, alarm.onset)
            counts = earlier.asks_for_visit and earlier.status != "dismissed"
            if counts and max(earlier.onset, first) < end:
                rows = rows.filter(~rows["time"].is_between(earlier.onset, end, "left"))
        return rows

    def _neighbours(self, alarm: Alarm, during: Period, signal: str) -> list[Holding]:
        """Like turbines with data from that time. Those next by name tend to stand nearest."""
        group = self._settings.entry(alarm.turbine).group
        places = {name: place for place, name in enumerate(self._held)}
        like = [
            other
            for name, other in self._held.items()
            if name != alarm.turbine
            and self._settings.entry(name).group == group
            and signal in other.signals
            and other.first < during[1]
            and other.last > during[0]
        ]
        like.sort(key=lambda other: abs(places[other.name] - places[alarm.turbine]))
        return like[:_NEIGHBOURS]
