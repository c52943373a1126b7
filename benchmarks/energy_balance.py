"""The monthly report's energy balance against the simulator's truth.

    python -m benchmarks energy_balance

Six simulated farms of four turbines, each with planted power faults, go through `run` and
`monthly_report`, once with their status log and once without. Seeds 0 to 5 were used to develop it.
"""

import logging
import tempfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import polars as pl

import rotorwatch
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


def truth(simulation: Simulation, month: str) -> dict[str, float]:
    """MWh, and availability in per cent."""
    within = pl.col("time").dt.strftime("%Y-%m") == month
    energy = simulation.energy.filter(within)
    return {
        "produced": simulation.scada.filter(within)["power"].sum() / 6000,
        **{cause: energy[cause].sum() / 6000 for cause in CAUSES},
        "availability": 100 * (1 - energy["down"].mean()),
    }


def compared(simulation: Simulation, logged: bool) -> Iterator[dict[str, object]]:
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


def main(first_seed: int = 100) -> None:
    logging.disable(logging.WARNING)
    rows = []
    farms = product(("temperate", "cold"), list(MAKES)[:3])
    for seed, (climate, make) in enumerate(farms, first_seed):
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
    print("A farm's month, in MWh (availability in per cent):")
    with pl.Config(tbl_rows=-1, float_precision=2):
        print(summary)
