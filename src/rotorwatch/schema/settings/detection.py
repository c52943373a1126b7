"""The register of turbines, and what raises an alarm."""

from datetime import date
from typing import Literal

from pydantic import Field, field_validator

from rotorwatch.schema.components import COMPONENTS
from rotorwatch.schema.glossary import describe, stem_of
from rotorwatch.schema.settings.section import Section

Sensitivity = Literal["low", "normal", "high"]

LIMIT_SCALE: dict[Sensitivity, float] = {"low": 1.5, "normal": 1.0, "high": 0.75}
"""What each sensitivity multiplies every learned limit by."""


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


def limit_keys(signal: str) -> tuple[str, str, str]:
    """The names under which a temperature can be given a limit, the most specific first."""
    return signal, stem_of(signal), describe(signal).component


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
        keys = limit_keys(signal)
        return next(
            (self.temperature_limits[k] for k in keys if k in self.temperature_limits), None
        )
