"""The work list, and what people enter on alarms."""

from rotorwatch.alarms.advice import TurbineStatus
from rotorwatch.alarms.records import Alarm, Status
from rotorwatch.detection import registry
from rotorwatch.farm.api.folder import FarmFolder
from rotorwatch.store import alarm_book, worklist
from rotorwatch.store.alarm_book import HistoryEntry


class Alarms(FarmFolder):
    def status(self) -> list[TurbineStatus]:
        """The work list: every turbine, the most urgent first."""
        return worklist.work_list(self._opened())

    def alarms(self, *, method: str | None = None) -> list[Alarm]:
        """All alarms and notices, cleared ones too, in the order they were raised."""
        store = self._opened()
        if method is not None and method not in registry.METHODS:
            registry.create(method)  # raises, and lists the methods
        return [found.alarm for found in alarm_book.find(store, alarm_book.Filter(method=method))]

    def set_status(self, alarm_id: str, status: Status, comment: str = "") -> Alarm:
        """Mark an alarm "acknowledged", "dismissed" (as false), "resolved", or "open" again."""
        return self._enter(alarm_id, status, comment)

    def comment(self, alarm_id: str, text: str) -> Alarm:
        """Add a comment to an alarm's history."""
        return self._enter(alarm_id, None, text)

    def history(self, alarm_id: str) -> list[HistoryEntry]:
        """An alarm's comments, changes of status and rises in severity, the oldest first."""
        alarm_book.require(self._opened(), alarm_id)
        return alarm_book.history(self._store, alarm_id)

    def _enter(self, alarm_id: str, status: Status | None, text: str) -> Alarm:
        alarm = alarm_book.enter(self._opened(), alarm_id, status, text)
        self._store.db.keep_spare()
        return alarm
