"""Bangalore et al. (2017): NARX networks, and the Mahalanobis distance of error and temperature."""

from dataclasses import replace
from datetime import timedelta
from itertools import islice
from typing import ClassVar

import numpy as np
import polars as pl

from rotorwatch import progress
from rotorwatch.monitors.charts.persistence import Persistence
from rotorwatch.monitors.models import Context, History, Judgement, Learned, Model
from rotorwatch.papers.families.bangalore import (
    UNBROKEN,
    Feed,
    Filtered,
    NarxOptions,
    mean_distances,
    pairs,
)
from rotorwatch.papers.families.inputs import Picker
from rotorwatch.papers.families.published import Published
from rotorwatch.papers.families.unfamiliar import OUTSIDE, with_range_explained
from rotorwatch.papers.indicators.mahalanobis import Whitening
from rotorwatch.papers.indicators.tails import weibull_limit
from rotorwatch.papers.indicators.windows import window_means
from rotorwatch.papers.networks import narx
from rotorwatch.papers.networks.scaling import Scale
from rotorwatch.quality.screening import Screened
from rotorwatch.schema.arrays import Arrays
from rotorwatch.schema.glossary import describe

INPUTS = ("power", "rotor_speed", "nacelle_temperature", "ambient_temperature")
TARGETS = ("gearbox_bearing_temperature", "gearbox_oil_temperature")
CARRIED = "too little data: last value carried on"

_WINDOW = timedelta(hours=12)  # the paper's two values a day
_RUN_IN = timedelta(hours=6)  # for a network in training to forget that it started from the mean
_FLAGGED_SHARE = 0.1  # of a window's readings outside the training range, for it to be flagged
_NEARLY = 0.03  # of the range: filtered exports start a few kilowatts above zero


class Narx(Published[NarxOptions]):
    """One ensemble a target. No target is an input, so a fault cannot reach an estimate."""

    name = "narx"
    Options = NarxOptions
    presets: ClassVar = {
        "paper": {
            "gearbox_only": True,
            "networks": 300,
            "best_share": 1 / 3,
            "two_sided": True,
            "margin": 1.0,
            "persistence": False,
            "familiar_only": False,
        }
    }
    persistence = Persistence(window=timedelta(days=2), share=0.5, at_least=2)

    def fit(self, history: History) -> Learned:
        picker = Picker(history)
        usual = TARGETS if self.options.gearbox_only else picker.main_temperatures
        targets = picker.targets(self.options.targets, usual)
        inputs = picker.take(INPUTS)
        scale = Scale.fit(history.data.values(inputs)[history.healthy])
        feed = Feed.of(history.data, inputs, scale, self.options.filters)
        arrays = scale.to_arrays("inputs")
        for target in targets:
            arrays |= self._fit_target(history, feed, target)
        values = {"inputs": inputs, "targets": targets}
        return Learned((*targets, *inputs), arrays, values, tuple(picker.notes))

    def _fit_target(self, history: History, feed: Feed, target: str) -> Arrays:
        options, data = self.options, history.data
        generator = np.random.default_rng(history.seed)
        rows = Filtered.of(history, feed, target, options, generator)
        measured = data.values([target])
        candidates = narx.train(
            feed.values,
            rows.scale.apply(measured)[feed.present, 0],
            rows.training[feed.present],
            rows.validation[feed.present],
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
        arrays = rows.scale.to_arrays(target) | {f"{target}.networks": networks}
        healthy = pairs(feed.estimates(arrays, target), measured[:, 0])[:, rows.kept]
        references = [Whitening.fit(own) for own in healthy]  # equation 3
        arrays[f"{target}.centres"] = np.array([reference.mean for reference in references])
        arrays[f"{target}.matrices"] = np.array([reference.matrix for reference in references])
        distances = mean_distances(arrays, target, healthy)
        levels = [distances.mean(), options.margin * weibull_limit(distances, options.tail)]
        return arrays | {f"{target}.levels": np.array(levels)}

    @property
    def warm_up(self) -> timedelta:
        return timedelta(days=3)

    def expect(self, model: Model, data: Screened) -> pl.DataFrame:
        feed, columns = Feed.for_model(model, data, self.options.filters), []
        for target in model.learned.values["targets"]:
            mean = feed.estimates(model.learned.arrays, target).mean(axis=0)
            columns.append(pl.Series(target, np.where(feed.counted, mean, np.nan)))
        return data.frame.select("time", *columns).fill_nan(None)

    def measure(self, model: Model, data: Screened) -> pl.DataFrame:
        arrays, inputs = model.learned.arrays, model.learned.values["inputs"]
        scale, values = Scale.from_arrays(arrays, "inputs"), data.values(inputs)
        feed = Feed.for_model(model, data, self.options.filters)
        familiar, odd = self.options.familiar(scale, values), scale.outside(values, _NEARLY)
        parts = []
        for target in model.learned.values["targets"]:
            own, measured = Scale.from_arrays(arrays, target), data.values([target])
            estimates = feed.estimates(arrays, target)
            distances = mean_distances(arrays, target, pairs(estimates, measured[:, 0]))
            judged = np.where(familiar, 1.0, np.nan)
            rows = data.frame.select(
                "time",
                value=distances * judged,
                measured=measured[:, 0] * judged,
                expected=estimates.mean(axis=0) * judged,
                familiar=familiar,
                odd_inputs=np.asarray(odd.any(axis=1)),
                odd=own.outside(measured)[:, 0],
            ).filter(feed.counted & np.isfinite(distances))
            typical, limit = arrays[f"{target}.levels"]
            enough = pl.col("rows") * pl.col("familiar") > data.facts.rows(UNBROKEN) - 0.5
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
            windows = _windows(rows.filter(feed.counted), data, name, scale, index)
            parts.append(windows.with_columns(value="odd"))
        return pl.concat(parts, how="diagonal").drop("odd", "rows").sort("time", "channel")

    def judge(self, model: Model, evidence: pl.DataFrame, context: Context) -> Judgement:
        judgement = with_range_explained(super().judge(model, evidence, context), context.now)
        return _carried_on(judgement, context)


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


def _carried_on(judgement: Judgement, context: Context) -> Judgement:
    """Give windows without a distance the last one (§5). They come too late to raise an alarm."""
    indicators, point = judgement.indicators, judgement.resume
    if context.resume:  # its rows bridge a gap that is longer than the evidence
        carried = pl.DataFrame(context.resumed("carried"), indicators.schema, orient="row")
        indicators = pl.concat([carried, indicators.filter(pl.col("time") > context.resume.time)])
    parts = [indicators.filter(pl.col("limit").is_null())]
    for rows in indicators.drop_nulls("limit").partition_by("channel"):
        grid = pl.datetime_range(rows["time"][0], context.now, _WINDOW, eager=True)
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
    indicators = pl.concat(parts).sort("time", "channel")
    if point:
        last = indicators.drop_nulls("limit").filter(time=point.time).rows()
        point = replace(point, state=point.state | {"carried": last})
    return replace(judgement, indicators=indicators, resume=point)
