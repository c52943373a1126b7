"""EnergyFaultDetector on EDP, by the same protocol as rotorwatch's methods, and timed beside `run`.

    python -m benchmarks peer [--setting quickstart] [--venv DIR] [--seeds 1]

The peer needs other versions of NumPy and Keras, so it lives in a venv of its own.
"""

import argparse
import os
import shutil
import subprocess
import tempfile
import venv
from pathlib import Path

import polars as pl

from benchmarks.common import (
    FIRST_SEED,
    OUT,
    TRAIN_UNTIL,
    Cost,
    Row,
    cost,
    data_folder,
    middle,
    records,
    show,
)
from rotorwatch.alarms.records import Alarm
from rotorwatch.evaluation.logbook import score_logbook
from rotorwatch.evaluation.plan import Plan, Planting, make_plan, planted_turbines
from rotorwatch.evaluation.planting import PlantedScore, find
from rotorwatch.readers.frames import by_turbine
from rotorwatch.schema.tables import signal_columns

REQUIREMENTS = ("energy-fault-detector==0.8.1", "keras==3.12.*", "pyarrow==17.*")
SETTINGS = ("quickstart", "default", "untuned", "care-paper")
"""The first is its quickest. The second is its command line's, and the third that untuned."""

CRITICAL = 72  # the count of anomalous rows at which the CARE paper raises an alarm


def peer_python(folder: Path) -> Path:
    """The interpreter of the peer's venv, which is created if there is none."""
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        venv.create(folder, with_pip=True)
    probe = "import importlib.metadata as m; m.version('energy-fault-detector')"
    if subprocess.run([python, "-c", probe], capture_output=True).returncode:
        subprocess.run([python, "-m", "pip", "install", *REQUIREMENTS], check=True)
    return python


def measure(setting: str, folder: Path, seeds: int) -> Row:
    """Put the peer through the protocol, and time a whole `rotorwatch run` before and after."""
    edp, python = records("edp"), peer_python(folder)
    turbines, work = by_turbine(edp.scada), OUT / f"peer-{setting}"
    plan = make_plan(turbines, TRAIN_UNTIL, Planting(range(FIRST_SEED, FIRST_SEED + seeds)))
    _write_inputs(turbines, plan, work)
    worker = Path(__file__).with_name("peer_worker.py").absolute()
    ours = [_whole_run() for _ in range(3)]
    with (work / "log.txt").open("w") as log:
        command = [python, worker, setting, *(work.absolute() / key for key in turbines)]
        subprocess.run(command, stdout=log, stderr=log, cwd=work, check=True)
    run = middle(ours + [_whole_run() for _ in range(3)])

    unplanted = [alarm for key in turbines for alarm in _alarms(work / key, "unplanted")]
    findings = [
        find(fault, _alarms(work / fault.turbine, f"round-{number}"), unplanted)
        for number, faults in enumerate(plan.rounds)
        for fault in faults
    ]
    planted, answers = (
        PlantedScore(tuple(findings)),
        edp.logbook.filter(pl.col("time") >= TRAIN_UNTIL),
    )
    logbook = score_logbook(unplanted, answers, plan.periods)
    seconds = sum(float((work / key / "seconds.txt").read_text()) for key in turbines)
    return {
        "setting": setting,
        "planted found": f"{planted.found} of {planted.planted}",
        "unexplained a turbine-year": f"{logbook.unexplained_a_year:.1f}",
        "time under alarm": f"{logbook.time_under_alarm:.0%}",
        "warned of": f"{logbook.warned} of {len(logbook.failures)}",
        "its fit and prediction": f"{seconds:.1f} s",
        "a whole rotorwatch run": run,
        "ratio": f"{seconds / run.seconds:.1f}",
    }


def _whole_run() -> Cost:
    files = [data_folder("edp") / name for name in ("signals", "failures-2017.csv")]
    with tempfile.TemporaryDirectory() as folder:
        return cost("run", *files, "--farm", Path(folder) / "farm")


def _write_inputs(turbines: dict[str, pl.DataFrame], plan: Plan, work: Path) -> None:
    def write(rows: pl.DataFrame, turbine: str, name: str) -> None:
        (work / turbine).mkdir(parents=True, exist_ok=True)
        # Told nothing of the operating state, the peer takes every idle hour for an anomaly.
        normal = (pl.col("power") > 0).fill_null(False)
        time = pl.col("time").dt.replace_time_zone(None)
        table = rows.select(time, *signal_columns(rows), normal=normal)
        table.write_parquet(work / turbine / f"{name}.parquet")

    shutil.rmtree(work, ignore_errors=True)
    for turbine, rows in turbines.items():
        write(rows.filter(pl.col("time") < TRAIN_UNTIL), turbine, "train")
        write(rows.filter(pl.col("time") >= TRAIN_UNTIL), turbine, "unplanted")
    for number, faults in enumerate(plan.rounds):
        for turbine, rows in planted_turbines(turbines, faults, plan, TRAIN_UNTIL).items():
            write(rows, turbine, f"round-{number}")


def _read(path: Path) -> pl.DataFrame:
    return pl.read_parquet(path).with_columns(pl.col("time").dt.replace_time_zone("UTC"))


def _alarms(folder: Path, run: str) -> list[Alarm]:
    """An alarm stands from when the criticality counter reaches 72 until it is back at 0."""
    counter = pl.col("counter")
    standing = pl.when(counter >= CRITICAL).then(True).when(counter == 0).then(False)
    states = _read(folder / f"{run}.counter.parquet").select(
        "time", on=standing.forward_fill().fill_null(False)
    )
    edges = states.filter(pl.col("on") != pl.col("on").shift(fill_value=False))["time"].to_list()
    return [
        Alarm(
            id=f"{folder.name}-{raised:%Y%m%d%H%M}",
            turbine=folder.name,
            method="peer",
            kind="anomaly",
            component="",
            signals=(),
            severity="medium",
            onset=raised,
            raised=raised,
            cleared=cleared,
        )
        for raised, cleared in zip(edges[::2], [*edges[1::2], None], strict=False)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--setting", choices=SETTINGS, default="quickstart")
    parser.add_argument("--venv", type=Path, default=OUT / "peer-venv", help="made if need be")
    parser.add_argument("--seeds", type=int, default=1, help="how many planting seeds")
    chosen = parser.parse_args()
    show(REQUIREMENTS[0], [measure(chosen.setting, chosen.venv.absolute(), chosen.seeds)])
