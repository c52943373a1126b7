"""A stored alarm's likely cause, with its reasons. It is worked out from a few months of rows."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import polars as pl

from rotorwatch.alarms.causes import study as studies
from rotorwatch.alarms.causes.case import Case, Period
from rotorwatch.alarms.causes.diagnosis import Diagnosis
from rotorwatch.alarms.causes.gathering import Extent, Findings, Source
from rotorwatch.alarms.causes.study import Study
from rotorwatch.alarms.records import Alarm
from rotorwatch.schema.tables import with_signals
from rotorwatch.store import cache
from rotorwatch.store.alarms import alarm_table
from rotorwatch.store.data import scada, turbines
from rotorwatch.store.data.tags import Tags
from rotorwatch.store.folder import Store
from rotorwatch.store.results import views


def diagnose(store: Store, alarm: Alarm) -> Diagnosis:
    """An alarm's likely cause with its reasons, its checklist and its headline figures."""
    return Cases(store).study(alarm).diagnosis


class Cases(Source):
    """Gathers the rows for any number of a farm's alarms."""

    def __init__(self, store: Store) -> None:
        self.tags = Tags(store)
        self.store = store
        self._held = turbines.holdings(store)
        self.register = store.settings().turbines
        self.extents = {name: Extent(h.first, h.end, h.signals) for name, h in self._held.items()}

    def rows(self, turbine: str, period: Period, signals: Sequence[str]) -> pl.DataFrame:
        holding = self._held[turbine]
        if "mode" in signals:
            return with_signals(scada.load(self.store, holding, *period), signals)
        return scada.readings(self.store, holding, *period, signals)[["time", *signals]]

    def studied(self, findings: Findings, alarm: Alarm) -> Study:
        """A run needs it for the advice, and again for its report."""
        key = repr((alarm.turbine, alarm.method, alarm.signals, alarm.raised, alarm.cleared))
        found = cache.once(key, lambda: studies.study(self._tagged(findings.case(alarm), alarm)))
        return replace(found, case=replace(found.case, alarm=alarm))

    def study(self, alarm: Alarm) -> Study:
        """The diagnosis, with the pattern that it rests on."""
        return self.studied(self._findings(alarm), alarm)

    def record(self, alarm: Alarm) -> Period:
        """From the first to the last data of the alarm's turbine."""
        extent = self.extents.get(alarm.turbine)
        return extent[:2] if extent else (alarm.onset, alarm.onset)

    def case(self, alarm: Alarm) -> Case:
        """The rows of the alarm's turbine and of its neighbours."""
        return self._tagged(self._findings(alarm).case(alarm), alarm)

    def _findings(self, alarm: Alarm) -> Findings:
        stored = alarm_table.find(self.store, alarm_table.Filter(alarm.turbine, alarm.method))
        alarms = [found.alarm for found in stored if not found.withdrawn]
        indicators = partial(views.indicators, self.store, alarm.turbine, alarm.method)
        return Findings(self, alarms, indicators)

    def _tagged(self, case: Case, alarm: Alarm) -> Case:
        signals = [*alarm.signals, *case.own.columns[1:]]
        return replace(case, tags=self.tags.of(alarm.turbine, signals))
