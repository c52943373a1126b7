"""The detection table of docs/evaluation.md: every method on EDP, by one protocol.

    python -m benchmarks.detection [METHOD...] [--seeds N] [--again | --retrain] [--peer [VENV]]

Models and rows are kept under benchmarks/out/detection, so the table can be made a row at a time.
A row that is kept is shown and not measured again, unless --again (same models) or --retrain.
"""

import argparse
import json
import time
from dataclasses import replace
from pathlib import Path

import polars as pl

from benchmarks import peer
from benchmarks.detection_data import (
    FIRST_SEED,
    OUT,
    TRAIN_UNTIL,
    Edp,
    keep,
    kept,
    load_edp,
    markdown,
)
from rotorwatch.detection.detector import Detector
from rotorwatch.detection.registry import DEFAULT, METHODS
from rotorwatch.errors import RotorwatchError
from rotorwatch.evaluation.api import evaluate
from rotorwatch.evaluation.trial import Planting
from rotorwatch.settings import LIMIT_SCALE

SUPERVISED = {"binary-classifier"}
"""Methods that cannot learn without failures, and so get the training period's logbook."""

SEEDS = {DEFAULT: 5, "deep-autoencoder": 1, "wide-autoencoder": 1}
"""Planting seeds, where not two. Each costs six more scorings of the farm."""


def trained(method: str, edp: Edp, retrain: bool) -> tuple[Detector, dict[str, float]]:
    """The method's models, and the wall and CPU seconds that training them took."""
    folder = OUT / "models" / method
    timing = folder / "seconds.json"
    if retrain or not timing.exists():
        frame, logbook = pl.concat(edp.turbines.values()), edp.logbook
        wall, cpu = time.perf_counter(), time.process_time()
        detector = Detector(method)
        detector.fit(frame, logbook=logbook if method in SUPERVISED else None, until=TRAIN_UNTIL)
        seconds = {"wall": time.perf_counter() - wall, "cpu": time.process_time() - cpu}
        detector.save(folder)
        timing.write_text(json.dumps(seconds))
    return Detector.load(folder), json.loads(timing.read_text())


def measure(method: str, edp: Edp, seeds: range, retrain: bool) -> None:
    detector, seconds = trained(method, edp, retrain)
    frame = pl.concat(edp.turbines.values())
    started = time.process_time()
    detector.score(frame)
    cpu_seconds = seconds["cpu"] + time.process_time() - started
    result = evaluate(
        frame,
        detector,
        logbook=edp.answers,
        costs=edp.costs,
        planting=Planting(seeds),
        curves=method == DEFAULT,
    )
    result = replace(result, train_seconds=seconds["wall"])
    keep(method, result, cpu_seconds=cpu_seconds, seeds=list(seeds))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*", metavar="METHOD", help="default: all")
    parser.add_argument("--seeds", type=int, help="how many planting seeds; default: 1 to 5")
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED, help="0 while developing")
    parser.add_argument("--again", action="store_true", help="score again, with the kept models")
    parser.add_argument("--retrain", action="store_true", help="train and score again")
    parser.add_argument(
        "--peer", nargs="?", type=Path, const=peer.VENV, metavar="VENV", help="run the peer too"
    )
    options = parser.parse_args()
    edp, rows = load_edp(), {}
    for method in options.methods or METHODS:
        count = options.seeds or SEEDS.get(method, 2)
        seeds = range(options.first_seed, options.first_seed + count)
        row = kept(method)
        if not row or row["seeds"] != list(seeds) or options.again or options.retrain:
            try:
                measure(method, edp, seeds, options.retrain)
            except RotorwatchError as error:
                print(f"{method} was not evaluated: {error}")
                continue
        rows[f"`{method}`"] = kept(method)
    if options.peer and not kept("peer-quickstart"):
        peer.measure(edp, "quickstart", options.peer.absolute(), seeds=1)
    rows |= {label: row for name, label in peer.SETTINGS.items() if (row := kept(f"peer-{name}"))}
    if rows:
        print(markdown(rows))
    if default := rows.get(f"`{DEFAULT}`"):
        points = {point["limit_scale"]: point for point in default["curve"]}
        settings = {f"sensitivity `{name}`": points[scale] for name, scale in LIMIT_SCALE.items()}
        print("", markdown(settings, with_logbook=False), sep="\n")


if __name__ == "__main__":
    main()
