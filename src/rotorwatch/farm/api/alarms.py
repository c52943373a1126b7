"""The work list, and what people enter on alarms."""

from rotorwatch.alarms.advice import TurbineStatus
from rotorwatch.alarms.causes.diagnosis import Diagnosis
from rotorwatch.alarms.records import Alarm, Status
from rotorwatch.farm import selection
from rotorwatch.farm.api.records import Records
from rotorwatch.store.alarms import alarm_table
from rotorwatch.store.alarms.alarm_table import HistoryEntry


class Alarms(Records):
    def status(
        self,
        *,
        turbine: str | None = None,
        component: str | None = None,
        standing: bool | None = None,
    ) -> list[TurbineStatus]:
        """The work list: every turbine, the most urgent first.

        With a `component`, each line speaks for that alone. With `standing`, it speaks for the
        components on which an alarm stands (True) or none does (False).
        """
        store = self._opened()
        selection.check_turbine(store, turbine)
        return selection.work_list(store, turbine, selection.component_named(component), standing)

    def alarms(
        self,
        *,
        method: str | None = None,
        turbine: str | None = None,
        component: str | None = None,
        standing: bool | None = None,
    ) -> list[Alarm]:
        """Alarms and notices in the order they were raised. Cleared ones too, unless `standing`."""
        store = self._opened()
        selection.check_method(method)
        part = selection.component_named(component)
        found = alarm_table.find(
            store, alarm_table.Filter(turbine, method, part, standing=standing)
        )
        if not found:  # an alarm with entries outlives its turbine's data
            selection.check_turbine(store, turbine)
        return [stored.alarm for stored in found]

    def set_status(
        self, alarm_id: str, status: Status, comment: str = "", *, by: str | None = None
    ) -> Alarm:
        """Mark an alarm "acknowledged", "dismissed" (as false), "resolved", or "open" again.

        The history says `by` whom: by default, the login name.
        """
        return self._enter(alarm_id, status, comment, by)

    def accept(self, alarm_id: str, comment: str = "", *, by: str | None = None) -> Alarm:
        """Take what a standing alarm or notice shows as normal, and resolve it.

        The part's present level becomes its anchor, from which any further rise is measured. A
        sensor that has failed is no longer expected. Reopening the alarm takes this back.
        """
        alarm = alarm_table.accept(self._opened(), alarm_id, comment, by=by)
        self._store.db.keep_spare()
        self._catch_up("score")
        return alarm_table.require(self._store, alarm.id).alarm

    def alarm(self, alarm_id: str) -> Alarm:
        """One alarm, even if a correction has taken it off the list. Its history says why."""
        return alarm_table.require(self._opened(), alarm_id).alarm

    def comment(self, alarm_id: str, text: str, *, by: str | None = None) -> Alarm:
        """Add a comment to an alarm's history."""
        return self._enter(alarm_id, None, text, by)

    def diagnose(self, alarm_id: str) -> Diagnosis:
        """An alarm's likely cause with its reasons, what to check on site, and its main figures."""
        from rotorwatch.store.alarms import diagnoses

        store = self._opened()
        return diagnoses.diagnose(store, alarm_table.require(store, alarm_id).alarm)

    def history(self, alarm_id: str) -> list[HistoryEntry]:
        """An alarm's comments, changes of status and rises in severity, the oldest first."""
        alarm_table.require(self._opened(), alarm_id)
        return alarm_table.history(self._store, alarm_id)

    def _enter(self, alarm_id: str, status: Status | None, text: str, by: str | None) -> Alarm:
        alarm = alarm_table.enter(self._opened(), alarm_id, status, text, by=by)
        self._store.db.keep_spare()
        return alarm
