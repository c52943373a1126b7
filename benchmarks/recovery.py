"""Whether a closed order says rightly that the part came back, on simulated repairs.

    python -m benchmarks recovery

Each of three farms has four kinds of fault, twice. All eight get the same entry, "fault confirmed,
repaired", but only the first four were cured. The data ends 45 days after the repairs.
"""

import logging
import tempfile
from collections import Counter
from pathlib import Path

import rotorwatch
from rotorwatch.simulation.faults import FaultKind
from rotorwatch.simulation.makes import MAKES

KINDS: list[FaultKind] = ["bearing_drift", "generator_bearing", "blocked_cooling", "yaw_error"]
STARTS, REPAIRED, ENTERED = "2023-07-01", "2023-09-01", "2023-09-05"  # a repair takes up to 4 days


def verdicts(seed: int, make: str, folder: Path) -> Counter[tuple[str, str]]:
    faults = [
        rotorwatch.Fault(f"WT{number:02}", kind, STARTS, REPAIRED if number <= 4 else None)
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
            print(f"seed {seed}, {order.turbine}, {truths[order.id]}: {order.recovery.text}")
    return counts


def main(first_seed: int = 100) -> None:
    logging.disable(logging.WARNING)
    counts = Counter[tuple[str, str]]()
    for seed, make in enumerate(MAKES, first_seed):
        with tempfile.TemporaryDirectory() as folder:
            counts += verdicts(seed, make, Path(folder))
    for (truth, verdict), count in sorted(counts.items()):
        print(f"{truth:10} {verdict:10} {count}")
