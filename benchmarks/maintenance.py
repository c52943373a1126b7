"""The monthly report and closed orders against the simulator's truth.

    python -m benchmarks maintenance [energy] [recovery]

Seeds 0 to 5 were used to develop them.
"""

import argparse
import logging
import tempfile
from collections import Counter
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import polars as pl

import rotorwatch
from benchmarks.common import FIRST_SEED, Row, show
from rotorwatch import Fault
from rotorwatch.simulation.farm import Simulation
from rotorwatch.simulation.makes import MAKES

CAUSES = ["stops", "curtailment", "underperformance", "icing"]
MONTHS = ["2023-11", "2023-12", "2024-01", "2024-02"]
KEPT = "^(turbine|time|power.*|wind_speed|(ambient|stator)_temperature|rotor_speed|pitch_angle)$"
FAULTS = [
    Fault("WT01", "yaw_error", "2023-11-20", "2024-02-10"),
    Fault("WT02", "derating", "2023-12-05", "2024-01-15"),
    Fault("WT03", "anemometer_drift", "2023-12-01"),
]
KINDS = ["bearing_drift", "generator_bearing", "blocked_cooling", "yaw_error"]
STARTS, REPAIRED, ENTERED = "2023-07-01", "2023-09-01", "2023-09-05"  # a repair takes up to 4 days


def truth(simulation: Simulation, month: str) -> dict[str, float]:
    """MWh, and availability in per cent."""
    within = pl.col("time").dt.strftime("%Y-%m") == month
    energy = simulation.energy.filter(within)
    return {
        "produced": simulation.scada.filter(within)["power"].sum() / 6000,
        **{cause: energy[cause].sum() / 6000 for cause in CAUSES},
        "availability": 100 * (1 - energy["down"].mean()),
    }


def compared(simulation: Simulation, logged: bool) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        scada, log = Path(name, "scada.parquet"), Path(name, "status.csv")
        simulation.scada.select(pl.col(KEPT)).write_parquet(scada)
        simulation.status_log.drop("state", "mode").write_csv(log)
        farm = rotorwatch.Farm.open(Path(name, "farm"))
        farm.import_files([scada, log] if logged else [scada])
        farm.train()
        farm.score()
        for month in MONTHS:
            total = farm.monthly_report(month).total
            found = {"produced": total.produced, **total.losses}
            found["availability"] = 100 * (total.availability or 0)
            for figure, true in truth(simulation, month).items():
                yield {"log": logged, "figure": figure, "true": true, "reported": found[figure]}


def energy() -> Iterator[Row]:
    """A month of four turbines with power faults, in MWh; availability is in per cent."""
    rows = []
    farms = product(("temperate", "cold"), list(MAKES)[:3])
    for seed, (climate, make) in enumerate(farms, FIRST_SEED):
        simulation = rotorwatch.simulate(
            4, 547, start="2022-09-01", seed=seed, faults=FAULTS, climate=climate, make=make
        )
        rows += [*compared(simulation, logged=True), *compared(simulation, logged=False)]
    error = (pl.col("reported") - pl.col("true")).abs()
    summary = (
        pl.DataFrame(rows)
        .group_by("log", "figure", maintain_order=True)
        .agg(pl.mean("true", "reported"), mean_error=error.mean(), worst_error=error.max())
    )
    yield from summary.with_columns(pl.col(pl.Float64).round(2)).iter_rows(named=True)


def verdicts(seed: int, make: str, folder: Path) -> Counter[tuple[str, str]]:
    faults = [
        Fault(f"WT{number:02}", kind, STARTS, REPAIRED if number <= 4 else None)
        for number, kind in enumerate(KINDS * 2, 1)
    ]
    made = rotorwatch.simulate(12, 292, seed=seed, faults=faults, make=make)
    made.scada.write_parquet(folder / "scada.parquet")
    farm = rotorwatch.Farm.open(folder / "farm")
    farm.import_files(folder / "scada.parquet")
    farm.train()
    farm.score()
    truths, counts = {}, Counter[tuple[str, str]]()
    for fault in made.faults:
        truth = "cured" if fault.end else "not cured"
        part = "rotor" if fault.kind == "yaw_error" else fault.component
        alarms = [a for a in farm.alarms() if (a.turbine, a.component) == (fault.turbine, part)]
        if alarm := next((a for a in alarms if a.asks_for_visit and a.raised > fault.start), None):
            order = farm.open_order(alarm.id, owner="Crew", due=ENTERED)
            farm.close_order(order.id, "confirmed", repair="Repaired", at=ENTERED)
            truths[order.id] = truth
        else:
            counts[truth, "no alarm"] += 1
    for order in farm.orders():
        if order.recovery:
            counts[truths[order.id], order.recovery.verdict] += 1
    return counts


def recovery() -> Iterator[Row]:
    """What orders say 45 days after they were all closed as repaired, though half were not."""
    counts = Counter[tuple[str, str]]()
    for seed, make in enumerate(MAKES, FIRST_SEED):
        with tempfile.TemporaryDirectory() as folder:
            counts += verdicts(seed, make, Path(folder))
    for (truth, verdict), count in sorted(counts.items()):
        yield {"truth": truth, "verdict": verdict, "orders": count}


TABLES = {table.__name__: table for table in (energy, recovery)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE")
    logging.disable(logging.WARNING)
    for name in parser.parse_args().tables or TABLES:
        show(TABLES[name].__doc__, TABLES[name]())
