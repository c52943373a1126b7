"""What the `paper` presets of NARX, Ulmer's and Chen's methods cost on EDP's turbine T01.

    python -m benchmarks.paper_presets [METHOD...]

NARX trains all 300 networks for one target. The CNN and the LSTM train for one epoch only.
"""

import argparse
import time

from benchmarks.detection_data import TRAIN_UNTIL, load_edp
from rotorwatch import Detector

OPTIONS = {
    "narx": {"targets": ["gearbox_bearing_temperature"]},
    "cnn": {"epochs": 1},
    "mlp": {},
    "lstm": {"epochs": 1},
    "binary-classifier": {},
    "operating-state": {},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*", metavar="METHOD", help="default: all six")
    methods = parser.parse_args().methods or OPTIONS
    edp = load_edp()
    scada = edp.turbines["T01"]
    print("| method | options | fit, CPU s | fit, wall s | score, CPU s | alarms |")
    print("|---" * 6 + "|")
    for method in methods:
        logbook = edp.logbook if method == "binary-classifier" else None
        detector = Detector(method, preset="paper", **OPTIONS[method])
        cpu, wall = time.process_time(), time.perf_counter()
        detector.fit(scada, logbook=logbook, until=TRAIN_UNTIL)
        fitted, wall = time.process_time(), time.perf_counter() - wall
        alarms = [alarm for alarm in detector.score(scada).alarms if alarm.asks_for_visit]
        seconds = f"{fitted - cpu:.0f} | {wall:.0f} | {time.process_time() - fitted:.1f}"
        print(f"| `{method}` | {OPTIONS[method]} | {seconds} | {len(alarms)} |", flush=True)


if __name__ == "__main__":
    main()
