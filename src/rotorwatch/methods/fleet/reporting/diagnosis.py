"""Say what each run, shift and outlier is: its kind, severity, cause and outlook."""

from dataclasses import dataclass, replace

from rotorwatch.alarms.records import (
    CHECKING,
    ICING,
    NOT_CURED,
    SEVERITIES,
    STILL_HOT,
    Episode,
    Kind,
)
from rotorwatch.indicators.trend import fit_line
from rotorwatch.methods.fleet.channels import NACELLE, Channels, day_time
from rotorwatch.methods.fleet.learning.views import LOADED, PART
from rotorwatch.methods.fleet.state import Outlier, Shift, State
from rotorwatch.methods.fleet.watching import repairs
from rotorwatch.methods.fleet.watching.severity import AT_HIGH_LOAD, severity_steps
from rotorwatch.methods.fleet.watching.steps import STEADY_DAYS
from rotorwatch.methods.fleet.watching.tracking import RISE, Run, Totals
from rotorwatch.settings import Detection
from rotorwatch.signals.glossary import describe

_TREND_DAYS = 42
_ABRUPT = (3, 5.0)  # days to the alarm, and K
_MOSTLY_IN_THE_COLD, _MOSTLY_ITS_OWN = 0.6, 0.9  # shares of an episode's summed deviation
_SHIFTS = {
    "repair": (7, "after a repair; this is its new baseline"),
    "steady": (91, "it has not grown for three months, and is now watched for a further rise"),
    "dismissed": (91, "its alarm was dismissed, and it is now watched for a further rise"),
}
"""For how many days the notice of each kind of shift stands, and its words."""
_ALWAYS_HOT = "it has run hotter than its neighbours' from the start"


@dataclass(frozen=True)
class Diagnosis:
    """Reads the episodes off a group's state."""

    state: State
    channels: Channels
    detection: Detection

    def episodes(self) -> list[tuple[int, Episode]]:
        """Every episode so far, each with its turbine."""
        state = self.state
        return [
            *((run.turbine, self._rise(run)) for run in state.rise.runs()),
            *((run.turbine, self._fall(run)) for run in state.fall.runs()),
            *((shift.turbine, self._shift(shift)) for shift in state.shifts),
            *((o.turbine, episode) for o in state.outliers for episode in self._outlier(o)),
        ]

    def _rise(self, run: Run) -> Episode:
        heat, totals = self.channels.heat[run.channel], Totals(*run.amounts)
        found = replace(
            self._episode(run, "overheating" if heat else "underperformance", run.cleared),
            severity=SEVERITIES[max(run.worst, 1)],
            deviation=run.peak if run.cleared else run.latest,
            cause=self._after_repair(run) or self._cause(run, totals),
            energy_lost_mwh=None if heat else max(totals.lost_mwh, 0.0) or None,
        )
        if run.cleared:
            return found
        critical = SEVERITIES[run.gravity] == "critical"
        if run.level < RISE.limit / 2 or (found.severity == "critical" and not critical):
            return replace(found, trend="falling")
        return self._with_outlook(found, run, critical)

    def _after_repair(self, run: Run) -> str:
        if run.uncured:
            return NOT_CURED
        cured = None if run.cleared else repairs.looks_cured(self.state, run)
        return "" if cured is None else CHECKING if cured else STILL_HOT

    def _cause(self, run: Run, totals: Totals) -> str:
        if not self.channels.heat[run.channel]:
            return ICING if totals.in_the_cold > _MOSTLY_IN_THE_COLD * totals.deviation else ""
        nacelle = self.channels.names[run.channel] == NACELLE
        if nacelle and totals.in_most_parts > 0.5 * totals.deviation:
            return "most parts are warm: check ventilation and ambient sensor"
        abrupt = run.raised - run.onset <= _ABRUPT[0] and run.peak >= _ABRUPT[1]
        twins = self.channels.same_part[run.channel] & (self.state.measured_until[run.turbine] > 0)
        alone = twins.sum() > 1 and (twins & self.state.rise.standing[run.turbine]).sum() <= 1
        if abrupt and alone and totals.in_this_sensor > _MOSTLY_ITS_OWN * totals.deviation:
            return "a step in this sensor alone: check the sensor first"
        return "" if run.cleared or not self._at_high_load(run) else "at high load"

    def _at_high_load(self, run: Run) -> bool:
        """Whether the run's figure is that of high load, and well above the daily means."""
        means, loaded = (
            self.state.last_three[:, v, run.turbine, run.channel] for v in (PART, LOADED)
        )
        return bool(AT_HIGH_LOAD * means.max() < run.latest <= loaded.max())

    def _with_outlook(self, episode: Episode, run: Run, critical: bool) -> Episode:
        at, recent = (run.turbine, run.channel), self.state.recent
        # After a step, only the days since it can say whether things are getting worse.
        first = run.onset - (7 if episode.severity == "low" else 0)
        days = recent.numbers > max(first, self.state.measured_until[at] - _TREND_DAYS)
        series = recent.numbers * 1.0, recent.deviations[PART, :, *at], recent.load[:, run.turbine]
        line = fit_line(*(values[days].astype(float) for values in series)) if days.any() else None
        if line is None or abs(line.slope) <= line.margin or (critical and line.slope < 0):
            return episode
        if line.slope < 0:
            return replace(episode, trend="falling")
        heat = bool(self.channels.heat[run.channel])
        room = severity_steps(self.state.spread[PART, *at], heat)[-1]
        limit = self.detection.limit_for(self.channels.names[run.channel])
        if limit is not None and self.state.norm:
            room = min(room, limit - self.state.norm.hottest[at])
        # The alarm's figure may be that of high load, which gets there before the mean does.
        line = replace(line, last=max(line.last, run.latest))
        return replace(
            episode, trend="rising", days_to_limit=None if critical else line.days_until(room)
        )

    def _fall(self, run: Run) -> Episode:
        totals = Totals(*run.amounts)
        return replace(
            self._episode(run, "level_shift", run.cleared),
            deviation=totals.deviation / totals.days,
            cause="if it was repaired, record that to renew its baseline",
        )

    def _shift(self, shift: Shift) -> Episode:
        days, cause = _SHIFTS[shift.cause]
        over = self.state.measured_until[shift.turbine, shift.channel] >= shift.raised + days
        found = self._episode(shift, "level_shift", (shift.raised + days) * over)
        return replace(found, deviation=shift.size, cause=cause)

    def _outlier(self, outlier: Outlier) -> list[Episode]:
        """A notice. One far out asks for a visit first, for as long as a step would."""
        notice = self._episode(outlier, "level_shift", outlier.cleared)
        notice = replace(notice, deviation=outlier.size, cause=_ALWAYS_HOT)
        if not outlier.grave:
            return [notice]
        alarm = replace(notice, kind="overheating", severity="medium")
        settled = outlier.raised + STEADY_DAYS
        if (outlier.cleared or self.state.day + 1) <= settled:
            return [alarm]
        return [
            replace(alarm, cleared=day_time(settled)),
            replace(notice, raised=day_time(settled)),
        ]

    def _episode(self, source: Run | Shift | Outlier, kind: Kind, cleared: float) -> Episode:
        name = self.channels.names[source.channel]
        return Episode(
            kind=kind,
            component=describe(name).component,
            signals=(name,),
            raised=day_time(source.raised),
            onset=day_time(source.onset),
            cleared=day_time(max(cleared, source.raised)) if cleared else None,
            severity="notice",
            unit="K" if self.channels.heat[source.channel] else "%",
        )
