"""EnergyFaultDetector on EDP, by the same protocol as rotorwatch's methods, and timed beside `run`.

    python -m benchmarks peer [--setting quickstart] [--venv DIR] [--seeds 1] [--turbine T07]
    python -m benchmarks peer --time-again

The peer needs other versions of NumPy and Keras, so it lives in a venv of its own.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import venv
from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path

import polars as pl

from benchmarks.detection_data import (
    FIRST_SEED,
    OUT,
    TRAIN_UNTIL,
    Edp,
    edp_folder,
    keep,
    kept,
    load_edp,
    markdown,
)
from rotorwatch.alarms.records import Alarm
from rotorwatch.evaluation.costs import read_costs
from rotorwatch.evaluation.logbook import score_logbook
from rotorwatch.evaluation.plan import Plan, Planting, make_plan, planted_turbines
from rotorwatch.evaluation.planting import PlantedScore, find
from rotorwatch.evaluation.results import Evaluation
from rotorwatch.signals.tables import signal_columns

REQUIREMENTS = ("energy-fault-detector==0.8.1", "keras==3.12.*", "pyarrow==17.*")
SETTINGS = {
    "quickstart": "EnergyFaultDetector 0.8.1, quickstart settings",
    "default": "EnergyFaultDetector 0.8.1, command line's default (with tuning)",
    "untuned": "EnergyFaultDetector 0.8.1, that default without its tuning",
    "care-paper": "EnergyFaultDetector 0.8.1, settings of the CARE paper",
}
CRITICAL = 72
VENV = OUT.parent / "peer-venv"


def peer_python(folder: Path) -> Path:
    """The interpreter of the peer's venv, which is created if there is none."""
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        venv.create(folder, with_pip=True)
    probe = "import importlib.metadata as m; m.version('energy-fault-detector')"
    if subprocess.run([python, "-c", probe], capture_output=True).returncode:
        subprocess.run([python, "-m", "pip", "install", *REQUIREMENTS], check=True)
    return python


def measure(edp: Edp, setting: str, folder: Path, seeds: int, only: Sequence[str] = ()) -> str:
    """Put the peer through the protocol, store its row, and return the row's name."""
    name = "-".join(["peer", setting, *only])
    turbines = {key: rows for key, rows in edp.turbines.items() if key in only or not only}
    plan = make_plan(turbines, TRAIN_UNTIL, Planting(range(FIRST_SEED, FIRST_SEED + seeds)))
    work = OUT / name
    _write_inputs(turbines, plan, work)
    worker = Path(__file__).with_name("peer_worker.py")
    with (work / "log.txt").open("w") as log:
        command = [peer_python(folder), worker, setting, *(work / key for key in turbines)]
        subprocess.run(command, stdout=log, stderr=log, cwd=work, check=True)

    unplanted = [alarm for key in turbines for alarm in _alarms(work / key, "unplanted")]
    findings = [
        find(fault, _alarms(work / fault.turbine, f"round-{number}"), unplanted)
        for number, faults in enumerate(plan.rounds)
        for fault in faults
    ]
    seconds = [json.loads((work / key / "seconds.json").read_text()) for key in turbines]
    evaluation = Evaluation(
        method=name,
        train_until=TRAIN_UNTIL,
        turbines=tuple(turbines),
        not_monitored={},
        logbook=score_logbook(unplanted, edp.answers, plan.periods, read_costs(edp.costs)),
        planted=PlantedScore(tuple(findings)),
        curve=(),
        train_seconds=sum(entry["wall"] for entry in seconds),
        score_seconds=0.0,
        notes=tuple(_what_it_sees(work, alarm) for alarm in unplanted),
    )
    keep(name, evaluation, cpu_seconds=sum(entry["cpu"] for entry in seconds))
    return name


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


def _what_it_sees(work: Path, alarm: Alarm) -> str:
    """The signals with the largest shares of the squared error in the day up to an alarm."""
    errors = _read(work / alarm.turbine / "errors.parquet")
    day = errors.filter(pl.col("time").is_between(alarm.raised - timedelta(days=1), alarm.raised))
    squares = day.drop("time").select((pl.all() ** 2).mean()).row(0, named=True)
    largest = sorted(squares, key=squares.__getitem__, reverse=True)[:4]
    shares = ", ".join(f"{n} {squares[n] / sum(squares.values()):.0%}" for n in largest)
    return f"{alarm.turbine} {alarm.raised:%Y-%m-%d}: {shares}"


def time_run() -> float:
    """Seconds for a whole `rotorwatch run` on EDP, from starting Python to the report."""
    files = [edp_folder() / "signals", edp_folder() / "failures-2017.csv"]
    with tempfile.TemporaryDirectory() as folder:
        options = ["--farm", Path(folder) / "farm"]
        command = [sys.executable, "-m", "rotorwatch", "run", *files, *options]
        started = time.perf_counter()
        subprocess.run(command, capture_output=True, check=True)
        return time.perf_counter() - started


def print_speed() -> None:
    """Time `run` three times, beside the stored seconds of the peer's quickest setting."""
    if (row := kept("peer-quickstart")) is None:
        raise SystemExit("Run python -m benchmarks peer first.")
    ours = sorted(time_run() for _ in range(3))
    print(
        f"Peer, fit and predict alone: {row['train_seconds']:.1f} s. Whole rotorwatch run: "
        f"{ours[1]:.1f} s (median of {ours[0]:.1f} to {ours[2]:.1f}). "
        f"Ratio: {row['train_seconds'] / ours[1]:.1f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--setting", choices=SETTINGS, default="quickstart")
    parser.add_argument("--venv", type=Path, default=VENV, help="created if it is not there")
    parser.add_argument("--seeds", type=int, default=1, help="how many planting seeds")
    parser.add_argument("--turbine", action="append", default=[], help="only these turbines")
    parser.add_argument("--time-again", action="store_true", help="only time rotorwatch again")
    options = parser.parse_args()
    if not options.time_again:
        name = measure(
            load_edp(), options.setting, options.venv.absolute(), options.seeds, options.turbine
        )
        row = kept(name)
        print(markdown({SETTINGS[options.setting]: row}), *row["notes"], sep="\n")
    if options.time_again or (options.setting == "quickstart" and not options.turbine):
        print_speed()
