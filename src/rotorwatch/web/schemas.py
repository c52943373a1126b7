"""The bodies of the JSON API. Once released, a field stays."""

from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from rotorwatch.alarms.advice import Advice, Running
from rotorwatch.alarms.causes.diagnosis import Cause
from rotorwatch.alarms.records import Kind, Severity, Status
from rotorwatch.farm.queries import Action
from rotorwatch.schema.times import to_utc


def _in_utc(time: datetime) -> datetime:
    if not 1900 <= time.year <= 2400:
        raise ValueError("the year must be from 1900 to 2400")
    return to_utc(time)


Time = Annotated[datetime, AfterValidator(_in_utc)]
"""An ISO 8601 date or time. With no zone, it is UTC."""


class Body(BaseModel):
    """What a caller sends. A misspelt field is refused, not ignored."""

    model_config = ConfigDict(extra="forbid", str_max_length=10_000)


class Component(BaseModel):
    """The advice for one component. `level` is its indicator as a share of the limit."""

    component: str
    advice: Advice
    reason: str
    alarm: str | None
    level: float | None
    action: str
    due: date | None
    running: Running


class Turbine(BaseModel):
    """A line of the work list, with the turbine's row of the health map."""

    turbine: str
    component: str
    advice: Advice
    reason: str
    days_to_limit: tuple[int, int] | None
    data_until: datetime | None
    components: list[Component]
    action: str
    due: date | None
    running: Running


class Alarm(BaseModel):
    """The columns of `rotorwatch alarms`. `signals` are joined by spaces."""

    id: str
    turbine: str
    component: str
    kind: Kind
    signals: str
    raised: datetime
    cleared: datetime | None
    severity: Severity
    deviation: float | None
    unit: str
    method: str
    status: Status


class Farm(BaseModel):
    """One of several farms. `problem` says why it cannot be read, if so."""

    name: str
    url: str
    problem: str | None


class FarmTurbine(Turbine):
    """A line of the work list of several farms."""

    farm: str


class FarmAlarm(Alarm):
    """An alarm in the list of several farms."""

    farm: str


class Opinion(BaseModel):
    """What another method says of an alarm. `agrees` is null if it cannot tell."""

    method: str
    agrees: bool | None
    alarm: str | None


class HistoryEntry(BaseModel):
    """A new status, a comment, or a note from a run. `by` is empty if no name is known."""

    time: datetime
    action: Action
    text: str
    by: str


class Diagnosis(BaseModel):
    """An alarm's likely cause. A notice has none. `tags` are the export's names of the signals."""

    cause: Cause | None
    title: str
    reasons: str
    peak_c: float | None
    excess_at_full_load_k: float | None
    power_loss_percent: float | None
    tags: dict[str, str]


class Figure(BaseModel):
    """How far a signal was from what it is held `against`. `load` is a share of rated power."""

    signal: str
    size: float
    unit: str
    against: str
    at_high_load: bool
    load: float | None
    start: datetime
    end: datetime


class AlarmDetail(Alarm):
    """An alarm with all that its page says."""

    onset: datetime
    sentence: str
    now: Figure | None
    worst: Figure | None
    diagnosis: Diagnosis
    site_checks: list[str]
    other_methods: list[Opinion]
    history: list[HistoryEntry]


class Decision(Body):
    """A new status, a comment, or both."""

    status: Status | None = None
    comment: str = ""


class Acceptance(Body):
    """Why what an alarm shows is normal."""

    comment: str = ""


class Repair(Body):
    """An intervention that ended at `time`. `undo` takes back one recorded by mistake."""

    turbine: str
    component: str
    time: Time
    note: str = Field(default="", max_length=500)
    undo: bool = False


class Done(BaseModel):
    """What was done, in words."""

    message: str


class Problem(BaseModel):
    """Why a request was refused."""

    detail: str


class Event(BaseModel):
    """A logbook entry, or a recorded repair."""

    turbine: str
    time: datetime
    end: datetime | None
    component: str
    description: str
    failure: bool
    repair: bool
    zeus: str | None
    rds_pp: str | None


class RunRequest(Body):
    """With no `upload`, the data that the farm has is trained and scored.

    `keep_learning` first gives up the default method's training period.
    """

    upload: str | None = None
    train_until: Time | None = None
    keep_learning: bool = False


class Run(BaseModel):
    """A run that this server started. `done` of `total` counts the work of the present `step`."""

    upload: str | None = None
    state: Literal["running", "finished", "failed"] = "running"
    step: str = "Starting"
    done: int = 0
    total: int = 0
    messages: list[str] = []
    problems: list[str] = []
