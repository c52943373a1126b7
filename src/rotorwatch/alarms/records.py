"""What a method finds, and what is said of each component."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal, get_args

Kind = Literal["overheating", "underperformance", "anomaly", "sensor", "level_shift"]
Severity = Literal["notice", "low", "medium", "high", "critical"]
Status = Literal["open", "acknowledged", "dismissed", "resolved"]
Trend = Literal["rising", "steady", "falling"]
State = Literal["monitored", "learning", "not_monitored"]

VISIT_KINDS: tuple[Kind, ...] = ("overheating", "underperformance", "anomaly")
SEVERITIES: tuple[Severity, ...] = get_args(Severity)

ICING = "possible icing"
OVER_LIMIT = "over its absolute limit"
NOT_CURED = "the repair did not cure it"
STILL_HOT = "no better since its repair, so far"
CHECKING = "its repair is being checked"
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
class Episode:
    """A stretch of time in which something was wrong.

    `raised` is when it could first have been known, and `onset` when it probably began.
    `severity` is the worst it has been. `deviation` is the latest while it stands, and the
    largest once it has cleared. `days_to_limit` is a range, given only for a significant trend.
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

    @property
    def asks_for_visit(self) -> bool:
        """True for an alarm proper, false for a notice."""
        return self.kind in VISIT_KINDS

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
    not monitored, or what weakens its monitoring.
    """

    component: str
    state: State
    reason: str = ""
    level: float | None = None


@dataclass(frozen=True)
class Repair:
    """An intervention, after which the component gets a new baseline."""

    component: str
    time: datetime
