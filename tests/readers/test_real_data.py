"""The expected values are read off the files with other tools."""

import csv

import polars as pl
import pytest

from rotorwatch.readers.results import Table
from rotorwatch.readers.tables import discover, read
from tests.readers.files import load, utc


def first_row(path):
    with path.open(encoding="utf-8-sig") as file:
        return next(csv.DictReader(file))


def test_every_export_and_log_reads_with_no_options(real_data):
    found = list(discover(real_data))
    assert [
        item.message for item in found if not isinstance(item, Table) and not item.skipped
    ] == []
    tables = [item for item in found if isinstance(item, Table)]
    kinds = [table.kind for table in tables]
    assert (set(kinds), kinds.count("logbook")) == ({"scada", "status_log", "logbook"}, 7)
    assert all(table.read().height for table in tables)


def test_edps_raw_weeks_turn_energy_into_power_and_keep_dead_readings(real_data):
    path = real_data / "edp/raw-weeks/T06_july-august.csv"
    frame, summary = load(path)
    assert summary.turbines == ["T06"]
    assert frame["power"][0] == pytest.approx(
        float(first_row(path)["Prod_LatestAvg_TotActPwr"]) * 0.006
    )
    assert frame["stator_temperature"].max() == 205
    assert "converter_choke_temperature_2" not in frame.columns


def test_edps_logbook_is_the_same_in_csv_and_excel(real_data):
    text, book = (load(real_data / f"edp/failures-2016.{ending}")[0] for ending in ("csv", "xlsx"))
    assert text.equals(book)
    assert text.select("turbine", "time", "component").row(0) == (
        "T01",
        utc("2016-07-18 02:10"),
        "gearbox",
    )
    assert text["repair"].sum() == 7


def test_edps_logged_stops_are_the_periods_without_power(real_data):
    scada = read(
        [real_data / "edp/signals/T07.parquet", real_data / "edp/status-log-2017.csv"]
    ).scada
    stop = pl.col("mode").is_in(["failure", "manual_stop"])
    throughout = scada.filter(stop, stop.shift(1), stop.shift(-1))
    assert throughout.height > 30
    assert (throughout["power"] < 50).mean() > 0.8


def test_la_haute_borne_is_shifted_to_utc_and_takes_the_means(real_data):
    path = real_data / "la-haute-borne/R80711_2015-04.csv"
    row, source = load(path)[0].row(0, named=True), first_row(path)
    assert (source["Date_time"], row["time"]) == (
        "2015-04-17T12:30:00+02:00",
        utc("2015-04-17 10:30"),
    )
    for signal, column in (("wind_speed", "Ws_avg"), ("gearbox_oil_temperature", "Gost_avg")):
        assert row[signal] == float(source[column])


def test_cares_columns_are_named_by_their_descriptions(real_data):
    path = real_data / "care/Wind Farm A/datasets/0.csv"
    row, source = load(path)[0].row(0, named=True), first_row(path)
    assert row["gearbox_oil_temperature"] == float(source["sensor_12_avg"])
    assert (row["power"], row["mode"]) == (float(source["power_30_avg"]), "production")
    [rated] = discover(path, rated_power_kw={"0": 2000.0})
    assert rated.read()["power"][0] == pytest.approx(2000 * row["power"])
