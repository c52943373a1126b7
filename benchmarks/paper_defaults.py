"""NARX, Ulmer's and Chen's unsupervised methods with default options, on a plain case of each kind.

    python -m benchmarks.paper_defaults [METHOD...]

Each trains on EDP's T01 and gets a 15 K step planted on the gearbox. Each also trains on a year of
a healthy simulated turbine and scores the next. The detection benchmark's models are used if kept.
"""

import argparse
from datetime import UTC, datetime, timedelta

import polars as pl

from benchmarks.detection import trained
from benchmarks.detection_data import load_edp
from rotorwatch import Detector, simulate

METHODS = ("narx", "cnn", "mlp", "lstm", "operating-state")
OIL, BEARING = "gearbox_oil_temperature", "gearbox_bearing_temperature"
STEPS = {(OIL, BEARING): 7, (BEARING,): 9, (OIL,): 11}
"""The sensors that step, and the month of 2017 on whose tenth day they do."""


def days_to_alarm(detector: Detector, scada: pl.DataFrame, names: tuple[str, ...]) -> str:
    start = datetime(2017, STEPS[names], 10, tzinfo=UTC)
    planted = scada.with_columns(pl.col(*names) + 15.0 * (pl.col("time") >= start))
    delays = [
        (alarm.raised - start) / timedelta(days=1)
        for alarm in detector.score(planted).alarms
        if alarm.asks_for_visit and alarm.component in ("gearbox", "") and alarm.raised > start
    ]
    return f"{min(delays):.1f}" if delays else "missed"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*", metavar="METHOD", help="default: all five")
    methods, edp = parser.parse_args().methods or METHODS, load_edp()
    healthy = simulate(1, 730, start=datetime(2023, 1, 1, tzinfo=UTC), seed=11).scada
    print("| method | days to alarm: both, July | bearing, September | oil, November | simulated |")
    print("|---" * 5 + "|")
    for method in methods:
        detector, _ = trained(method, edp, retrain=False)
        days = [days_to_alarm(detector, edp.turbines["T01"], names) for names in STEPS]
        scores = Detector(method).fit(healthy, until="2024-01-01").score(healthy)
        false = sum(alarm.asks_for_visit for alarm in scores.alarms)
        print(f"| `{method}` | {' | '.join(days)} | {false} alarms |", flush=True)


if __name__ == "__main__":
    main()
