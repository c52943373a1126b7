"""How often the likely cause is right, on simulated farms.

    python -m benchmarks causes [--farms 18] [--develop]

Each farm has ten turbines, six of them with a fault of a random cause, sensor, size and speed, so
neighbours are often faulty too. The default method raises the alarms. A fault that raises none is
counted apart, on an alarm placed where it began.

The rules were developed with `--develop`: seeds from 0, on `geared-2mw`. Otherwise the seeds start
at 1000, on the other two makes and on makes whose parts are drawn at random.
"""

import argparse
import logging
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import get_args

import numpy as np
import polars as pl

from rotorwatch import Alarm, Farm, Fault, simulate
from rotorwatch.alarms.causes.case import Case
from rotorwatch.alarms.causes.diagnosis import Cause
from rotorwatch.alarms.causes.study import study
from rotorwatch.schema.glossary import describe
from rotorwatch.simulation.farm import turbine_names
from rotorwatch.simulation.makes import MAKES, Make
from rotorwatch.store.alarms.diagnoses import Cases
from rotorwatch.store.folder import Store

TURBINES, FAULTY, DAYS = 10, 6, 240
KINDS = {  # the true cause, and the range of sizes
    "blocked_cooling": ("cooling", 12, 30),
    "fan_failure": ("cooling", 15, 35),
    "bearing_drift": ("friction", 8, 20),
    "loose_connection": ("connection", 12, 30),
    "sensor_offset": ("sensor", 5, 15),
    "blade_damage": ("loss", 8, 20),
    "derating": ("derating", 15, 50),
    "icing": ("icing", 20, 45),
    "yaw_error": ("yaw_misalignment", 15, 28),
    "anemometer_drift": ("anemometer", 4, 9),
}
COOLED = ("gearbox_oil", "stator", "transformer", "grid_inverter", "converter_coolant")
ALARMED, PLACED = "alarms, at the end of the data", "faults with no alarm, on one placed there"

Tally = Counter[tuple[str, str]]


def random_make(random: np.random.Generator) -> Make:
    """One of the makes, with each part's losses, response and noise scaled by 0.6 to 1.6."""
    make = MAKES[random.choice(["geared-2mw", "geared-4mw", "direct-3mw"])]
    figures = ("idle_k", "speed_k", "load_k", "hours", "wander_k")
    parts = [
        replace(part, **{name: getattr(part, name) * random.uniform(0.6, 1.6) for name in figures})
        for part in make.parts
    ]
    return replace(make, parts=tuple(parts))


def sensors_for(kind: str, make: Make) -> list[str]:
    """Where a fault can lie. One phase can only stand out on a part with a sensor on each."""
    parts = {
        "cooling": [part for part in make.parts if part.stem in COOLED],
        "friction": [part for part in make.parts if "bearing" in part.stem],
        "connection": [part for part in make.parts if part.stem in COOLED and part.sensors > 1],
        "sensor": make.parts,
    }.get(KINDS[kind][0])
    return [""] if parts is None else [signal for part in parts for signal in part.signals]


def draw_faults(random: np.random.Generator, make: Make, end: datetime, icy: bool) -> list[Fault]:
    kinds = [kind for kind in KINDS if sensors_for(kind, make) and kind != "icing"]
    chosen = [*random.choice(kinds, FAULTY - icy, replace=False), *["icing"] * icy]
    return [
        Fault(
            str(turbine),
            str(kind),
            end - timedelta(days=int(random.integers(30, 80))),
            size=random.uniform(*KINDS[kind][1:]),
            growth_days=random.choice([0, 15, 45]),
            signal=str(random.choice(sensors_for(kind, make))),
        )
        for turbine, kind in zip(random.permutation(turbine_names(TURBINES)), chosen, strict=False)
    ]


def placed_alarm(fault: Fault) -> Alarm:
    return Alarm(
        id="placed",
        turbine=fault.turbine,
        method="placed",
        kind="overheating" if fault.signal else "underperformance",
        component=describe(fault.signal or "power").component,
        signals=(fault.signal or "power",),
        raised=fault.start,
        onset=fault.start,
        severity="low",
    )


def cases_of(seed: int, make: str, folder: Path) -> Iterator[tuple[str, str, Case]]:
    """The true cause of each alarm of one farm, under each condition in which it is judged."""
    random = np.random.default_rng(seed)
    if make == "random":
        MAKES[make] = random_make(random)
    climate = ("temperate", "hot", "cold")[seed // 3 % 3]
    last_day = random.integers(0, 90 if climate == "cold" else 365)  # a cold farm ends in winter
    end = datetime(2024, 1, 1, tzinfo=UTC) + timedelta(days=int(last_day))
    faults = draw_faults(random, MAKES[make], end, climate == "cold")
    options = {"seed": seed, "faults": faults, "climate": climate, "make": make}
    simulation = simulate(TURBINES, DAYS, start=end - timedelta(days=DAYS), **options)
    simulation.scada.write_parquet(folder / "scada.parquet")
    farm = Farm.open(folder / "farm")
    farm.import_files(folder / "scada.parquet")
    farm.train()
    farm.score()
    cases, alarms = Cases(Store(farm.path)), farm.alarms()
    faulty = {fault.turbine for fault in faults}
    for alarm in alarms:
        if alarm.asks_for_visit and alarm.turbine not in faulty and climate != "cold":
            yield "false alarms, which should be unclear", "none", cases.case(alarm)
    for fault in simulation.faults:
        placed, true = placed_alarm(fault), KINDS[fault.kind][0]
        key = placed.turbine, placed.component, placed.kind
        found = [a for a in alarms if (a.turbine, a.component, a.kind) == key]
        if not found or (found[-1].cleared or end) <= fault.start:
            yield PLACED, true, cases.case(placed)
            continue
        case = cases.case(found[-1])
        yield ALARMED, true, case
        if found[-1].raised > fault.start:
            raised = replace(found[-1], cleared=found[-1].raised)
            yield "on the day they were raised", true, cases.case(raised)
        yield "with no neighbours", true, replace(case, neighbours={})
        own = case.own.filter(pl.col("time") >= case.periods.during[0])
        yield "with no time before the alarm", true, replace(case, own=own)


def shares(tally: Tally) -> str:
    total = tally.total()
    right = sum(count for (true, said), count in tally.items() if true == said)
    unclear = sum(count for (_, said), count in tally.items() if said == "unclear")
    parts = {"right": right, "unclear": unclear, "wrong": total - right - unclear}
    return f"{total} cases, " + ", ".join(f"{n / total:.0%} {name}" for name, n in parts.items())


def print_table(tally: Tally) -> None:
    causes = get_args(Cause)
    print("\n| true \\ said | " + " | ".join(causes) + " |\n" + "|---" * (len(causes) + 1) + "|")
    for true in causes[:-1]:
        print(f"| {true} | " + " | ".join(str(tally[true, said] or "") for said in causes) + " |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--farms", type=int, default=18)
    parser.add_argument("--develop", action="store_true")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    makes = ["geared-2mw"] if arguments.develop else ["geared-4mw", "direct-3mw", "random"]
    tallies: dict[str, Tally] = defaultdict(Counter)
    for number in range(arguments.farms):
        seed, make = number + (0 if arguments.develop else 1000), makes[number % len(makes)]
        with tempfile.TemporaryDirectory() as folder:
            for condition, true, case in cases_of(seed, make, Path(folder)):
                outcome = true, str(study(case).diagnosis.cause)
                for name in (condition, make) if condition == ALARMED else (condition,):
                    tallies[name][outcome] += 1
    for name, tally in sorted(tallies.items()):
        print(f"{name}: {shares(tally)}")
    for name in (ALARMED, PLACED):
        print(f"\n{name.capitalize()}:")
        print_table(tallies[name])
