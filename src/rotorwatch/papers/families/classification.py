"""What the two classifiers of Chen (2020) share: the network, and sliding shares of its answers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import partial
from typing import Literal

import numpy as np
import polars as pl
from pydantic import Field

from rotorwatch.papers.families.inputs import Picker
from rotorwatch.papers.families.published import PublishedOptions
from rotorwatch.papers.filters.continuity import first_row, unbroken
from rotorwatch.papers.filters.curve_outliers import on_curve
from rotorwatch.papers.indicators.windows import sliding_means
from rotorwatch.papers.networks.lstm import RecurrentNetwork
from rotorwatch.papers.networks.networks import from_arrays, to_arrays
from rotorwatch.papers.networks.perceptron import Perceptron, class_loss, classify
from rotorwatch.papers.networks.scaling import Scale
from rotorwatch.papers.networks.sequences import (
    Series,
    predict_series,
    retrain_on_all,
    train_on_series,
)
from rotorwatch.papers.networks.trainer import Schedule, train
from rotorwatch.quality.facts import Facts
from rotorwatch.quality.screening import Screened
from rotorwatch.schema.arrays import Arrays, Floats, Mask, Rows

_HIDDEN = (100, 50)  # §6.2 and §7.2.1
_MEMORY, _UNITS = timedelta(hours=6), 32  # of the LSTM; the thesis only proposes "short series"
_EVERY = timedelta(hours=6)
_LEAST_FILLED = 0.2  # of the window, for it to have a share
_REDUNDANT = 0.999  # the correlation above which a signal repeats another


class ClassifierOptions(PublishedOptions):
    """`window_days` is how far back the sliding share looks.

    The `network` "lstm" reads the last six hours (§8.2), and "mlp" one row. With `refit`, it is
    trained again on the validation rows too (§4.5.4).
    """

    network: Literal["mlp", "lstm"] = "mlp"
    refit: bool = False
    window_days: float = Field(default=7, ge=1, le=60)
    epochs: int = Field(default=40, ge=1, le=10_000)

    @property
    def window(self) -> timedelta:
        return timedelta(days=self.window_days)


@dataclass(frozen=True)
class Lesson:
    """Readings on a time grid, each row's class, and the rows that train and that validate."""

    values: Floats
    classes: Rows
    training: Rows
    validation: Rows

    def joined(self, other: "Lesson") -> "Lesson":
        """This one's rows, and then the other's."""
        count = len(self.values)
        return Lesson(
            np.vstack([self.values, other.values]),
            np.concatenate([self.classes, other.classes]),
            np.concatenate([self.training, other.training + count]),
            np.concatenate([self.validation, other.validation + count]),
        )


def prepared(data: Screened, names: Sequence[str]) -> Mask:
    """The rows that §4.4 keeps: all signals present, at least 10 kW, and near the power curve."""
    return np.asarray(on_curve(data) & np.isfinite(data.values(names)).all(axis=1))


def correlations(rows: Floats) -> Floats:
    """Pearson's correlation of the columns (§4.2); 0 for one that never varies."""
    standard = Scale.fit(rows).apply(rows)
    return standard.T @ standard / len(rows)


def without_redundant(data: Screened, names: Sequence[str], picker: Picker) -> list[str]:
    """The signals, less any that the correlation matrix shows to repeat an earlier one (§4.2)."""
    rows = data.values(names)[prepared(data, names)]
    if len(rows) < 2:
        return list(names)
    repeats = np.tril(np.abs(correlations(rows)) > _REDUNDANT, -1)
    kept = []
    for name, twins in zip(names, repeats, strict=True):
        if twins.any():
            picker.notes.append(f"{name} repeats {names[twins.argmax()]}".replace("_", " "))
        else:
            kept.append(name)
    return kept


def readings(data: Screened, names: Sequence[str], options: ClassifierOptions) -> Floats:
    """What the network reads, rows by signals. One with a memory needs the gaps filled."""
    return unbroken(data, names) if options.network == "lstm" else data.values(names)


def train_classifier(lesson: Lesson, options: ClassifierOptions, facts: Facts, seed: int) -> Arrays:
    """Standardise, and train a network with a log-softmax output (§6.2, §7.2, §8.2)."""
    scale = Scale.fit(lesson.values[lesson.training])
    rows, count = np.nan_to_num(scale.apply(lesson.values)), int(lesson.classes.max()) + 1
    start = _network(rows.shape[1], count, options, facts, seed)
    schedule = Schedule(options.epochs, 128, 2e-3, patience=8, plateau=3, tolerance=1e-3)
    if isinstance(start, Perceptron):
        learn = partial(train, start, class_loss, (rows, lesson.classes), seed=seed)
        trained = learn(lesson.training, lesson.validation, schedule)
        if options.refit:
            both = np.concatenate([lesson.training, lesson.validation])
            trained = learn(both, both[:0], schedule.like(trained))
        return to_arrays(trained.network) | scale.to_arrays("inputs")
    training, validation = (
        np.bincount(part, minlength=len(rows)).astype(float)
        for part in (lesson.training, lesson.validation)
    )
    series = Series(_ahead(rows), np.eye(count)[lesson.classes], training, validation, classes=True)
    schedule = replace(schedule, batch=16, learning_rate=1e-2)
    first = train_on_series(start, series, schedule, seed)
    network = first.network
    if options.refit:
        network = retrain_on_all(start, series, schedule.like(first), seed)
    return to_arrays(network) | scale.to_arrays("inputs")


def called(arrays: Arrays, values: Floats, data: Screened, options: ClassifierOptions) -> Rows:
    """The class that the trained network gives each row of `data`, whose readings are `values`."""
    network = from_arrays(_network(1, 1, options, data.facts, 0), arrays)
    rows = np.nan_to_num(Scale.from_arrays(arrays, "inputs").apply(values))
    if isinstance(network, Perceptron):
        return classify(network, rows)
    return np.asarray(predict_series(network, _ahead(rows), first_row(data)).argmax(axis=1))


def _network(
    inputs: int, classes: int, options: ClassifierOptions, facts: Facts, seed: int
) -> Perceptron | RecurrentNetwork:
    if options.network == "mlp":
        return Perceptron.start([inputs, *_HIDDEN, classes], seed)
    rows = facts.rows(_MEMORY)
    return RecurrentNetwork.start(inputs, classes, window=rows, units=_UNITS, span=rows, seed=seed)


def _ahead(rows: Floats) -> Floats:
    """The rows one step earlier. The LSTM answers from those before a row, and must see it too."""
    return np.vstack([rows[1:], np.zeros_like(rows[:1])])


def sliding_share(data: Screened, rows: Mask, hits: Mask, window: timedelta) -> pl.DataFrame:
    """`time`, and as `share` that of the `rows` in the window before it which are `hits`."""
    table = data.frame.select("time", share=hits).filter(rows)
    return sliding_means(table, window, _EVERY, data.facts.step, _LEAST_FILLED * window)
