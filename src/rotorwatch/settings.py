"""What a user can set, with its bounds. The farm keeps it in `rotorwatch.toml`."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from rotorwatch.errors import RotorwatchError
from rotorwatch.signals.components import COMPONENTS
from rotorwatch.signals.glossary import describe, stem_of

Sensitivity = Literal["low", "normal", "high"]

LIMIT_SCALE: dict[Sensitivity, float] = {"low": 1.5, "normal": 1.0, "high": 0.75}
"""What each sensitivity multiplies every learned limit by."""


class Section(BaseModel):
    """A group of settings that refuses keys it does not know."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Turbine(Section):
    """A turbine's entry in the register. Only turbines of one type and site are compared.

    `train_until` gives it a training period of its own in a farm, as a newer turbine needs.
    """

    type: str = ""
    site: str = ""
    rated_power_kw: float | None = Field(default=None, gt=0, le=30_000)
    train_until: date | None = None

    @property
    def group(self) -> tuple[str, str]:
        """What turbines must share to be compared."""
        return self.type, self.site


class Detection(Section):
    """What raises an alarm. Temperature limits are in °C, by signal or by component."""

    sensitivity: Sensitivity = "normal"
    temperature_limits: dict[str, float] = {}

    @field_validator("temperature_limits")
    @classmethod
    def _name_temperatures(cls, limits: dict[str, float]) -> dict[str, float]:
        for name in limits:
            if name not in COMPONENTS and describe(name).kind != "temperature":
                raise ValueError(f"'{name}' is neither a temperature signal nor a component")
        return limits

    def limit_for(self, signal: str) -> float | None:
        """A signal's absolute limit: its own, that of its unnumbered name, or its component's."""
        if describe(signal).kind != "temperature":
            return None
        keys = (signal, stem_of(signal), describe(signal).component)
        return next(
            (self.temperature_limits[k] for k in keys if k in self.temperature_limits), None
        )


class Limits(Section):
    """Sizes past which input is refused."""

    file_gb: float = Field(default=8.0, gt=0)
    columns: int = Field(default=5000, gt=0)
    line_mb: float = Field(default=1.0, gt=0)
    zip_depth: int = Field(default=2, gt=0)
    turbines: int = Field(default=5000, gt=0)
    earliest_year: int = Field(default=1990, ge=1900, le=2200)
    future_days: int = Field(default=366, ge=0, le=100_000)
    api_body_mb: float = Field(default=1.0, gt=0)


class Reading(Section):
    """How to read files, where they do not say. `columns` maps a source name to a signal."""

    timezone: str | None = None
    turbine: str | None = None
    day_first: bool | None = None
    stamp: Literal["start", "end"] | None = None
    profile: str | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    columns: dict[str, str] = {}


class Notifications(Section):
    """Apprise addresses that hear of new and worsened alarms."""

    urls: list[str] = Field(default=[], repr=False)


class Settings(Section):
    """All of a farm's settings. `methods` holds each method's options under its name."""

    seed: int = Field(default=0, ge=0, lt=2**31)
    detection: Detection = Detection()
    reading: Reading = Reading()
    limits: Limits = Limits()
    notifications: Notifications = Notifications()
    methods: dict[str, dict[str, Any]] = {}
    turbines: dict[str, Turbine] = {}

    @property
    def ratings(self) -> dict[str, float]:
        """The rated power in kW of each turbine whose entry gives it."""
        return {name: t.rated_power_kw for name, t in self.turbines.items() if t.rated_power_kw}

    def entry(self, turbine: str) -> Turbine:
        """A turbine's entry in the register, which is blank if it has none."""
        return self.turbines.get(turbine) or Turbine()

    def reading_with(self, given: Mapping[str, Any], farm: Path | None = None) -> Reading:
        """The reading settings, overridden by those given. A profile may lie in the `farm`."""
        values = self.reading.model_dump()
        if farm and values["profile"] and (farm / values["profile"]).is_file():
            values["profile"] = str(farm / values["profile"])
        values |= {key: value for key, value in given.items() if value is not None}
        if isinstance(values["columns"], Mapping):
            values["columns"] = {**self.reading.columns, **values["columns"]}
        return validated(Reading, values, "Reading options")


S = TypeVar("S", bound=Section)


def validated(section: type[S], values: dict[str, Any], where: str) -> S:
    """Build a group of settings, or raise one message that names each wrong key."""
    try:
        return section.model_validate(values)
    except ValidationError as error:
        problems = []
        for problem in error.errors():
            key = ".".join(str(part) for part in problem["loc"])
            if problem["type"] == "extra_forbidden":
                problems.append(f"unknown setting '{key}'; remove it or correct its spelling")
            else:
                problems.append(f"'{key}': {problem['msg'].removeprefix('Value error, ')}")
        raise RotorwatchError(f"{where}: {'; '.join(problems)}") from None
