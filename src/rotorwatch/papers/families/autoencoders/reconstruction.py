"""A trained autoencoder at work: distances, each signal's error, and the sparse explanation."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from rotorwatch.papers.families.autoencoders.inputs import InputOptions, Inputs
from rotorwatch.papers.filters import features
from rotorwatch.papers.indicators.mahalanobis import Whitening
from rotorwatch.papers.indicators.windows import window_end, window_means
from rotorwatch.papers.networks.explanation import Normality, sparse_change
from rotorwatch.papers.networks.networks import predict
from rotorwatch.quality.screening import Screened
from rotorwatch.schema.arrays import Floats, Mask
from rotorwatch.schema.times import HOUR


@dataclass(frozen=True)
class Scored:
    """Some rows of a turbine: encoded and filled, with the network's errors and their distance."""

    where: Mask
    rows: Floats
    errors: Floats
    distance: Floats
    refusal: pl.Series  # for all the turbine's rows: why one that was wanted has no score


@dataclass(frozen=True)
class Autoencoder:
    """A network with its scaling.

    `metric` turns an error into a vector whose length is its distance. `error_size` is the RMS of
    one element of that vector in health.
    """

    inputs: Inputs
    to_network: Floats
    network: Any
    output: Callable[[Any, Any], Any]
    metric: Whitening
    error_size: float = 1.0

    def errors(self, rows: Floats) -> Floats:
        """Input minus reconstruction, in the network's scale."""
        scaled = (rows - self.inputs.mean) @ self.to_network
        return scaled - predict(self.output, self.network, scaled)

    def score(self, data: Screened, wanted: Mask, options: InputOptions) -> Scored:
        """Score those of the wanted rows that can be scored."""
        refusal = self.inputs.refusals(data, options)
        where = wanted & refusal.is_null().to_numpy()
        names = self.inputs.signals
        rows = self.inputs.filled(features.encode(data.values(names)[where], names), options.fill)
        errors = self.errors(rows)
        refusal = pl.select(pl.when(pl.Series(wanted)).then(refusal)).to_series()
        return Scored(where, rows, errors, self.metric.distance(errors), refusal)

    def own_errors(self, rows: Floats, errors: Floats) -> Floats:
        """Each signal's own error, scaled back to its unit but not mixed with the others."""
        apart = errors / np.diag(self.to_network)
        return features.difference(rows, rows - apart, self.inputs.signals)

    def explain(self, rows: Floats) -> Floats:
        """By how much each signal lies above its value in the nearest normal row, in its unit."""
        inputs = self.inputs
        error_whitening = self.metric.matrix / self.error_size
        parts = (self.to_network, self.metric.mean, error_whitening, inputs.whitening)
        normality = Normality(
            self.network, self.output, *(a.astype(np.float32) for a in (*parts, inputs.units))
        )
        change = predict(sparse_change, normality, rows - inputs.mean, batch=128)
        return features.difference(rows, rows - change, inputs.signals)

    def expected(self, data: Screened, scored: Scored) -> pl.DataFrame:
        """`time` and the reconstruction of each signal, for the scored rows."""
        names = self.inputs.signals
        rebuilt = scored.rows - scored.errors @ np.linalg.inv(self.to_network)
        apart = features.difference(scored.rows, rebuilt, names)
        return _table(data, scored.where, "", names, data.values(names)[scored.where] - apart)

    def hourly(self, data: Screened, scored: Scored, explained: Mask) -> pl.DataFrame:
        """Evidence for each hour with rows that were scored or refused.

        The columns are `rows` and their mean `distance`; `refusal`; `measured:SIGNAL`; and
        `change:SIGNAL`, which explains the mean of the hour's `explained_rows`. `explained` picks
        those among the scored rows. A signal without readings has neither value.
        """
        names, step = self.inputs.signals, data.facts.step
        time = data.frame.select("time")
        measured = _table(data, scored.where, "measured:", names, data.values(names)[scored.where])
        hours = window_means(measured.with_columns(distance=scored.distance), HOUR, step)
        picked = time.filter(scored.where).hstack(pl.DataFrame(scored.rows, orient="row"))
        means = window_means(picked.filter(explained), HOUR, step)
        changes = self.explain(means.drop("time", "rows").to_numpy())
        explanation = means.select("time", explained_rows="rows").with_columns(
            pl.Series(f"change:{name}", values)
            for name, values in zip(names, changes.T, strict=True)
        )
        refusals = (
            time.with_columns(refusal=scored.refusal)
            .drop_nulls()
            .group_by(window_end(HOUR, step))
            .agg(pl.col("refusal").last())
        )
        return (
            hours.join(explanation, on="time", how="left")
            .join(refusals, on="time", how="full", coalesce=True)
            .with_columns(
                pl.col("rows", "explained_rows").fill_null(0), *_where_read("change", names)
            )
            .cast({pl.Float64: pl.Float32})
            .sort("time")
        )

    def hourly_errors(self, data: Screened, scored: Scored) -> pl.DataFrame:
        """`time` and `error:SIGNAL`, the hour's mean of each signal's own error."""
        names = self.inputs.signals
        errors = self.own_errors(scored.rows, scored.errors)
        errors[np.isnan(data.values(names)[scored.where])] = np.nan
        table = _table(data, scored.where, "error:", names, errors)
        means = window_means(table, HOUR, data.facts.step)
        return means.drop("rows").cast({pl.Float64: pl.Float32})


def _where_read(prefix: str, names: tuple[str, ...]) -> list[pl.Expr]:
    """The columns of a prefix, blank where their signal has no reading."""
    return [pl.when(pl.col(f"measured:{n}").is_not_null()).then(f"{prefix}:{n}") for n in names]


def columns(evidence: pl.DataFrame, prefix: str, names: tuple[str, ...]) -> Floats:
    """The evidence's columns of one prefix, as hours by signals."""
    return evidence.select(pl.col(f"{prefix}:{name}").cast(pl.Float64) for name in names).to_numpy()


def _table(
    data: Screened, where: Mask, prefix: str, names: tuple[str, ...], values: Floats
) -> pl.DataFrame:
    series = [
        pl.Series(prefix + name, column, nan_to_null=True)
        for name, column in zip(names, values.T, strict=True)
    ]
    return data.frame.select("time").filter(where).hstack(series)
