"""Do a method's defaults carry over? Faster faults, less history, one turbine, other makes.

python -m benchmarks.detection_robustness [CASE...] [--method fleet] [--seeds 3]
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import partial

import numpy as np
import polars as pl

from benchmarks.detection_data import FIRST_SEED, TRAIN_UNTIL, keep, kept, load_edp, markdown
from rotorwatch.evaluation.api import evaluate
from rotorwatch.evaluation.trial import Planting
from rotorwatch.simulation.farm import simulate


@dataclass(frozen=True)
class Data:
    scada: pl.DataFrame
    train_until: datetime
    logbook: pl.DataFrame | None = None


@dataclass(frozen=True)
class Case:
    """`data` takes the first seed."""

    label: str
    growth_days: int
    data: Callable[[int], Data]


def edp(seed: int, weeks: int = 999, lost: float = 0.0, only: str = "") -> Data:
    """EDP with the last `weeks` of training, of which the share `lost` goes in blocks of 3 days."""
    farm, random, parts = load_edp(), np.random.default_rng(seed), []
    for name, rows in farm.turbines.items():
        age = (TRAIN_UNTIL - rows["time"]).dt.total_minutes().to_numpy() / 1440
        missing = random.random(1000)[np.clip(age // 3, 0, None).astype(int)] < lost
        if only in ("", name):
            parts.append(rows.filter((age <= 0) | ((age <= weeks * 7) & ~missing)))
    return Data(pl.concat(parts), TRAIN_UNTIL, farm.answers)


def simulated(seed: int, make: str, climate: str, training_days: int = 365) -> Data:
    """Six healthy turbines, scored for a year, so every alarm is a false one."""
    until = datetime(2024, 1, 1, tzinfo=UTC)
    start = until - timedelta(days=training_days)
    farm = simulate(6, training_days + 365, start=start, seed=seed, make=make, climate=climate)
    return Data(farm.scada, until)


CASES = {
    "fast": Case("EDP, growth in 4 weeks", 28, edp),
    "short": Case("EDP, 3 months of training", 35, partial(edp, weeks=13)),
    "shortest": Case("EDP, 6 weeks of training", 35, partial(edp, weeks=6)),
    "gappy": Case("EDP, 6 months with half the days lost", 35, partial(edp, weeks=26, lost=0.5)),
    "alone": Case("EDP, T06 alone", 35, partial(edp, only="T06")),
    "temperate": Case(
        "simulated 2 MW geared, temperate",
        35,
        partial(simulated, make="geared-2mw", climate="temperate"),
    ),
    "cold": Case(
        "simulated 4 MW geared, cold", 35, partial(simulated, make="geared-4mw", climate="cold")
    ),
    "hot": Case(
        "simulated direct drive, hot", 35, partial(simulated, make="direct-3mw", climate="hot")
    ),
    "cold-short": Case(
        "simulated direct drive, cold, 4 months of training",
        35,
        partial(simulated, make="direct-3mw", climate="cold", training_days=120),
    ),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"default: {' '.join(CASES)}")
    parser.add_argument("--method", default="fleet")
    parser.add_argument("--seeds", type=int, default=3, help="how many planting seeds")
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED, help="0 while developing")
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"there is no case {unknown.pop()}")
    seeds, rows = range(options.first_seed, options.first_seed + options.seeds), {}
    for name in options.cases or CASES:
        case = CASES[name]
        data, planting = case.data(seeds[0]), Planting(seeds, case.growth_days)
        result = evaluate(
            data.scada,
            options.method,
            train_until=data.train_until,
            logbook=data.logbook,
            planting=planting,
        )
        keep(f"{options.method}-{name}", result, seeds=list(seeds))
        rows[case.label] = kept(f"{options.method}-{name}")
    print(markdown(rows, with_logbook=False))


if __name__ == "__main__":
    main()
