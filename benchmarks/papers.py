"""The published methods on EDP's turbines: gross faults, and the papers' own claims.

    python -m benchmarks papers gross [--methods METHOD...]
    python -m benchmarks papers [filters] [distance] [networks] [epoch] [--turbines T01 T11]

`gross` uses the models that `benchmarks methods` keeps. T01 and T11 have no gearbox or generator
failure in the scoring period. All faults are planted.
"""

import argparse
import math
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from statistics import median

import polars as pl

from benchmarks.common import TRAIN_UNTIL, Row, show
from benchmarks.methods import site, trained
from rotorwatch import Detector
from rotorwatch.evaluation.matching import visits_for
from rotorwatch.evaluation.planting import Finding, PlantedFault, plant
from rotorwatch.evaluation.studies.ulmer.confidence import against_confidence
from rotorwatch.monitors.detector import engine_of
from rotorwatch.monitors.pipeline import history_of
from rotorwatch.monitors.registry import DEFAULT, METHODS
from rotorwatch.papers.cnn import Cnn, CnnOptions
from rotorwatch.papers.families.inputs import Picker, split_by_time
from rotorwatch.papers.filters.continuity import unbroken
from rotorwatch.papers.networks.scaling import Scale
from rotorwatch.papers.networks.sequences import Series, train_on_series
from rotorwatch.papers.networks.trainer import Schedule
from rotorwatch.quality.screening import screen
from rotorwatch.schema.glossary import describe, temperatures

BEARING, GENERATOR = "gearbox_bearing_temperature", "generator_bearing_temperature"
RATED_KW = 2000
PAPER_ERROR_LIMIT = 1.5  # K, figure 12 of Bangalore et al.
DAY = timedelta(days=1)
TIME = pl.col("time")
GROSS_FROM = TRAIN_UNTIL + 162 * DAY  # 10 November, after the last logged failure
GROSS_PARTS = ("gearbox", "generator", "generator_bearing", "transformer", "hydraulics")


def errors(detector: Detector, scada: pl.DataFrame, signal: str) -> pl.Series:
    """Measured minus expected in each row of the scoring period; null where none is expected."""
    (model,) = engine_of(detector).models.values()
    data = screen(scada.filter(TIME >= TRAIN_UNTIL), model.facts)
    return data.frame[signal] - engine_of(detector).recipe.expect(model, data)[signal]


def sizes(error: pl.Series) -> str:
    return f"{error.abs().mean():.2f} / {math.sqrt((error**2).mean()):.2f}"


def slow_faults(scada: pl.DataFrame) -> Iterator[tuple[PlantedFault, pl.DataFrame]]:
    """10 K on the gearbox bearing, grown over 60 days from each of six starts."""
    for start in (TRAIN_UNTIL + days * DAY for days in range(10, 150, 25)):
        fault = PlantedFault("", BEARING, start, start + 60 * DAY, 10.0, spreads=False)
        yield fault, plant(scada.filter(fault.end > TIME), fault, RATED_KW)


def filters(scada: pl.DataFrame) -> Iterator[Row]:
    """NARX's MAE / RMSE in kelvin, with and without the cluster and missing-data filters."""
    on, off = (
        Detector("narx", targets=[BEARING, GENERATOR], networks=3, filters=chosen).fit(
            scada, until=TRAIN_UNTIL
        )
        for chosen in (True, False)
    )
    for signal in (BEARING, GENERATOR):
        filtered, plain = errors(on, scada, signal), errors(off, scada, signal)
        yield {
            "target": signal,
            "with filters": sizes(filtered),
            "without": sizes(plain),
            "without, on the same rows": sizes(plain.filter(filtered.is_not_null())),
        }


def distance(scada: pl.DataFrame) -> Iterator[Row]:
    """NARX's 12-hour distance against its error, at the paper's limits and at equal ones."""
    detector = Detector("narx", targets=[BEARING], networks=6, two_sided=True).fit(
        scada, until=TRAIN_UNTIL
    )

    def windows(rows: pl.DataFrame) -> pl.DataFrame:
        own = detector.score(rows).indicators.filter(channel=BEARING).drop_nulls("expected")
        return own.with_columns(error=(pl.col("measured") - pl.col("expected")).abs())

    healthy = windows(scada)
    planted = [(fault, windows(rows)) for fault, rows in slow_faults(scada)]
    for name, column, limit in (
        ("distance, Weibull limit", "value", healthy["limit"][0]),
        ("error, 1.5 K", "error", PAPER_ERROR_LIMIT),
        ("distance, 1 % flagged", "value", healthy["value"].quantile(0.99)),
        ("error, 1 % flagged", "error", healthy["error"].quantile(0.99)),
    ):
        over = pl.col(column) > limit
        anyway = healthy.filter(over)
        found = [
            Finding(fault, rows.filter(over).join(anyway, on="time", how="anti")["time"].min())
            for fault, rows in planted
        ]
        yield {
            "indicator": name,
            "unplanted windows flagged": f"{anyway.height / healthy.height:.1%}",
            "median size at first flag": f"{median(each.size_k for each in found):.1f} K",
        }


def networks(scada: pl.DataFrame) -> Iterator[Row]:
    """Ulmer's three networks on the gearbox bearing, and the CNN with the paper's dropout."""
    start = TRAIN_UNTIL + 100 * DAY
    abrupt = PlantedFault("", BEARING, start, start + DAY, 6.0, spreads=False)
    period = (start, start + 50 * DAY)
    mended = pl.concat(
        [plant(scada, abrupt, RATED_KW).filter(period[1] > TIME), scada.filter(period[1] <= TIME)]
    )
    for name, method, options in (
        ("MLP", "mlp", {"targets": [BEARING]}),
        ("CNN", "cnn", {"targets": [BEARING]}),
        ("MLP, all outputs", "mlp", {}),
        ("CNNm", "cnn", {}),
        ("CNNm, dropout 0.1", "cnn", {"dropout": 0.1}),
    ):
        started = time.process_time()
        detector = Detector(method, **options).fit(scada, until=TRAIN_UNTIL)
        row: Row = {"network": name, "fit, CPU s": round(time.process_time() - started)}
        row["MAE / RMSE"] = sizes(errors(detector, scada, BEARING))
        stator = not options.get("targets") and errors(detector, scada, "stator_temperature")
        row["of the stator"] = "" if stator is False else sizes(stator)
        hours = detector.score(mended).indicators.filter(channel=BEARING)
        scores = against_confidence(hours, [period], [2, 4, 6])
        row["MSE ratio"] = f"{scores['mse_ratio'][0]:.1f}"
        for column in ("recall", "precision", "f1"):
            row[f"{column}, C = 2, 4, 6"] = " ".join(f"{x or 0:.2f}" for x in scores[column])
        found = []
        for fault, rows in slow_faults(scada):
            hours = detector.score(rows).indicators.filter(channel=BEARING)
            first = against_confidence(hours, [(fault.start, fault.end)], [4, 10])
            found.append([Finding(fault, time).size_k for time in first["first_detection"]])
        medians = (f"{median(each):.1f}" for each in zip(*found, strict=True))
        yield row | {"K at first detection, C = 4, 10": " ".join(medians)}


def epoch(scada: pl.DataFrame) -> Iterator[Row]:
    """CPU seconds of one epoch of the default CNN, without compilation."""
    history, recipe = history_of(scada, TRAIN_UNTIL), Cnn(CnnOptions())
    data = history.data
    inputs, targets = recipe.signals(Picker(history))
    x, y = unbroken(data, inputs), data.values(targets)
    split = split_by_time(history.healthy, data.facts)
    series = Series(Scale.fit(x).apply(x), Scale.fit(y).apply(y), *split)
    shared = recipe.network(len(inputs), len(targets), data.facts, 0)
    for name, network in (("shared pass", shared), ("window by window", replace(shared, span=1))):
        batch = recipe.schedule().batch * shared.span // network.span
        train_on_series(network, series, Schedule(1, batch, examples_per_epoch=1), 0)
        started = time.process_time()
        train_on_series(network, series, Schedule(1, batch), 0)
        yield {"way": name, "seconds": f"{time.process_time() - started:.1f}"}


def gross(method: str) -> Row:
    """What is said of a part three weeks after a step of 30 K on all its temperatures."""
    detector, outcomes = trained(method, "edp", 0), Counter[str]()
    missed = []
    weeks = TIME.is_between(GROSS_FROM - 10 * DAY, GROSS_FROM + 21 * DAY)
    for (turbine,), rows in (
        site("edp", 0).scada.filter(weeks).partition_by("turbine", as_dict=True).items()
    ):
        for part in GROSS_PARTS:
            sensors = [n for n in temperatures(rows.columns) if describe(n).component == part]
            scores = detector.score(rows.with_columns(pl.col(*sensors) + 30 * (TIME >= GROSS_FROM)))
            advice = {each.component: each.advice for each in scores.status[0].components}
            if any(alarm.cleared is None for alarm in visits_for(scores.alarms, turbine, part)):
                outcomes["found"] += 1
            elif advice.get(part, "Not monitored") == "Not monitored":
                outcomes["not monitored"] += 1
            else:
                missed.append(f"{turbine} {part} ({advice[part]})")
    counts = {name: outcomes[name] for name in ("found", "not monitored")}
    return {"method": method, **counts, "missed": ", ".join(missed) or "none"}


CLAIMS = {claim.__name__: claim for claim in (filters, distance, networks, epoch)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checks", nargs="+", choices=["gross", *CLAIMS])
    parser.add_argument("--methods", nargs="+", default=[m for m in METHODS if m != DEFAULT])
    parser.add_argument("--turbines", nargs="+", default=["T01", "T11"])
    options, scada = parser.parse_args(), site("edp", 0).scada
    for name in options.checks:
        if name == "gross":
            show(gross.__doc__, map(gross, options.methods))
            continue
        rows = (
            {"turbine": turbine} | row
            for turbine in options.turbines
            for row in CLAIMS[name](scada.filter(turbine=turbine))
        )
        show(CLAIMS[name].__doc__, rows)
