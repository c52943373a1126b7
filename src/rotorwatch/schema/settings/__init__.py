"""What a user can set, with its bounds. The farm keeps it in `rotorwatch.toml`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from rotorwatch.schema.settings.detection import LIMIT_SCALE, Detection, Sensitivity, Turbine
from rotorwatch.schema.settings.maintenance import Maintenance
from rotorwatch.schema.settings.reading import Limits, Reading, without_columns
from rotorwatch.schema.settings.section import Section, validated

__all__ = [
    "LIMIT_SCALE",
    "Detection",
    "Limits",
    "Maintenance",
    "Notifications",
    "Reading",
    "Section",
    "Sensitivity",
    "Settings",
    "Turbine",
    "validated",
]


class Notifications(Section):
    """Apprise addresses that hear of alarms, and of lapses in monitoring.

    `no_data_days` is how long runs may find nothing new before that is such a lapse.
    """

    urls: list[str] = Field(default=[], repr=False)
    no_data_days: float = Field(default=3.0, gt=0, le=3650)


class Exports(Section):
    """The files, folders, zips and globs of a run that is given none, from the farm folder."""

    paths: list[Annotated[str, Field(min_length=1)]] = []


class Settings(Section):
    """All of a farm's settings. `methods` holds each method's options under its name."""

    seed: int = Field(default=0, ge=0, lt=2**31)
    exports: Exports = Exports()
    detection: Detection = Detection()
    reading: Reading = Reading()
    limits: Limits = Limits()
    notifications: Notifications = Notifications()
    maintenance: Maintenance = Maintenance()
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
        for layout in values.get("layouts", {}).values():
            layout |= {
                key: None for key in layout if key != "columns" and given.get(key) is not None
            }
            layout["columns"] = without_columns(layout["columns"], given.get("columns") or ())
        for name in ("columns", "modes", "kinds", "tables"):
            if isinstance(values.get(name), Mapping):
                values[name] = {**getattr(self.reading, name), **values[name]}
        return validated(Reading, values, "Reading options")
