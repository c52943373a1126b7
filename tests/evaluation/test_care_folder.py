import json
from datetime import datetime

import polars as pl
import pytest

from rotorwatch import Detector, Fault, RotorwatchError, simulate
from rotorwatch.cli import main
from rotorwatch.evaluation.care_folder import run_care
from rotorwatch.monitors.detector import engine_of

SENSORS = {
    "power": ("power_1", "Grid power", "kW"),
    "wind_speed": ("wind_speed_2", "Windspeed", "m/s"),
    "ambient_temperature": ("sensor_3", "Ambient temperature", "°C"),
    "rotor_speed": ("sensor_4", "Rotor rpm", "rpm"),
    "gearbox_oil_temperature": ("sensor_5", "Temperature oil in gearbox", "°C"),
    "stator_temperature": ("sensor_6", "Temperature in generator stator windings phase 1", "°C"),
}
TRAINING_ROWS = 10_000


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Simulated data in the layout of CARE to Compare: event 1 overheats, and event 2 does not."""
    farm = tmp_path_factory.mktemp("care") / "Wind Farm B"
    (farm / "datasets").mkdir(parents=True)
    fault = Fault("WT01", "blocked_cooling", datetime(2023, 3, 20), size=40, growth_days=0)
    events = ["event_id;event_label;event_start_id;event_end_id", "3;normal;1;2"]
    for number, rows in enumerate(
        simulate(2, 100, faults=[fault]).scada.partition_by("turbine"), 1
    ):
        rows = rows.with_row_index("id").with_columns(pl.col("power") / 2000)
        rows.select(
            pl.col("time").dt.strftime("%F %T").alias("time_stamp"),
            pl.lit(number).alias("asset_id"),
            "id",
            pl.when(pl.col("id") < TRAINING_ROWS)
            .then(pl.lit("train"))
            .otherwise(pl.lit("prediction"))
            .alias("train_test"),
            pl.when(pl.col("power") > 0).then(0).otherwise(2).alias("status_type_id"),
            *(pl.col(signal).alias(f"{name}_avg") for signal, (name, _, _) in SENSORS.items()),
        ).write_csv(farm / "datasets" / f"{number}.csv", separator=";")
        first = rows.filter(pl.col("time").dt.date() >= fault.start.date())["id"][0]
        events.append(
            f"{number};{'anomaly' if number == 1 else 'normal'};{first};{rows.height - 1}"
        )
    (farm / "event_info.csv").write_text("\n".join(events))
    described = [
        f"{name};average;{text};{unit};False;False" for name, text, unit in SENSORS.values()
    ]
    header = "sensor_name;statistics_type;description;unit;is_angle;is_counter"
    (farm / "feature_description.csv").write_text("\n".join([header, *described]), encoding="utf-8")
    return farm.parent


def test_evaluate_scores_a_care_folder_and_says_what_it_lacks(folder, tmp_path, capsys):
    with pytest.raises(SystemExit) as stop:
        main(["evaluate", str(folder), "--json", "-o", str(tmp_path / "care.html")])
    assert stop.value.code == 0
    result = json.loads(capsys.readouterr().out)
    detected = {event["name"]: event["detected"] for event in result["library"]["events"]}
    assert detected == {"Wind Farm B/1": True, "Wind Farm B/2": False}
    assert result["missing"] == ["Wind Farm B/3"]
    assert 0.8 < result["library"]["care"] < result["paper"]["care"] < 1
    assert "not the benchmark" in (tmp_path / "care.html").read_text(encoding="utf-8")


def test_the_real_labels_are_read_and_a_folder_without_its_data_sets_is_refused(real_data):
    with pytest.raises(RotorwatchError, match="1 of its 95 events"):
        run_care(real_data / "care", lambda: engine_of(Detector()))
