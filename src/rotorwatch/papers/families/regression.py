"""What `cnn`, `mlp` and `lstm` share: predicted temperatures, and Gaussian limits on errors."""

from abc import abstractmethod
from dataclasses import dataclass
from datetime import timedelta
from typing import TypeVar

import numpy as np
import polars as pl

from rotorwatch.errors import NotMonitorable
from rotorwatch.monitors.models import Context, History, Judgement, Learned, Model
from rotorwatch.papers.families.inputs import Picker, split_by_time
from rotorwatch.papers.families.published import BLIND, GROSS_K, Published
from rotorwatch.papers.families.unfamiliar import OUTSIDE, RangeOptions, with_range_explained
from rotorwatch.papers.filters.continuity import first_row, unbroken
from rotorwatch.papers.indicators.tails import gaussian_margin
from rotorwatch.papers.indicators.windows import sliding_means
from rotorwatch.papers.networks.networks import from_arrays, to_arrays
from rotorwatch.papers.networks.scaling import Scale
from rotorwatch.papers.networks.sequences import (
    Series,
    SeriesNetwork,
    predict_series,
    retrain_on_all,
    train_on_series,
)
from rotorwatch.papers.networks.trainer import Schedule
from rotorwatch.quality.facts import Facts
from rotorwatch.quality.screening import Screened
from rotorwatch.schema.arrays import Floats, Mask
from rotorwatch.schema.glossary import describe
from rotorwatch.schema.times import HOUR

OptionsT = TypeVar("OptionsT", bound=RangeOptions)

_FEWEST_VALUES = 10  # hours of validation, for their spread to set a limit


@dataclass(frozen=True)
class ErrorChart:
    """How errors become a health indicator, with one value an hour.

    It is their mean over `window`, of rows with at least `least_load` of the rated power. Its limit
    is crossed with probability `tail`, upwards or (if `two_sided`) either way, by Gaussian errors
    with the validation data's spread, or `least_spread` (K) if that is more.
    """

    window: timedelta
    least_load: float
    tail: float
    least_spread: float
    two_sided: bool = False


class Regression(Published[OptionsT]):
    """A subclass says which signals, which rows, which network and which chart."""

    @abstractmethod
    def signals(self, picker: Picker) -> tuple[list[str], list[str]]:
        """The inputs and the targets."""

    @abstractmethod
    def rows(self, data: Screened, complete: Mask) -> Mask:
        """The rows to predict, given which have all inputs."""

    @abstractmethod
    def network(self, inputs: int, outputs: int, facts: Facts, seed: int) -> SeriesNetwork:
        """The untrained network."""

    @abstractmethod
    def schedule(self) -> Schedule:
        """How to train it."""

    @abstractmethod
    def chart(self, target: str) -> ErrorChart:
        """How a target's errors are judged."""

    @property
    def refits(self) -> bool:
        """Whether the network learns the validation rows too, once they have set the limits."""
        return False

    @property
    def warm_up(self) -> timedelta:
        return timedelta(days=4)

    def fit(self, history: History) -> Learned:
        data, picker = history.data, Picker(history)
        inputs, targets = self.signals(picker)
        usable = self._predictable(data, inputs) & history.healthy
        training, validation = split_by_time(usable, data.facts)
        x, y = unbroken(data, inputs), data.values(targets)
        x_scale, y_scale = Scale.fit(x[usable]), Scale.fit(y[usable])
        series = Series(x_scale.apply(x), y_scale.apply(y), training, validation)
        untrained = self.network(len(inputs), len(targets), data.facts, history.seed)
        trained = train_on_series(untrained, series, self.schedule(), history.seed)
        network = trained.network
        expected = _predict(network, data, x, x_scale, y_scale)
        charts = {}
        for index, target in enumerate(targets):
            chart = self.chart(target)
            means = _means(data, chart, validation, y[:, index], expected[:, index])
            errors = (means["measured"] - means["expected"]).to_numpy()
            if len(errors) < _FEWEST_VALUES:
                picker.notes.append(f"too few readings of {describe(target).label} to set a limit")
                continue
            spread = max(float(errors.std(ddof=1)), chart.least_spread)
            margin = gaussian_margin(spread, chart.tail / (2 if chart.two_sided else 1))
            charts[target] = {"centre": float(errors.mean()), "spread": spread, "margin": margin}
        if not charts:
            raise NotMonitorable("too few hours of high power in the training period to set limits")
        if self.refits:
            network = retrain_on_all(untrained, series, self.schedule().like(trained), history.seed)
        arrays = to_arrays(network) | x_scale.to_arrays("inputs") | y_scale.to_arrays("targets")
        blind = {name: BLIND for name, levels in charts.items() if levels["margin"] > GROSS_K}
        values = {"inputs": inputs, "targets": targets, "charts": charts, "blind": blind}
        return Learned(tuple(charts), arrays, values, tuple(picker.notes))

    def expect(self, model: Model, data: Screened) -> pl.DataFrame:
        arrays, names = model.learned.arrays, model.learned.values
        inputs, targets = names["inputs"], names["targets"]
        network = from_arrays(self.network(len(inputs), len(targets), model.facts, 0), arrays)
        scales = Scale.from_arrays(arrays, "inputs"), Scale.from_arrays(arrays, "targets")
        expected = _predict(network, data, unbroken(data, inputs), *scales)
        expected[~self._predictable(data, inputs)] = np.nan
        columns = map(pl.Series, targets, expected.T)
        return data.frame.select("time", *columns).fill_nan(None)

    def measure(self, model: Model, data: Screened) -> pl.DataFrame:
        names, expected = model.learned.values, self.expect(model, data)
        scale = Scale.from_arrays(model.learned.arrays, "inputs")
        # An input that is also a target leaves its range because of the very fault to be found.
        drivers = [describe(name).kind == "driver" for name in names["inputs"]]
        conditions = np.where(drivers, data.values(names["inputs"]), np.nan)
        familiar = self.options.familiar(scale, conditions)
        parts = []
        for target, levels in names["charts"].items():
            chart, measured = self.chart(target), data.values([target])[:, 0]
            means = _means(data, chart, familiar, measured, expected[target].to_numpy())
            unjudged = _means(data, chart, ~familiar, measured, expected[target].to_numpy())
            unjudged = unjudged.join(means, on="time", how="anti").select(
                "time", "measured", flag=pl.lit(OUTSIDE)
            )
            centre, margin = pl.col("expected") + levels["centre"], levels["margin"]
            error = pl.col("measured") - centre
            parts.append(
                pl.concat([means, unjudged], how="diagonal").with_columns(
                    channel=pl.lit(target),
                    component=pl.lit(describe(target).component),
                    value=error.abs() if chart.two_sided else error,
                    limit=margin,
                    spread=levels["spread"],
                    **{"low": centre - margin, "high": centre + margin} if chart.two_sided else {},
                )
            )
        return pl.concat(parts).sort("time", "channel")

    def judge(self, model: Model, evidence: pl.DataFrame, context: Context) -> Judgement:
        return with_range_explained(super().judge(model, evidence, context), context.now)

    def _predictable(self, data: Screened, inputs: list[str]) -> Mask:
        return self.rows(data, np.asarray(np.isfinite(data.values(inputs)).all(axis=1)))


def _predict(
    network: SeriesNetwork, data: Screened, x: Floats, inputs: Scale, targets: Scale
) -> Floats:
    return targets.undo(predict_series(network, inputs.apply(x), first_row(data)))


def _means(
    data: Screened, chart: ErrorChart, wanted: Mask, measured: Floats, expected: Floats
) -> pl.DataFrame:
    kept = wanted & (data.load >= chart.least_load) & np.isfinite(measured - expected)
    rows = data.frame.select(
        "time", measured=measured, expected=expected, squared_error=(measured - expected) ** 2
    ).filter(kept)
    least = min(HOUR, chart.window / 2)
    return sliding_means(rows, chart.window, HOUR, data.facts.step, least)
