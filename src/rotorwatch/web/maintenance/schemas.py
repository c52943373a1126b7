"""The bodies of the routes for orders, the plan and the month. Once released, a field stays."""

from datetime import date, datetime
from typing import Literal

from pydantic import BaseModel, Field, field_validator

from rotorwatch.alarms.causes.balance import Balance
from rotorwatch.operations.money import Money
from rotorwatch.operations.recovery import Verdict
from rotorwatch.schema.orders import Finding
from rotorwatch.web.schemas import Body, Time


class Opening(Body):
    """A new order, or a new owner and date for the alarm's open one."""

    alarm: str
    owner: str
    due: date
    note: str = ""


class Closing(Body):
    """What a visit found. On a closed order, what is left out stays; `repair: ""` takes it back."""

    finding: Finding | None = None
    remarks: str | None = None
    repair: str | None = Field(default=None, description="What was done. Records a repair.")
    component: str | None = Field(default=None, description="If not the alarm's.")
    at: Time | None = Field(default=None, description="When the visit ended. Default: now.")


class Order(BaseModel):
    """A work order. `recovery` says whether the part came back to normal after the visit."""

    id: str
    status: Literal["open", "closed"]
    alarm: str
    turbine: str
    component: str
    owner: str
    due: date
    note: str
    opened: datetime
    opened_by: str
    closed: datetime | None
    closed_by: str
    visited: datetime | None
    finding: Finding | None
    remarks: str
    repair: str
    repaired_component: str
    recovery: Verdict | None
    recovery_text: str


class HitRate(BaseModel):
    """Closed orders by finding. `rate` is the share of those with one that confirmed a fault."""

    confirmed: int
    sensor: int
    nothing: int
    unrecorded: int
    rate: float | None


class PlanOptions(Body):
    """What is left out comes from the farm's settings."""

    start: date | None = None
    crews: int | None = None
    wind_limit: float | None = None
    format: Literal["json", "csv", "ics"] = "json"

    @field_validator("start", "crews", "wind_limit", mode="before")
    @classmethod
    def _blank_is_left_out(cls, value: object) -> object:
        return None if value == "" else value


class PlanRequest(PlanOptions):
    """The options, and a forecast."""

    forecast: str = Field(
        default="", max_length=1_000_000, description="CSV text with times and wind speeds."
    )


class TurbineMonth(BaseModel):
    """One turbine's month. Energies are in MWh."""

    turbine: str
    availability: float | None
    balance: Balance


class Month(BaseModel):
    """The figures of the monthly report. `cautions` say what they lack. Alarms are given by id."""

    start: datetime
    end: datetime
    coverage: float
    availability: float | None
    total: Balance
    turbines: list[TurbineMonth]
    raised: list[str]
    closed: list[str]
    standing: list[str]
    orders: list[Order]
    money: Money
    cautions: list[str]
