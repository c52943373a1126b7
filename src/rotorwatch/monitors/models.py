"""What a recipe receives and returns."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import polars as pl

from rotorwatch.alarms.evidence import NewLevel
from rotorwatch.alarms.records import Watch
from rotorwatch.errors import NotMonitorable
from rotorwatch.monitors.charts.traces import Trace
from rotorwatch.quality.facts import Facts
from rotorwatch.quality.screening import Screened
from rotorwatch.schema.arrays import Arrays, Mask
from rotorwatch.schema.settings import Detection
from rotorwatch.schema.tables import TIME

INDICATORS = pl.Schema(
    {
        "time": TIME,  # the end of the value's window: when it could be known
        "channel": pl.String(),  # a signal's name, or "turbine" for a score of the whole machine
        "component": pl.String(),  # that of the signal, or the one to blame; "" if unknown
        "value": pl.Float64(),  # higher is worse
        "limit": pl.Float64(),  # positive; null on a channel that informs but raises no alarm
        "measured": pl.Float64(),  # in the signal's unit; null where there is none
        "expected": pl.Float64(),
    }
)
"""The columns of every method's indicators. A method may add its own.

The shared `judge` also reads these if present: `signals` (names to blame, joined by spaces) and
`typical` (the healthy level of `value`, 0 if absent). Plots read `low` and `high`, an interval
around `expected`, and `flag`, a few words on a value that is doubtful ("outside training range").
"""

_BEFORE_FAILURE = timedelta(days=30)  # in which the fault may already show
_AFTER_FAILURE = timedelta(days=2)


@dataclass(frozen=True)
class History:
    """What a recipe learns from: one turbine's training period, and its logbook of that time."""

    data: Screened
    logbook: pl.DataFrame
    seed: int
    teachers: tuple["History", ...] = ()  # like turbines that logged a failure in the same period

    def near_failure(self, before: timedelta = _BEFORE_FAILURE) -> Mask:
        """Rows from `before` a logged failure until just after its repair."""
        near = np.zeros(self.data.frame.height, dtype=bool)
        for time, end in self.logbook.filter("failure").select("time", "end").iter_rows():
            near |= self.data.between(time - before, (end or time) + _AFTER_FAILURE)
        return near

    @property
    def healthy(self) -> Mask:
        """Rows of normal production, away from every logged failure."""
        return self.data.producing & ~self.near_failure()

    def require(self, *names: str) -> None:
        """Refuse a turbine that lacks one of the signals."""
        if missing := [name for name in names if name not in self.data.signals]:
            raise NotMonitorable(f"no {', '.join(missing)} signal in the training period")


@dataclass(frozen=True)
class Learned:
    """What `fit` returns: plain arrays and JSON values, so that storing it stores no code.

    `channels` are those the evidence will have. `notes` tell the user of substitutes and
    weaknesses, such as "no nacelle temperature: ambient used instead".

    `values` are the method's own, but the shared `judge` reads these if present: `targets` (the
    channels to judge), `blind` (why a channel or component is not monitored) and, for the channel
    "turbine", the `signals` it is made from and the one `component` that it names.
    """

    channels: tuple[str, ...]
    arrays: Arrays
    values: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Model:
    """One method's model of one turbine.

    `earlier_facts` each hold in the place of `facts` until their time, a midnight. A model that is
    begun on a turbine's first days needs them, or later data would shape how those are checked.
    """

    method: str
    options: dict[str, Any]
    trained_from: datetime
    trained_until: datetime
    facts: Facts
    learned: Learned
    earlier_facts: tuple[tuple[datetime, Facts], ...] = ()

    @property
    def keeps_learning(self) -> bool:
        """Whether it has no training period."""
        return "settled" in self.learned.values

    @property
    def settled(self) -> datetime | None:
        """From when on no row can change a model that keeps learning; None if any still can."""
        text = self.learned.values.get("settled")
        return datetime.fromisoformat(text) if text else None


@dataclass(frozen=True)
class Resume:
    """The state of `judge` at a time some weeks ago, from which it can go on.

    That needs the measurements after `measured_from`, and yields indicators after `time`.
    """

    time: datetime
    measured_from: datetime
    state: dict[str, Any]


@dataclass(frozen=True)
class Context:
    """What `judge` needs beside the measurements.

    `now` is the end of the turbine's data. `limit_scale` multiplies every learned limit. `levels`
    are those that repairs and acceptances have brought. It goes on from `resume`, and puts its
    state into what it `leaves`.
    """

    now: datetime
    detection: Detection = field(default_factory=Detection)
    limit_scale: float = 1.0
    levels: tuple[NewLevel, ...] = ()
    resume: Resume | None = None
    leaves: Resume | None = None

    def resumed(self, key: str) -> Any:
        """What it goes on from under a key, if anything."""
        return self.resume.state.get(key) if self.resume else None


@dataclass(frozen=True)
class Judgement:
    """What `judge` returns: a trace and a watch for each of its charts."""

    indicators: pl.DataFrame
    traces: list[Trace]
    watches: list[Watch]
    resume: Resume | None = None
