"""The rows that a NARX network runs through, and the three filters of Bangalore et al. (2017)."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Self

import numpy as np
from pydantic import Field

from rotorwatch.monitors.models import History, Model
from rotorwatch.papers.families.inputs import Temperatures, split_by_time
from rotorwatch.papers.families.unfamiliar import RangeOptions
from rotorwatch.papers.filters.clusters import cluster_distances, log_logistic_limit
from rotorwatch.papers.filters.continuity import after_gap, continuous
from rotorwatch.papers.indicators.mahalanobis import Whitening
from rotorwatch.papers.networks import narx
from rotorwatch.papers.networks.scaling import Scale
from rotorwatch.quality.screening import Screened
from rotorwatch.schema.arrays import Arrays, Floats, Mask, Rows

UNBROKEN = timedelta(hours=1)
"""How much continuous data the missing-data filter asks for."""

_HOTTEST = 90.0  # °C, the paper's bound for bearings


class NarxOptions(RangeOptions):
    """`filters` off leaves only the general filter, as in the paper's table IV.

    With no `targets` it watches all main parts, or with `gearbox_only` the paper's two sensors.
    Unless `two_sided`, a window that is cooler than expected counts as typical at most.
    """

    targets: Temperatures = ()
    gearbox_only: bool = False
    networks: int = Field(default=3, ge=1, le=1000)
    best_share: float = Field(default=1 / 2, gt=0, le=1)
    hidden: int = Field(default=20, ge=1, le=100)
    iterations: int = Field(default=25, ge=1, le=1000)
    filters: bool = True
    two_sided: bool = False
    clusters: int = Field(default=12, ge=1, le=100)
    cluster_tail: float = Field(default=0.025, gt=0, le=0.25)
    tail: float = Field(default=0.01, gt=0, le=0.25)
    margin: float = Field(default=1.5, gt=0, le=10, description="the limit over the Weibull tail")


@dataclass(frozen=True)
class Feed:
    """The rows that the networks run through, their inputs, and those of them that count."""

    present: Mask
    values: Floats
    days: Rows
    counted: Mask

    @classmethod
    def of(cls, data: Screened, names: list[str], scale: Scale, filters: bool) -> Self:
        """The general and missing-data filters (§3.1, §3.3); curtailment blocks (§3.2)."""
        values = data.values(names)
        running = data.producing | data.set_aside_as("curtailed", "start_up")
        present = running & np.isfinite(values).all(axis=1)
        counted, flag = present & data.producing, after_gap(present) & filters
        if filters:
            counted &= continuous(present, data.facts, UNBROKEN)
        days = data.frame["time"].dt.epoch("d").to_numpy().astype(np.intp)
        fed = np.column_stack([scale.apply(values), flag])
        return cls(present, fed[present], days[present], counted)

    @classmethod
    def for_model(cls, model: Model, data: Screened, filters: bool) -> Self:
        """The same, with a trained model's inputs."""
        scale = Scale.from_arrays(model.learned.arrays, "inputs")
        return cls.of(data, model.learned.values["inputs"], scale, filters)

    def estimates(self, arrays: Arrays, target: str) -> Floats:
        """The estimate in °C of each of a target's networks, networks by rows; NaN in a gap."""
        networks, scale = arrays[f"{target}.networks"], Scale.from_arrays(arrays, target)
        result = np.full((len(networks), len(self.present)), np.nan)
        result[:, self.present] = scale.undo(narx.estimate(networks, self.values, self.days))
        return result


@dataclass(frozen=True)
class Filtered:
    """The training rows that are left after each filter in turn, and the split of them.

    `distances` are those of the `unbroken` rows from their clusters' centres; none without filters.
    """

    general: Mask
    unbroken: Mask
    kept: Mask
    distances: Floats
    training: Mask
    validation: Mask
    scale: Scale

    @classmethod
    def of(
        cls,
        history: History,
        feed: Feed,
        target: str,
        options: NarxOptions,
        generator: np.random.Generator,
    ) -> Self:
        measured = history.data.values([target])
        # Windings, and some makes' bearings, are normally hotter than the paper's bound.
        hottest = max(_HOTTEST, float(np.nanquantile(measured[history.healthy], 0.995)))
        general = feed.present & history.healthy & (measured[:, 0] <= hottest)
        unbroken = general & feed.counted
        training, validation = split_by_time(unbroken, history.data.facts)
        scale = Scale.fit(measured[unbroken])
        kept, distances = unbroken.copy(), np.zeros(0)
        if options.filters:
            inputs = feed.values[unbroken[feed.present], :-1]  # all but the gap flag
            rows = np.hstack([inputs, scale.apply(measured[unbroken])])
            distances = cluster_distances(rows, options.clusters, generator)
            kept[unbroken] = distances <= log_logistic_limit(distances, options.cluster_tail)
        return cls(general, unbroken, kept, distances, training & kept, validation & kept, scale)


def pairs(estimates: Floats, measured: Floats) -> Floats:
    """[error, measured value]: networks by rows by two."""
    return np.stack(np.broadcast_arrays(measured - estimates, measured), axis=-1)


def mean_distances(arrays: Arrays, target: str, rows: Floats) -> Floats:
    """Equation 4 for each of the `pairs`, averaged over a target's networks."""
    references = map(Whitening, arrays[f"{target}.centres"], arrays[f"{target}.matrices"])
    each = [reference.distance(own) for reference, own in zip(references, rows, strict=True)]
    return np.asarray(np.mean(each, axis=0))
