"""Compare two methods on a pandas frame, and plot what each saw. Needs the `pandas` extra.

python examples/compare_methods.py [OUTPUT_FOLDER]
"""

import sys
from pathlib import Path

import pandas as pd

import rotorwatch

TRAIN_UNTIL = "2024-01-01"
BEARING = "gearbox_bearing_temperature"
QUIET = "generator_bearing_temperature"


def load() -> pd.DataFrame:
    """Simulated turbines, one with a bearing that warms from February. Put your own frame here.

    It needs `time`, `power` in kW and some temperatures, and `turbine` if there are several.
    """
    drift = rotorwatch.Fault("WT02", "bearing_drift", "2024-02-01")
    return rotorwatch.simulate(turbines=2, days=460, faults=[drift]).scada.to_pandas()


def main(folder: Path) -> None:
    frame = load()
    folder.mkdir(parents=True, exist_ok=True)
    detectors = [
        rotorwatch.Detector(name).fit(frame, until=TRAIN_UNTIL) for name in ("fleet", "mlp")
    ]

    for detector in detectors:
        scores = detector.score(frame)
        alarms = pd.DataFrame(scores.alarms, columns=["turbine", "component", "kind", "raised"])
        print(f"\n{detector.method}\n{alarms.to_string(index=False)}")
        rotorwatch.plot(scores, "WT02", BEARING).write_html(folder / f"{detector.method}.html")

    # How small a fault would each catch? Plant the same ones for both, on a quiet sensor.
    planting = rotorwatch.Planting(growth_days=30, signals=[QUIET], seeds=[0, 1])
    table = rotorwatch.compare(frame, detectors, planting=planting).table().to_pandas()
    print(f"\n{table[['method', 'planted', 'found', 'median_size_k']].to_string(index=False)}")
    print(f"\nThe plots are in {folder}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "plots"))
