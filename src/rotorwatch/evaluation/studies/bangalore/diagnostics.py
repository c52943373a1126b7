"""What each filter removed, how well the two distributions fit, and how far networks differ."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from rotorwatch.monitors.models import History, Model
from rotorwatch.papers.families.bangalore import Feed, Filtered, NarxOptions, mean_distances, pairs
from rotorwatch.papers.filters.clusters import log_logistic_fit
from rotorwatch.papers.indicators.tails import weibull_fit
from rotorwatch.schema.arrays import Floats, Mask

_BINS = 40
_SHOWN = timedelta(days=2)
_POINTS = 600  # of each kind of row
_NETWORKS = 5  # as in figure 9


@dataclass(frozen=True)
class Fit:
    """A histogram of distances beside the fitted density, and the share over the limit."""

    middles: list[float]
    observed: list[float]
    fitted: list[float]
    limit: float
    tail: float
    share_over: float


@dataclass(frozen=True)
class TargetFigures:
    """One target's training. `removed` counts rows by filter, and `rmse` has one value a network.

    `spread` is the mean standard deviation of the networks' estimates of one row, in kelvin.
    """

    target: str
    removed: dict[str, int]
    kept: int
    clusters: Fit | None
    distances: Fit
    rmse: list[float]
    spread: float


@dataclass(frozen=True)
class NarxStudy:
    """Every target's figures, and more of the first.

    `rows` samples its power and temperature by what became of the row. The rest is the last days of
    training, as measured and as each of a few networks has them.
    """

    targets: list[TargetFigures]
    rows: dict[str, list[list[float]]]
    times: list[datetime]
    measured: list[float]
    estimates: list[list[float]]


def study_narx(history: History, model: Model, options: NarxOptions) -> NarxStudy:
    """Go through a trained model's training period again."""
    arrays, data = model.learned.arrays, history.data
    feed = Feed.for_model(model, data, options.filters)
    figures, first = [], None
    for target in model.learned.values["targets"]:
        rows = Filtered.of(history, feed, target, options, np.random.default_rng(history.seed))
        measured = data.values([target])[:, 0]
        estimates = feed.estimates(arrays, target)
        removed = {
            "general": ~data.set_aside_as("no_data") & ~rows.general,
            "missing-data": rows.general & ~rows.unbroken,
            "cluster": rows.unbroken & ~rows.kept,
        }
        distances = mean_distances(arrays, target, pairs(estimates, measured))[rows.kept]
        errors = (estimates - measured)[:, rows.validation]
        figures.append(
            TargetFigures(
                target,
                {name: int(mask.sum()) for name, mask in removed.items()},
                int(rows.kept.sum()),
                _fit(rows.distances, log_logistic_fit, options.cluster_tail)
                if options.filters
                else None,
                _fit(distances, weibull_fit, options.tail),
                np.sqrt((errors**2).mean(axis=1)).tolist(),
                float(estimates[:, rows.kept].std(axis=0).mean()),
            )
        )
        first = first or (target, {"kept": rows.kept} | removed, measured, estimates)
    assert first is not None
    target, kinds, measured, estimates = first
    end = np.flatnonzero(kinds["kept"])[-1] + 1
    shown = slice(max(end - data.facts.rows(_SHOWN), 0), end)
    points = data.values(["power", target])
    return NarxStudy(
        figures,
        {name: _sample(points, mask) for name, mask in kinds.items()},
        data.frame["time"][shown].to_list(),
        measured[shown].tolist(),
        estimates[:_NETWORKS, shown].tolist(),
    )


def _fit(distances: Floats, fit: Callable[[Floats], Any], tail: float) -> Fit:
    distribution = fit(distances)
    limit = float(distribution.isf(tail))
    counts, edges = np.histogram(distances, _BINS, (0, 1.5 * limit))
    middles = (edges[1:] + edges[:-1]) / 2
    observed = counts / len(distances) / np.diff(edges)
    over = float((distances > limit).mean())
    return Fit(
        middles.tolist(), observed.tolist(), distribution.pdf(middles).tolist(), limit, tail, over
    )


def _sample(points: Floats, rows: Mask) -> list[list[float]]:
    known = points[rows & np.isfinite(points).all(axis=1)]
    return [values.tolist() for values in known[:: len(known) // _POINTS + 1].T]
