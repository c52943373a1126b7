"""The two autoencoders with default settings: training time, a planted step, healthy turbines.

python -m benchmarks.autoencoder_checks [edp] [healthy]
"""

import argparse
import time
from datetime import UTC, datetime, timedelta

import polars as pl

from benchmarks.detection_data import TRAIN_UNTIL, load_edp
from rotorwatch import Detector, simulate

METHODS = ("deep-autoencoder", "wide-autoencoder")
STEP_AT = datetime(2017, 7, 1, tzinfo=UTC)
TIME = pl.col("time")

HEALTHY = {
    "12 months": (365, {}, None),
    "12 months, cold site, direct drive": (365, {"climate": "cold", "make": "direct-3mw"}, None),
    "6 months, hourly": (182, {"make": "geared-4mw"}, "1h"),
    "6 weeks": (43, {}, None),
}
"""Days of training, the simulator's options, and the time step if it is not ten minutes."""


def on_edp() -> bool:
    rows = load_edp().turbines["T01"].filter(STEP_AT + timedelta(days=14) > TIME)
    stepped = rows.with_columns(pl.col("gearbox_bearing_temperature") + 15 * (TIME >= STEP_AT))
    passed = True
    for method in METHODS:
        wall, cpu = time.perf_counter(), time.process_time()
        detector = Detector(method).fit(rows, until=TRAIN_UNTIL)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        print(f"{method} trains on T01 in {wall:.0f} s ({cpu:.0f} s of CPU)")
        alarms = [a for a in detector.score(stepped).alarms if a.component == "gearbox"]
        for alarm in alarms:
            hours = (alarm.raised - STEP_AT) / timedelta(hours=1)
            print(f"  planted 15 K: {alarm.kind} after {hours:.0f} h, {alarm.deviation:.1f} K")
        in_time = (STEP_AT < a.raised < STEP_AT + timedelta(days=4) for a in alarms)
        passed &= wall < 60 and any(in_time)
    return passed


def on_healthy(first_seed: int) -> bool:
    passed = True
    for seed, (label, (days, options, every)) in enumerate(HEALTHY.items(), first_seed):
        rows = simulate(1, days + 365, seed=seed, **options).scada
        if every:
            rows = rows.group_by_dynamic("time", every=every, group_by="turbine").agg(
                pl.all().mean()
            )
        for method in METHODS:
            detector = Detector(method).fit(rows, until=rows["time"][0] + timedelta(days=days))
            scores = detector.score(rows)
            visits = [alarm for alarm in scores.alarms if alarm.asks_for_visit]
            scored = scores.indicators.filter(channel="turbine")["time"].dt.date().n_unique()
            print(
                f"{method}, simulated, {label}: {len(visits)} alarms and "
                f"{len(scores.alarms) - len(visits)} notices on {scored} scored days of a year",
                *(f"[{alarm.raised:%d %b} {alarm.signals[0]}]" for alarm in visits),
                flush=True,
            )
            passed &= days < 365 or not visits
    return passed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["edp", "healthy"])
    parser.add_argument("--first-seed", type=int, default=200, help="lower while developing")
    options = parser.parse_args()
    results = [on_edp()] if "edp" in options.parts else []
    results += [on_healthy(options.first_seed)] if "healthy" in options.parts else []
    raise SystemExit(not all(results))


if __name__ == "__main__":
    main()
