"""Chen (2020, section 5): an LSTM predicts the next temperatures, within an interval."""

from dataclasses import replace
from datetime import timedelta
from typing import ClassVar

import numpy as np
from pydantic import Field

from rotorwatch.monitors.charts.persistence import Persistence
from rotorwatch.monitors.charts.thresholding import Manner
from rotorwatch.monitors.models import History, Learned, Model
from rotorwatch.papers.families.inputs import GEARBOX, Picker, Temperatures
from rotorwatch.papers.families.regression import ErrorChart, Regression
from rotorwatch.papers.families.unfamiliar import RangeOptions
from rotorwatch.papers.filters.continuity import after_gap
from rotorwatch.papers.filters.curve_outliers import on_curve
from rotorwatch.papers.networks.lstm import RecurrentNetwork
from rotorwatch.papers.networks.trainer import Schedule
from rotorwatch.quality.facts import Facts
from rotorwatch.quality.screening import Screened
from rotorwatch.schema.arrays import Mask
from rotorwatch.schema.times import HOUR

DRIVERS = ("power", "wind_speed", "ambient_temperature")

_WINDOW = timedelta(hours=20)  # the thesis's 120 rows


class LstmOptions(RangeOptions):
    """`own_temperatures` feeds the network its targets' past, so it follows a slow fault.

    `exact_window` gives each prediction a pass of its own through exactly 20 hours. `level` is the
    share of healthy hours that the interval holds, and `least_spread` is in kelvin. Unless
    `two_sided`, hours below the interval raise no alarm. With `refit`, the network is trained
    again on the validation rows too (§4.5.4).
    """

    targets: Temperatures = ()
    own_temperatures: bool = False
    exact_window: bool = False
    two_sided: bool = False
    refit: bool = False
    units: int = Field(default=32, ge=1, le=256)
    epochs: int = Field(default=30, ge=1, le=10_000)
    level: float = Field(default=0.99, ge=0.5, lt=1)
    least_spread: float = Field(default=0.5, gt=0, le=10)


class Lstm(Regression[LstmOptions]):
    """Table 3's signals over the last 20 hours, and hourly means against the interval."""

    name = "lstm"
    Options = LstmOptions
    presets: ClassVar = {
        "paper": {
            "own_temperatures": True,
            "exact_window": True,
            "two_sided": True,
            "refit": True,
            "least_spread": 0.001,
            "persistence": False,
            "familiar_only": False,
        }
    }
    persistence = Persistence(window=timedelta(days=3), share=0.7, at_least=18)

    @property
    def refits(self) -> bool:
        return self.options.refit

    def fit(self, history: History) -> Learned:
        # Kept with the model, since one from before this option judges both sides.
        learned = super().fit(history)
        return replace(learned, values=learned.values | {"heat_only": not self.options.two_sided})

    def manner(self, model: Model) -> Manner:
        return Manner(heat_only=model.learned.values.get("heat_only", False))

    def signals(self, picker: Picker) -> tuple[list[str], list[str]]:
        usual = GEARBOX if self.options.own_temperatures else picker.main_temperatures
        targets = picker.targets(self.options.targets, usual)
        drivers = picker.take(DRIVERS)
        if self.options.own_temperatures:
            return drivers + targets, targets if self.options.targets else targets[:1]
        return drivers, targets

    def rows(self, data: Screened, complete: Mask) -> Mask:
        # A missing row before would be filled in from the very row that is to be predicted.
        measured = complete & ~data.set_aside_as("stopped")
        return np.asarray(on_curve(data) & measured & ~after_gap(measured))

    def network(self, inputs: int, outputs: int, facts: Facts, seed: int) -> RecurrentNetwork:
        window = facts.rows(_WINDOW)
        span = 1 if self.options.exact_window else window
        return RecurrentNetwork.start(
            inputs, outputs, window=window, units=self.options.units, span=span, seed=seed
        )

    def schedule(self) -> Schedule:
        batch, rate = (64, 2e-3) if self.options.exact_window else (8, 1e-2)
        return Schedule(self.options.epochs, batch, rate, patience=6, plateau=2, tolerance=5e-3)

    def chart(self, target: str) -> ErrorChart:
        options = self.options
        return ErrorChart(HOUR, 0.0, 1 - options.level, options.least_spread, two_sided=True)
