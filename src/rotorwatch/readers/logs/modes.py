"""The mode that one entry of a status log tells."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from rotorwatch.readers.instructions import NO_MODE, Instructions
from rotorwatch.readers.language.wording import folded, grade_of, mode_in, says_stop, wording
from rotorwatch.schema.modes import Mode

_NOT_THE_TURBINES = (Mode.GRID_OUTAGE, Mode.CURTAILED)


class Message(NamedTuple):
    """An entry's texts, its yes-or-no columns for a fault and for service, and whether it ended."""

    code: str
    status: str
    message: str
    category: str
    failure: bool
    service: bool
    ended: bool


@dataclass(frozen=True)
class LogModes:
    """Gives the modes in one log: of `spans` or not, of only `stops`, or of only `warnings`.

    `alarms_stop` where its event types are alarms and notices, with nothing graver.
    """

    told: Instructions
    spans: bool
    stops: bool = False
    warnings: bool = False
    alarms_stop: bool = False

    def of(self, entry: Message) -> Mode | None:
        """Codes are reused over the years, so the words decide, unless somebody lists the code."""
        if given := self.told.mode_given(entry.code, entry.message, entry.category, entry.status):
            return None if given == NO_MODE else Mode(given)
        log = self.told.profile.log
        listed = next((mode for text, mode in log.messages.items() if text in entry.message), None)
        return listed or log.codes.get(entry.code) or self._by_words(entry)

    def _by_words(self, entry: Message) -> Mode | None:
        worded, graded = mode_in(entry.message), mode_in(entry.status)
        grade = grade_of(entry.status) or (None if entry.status else grade_of(entry.category))
        if entry.failure:
            reason = _reason(entry)
            return reason if reason in (*_NOT_THE_TURBINES, Mode.ICE) else Mode.FAILURE
        if self.warnings or grade == "notice":
            # A warning must not hide the very data in which the fault develops.
            return worded if worded == Mode.CURTAILED else None
        if graded and graded != Mode.FAILURE:
            return graded
        stopped = entry.status and (grade == "stop" or (grade == "alarm" and self.alarms_stop))
        if graded or stopped or says_stop(entry.status):
            return _reason(entry) or Mode.FAILURE
        if mode_in(entry.category) == Mode.PRODUCTION and self.spans:
            return None  # The category says that this entry stopped nothing.
        if self.stops:
            running = wording()["only_running"].fullmatch(folded(entry.message))
            return _reason(entry) or (Mode.PRODUCTION if running else Mode.FAILURE)
        return self._ungraded(entry) or (Mode.SERVICE if entry.service else None)

    def _ungraded(self, entry: Message) -> Mode | None:
        """The mode of an entry of which nothing says that it is a stop, or that it is none."""
        worded = mode_in(entry.message)
        if self.spans and not entry.ended:
            return worded if worded in (Mode.SERVICE, Mode.MANUAL_STOP) else None
        if re.search(r"(?i)warn|警告", entry.message):
            return None
        if reason := _reason(entry):
            return reason
        if says_stop(entry.message):
            return Mode.FAILURE
        return (
            worded
            or mode_in(entry.category)
            or (self.told.profile.log.ended if entry.ended else None)
        )


def _reason(entry: Message) -> Mode | None:
    """Why the turbine stood. The operator's category outranks the controller's wording.

    Every trip is some "error", so a cause outside the turbine outranks that too.
    """
    worded, filed = mode_in(entry.message), mode_in(entry.category)
    if wording()["forced"].search(folded(entry.category)):
        return Mode.FAILURE
    if worded == Mode.FAILURE and filed and wording()["excused"].search(folded(entry.category)):
        return filed
    if worded == Mode.FAILURE and filed in _NOT_THE_TURBINES:
        return filed if filed == Mode.GRID_OUTAGE or "curtail" in entry.category.lower() else worded
    return next((mode for mode in (worded, filed) if mode not in (None, Mode.PRODUCTION)), None)
