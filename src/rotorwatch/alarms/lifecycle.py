"""The life of an alarm on one channel: one table of phases, and what each phase keeps.

clear --over--> over <--> easing --calm--> clear
                  |repair
              checking --cured--> clear
               |    |failed
        silence|    +--> uncured --calm--> clear
           unchecked
"""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

from rotorwatch.alarms import series
from rotorwatch.alarms.evidence import Channel, Evidence, Reading
from rotorwatch.alarms.records import (
    CHECKING,
    DAYS_TO_ACT,
    NOT_CURED,
    SEVERITIES,
    STILL_HOT,
    UNCHECKED,
    Episode,
    Figure,
    Severity,
    Trend,
)
from rotorwatch.schema.times import day_time, is_monday

Phase = Literal["clear", "over", "easing", "checking", "unchecked", "uncured", "retired"]
Event = Literal[
    "over", "easing", "calm", "repair", "cured", "failed", "silence", "replaced", "retire"
]

TRANSITIONS: dict[Phase, dict[Event, Phase]] = {
    "clear": {"over": "over"},
    "over": {
        "easing": "easing",
        "calm": "clear",
        "repair": "checking",
        "replaced": "clear",
        "retire": "retired",
    },
    "easing": {
        "over": "over",
        "calm": "clear",
        "repair": "checking",
        "replaced": "clear",
        "retire": "retired",
    },
    "checking": {
        "cured": "clear",
        "failed": "uncured",
        "silence": "unchecked",
        "replaced": "clear",
    },
    "unchecked": {
        "over": "checking",
        "easing": "checking",
        "calm": "checking",
        "repair": "checking",
        "replaced": "clear",
    },
    "uncured": {"easing": "easing", "calm": "clear", "repair": "checking", "replaced": "clear"},
    "retired": {"calm": "clear"},
}
"""By phase, the events that change it.

An alarm is "replaced" when a new level, or a graver alarm on its part, takes its place. A sensor is
"retired" when a person accepts that it has failed.
"""

KEPT_READINGS = 84
"""Twelve weeks, which is the longest that any decision looks back."""

_EASED = 0.5  # of its worst: a falling line that is still above this is no relief


@dataclass(frozen=True)
class Ended:
    """An episode that is over, with the event that ended it."""

    channel: Channel
    episode: Episode
    event: Event


@dataclass
class LifeCycle:
    """One channel of one turbine. Times are days since 1970.

    `readings` never reach back beyond a repair. `recent` has the size and the severity at each of
    the last of them, and `critical` is when it last was critical. `peak` is the worst figure of the
    whole episode, and `worst` that since the last repair. `before` is the reading that a repair has
    to improve on.
    """

    channel: Channel
    phase: Phase = "clear"
    readings: list[Reading] = field(default_factory=list)
    recent: list[tuple[float, Severity]] = field(default_factory=list)
    onset: float = 0.0
    raised: float = 0.0
    due: float = math.inf
    room: float = math.inf
    severity: Severity = "notice"
    cause: str = ""
    peak: Figure | None = None
    worst: Figure | None = None
    critical: float = 0.0
    repaired: float = 0.0
    before: Reading | None = None

    @property
    def stands(self) -> bool:
        return self.phase not in ("clear", "retired")

    @property
    def awaits_verdict(self) -> bool:
        return self.phase in ("checking", "unchecked")

    @property
    def present(self) -> tuple[float, Severity]:
        """The largest size and the gravest severity of the last readings."""
        sizes, severities = zip(*self.recent, strict=True)
        return max(sizes), max(severities, key=SEVERITIES.index)

    def move(self, event: Event, time: float) -> Ended | None:
        """Follow the table. If that ends the episode, return it."""
        was, phase = self.stands, TRANSITIONS[self.phase].get(event, self.phase)
        ended = None
        if was and phase in ("clear", "retired"):
            ended = Ended(self.channel, self._ended(time), event)
        if phase == "uncured" and self.awaits_verdict:
            self.recent, self.worst = [], None
            self.grade()
        self.phase = phase
        return ended

    def note(self, evidence: Evidence) -> None:
        """Keep a reading."""
        if not self.stands:
            self.channel = evidence.channel
        self.readings = [*self.readings[1 - KEPT_READINGS :], evidence.reading]
        self.room = evidence.room

    def take(self, evidence: Evidence) -> Ended | None:
        """Follow the level of the reading that was last noted."""
        time, was = evidence.reading.time, self.stands
        ended = self.move(evidence.level, time)
        if self.stands and not was:
            self.begin(evidence.onset, time)
        if self.stands and not self.awaits_verdict:
            self.grade()
        return ended

    def begin(self, onset: float, raised: float) -> None:
        """Start an episode, which rests on no reading from before its onset."""
        self.onset, self.raised = min(max(onset, self.repaired), raised), raised
        self.readings = [r for r in self.readings if r.time > self.onset or r.time == raised]
        self.recent, self.due, self.severity = [], math.inf, "notice"
        self.peak = self.worst = self.before = None

    def episode(self, looks_cured: bool) -> Episode:
        """The standing episode as it is now. `looks_cured` is for a repair without a verdict."""
        now = series.latest_figure(self.channel, self.readings) if self.readings else None
        if now and not now.size and not self.channel.baseline:
            now = None  # a day under an absolute limit has no size
        trend, days_to_limit = self._outlook()
        causes = {
            "checking": CHECKING if looks_cured else STILL_HOT,
            "unchecked": UNCHECKED,
            "uncured": NOT_CURED,
        }
        worst = self.worst
        if self.awaits_verdict and now:  # no figure straddles a repair
            worst = series.graded(self.channel, self.readings)[0]
        return replace(
            self._episode(now or worst, worst),
            current=self.present[1],
            now=now,
            trend=trend,
            days_to_limit=days_to_limit,
            cause=causes.get(self.phase) or self._cause(),
            repaired=day_time(self.repaired) if self.repaired > self.raised else None,
        )

    def postpone(self, time: float) -> None:
        """Count the days to act from a later time, at which the advice is given anew."""
        if self.channel.asks_for_visit:
            self.due = time + DAYS_TO_ACT[self.present[1]]

    def grade(self) -> None:
        """Bring the figures, the severity and the due date up to the last reading."""
        figure, severity = series.graded(self.channel, self.readings)
        # An alarm about heat is never described by a day that was cooler than expected.
        size = figure.size if self.channel.one_sided else abs(figure.size)
        if size < 0 and self.channel.asks_for_visit:
            severity = "low"
        self.recent = [*self.recent[1 - series.RECENT :], (size, severity)]
        self.severity = max(self.severity, severity, key=SEVERITIES.index)
        if self.worst is None or size > abs(self.worst.size):
            self.worst = figure
        if self.peak is None or size > abs(self.peak.size):
            self.peak, self.cause = figure, series.likeliest_cause(self.readings)
        if self.channel.asks_for_visit:
            time = self.readings[-1].time
            self.critical = time if severity == "critical" else self.critical
            # Fitting a trend is slow, and it changes little within a week.
            days = self._outlook()[1] if is_monday(time) else None
            self.due = min(self.due, time + min(DAYS_TO_ACT[severity], days[0] if days else 365))

    def _outlook(self) -> tuple[Trend, tuple[int, int] | None]:
        """The trend, and the days until the deviation is critical or at an absolute limit."""
        if self.awaits_verdict or not self.channel.asks_for_visit or not self.readings:
            return "steady", None
        if self.phase == "easing":
            return "falling", None
        if (line := series.trend_of(self.readings)) is None:
            return "steady", None
        if line.slope < 0:
            much = 0 < line.last < _EASED * abs(self.worst.size if self.worst else 0.0)
            return "falling" if much else "steady", None
        latest, (size, severity) = self.readings[-1], self.present
        critical = self.channel.scale.steps_at(latest.noise)[-1] - max(latest.drift, 0.0)
        # The alarm's figure may be that of high load, which gets there before the mean does.
        line = replace(line, last=max(line.last, size))
        days = None if severity == "critical" else line.days_until(min(critical, self.room))
        return "rising", days

    def _cause(self) -> str:
        if bands := self.channel.scale.bands:
            return bands[SEVERITIES.index(self.severity) - 1]
        return series.likeliest_cause(self.readings) if self.readings else self.cause

    def _ended(self, time: float) -> Episode:
        failed = self.phase == "uncured"
        cause = self.cause if self.awaits_verdict else self._cause()
        return replace(
            self._episode(self.peak, self.peak),
            cleared=day_time(max(time, self.raised)),
            cause=NOT_CURED if failed else cause,
        )

    def _episode(self, shown: Figure | None, worst: Figure | None) -> Episode:
        channel, sized = self.channel, bool(self.channel.scale.unit)
        deviation = shown.size if shown and sized else None
        if deviation and channel.one_sided:
            deviation = max(deviation, 0.0)
        return Episode(
            kind=channel.kind,
            component=channel.component,
            signals=channel.signals,
            raised=day_time(self.raised),
            onset=day_time(self.onset),
            severity=self.severity,
            deviation=deviation,
            unit=channel.scale.unit,
            worst=worst if sized else None,
            due=day_time(self.due).date() if math.isfinite(self.due) else None,
        )
