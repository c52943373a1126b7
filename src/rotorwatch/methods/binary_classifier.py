"""Chen (2020, section 6): learn what the months before a logged failure look like."""

from datetime import timedelta
from typing import ClassVar

import numpy as np
import polars as pl
from pydantic import Field

from rotorwatch.alarms.episodes import Persistence
from rotorwatch.errors import NotMonitorable
from rotorwatch.families.classification import (
    ClassifierOptions,
    called,
    prepared,
    sliding_share,
    train_classifier,
    without_redundant,
)
from rotorwatch.families.inputs import GEARBOX, Picker, split_by_time
from rotorwatch.models.scaling import Scale
from rotorwatch.quality.screening import Screened
from rotorwatch.recipe.base import Recipe
from rotorwatch.recipe.records import History, Learned, Model
from rotorwatch.signals.arrays import Floats, Mask, Rows
from rotorwatch.signals.glossary import describe

DRIVERS = ("wind_speed", "ambient_temperature", "power")

_FEWEST_OF_A_CLASS = timedelta(days=3)
_HIGHEST_LIMIT = 0.9
_AMBIENT_BIN = 2.0  # K
_ODDS = 3  # healthy rows to each of class 1, so that a row which fits both is called healthy


class BinaryClassifierOptions(ClassifierOptions):
    """Rows up to `horizon_days` before a failure are class 1.

    `failed_parts` adds the temperatures of the components that failed to the paper's inputs.
    `match_weather` draws both classes from the same ambient temperatures.
    """

    horizon_days: float = Field(default=152, ge=3, le=730)
    failed_parts: bool = True
    match_weather: bool = True


class BinaryClassifier(Recipe[BinaryClassifierOptions]):
    """The share of the last week's rows that look like the run-up to a failure."""

    name = "binary-classifier"
    Options = BinaryClassifierOptions
    presets: ClassVar = {"paper": {"failed_parts": False, "match_weather": False}}
    persistence = Persistence(window=timedelta(days=2), at_least=4)

    @property
    def warm_up(self) -> timedelta:
        return self.options.window + timedelta(days=1)

    def fit(self, history: History) -> Learned:
        data, picker, options = history.data, Picker(history), self.options
        failures = history.logbook.filter("failure", pl.col("time") > data.frame["time"][0])
        if failures.is_empty():
            raise NotMonitorable(
                "no logged failure in the training period, and this method learns from failures; "
                "import the logbook, or choose another method"
            )
        failed = sorted(set(failures["component"]))
        own = [name for name in picker.temperatures if describe(name).component in failed]
        own = picker.take(name for name in own if options.failed_parts and name not in GEARBOX)
        inputs = picker.targets((), GEARBOX) + own + picker.take(DRIVERS)
        inputs = without_redundant(data, inputs, picker)
        near = history.near_failure(before=timedelta(days=options.horizon_days))
        # From the failure to just after the repair, a row is neither a warning nor healthy.
        usable = prepared(data, inputs) & ~history.near_failure(before=timedelta(0))
        for rows, place in ((near, "within"), (~near, "outside")):
            if (usable & rows).sum() < data.facts.rows(_FEWEST_OF_A_CLASS):
                raise NotMonitorable(
                    f"under three days of production lie {place} the {options.horizon_days:g} days "
                    "before a failure; import more, or change the option horizon_days"
                )
        values = data.values(inputs)
        split = [np.flatnonzero(part) for part in split_by_time(usable, data.facts)]
        if options.match_weather:
            ambient = data.values(["ambient_temperature"])[:, 0]
            split = [_matched(part, near, ambient, history.seed) for part in split]
        arrays = train_classifier(values, near.astype(np.intp), split, options.epochs, history.seed)
        arrays |= Scale.fit(values[usable]).to_arrays("seen")
        healthy = sliding_share(data, usable & ~near, called(arrays, values) == 1, options.window)
        shares = healthy["share"].to_numpy() if healthy.height else np.zeros(1)
        highest = float(shares.max())
        if highest > _HIGHEST_LIMIT:
            picker.notes.append("it took some healthy training weeks for the run-up to a failure")
        learned = {
            "signals": [name for name in inputs if describe(name).kind == "temperature"],
            "inputs": inputs,
            "component": failed[0] if len(failed) == 1 else "",
            "typical": float(np.median(shares)),
            "limit": min((1 + highest) / 2, _HIGHEST_LIMIT),
        }
        return Learned(("turbine",), arrays, learned, tuple(picker.notes))

    def measure(self, model: Model, data: Screened) -> pl.DataFrame:
        arrays, learned = model.learned.arrays, model.learned.values
        values = data.values(learned["inputs"])
        drivers = np.where([name in DRIVERS for name in learned["inputs"]], values, np.nan)
        familiar = ~Scale.from_arrays(arrays, "seen").unfamiliar(drivers)
        rows = prepared(data, learned["inputs"]) & familiar
        return sliding_share(data, rows, called(arrays, values) == 1, self.options.window).select(
            "time",
            channel=pl.lit("turbine"),
            component=pl.lit(learned["component"]),
            value="share",
            limit=learned["limit"],
            measured=pl.lit(None, pl.Float64),
            expected=pl.lit(None, pl.Float64),
            typical=learned["typical"],
        )


def _matched(rows: Rows, near: Mask, ambient: Floats, seed: int) -> Rows:
    """Rows drawn so that the same share is class 1 at every ambient temperature.

    The five months before one failure are a season. Left as they are, the network learns that
    season, and raises an alarm in it every year.
    """
    generator, drawn = np.random.default_rng(seed), []
    bins = np.nan_to_num(ambient[rows]) // _AMBIENT_BIN
    for members in (rows[bins == number] for number in np.unique(bins)):
        ones, zeros = members[near[members]], members[~near[members]]
        if count := len(ones) * len(zeros) // len(members):
            drawn += [generator.choice(ones, count), generator.choice(zeros, _ODDS * count)]
    return np.concatenate(drawn) if drawn else rows
