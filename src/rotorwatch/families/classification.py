"""What the two classifiers of Chen (2020) share: the network, and sliding shares of its answers."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray
from pydantic import Field

from rotorwatch.families.inputs import Picker
from rotorwatch.indicators.sliding import sliding_means
from rotorwatch.models.networks import from_arrays, to_arrays
from rotorwatch.models.perceptron import Perceptron, class_loss, classify
from rotorwatch.models.scaling import Scale
from rotorwatch.models.trainer import Schedule, train
from rotorwatch.quality.curve_outliers import on_curve
from rotorwatch.quality.screening import Screened
from rotorwatch.settings import Section
from rotorwatch.signals.arrays import Floats, Mask, Rows

Arrays = dict[str, NDArray[Any]]

_HIDDEN = (100, 50)
_EVERY = timedelta(hours=6)
_LEAST_FILLED = 0.2
_REDUNDANT = 0.999


class ClassifierOptions(Section):
    """`window_days` is how far back the sliding share looks."""

    window_days: float = Field(default=7, ge=1, le=60)
    epochs: int = Field(default=40, ge=1, le=10_000)

    @property
    def window(self) -> timedelta:
        return timedelta(days=self.window_days)


def prepared(data: Screened, names: Sequence[str]) -> Mask:
    """The rows that §4.4 keeps: all signals present, at least 10 kW, and near the power curve."""
    return np.asarray(on_curve(data) & np.isfinite(data.values(names)).all(axis=1))


def without_redundant(data: Screened, names: Sequence[str], picker: Picker) -> list[str]:
    """The signals, less any that the correlation matrix shows to repeat an earlier one (§4.2)."""
    rows = data.values(names)[prepared(data, names)]
    if len(rows) < 2:
        return list(names)
    standard = Scale.fit(rows).apply(rows)
    repeats = np.tril(np.abs(standard.T @ standard) / len(rows) > _REDUNDANT, -1)
    kept = []
    for name, twins in zip(names, repeats, strict=True):
        if twins.any():
            picker.notes.append(f"{name} repeats {names[twins.argmax()]}".replace("_", " "))
        else:
            kept.append(name)
    return kept


def train_classifier(
    values: Floats, classes: Rows, split: Sequence[Rows], epochs: int, seed: int
) -> Arrays:
    """Standardise, and train 100 and 50 ReLU units with a log-softmax output (§6.2, §7.2)."""
    training, validation = split
    scale = Scale.fit(values[training])
    network = Perceptron.start([values.shape[1], *_HIDDEN, int(classes.max()) + 1], seed)
    data = (np.nan_to_num(scale.apply(values)), classes)
    schedule = Schedule(epochs, 128, 2e-3, patience=8, plateau=3, tolerance=1e-3)
    trained = train(network, class_loss, data, training, validation, schedule, seed)
    return to_arrays(trained.network) | scale.to_arrays("inputs")


def called(arrays: Arrays, values: Floats) -> Rows:
    """The class that the trained network gives each row."""
    network = from_arrays(Perceptron.start([1, *_HIDDEN, 1], 0), arrays)
    return classify(network, np.nan_to_num(Scale.from_arrays(arrays, "inputs").apply(values)))


def sliding_share(data: Screened, rows: Mask, hits: Mask, window: timedelta) -> pl.DataFrame:
    """`time`, and as `share` that of the `rows` in the window before it which are `hits`."""
    table = data.frame.select("time", share=hits).filter(rows)
    return sliding_means(table, window, _EVERY, data.facts.step, _LEAST_FILLED * window)
