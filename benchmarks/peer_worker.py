"""Fit and run EnergyFaultDetector. `benchmarks.peer` starts this in the peer's own venv.

    python peer_worker.py SETTING FOLDER...

Each folder is one turbine's: `train.parquet`, `unplanted.parquet` and any `round-N.parquet`.
Beside each scored file goes NAME.counter.parquet, and the seconds that fitting and predicting
the unplanted one took go into seconds.txt.
"""

import sys
import time
from pathlib import Path

import pandas as pd
from energy_fault_detector import Config, FaultDetector
from energy_fault_detector.config import generate_quickstart_config
from energy_fault_detector.quick_fault_detection.configuration import select_config


def care_paper_config() -> Config:
    """The values that the peer's repository gives for CARE's farm A, which is EDP's farm."""
    steps = {
        "column_selector": {"max_nan_frac_per_col": 0.05},
        "low_unique_value_filter": {"min_unique_value_count": 10, "max_col_zero_frac": 0.99},
        "scaler": {"scaler_type": "minmax"},
    }
    network = {"layers": [75, 44, 25], "code_size": 4, "noise": 0.06, "learning_rate": 0.001824}
    network |= {"batch_size": 64, "epochs": 200, "early_stopping": True}
    threshold = {"gamma": 0.3441, "nn_size": 23, "smoothing_parameter": 6}
    train = {
        "data_clipping": {"lower_percentile": 0.001, "upper_percentile": 0.999},
        "data_preprocessor": {"steps": [{"name": n, "params": p} for n, p in steps.items()]},
        "data_splitter": {"type": "sklearn", "shuffle": True, "validation_split": 0.25},
        "autoencoder": {"name": "default", "params": network},
        "anomaly_score": {"name": "rmse"},
        "threshold_selector": {"name": "adaptive", "fit_on_val": True, "params": threshold},
    }
    return Config(config_dict={"train": train})


def config_for(setting: str, train: pd.DataFrame, normal: pd.Series) -> Config:
    if setting == "quickstart":
        return generate_quickstart_config()
    if setting == "care-paper":
        return care_paper_config()
    return select_config(train, normal, 0.95, None, None, setting == "default")


def run(setting: str, folder: Path) -> None:
    train, train_normal = read(folder / "train.parquet")
    scored, normal = read(folder / "unplanted.parquet")
    started = time.perf_counter()
    detector = FaultDetector(
        config_for(setting, train, train_normal), model_directory=folder / "model"
    )
    detector.fit(train, train_normal, save_models=False)
    result = detector.predict(scored)
    (folder / "seconds.txt").write_text(str(time.perf_counter() - started))
    write_counter(result, normal, folder / "unplanted.counter.parquet")
    for path in sorted(folder.glob("round-*[0-9].parquet")):
        scored, normal = read(path)
        write_counter(detector.predict(scored), normal, path.with_suffix(".counter.parquet"))


def read(path: Path) -> tuple[pd.DataFrame, pd.Series]:
    """The signals, and which rows are normal production."""
    rows = pd.read_parquet(path).set_index("time")
    return rows.drop(columns="normal"), rows["normal"]


def write_counter(result, normal: pd.Series, path: Path) -> None:
    counter = result.criticality(normal)
    counter.rename("counter").rename_axis("time").reset_index().to_parquet(path)


if __name__ == "__main__":
    for name in sys.argv[2:]:
        run(sys.argv[1], Path(name))
