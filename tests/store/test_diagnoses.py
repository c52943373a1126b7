from dataclasses import replace
from datetime import UTC, datetime, timedelta

import polars as pl
import pytest

from rotorwatch import Alarm, Farm
from rotorwatch.store.alarms.diagnoses import Cases, diagnose
from rotorwatch.store.alarms.reconciling import reconcile
from rotorwatch.store.data.tags import Tags
from rotorwatch.store.folder import Store
from tests.farm import sample
from tests.operations import builders

BEARING = "generator_bearing_temperature"
ALARM = Alarm(
    id="A1",
    turbine="WT02",
    method="any",
    kind="overheating",
    component="generator_bearing",
    signals=(BEARING,),
    onset=sample.day(90),
    raised=sample.day(93),
    severity="high",
)


def imported(rows, tmp_path, settings=""):
    return Store(builders.imported(rows, tmp_path / "farm", settings).path)


def test_only_like_turbines_are_neighbours(tmp_path):
    store = imported(sample.rows(), tmp_path, '[turbines.WT03]\ntype = "other"\n')
    study = Cases(store).study(ALARM)
    assert list(study.case.neighbours) == ["WT01"]
    assert study.diagnosis.cause == "friction"
    assert diagnose(store, replace(ALARM, turbine="gone")).cause == "unclear"


def test_the_time_before_reaches_past_a_gap_and_leaves_out_an_earlier_alarm(tmp_path):
    store = imported(sample.rows().filter(~sample.between(35, 80)), tmp_path)
    times = {"onset": sample.day(20), "raised": sample.day(22), "cleared": sample.day(40)}
    with store.db.write() as connection:
        earlier = [replace(ALARM, id="A0", **times)]
        reconcile(connection, "any", "WT02", earlier, sample.day(130))
    study = Cases(store).study(ALARM)
    before = study.case.own.filter(pl.col("time") < sample.day(76))["time"]
    assert (before[0].date(), before[-1].date()) == (sample.day(0).date(), sample.day(19).date())
    assert study.heat.reference == "before"


def test_a_standing_alarm_is_judged_where_its_part_was_last_scored(tmp_path):
    rows = sample.rows()
    stray = rows.filter(sample.between(0, 1)).with_columns(
        pl.col("time") + timedelta(days=220), power=pl.col("power") * 0
    )
    farm = builders.imported(pl.concat([rows, stray]), tmp_path / "farm")
    farm.run()
    (alarm,) = [a for a in farm.alarms() if a.component == "generator_bearing" and not a.cleared]
    found = farm.diagnose(alarm.id)
    assert found.cause == "friction"
    assert found.peak_c == pytest.approx(rows.filter(turbine="WT02")[alarm.signals[0]].max())


def test_a_numbered_sensor_is_called_by_its_turbines_own_column(tmp_path):
    store = imported(sample.rows().head(10), tmp_path)
    third = "stator_temperature_3"
    columns = [("WT1.Ph3", third), ("WT10.Ph3", third), ("Brg", BEARING + "_2")]
    with store.db.write() as connection:
        connection.executemany("INSERT INTO mappings (source, target) VALUES (?, ?)", columns)
    tags, alarm = Tags(store), replace(ALARM, turbine="WT1", signals=(third,))
    assert tags.put_in("stator (sensor 3) is hot", alarm) == "stator (WT1.Ph3) is hot"
    assert tags.of("WT2", [third, BEARING + "_2", "power"]) == {BEARING + "_2": "Brg"}


@pytest.mark.parametrize(
    ("files", "turbine", "signal", "onset", "cleared"),
    [
        # The logbook has "Transformer refrigeration repaired" on 23 August.
        ("edp/signals", "T07", "transformer_temperature_3", (2016, 6, 28), (2016, 8, 23)),
        # It has "Refrigeration system and temperature sensors in generator replaced" on 2 October.
        ("edp/signals", "T06", "stator_temperature", (2016, 7, 24), (2016, 10, 2)),
        # Model-labelled: its oil passes the 58 °C at which the others' thermostats hold theirs.
        (
            "la-haute-borne/signals",
            "R80711",
            "gearbox_oil_temperature",
            (2017, 6, 1),
            (2017, 11, 1),
        ),
    ],
)
def test_real_cooling_faults_are_put_down_to_cooling(
    real_data, tmp_path_factory, files, turbine, signal, onset, cleared
):
    farm = Farm.open(tmp_path_factory.getbasetemp() / files.split("/")[0])
    farm.import_files(real_data / files)
    onset, cleared = (datetime(*date, tzinfo=UTC) for date in (onset, cleared))
    times = {"onset": onset, "raised": onset, "cleared": cleared}
    alarm = replace(ALARM, turbine=turbine, component="", signals=(signal,), **times)
    found = diagnose(Store(farm.path), alarm)
    assert found.cause == "cooling", found.reasons
