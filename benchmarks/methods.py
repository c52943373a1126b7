"""Every method at equal rates of unexplained alarms, and on healthy simulated turbines.

    python -m benchmarks methods [METHOD...] [--farms edp la-haute-borne simulated] [--seeds 0 1 2]

On a real farm each method is trained once and judged at many scales of its limits, and a seed draws
the planted faults. Otherwise a seed simulates a turbine.
Models and scores are kept under benchmarks/out/methods by
method, farm and seed, so an interrupted run goes on where it was; delete them to measure again.
"""

import argparse
import json
import math
import time
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from statistics import mean, median
from typing import Any

import polars as pl

from benchmarks import common
from benchmarks.common import FIRST_SEED, TRAIN_UNTIL, records
from rotorwatch import Detector, Planting, RotorwatchError, simulate
from rotorwatch.evaluation.equal_rates import RATES, tightest_within
from rotorwatch.evaluation.logbook import score_logbook
from rotorwatch.evaluation.plan import make_plan
from rotorwatch.evaluation.results import OperatingPoint
from rotorwatch.evaluation.trial import run_trial
from rotorwatch.monitors.detector import engine_of
from rotorwatch.monitors.registry import METHODS
from rotorwatch.readers.frames import by_turbine

OUT = common.OUT / "methods"
FARMS = ("edp", "la-haute-borne", "simulated")
SCALES = (3.0, 2.0, 1.75, 1.5, 1.375, 1.25, 1.125, 1.0625, 1.0, 0.875, 0.75, 0.625, 0.5, 0.35)
SUPERVISED = "binary-classifier"
"""The one method that cannot learn without failures, and so gets the training period's logbook."""

Scores = dict[str, Any]


@dataclass(frozen=True)
class Site:
    scada: pl.DataFrame
    logbook: pl.DataFrame
    until: datetime


@cache
def site(farm: str, seed: int) -> Site:
    if farm == "simulated":
        healthy = simulate(1, 730, start=datetime(2023, 1, 1, tzinfo=UTC), seed=FIRST_SEED + seed)
        return Site(healthy.scada, healthy.logbook.clear(), datetime(2024, 1, 1, tzinfo=UTC))
    return Site(records(farm).scada, records(farm).logbook, TRAIN_UNTIL)


def trained(method: str, farm: str, seed: int) -> Detector:
    folder = OUT / f"{method}_{farm}_{seed}"
    if not (folder / "detector.json").exists():
        data, started = site(farm, seed), time.process_time()
        logbook = data.logbook if method == SUPERVISED else None
        Detector(method, seed=seed).fit(data.scada, logbook=logbook, until=data.until).save(folder)
        seconds = (time.process_time() - started) / data.scada["turbine"].n_unique()
        (folder / "cpu_seconds.txt").write_text(f"{seconds:.1f}")
    return Detector.load(folder)


@cache
def unplanted(method: str, farm: str, seed: int) -> list[OperatingPoint]:
    """From the widest limits down to those that raise more alarms than any rate allows."""
    data, engine = site(farm, seed), engine_of(trained(method, farm, seed))
    turbines = by_turbine(data.scada)
    periods = make_plan(turbines, data.until, Planting(seeds=[])).periods
    measured, curve = engine.measure(turbines), []
    for scale in SCALES:
        alarms = engine.judge(measured, data.logbook.clear(), scale).alarms
        curve.append(OperatingPoint(scale, score_logbook(alarms, data.logbook, periods), None))
        if scale <= 1 and curve[-1].logbook.unexplained_a_year > max(RATES):
            break
    return curve


def scores(method: str, farm: str, seed: int) -> Scores:
    """The scores as set, at each rate and (with no faults) at each scale; none if untrainable."""
    path = OUT / f"{method}_{farm}_{seed}.json"
    if not path.exists():
        training_seed = seed if farm == "simulated" else 0
        data = site(farm, training_seed)
        try:
            engine = engine_of(trained(method, farm, training_seed))
        except RotorwatchError:
            return {}
        turbines = by_turbine(data.scada)
        plan = make_plan(turbines, data.until, Planting([FIRST_SEED + seed]))
        curve = unplanted(method, farm, training_seed)
        chosen = {"as set": curve[SCALES.index(1)]}
        if farm != "simulated":
            chosen |= {f"at most {r:g}": p for r in RATES if (p := tightest_within(curve, r))}
            scales = sorted({point.limit_scale for point in chosen.values()})
            trial = run_trial(engine, turbines, plan, data.logbook, None, scales)
            chosen = {name: trial.curve[scales.index(p.limit_scale)] for name, p in chosen.items()}
        points = chosen | {f"× {point.limit_scale:g}": point for point in curve}
        path.write_text(
            json.dumps({name: plain(point) for name, point in points.items()}, indent=1)
        )
    return json.loads(path.read_text())


def plain(point: OperatingPoint) -> Scores:
    log = point.logbook
    return {
        "scale": point.limit_scale,
        "sizes": [finding.size_k for finding in point.planted.findings] if point.planted else [],
        "rate": log.unexplained_a_year,
        "under_alarm": log.time_under_alarm,
        "unexplained": [f"{a.turbine} {a.component} {a.raised:%Y-%m-%d}" for a in log.unexplained],
    }


def cell(seeds: list[Scores], column: str) -> str:
    """The seeds taken together."""
    if not seeds or not all(column in scores for scores in seeds):
        return "–"
    points = [scores[column] for scores in seeds]
    sizes = [size for point in points for size in point["sizes"]]
    rate, under = (mean(point[key] for point in points) for key in ("rate", "under_alarm"))
    found = sum(map(math.isfinite, sizes))
    size = f" at {median(sizes):.1f} K" if 2 * found > len(sizes) else ""
    return f"{found} of {len(sizes)}{size} " * bool(sizes) + f"({rate:.1f}, {under:.0%})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*", metavar="METHOD", help="default: all")
    parser.add_argument("--farms", nargs="+", choices=FARMS, default=FARMS)
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2])
    options = parser.parse_args()
    print("Planted faults found (unexplained alarms a turbine-year, time under any alarm)")
    for farm in options.farms:
        columns = ["as set", *(f"at most {rate:g}" for rate in RATES if farm != "simulated")]
        print(f"\n| {farm} | seeds | {' | '.join(columns)} |\n{'|---' * (len(columns) + 2)}|")
        for method in options.methods or METHODS:
            seeds = [found for seed in options.seeds if (found := scores(method, farm, seed))]
            cells = " | ".join(cell(seeds, column) for column in columns)
            print(f"| `{method}` | {len(seeds)} | {cells} |", flush=True)
