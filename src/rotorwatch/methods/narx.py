"""Bangalore et al. (2017): NARX networks, and the Mahalanobis distance of error and temperature."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import islice
from typing import Any, ClassVar

import numpy as np
import polars as pl
from numpy.typing import NDArray
from pydantic import Field

from rotorwatch import progress
from rotorwatch.alarms.episodes import Persistence
from rotorwatch.families.inputs import Picker, Temperatures, split_by_time
from rotorwatch.families.unfamiliar import OUTSIDE, with_range_explained
from rotorwatch.indicators.mahalanobis import Whitening
from rotorwatch.indicators.tails import weibull_limit
from rotorwatch.indicators.windows import window_means
from rotorwatch.models import narx
from rotorwatch.models.scaling import Scale
from rotorwatch.quality.clusters import cluster_outliers
from rotorwatch.quality.continuity import after_gap, continuous
from rotorwatch.quality.screening import Screened
from rotorwatch.recipe.base import Recipe
from rotorwatch.recipe.records import Context, History, Judgement, Learned, Model
from rotorwatch.settings import Section
from rotorwatch.signals.arrays import Floats, Mask
from rotorwatch.signals.glossary import describe

INPUTS = ("power", "rotor_speed", "nacelle_temperature", "ambient_temperature")
TARGETS = ("gearbox_bearing_temperature", "gearbox_oil_temperature")
CARRIED = "too little data: last value carried on"

_HOUR = timedelta(hours=1)
_WINDOW = timedelta(hours=12)
_RUN_IN = timedelta(hours=6)
_HOTTEST = 90.0  # °C, the paper's bound for bearings
_FLAGGED_SHARE = 0.1
_NEARLY = 0.03  # of the range: filtered exports start a few kilowatts above zero


class NarxOptions(Section):
    """`filters` off leaves only the general filter, as in the paper's table IV.

    Unless `two_sided`, a window that is cooler than expected counts as typical at most.
    """

    targets: Temperatures = ()
    networks: int = Field(default=6, ge=1, le=1000)
    best_share: float = Field(default=1 / 2, gt=0, le=1)
    hidden: int = Field(default=20, ge=1, le=100)
    iterations: int = Field(default=25, ge=1, le=1000)
    filters: bool = True
    two_sided: bool = False
    clusters: int = Field(default=12, ge=1, le=100)
    cluster_tail: float = Field(default=0.025, gt=0, le=0.25)
    tail: float = Field(default=0.01, gt=0, le=0.25)


@dataclass(frozen=True)
class _Inputs:
    """The rows that the networks run through, their inputs, and those of them that count."""

    present: Mask
    values: Floats
    days: NDArray[np.intp]
    counted: Mask

    def estimates(self, networks: NDArray[Any], target: Scale) -> Floats:
        """Each network's estimate in °C, networks by rows; NaN in a gap."""
        result = np.full((len(networks), len(self.present)), np.nan)
        result[:, self.present] = target.undo(narx.estimate(networks, self.values, self.days))
        return result


class Narx(Recipe[NarxOptions]):
    """One ensemble a target. No target is an input, so a fault cannot reach an estimate."""

    name = "narx"
    Options = NarxOptions
    presets: ClassVar = {"paper": {"networks": 300, "best_share": 1 / 3, "two_sided": True}}
    persistence = Persistence(window=timedelta(days=2), share=0.5, at_least=2)

    def fit(self, history: History) -> Learned:
        picker = Picker(history)
        targets = picker.targets(self.options.targets, TARGETS)
        inputs = picker.take(INPUTS)
        scale = Scale.fit(history.data.values(inputs)[history.healthy])
        arrays = scale.to_arrays("inputs")
        for target in targets:
            arrays |= self._fit_target(history, inputs, scale, target)
        values = {"inputs": inputs, "targets": targets}
        return Learned((*targets, *inputs), arrays, values, tuple(picker.notes))

    def _fit_target(
        self, history: History, inputs: list[str], scale: Scale, target: str
    ) -> dict[str, NDArray[Any]]:
        options, data = self.options, history.data
        generator = np.random.default_rng(history.seed)
        x, measured = self._inputs(data, inputs, scale), data.values([target])
        # Windings, and some makes' bearings, are normally hotter than the paper's bound.
        hottest = max(_HOTTEST, float(np.nanquantile(measured[history.healthy], 0.995)))
        usable = x.counted & history.healthy & (measured[:, 0] <= hottest)
        training, validation = split_by_time(usable, data.facts)
        own = Scale.fit(measured[usable])
        y = own.apply(measured)
        if options.filters:
            rows = np.hstack([scale.apply(data.values(inputs)), y])[usable]
            usable[usable] = ~cluster_outliers(
                rows, options.clusters, options.cluster_tail, generator
            )
        candidates = narx.train(
            x.values,
            y[x.present, 0],
            (training & usable)[x.present],
            (validation & usable)[x.present],
            run_in=data.facts.rows(_RUN_IN),
            hidden=options.hidden,
            iterations=options.iterations,
            generator=generator,
        )
        trained = []
        with progress.task("Networks", options.networks) as advance:
            for solution in islice(candidates, options.networks):
                trained.append(solution)
                advance()
        trained.sort(key=lambda solution: solution.loss)
        best = trained[: max(1, round(options.best_share * options.networks))]
        networks = np.array([solution.parameters for solution in best])
        pairs = _pairs(x.estimates(networks, own)[:, usable], measured[usable, 0])
        references = [Whitening.fit(rows) for rows in pairs]  # equation 3
        distances = _distances(references, pairs)
        return own.to_arrays(target) | {
            f"{target}.networks": networks,
            f"{target}.centres": np.array([reference.mean for reference in references]),
            f"{target}.matrices": np.array([reference.matrix for reference in references]),
            f"{target}.levels": np.array(
                [distances.mean(), weibull_limit(distances, options.tail)]
            ),
        }

    def _inputs(self, data: Screened, names: list[str], scale: Scale) -> _Inputs:
        """The general and missing-data filters (§3.1, §3.3); curtailment blocks (§3.2)."""
        values = data.values(names)
        running = data.producing | data.set_aside_as("curtailed", "start_up")
        present = running & np.isfinite(values).all(axis=1)
        counted, flag = present & data.producing, after_gap(present) & self.options.filters
        if self.options.filters:
            counted &= continuous(present, data.facts, _HOUR)
        days = data.frame["time"].dt.epoch("d").to_numpy().astype(np.intp)
        fed = np.column_stack([scale.apply(values), flag])
        return _Inputs(present, fed[present], days[present], counted)

    @property
    def warm_up(self) -> timedelta:
        return timedelta(days=3)

    def expect(self, model: Model, data: Screened) -> pl.DataFrame:
        arrays, names = model.learned.arrays, model.learned.values
        x = self._inputs(data, names["inputs"], Scale.from_arrays(arrays, "inputs"))
        columns = []
        for target in names["targets"]:
            each = x.estimates(arrays[f"{target}.networks"], Scale.from_arrays(arrays, target))
            columns.append(pl.Series(target, np.where(x.counted, each.mean(axis=0), np.nan)))
        return data.frame.select("time", *columns).fill_nan(None)

    def measure(self, model: Model, data: Screened) -> pl.DataFrame:
        arrays, inputs = model.learned.arrays, model.learned.values["inputs"]
        scale, values = Scale.from_arrays(arrays, "inputs"), data.values(inputs)
        x = self._inputs(data, inputs, scale)
        familiar, odd = ~scale.unfamiliar(values), scale.outside(values, _NEARLY)
        parts = []
        for target in model.learned.values["targets"]:
            own, measured = Scale.from_arrays(arrays, target), data.values([target])
            estimates = x.estimates(arrays[f"{target}.networks"], own)
            references = list(
                map(Whitening, arrays[f"{target}.centres"], arrays[f"{target}.matrices"])
            )
            distances = _distances(references, _pairs(estimates, measured[:, 0]))  # equation 4
            judged = np.where(familiar, 1.0, np.nan)
            rows = data.frame.select(
                "time",
                value=distances * judged,
                measured=measured[:, 0] * judged,
                expected=estimates.mean(axis=0) * judged,
                familiar=familiar,
                odd_inputs=np.asarray(odd.any(axis=1)),
                odd=own.outside(measured)[:, 0],
            ).filter(x.counted & np.isfinite(distances))
            typical, limit = arrays[f"{target}.levels"]
            enough = pl.col("rows") * pl.col("familiar") > data.facts.rows(_HOUR) - 0.5
            # The gap flag cannot tell how long a stop was, so a cold restart looks anomalous.
            counts = (pl.col("measured") > pl.col("expected")) | self.options.two_sided
            value = pl.when(counts).then("value").otherwise(pl.col("value").clip(0, typical))
            windows = _windows(rows, data, target, own, 0).with_columns(
                value=pl.when(enough).then(value),
                limit=limit,
                typical=typical,
                flag=pl.coalesce(
                    pl.when(pl.col("odd_inputs") > _FLAGGED_SHARE).then(pl.lit(OUTSIDE)), "flag"
                ),
            )
            parts.append(windows.drop("familiar", "odd_inputs"))
        for index, name in enumerate(inputs):
            rows = data.frame.select("time", measured=values[:, index], odd=odd[:, index])
            windows = _windows(rows.filter(x.counted), data, name, scale, index)
            parts.append(windows.with_columns(value="odd"))
        return pl.concat(parts, how="diagonal").drop("odd", "rows").sort("time", "channel")

    def judge(self, model: Model, evidence: pl.DataFrame, context: Context) -> Judgement:
        judgement = with_range_explained(super().judge(model, evidence, context))
        return replace(judgement, indicators=_carried_on(judgement.indicators, context.now))


def _pairs(estimates: Floats, measured: Floats) -> Floats:
    """[error, measured value]: networks by rows by two."""
    return np.stack(np.broadcast_arrays(measured - estimates, measured), axis=-1)


def _distances(references: list[Whitening], pairs: Floats) -> Floats:
    """Each row's distance, averaged over the networks."""
    each = [reference.distance(rows) for reference, rows in zip(references, pairs, strict=True)]
    return np.asarray(np.mean(each, axis=0))


def _windows(
    rows: pl.DataFrame, data: Screened, name: str, scale: Scale, index: int
) -> pl.DataFrame:
    """One channel's 12-hour means, with its training range (figures 11 and 16)."""
    return window_means(rows, _WINDOW, data.facts.step).with_columns(
        channel=pl.lit(name),
        component=pl.lit(describe(name).component),
        trained_least=scale.least[index],
        trained_most=scale.most[index],
        flag=pl.when(pl.col("odd") > _FLAGGED_SHARE).then(pl.lit("outside training range")),
    )


def _carried_on(indicators: pl.DataFrame, now: datetime) -> pl.DataFrame:
    """Give windows without a distance the last one (§5). They come too late to raise an alarm."""
    parts = [indicators.filter(pl.col("limit").is_null())]
    for rows in indicators.drop_nulls("limit").partition_by("channel"):
        grid = pl.datetime_range(rows["time"][0], now, _WINDOW, eager=True)
        filled = grid.to_frame("time").join(rows, on="time", how="left", maintain_order="left")
        lacking = pl.col("value").is_null() & pl.col("value").forward_fill().is_not_null()
        parts.append(
            filled.with_columns(
                pl.exclude("time", "measured", "expected", "flag").forward_fill(),
                flag=pl.when(lacking & pl.col("flag").ne_missing(OUTSIDE))
                .then(pl.lit(CARRIED))
                .otherwise("flag"),
            ).select(indicators.columns)
        )
    return pl.concat(parts).sort("time", "channel")
