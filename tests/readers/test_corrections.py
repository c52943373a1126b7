"""What a farm remembers of the corrections to a log, and of an earlier release's names."""

import sqlite3
from contextlib import closing

from rotorwatch import Farm
from rotorwatch.store import schema
from rotorwatch.store.folder import Store
from rotorwatch.store.imports.earlier_names import earlier_names
from tests.readers.files import series, write

LOG = "Turbine,Start,End,Event\nT01,2023-06-15 00:{0}0,2023-06-15 00:{0}5,Gearbox failure\n"


def test_a_kind_and_a_mode_hold_for_later_files(tmp_path):
    farm = Farm.open(tmp_path / "farm")
    first = [write(tmp_path, series("power", [500] * 4)), write(tmp_path, LOG.format(1), "a.csv")]
    farm.import_files(first, kind="status_log", modes={"gearbox": "service"})
    farm.import_files([write(tmp_path, LOG.format(3), "b.csv")])
    assert farm.events()["mode"].to_list() == ["service", "service"]


def test_format_1s_names_are_known_before_and_after_the_upgrade(tmp_path):
    store = Store(tmp_path)
    with closing(sqlite3.connect(store.db.path)) as connection:
        connection.executescript(
            f"{schema.MIGRATIONS[0]}; PRAGMA user_version = 1;"
            "INSERT INTO mappings VALUES ('Bearing temp', 'bearing_temp');"
        )
    assert earlier_names(store) == {"Bearing temp": {"bearing_temp"}}
    store.db.upgrade()
    with store.db.write() as connection:
        connection.execute("INSERT INTO mappings VALUES ('New', 'new')")
    assert earlier_names(store) == {"Bearing temp": {"bearing_temp"}}


def test_format_2s_names_hold_once_the_farm_is_upgraded(tmp_path):
    store = Store(tmp_path)
    with closing(sqlite3.connect(store.db.path)) as connection:
        connection.executescript(
            f"{';'.join(schema.MIGRATIONS[:2])}; PRAGMA user_version = 2;"
            "INSERT INTO mappings VALUES ('Speed-Aver', 'speed_aver');"
        )
    before = earlier_names(store)
    store.db.upgrade()
    assert before == earlier_names(store) == {"Speed-Aver": {"speed_aver"}}
