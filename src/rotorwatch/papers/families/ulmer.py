"""What `cnn` and `mlp` share: Ulmer et al. (2020, §2.2) treat all their networks' errors alike."""

from datetime import timedelta
from typing import Annotated, TypeVar

from pydantic import Field, field_validator

from rotorwatch.monitors.charts.persistence import Persistence
from rotorwatch.papers.families.inputs import Picker, Temperatures, only_temperatures
from rotorwatch.papers.families.regression import ErrorChart, Regression
from rotorwatch.papers.families.unfamiliar import RangeOptions
from rotorwatch.quality.screening import Screened
from rotorwatch.schema.arrays import Mask

INPUTS = ("power", "ambient_temperature", "wind_speed", "rotor_speed")
Confidence = Annotated[float, Field(ge=0.5, le=50)]

PAPER = {"confidence": 4.0, "least_spread": 0.001, "persistence": False, "familiar_only": False}
"""What the preset `paper` sets for either network."""


class UlmerOptions(RangeOptions):
    """A healthy hour is flagged with probability 10^−`confidence` (equation 7).

    With no `targets`, all temperatures are predicted at once. `least_load` is the share of the
    rated power below which errors are left out, and `least_spread` is in kelvin.
    """

    targets: Temperatures = ()
    confidence: Confidence = 2.0
    confidence_by_signal: dict[str, Confidence] = Field(default_factory=dict)
    least_load: float = Field(default=0.15, ge=0, le=0.9)
    least_spread: float = Field(default=0.5, gt=0, le=10)
    epochs: int = Field(default=40, ge=1, le=10_000)

    @field_validator("confidence_by_signal")
    @classmethod
    def _name_temperatures(cls, levels: dict[str, float]) -> dict[str, float]:
        only_temperatures(tuple(levels))
        return levels


OptionsT = TypeVar("OptionsT", bound=UlmerOptions)


class UlmerMethod(Regression[OptionsT]):
    """Four drivers in, temperatures out; 5-hour means of the error at high power, one an hour."""

    persistence = Persistence(window=timedelta(days=3), share=0.7, at_least=12)

    def signals(self, picker: Picker) -> tuple[list[str], list[str]]:
        chosen = self.options.targets and picker.targets(self.options.targets, ())
        inputs = picker.take(INPUTS)
        return inputs, chosen or picker.targets((), picker.temperatures)

    def rows(self, data: Screened, complete: Mask) -> Mask:
        return data.producing & complete

    def chart(self, target: str) -> ErrorChart:
        options = self.options
        confidence = options.confidence_by_signal.get(target, options.confidence)
        return ErrorChart(
            timedelta(hours=5), options.least_load, 10.0**-confidence, options.least_spread
        )
