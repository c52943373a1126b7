"""What planning visits and counting money need."""

from typing import Literal

from pydantic import Field

from rotorwatch.schema.settings.section import Section

Weekday = Literal["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


class Maintenance(Section):
    """Crews, the weather they climb in, and prices. Files are found from the farm folder.

    A crew makes one visit a day, which stops the turbine for `visit_hours`. `wind_limit` is in
    m/s at hub height. `costs` is the cost table that `evaluate` takes.
    """

    crews: int = Field(default=1, ge=1, le=100)
    wind_limit: float = Field(default=12.0, gt=0, le=40)
    visit_hours: int = Field(default=6, ge=1, le=16)
    days_off: list[Weekday] = []
    forecast: str = ""
    price_per_mwh: float | None = Field(default=None, ge=0, le=1e9)
    currency: str = Field(default="", max_length=8)
    costs: str = ""
