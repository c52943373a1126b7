"""What a method finds, and what is said of each component."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Literal, get_args

Kind = Literal["overheating", "underperformance", "anomaly", "sensor", "level_shift"]
Severity = Literal["notice", "low", "medium", "high", "critical"]
Status = Literal["open", "acknowledged", "dismissed", "resolved"]
Trend = Literal["rising", "steady", "falling"]
State = Literal["monitored", "learning", "not_monitored"]
RepairVerdict = Literal["checking", "cured", "failed"]

VISIT_KINDS: tuple[Kind, ...] = ("overheating", "underperformance", "anomaly")
CLOSED: tuple[Status, ...] = ("dismissed", "resolved")
SEVERITIES: tuple[Severity, ...] = get_args(Severity)

DAYS_TO_ACT: dict[Severity, int] = {"low": 30, "medium": 30, "high": 14, "critical": 2}
"""From the first day at a severity to the due date of the visit."""

ICING = "possible icing"
OVER_LIMIT = "over its absolute limit"
NOT_CURED = "the repair did not cure it"
STILL_HOT = "no better since its repair, so far"
CHECKING = "its repair is being checked"
UNCHECKED = "its repair could not be checked, for want of readings"
NO_HOTTER = "it has only come up to the level of like turbines"
"""Causes that change an alarm's advice or wording."""

ALARM_COLUMNS = (
    "id",
    "turbine",
    "component",
    "kind",
    "signals",
    "raised",
    "cleared",
    "severity",
    "deviation",
    "unit",
    "method",
    "status",
)


@dataclass(frozen=True, kw_only=True)
class Figure:
    """How far one signal was from what it is held `against`, between two times.

    `load` is the mean share of rated power in that time. A figure `at_high_load` is of the hours
    at high load alone. `drift` is how far what is expected has itself moved from the part's anchor.
    """

    signal: str
    size: float
    unit: str
    against: str
    at_high_load: bool
    load: float | None
    drift: float = 0.0
    start: datetime
    end: datetime

    @property
    def last_day(self) -> date:
        return (self.end - timedelta(seconds=1)).date()


@dataclass(frozen=True, kw_only=True)
class Episode:
    """A stretch of time in which something was wrong.

    `raised` is when it could first have been known, and `onset` when it probably began.
    `severity` is the worst it has been, and `current` the worst of its last ten days. `deviation`
    is the latest while it stands, and the largest once it has cleared. `now` and `worst` are its
    figures in full, and reach back no further than a repair at the time `repaired`.
    `days_to_limit` is a range, given only for a significant trend. `due` is the last day for a
    visit. `lapsed` is when it became worse than it was when a person dismissed or resolved it.
    `damage` means that its heat has grown, and comes from one bearing alone.
    """

    kind: Kind
    component: str
    signals: tuple[str, ...]
    raised: datetime
    onset: datetime
    severity: Severity
    cleared: datetime | None = None
    deviation: float | None = None
    unit: str = ""
    trend: Trend = "steady"
    cause: str = ""
    energy_lost_mwh: float | None = None
    days_to_limit: tuple[int, int] | None = None
    current: Severity | None = None
    now: Figure | None = None
    worst: Figure | None = None
    due: date | None = None
    repaired: datetime | None = None
    lapsed: datetime | None = None
    likely_cause: str = ""
    damage: bool = False

    @property
    def asks_for_visit(self) -> bool:
        """True for an alarm proper, false for a notice."""
        return self.kind in VISIT_KINDS

    @property
    def present(self) -> Severity:
        """`current` while it stands, and otherwise `severity`."""
        return self.current or self.severity

    @property
    def shown_from(self) -> datetime:
        """Where its evidence begins: at its onset, or at a repair that has not ended it."""
        return self.repaired if self.repaired and self.now else self.onset

    def stands_at(self, time: datetime) -> bool:
        """Whether it had been raised and had not yet cleared at that time."""
        return self.raised <= time and (self.cleared is None or time < self.cleared)


@dataclass(frozen=True, kw_only=True)
class Alarm(Episode):
    """One problem of one turbine, as one method sees it."""

    id: str
    turbine: str
    method: str
    status: Status = "open"

    @property
    def needs_attention(self) -> bool:
        """Whether it stands and nobody has dismissed or resolved it."""
        return self.cleared is None and self.status in ("open", "acknowledged")


@dataclass(frozen=True)
class Watch:
    """Whether a method could watch a component at the end of the turbine's data.

    `level` is the latest indicator as a share of its limit. `reason` says why the component is
    not monitored, or what weakens its monitoring. `lost` names a signal that was once watched and
    no longer is. `doubt` is a reason why the component is not "OK" whatever its level.
    """

    component: str
    state: State
    reason: str = ""
    level: float | None = None
    lost: str = ""
    doubt: str = ""


@dataclass(frozen=True)
class Repair:
    """A repair, and what the data has made of it.

    `sizes` has the median deviation before and after it, for each signal on which an alarm stood.
    """

    component: str
    time: datetime
    verdict: RepairVerdict
    sizes: dict[str, tuple[float, float]]
