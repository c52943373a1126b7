import sqlite3
from contextlib import closing

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from rotorwatch.errors import RotorwatchError
from rotorwatch.farm import importing
from rotorwatch.farm.farm import Farm
from rotorwatch.readers.results import Table
from rotorwatch.store.imports import staging
from tests.farm import sample
from tests.farm.sample import between, day, rows, written
from tests.farm.small import exported


def week(turbine="WT01"):
    return rows().filter(between(28, 35), turbine=turbine)  # across the end of a month


def test_what_is_imported_is_exported_and_a_second_import_changes_nothing(new, tmp_path):
    file = written(week(), tmp_path / "week.csv")
    assert new.import_files(file).imported.added == week().height
    assert_frame_equal(exported(new), week(), check_column_order=False)
    before = sample.contents(new.path)
    again = new.import_files(file).imported
    assert (again.added, again.changed, again.conflicts) == (0, 0, 0)
    assert sample.contents(new.path) == before


def test_a_later_value_wins_but_an_empty_cell_replaces_nothing(new, tmp_path):
    new.import_files(written(week(), tmp_path / "week.csv"))
    later = week().head(2).with_columns(power=pl.Series([None, 1234.5]))
    imported = new.import_files(written(later, tmp_path / "later.csv")).imported
    assert (imported.added, imported.changed, imported.conflicts) == (0, 1, 1)
    assert exported(new)["power"][:2].to_list() == [week()["power"][0], 1234.5]


@settings(max_examples=12)
@given(
    st.lists(st.tuples(st.integers(0, 11), st.integers(1, 12)), min_size=1, max_size=4),
    st.sampled_from([0, 2**30]),
)
def test_overlapping_files_merge_alike_whether_or_not_they_fit_in_memory(
    tmp_path_factory, pieces, memory
):
    folder, times = tmp_path_factory.mktemp("merge"), [day(31 + n / 144) for n in range(-6, 18)]
    expected, files = {}, []
    for number, (first, length) in enumerate(pieces):
        values = {time: 100.0 * number + n for n, time in enumerate(times[first : first + length])}
        expected |= values
        frame = pl.DataFrame({"turbine": "A", "time": values.keys(), "power": values.values()})
        files.append(written(frame, folder / f"{number}.parquet"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(staging, "BUFFER_BYTES", memory)
        farm = Farm.open(folder / "farm")
        assert farm.import_files(files).imported.added == len(expected)
    assert exported(farm).select("time", "power").rows() == sorted(expected.items())


def test_a_bad_file_among_good_ones_is_named_and_the_good_ones_are_kept(new, tmp_path):
    (tmp_path / "bad.csv").write_text("turbine,power\nWT02,5\n")
    outcome = new.import_files([tmp_path / "bad.csv", written(week(), tmp_path / "good.csv")])
    assert ["bad.csv" in problem for problem in outcome.problems] == [True]
    assert exported(new).height == week().height


def test_nothing_is_kept_of_a_file_that_breaks_off_after_parts_were_written(
    new, monkeypatch, tmp_path
):
    def breaks_off(summary):
        yield week().with_columns(pl.col("power") + 1)
        yield week("WT02")
        raise RotorwatchError("bad.csv, line 2000: cut short.")

    found = [*importing.tables.discover([written(week(), tmp_path / "good.csv")])]
    found.append(Table("bad.csv", "scada", breaks_off))
    monkeypatch.setattr(importing.tables, "discover", lambda *_, **__: found)
    monkeypatch.setattr(staging, "BUFFER_BYTES", 0)
    assert new.import_files("both").problems == ["bad.csv, line 2000: cut short."]
    assert_frame_equal(exported(new), week(), check_column_order=False)
    assert len(list(new.path.glob("store/scada/*/*"))) == 2


def test_a_folder_s_files_are_read_again_only_when_they_change(new, tmp_path):
    folder = tmp_path / "exports"
    written(week(), folder / "a.csv")
    written(week("WT02").head(9), folder / "b.csv")
    new.import_files(folder)
    written(week("WT02"), folder / "b.csv")
    imported = new.import_files(folder).imported
    assert (imported.unchanged, [table.turbines for table in imported.tables]) == (1, [("WT02",)])
    assert new.import_files(folder).imported.unchanged == 2
    assert new.import_files(folder, stamp="end").imported.unchanged == 0


def test_a_correction_is_remembered_and_takes_the_wrong_name_away(new, tmp_path):
    frame = week().select("turbine", "time", "power", pl.nth(6).alias("Gear oil temp"))
    first = written(frame.head(500), tmp_path / "first.csv")
    new.import_files(first)
    assert "gearbox_oil_temperature" in exported(new).columns
    new.import_files(first, columns={"Gear oil temp": "hydraulic_oil_temperature"})
    new.import_files(written(frame.slice(500), tmp_path / "second.csv"))
    assert exported(new).columns == ["turbine", "time", "power", "hydraulic_oil_temperature"]
    assert exported(new)["hydraulic_oil_temperature"].null_count() == 0


def test_a_new_turbine_s_clock_does_not_shift_the_others_of_its_layout(new, tmp_path):
    folder = tmp_path / "exports"
    folder.mkdir()
    (folder / "A.csv").write_text(
        "turbine,time,power\nA,2023-01-05 12:10,1\nA,2023-01-05 12:20,2\n"
    )
    new.import_files(folder, timezone="+02:00", stamp="end")
    (other := tmp_path / "B.csv").write_text("turbine,time,power\nB,2023-01-05 12:10,9\n")
    new.import_files(other, timezone="+05:00")
    (folder / "A2.csv").write_text("turbine,time,power\nA,2023-01-05 12:30,3\n")
    assert new.import_files(folder).imported.unchanged == 1
    times = exported(new)["time"].dt.strftime("%H:%M").to_list()
    assert times == ["10:00", "10:10", "10:20", "07:00"]


def test_a_misspelt_correction_is_not_remembered(new, tmp_path):
    file = written(week(), tmp_path / "week.csv")
    with pytest.raises(RotorwatchError, match="powr"):
        new.import_files(file, columns={"power": "powr"})
    assert new.import_files(file).problems == []


def test_a_file_with_too_many_turbines_is_refused(tmp_path):
    farm = sample.new_farm(tmp_path / "farm", "[limits]\nturbines = 2\n")
    files = [written(week(name), tmp_path / f"{name}.csv") for name in ("WT01", "WT02", "WT03")]
    (problem,) = farm.import_files(files).problems
    assert "WT03.csv" in problem
    assert "[limits]" in problem
    assert [status.turbine for status in farm.status()] == ["WT01", "WT02"]


def test_any_text_can_name_a_turbine(new, tmp_path):
    names = ["..", "../x", "WTG 01/A", "风机3", "CON", "a", "A", "q\"\\'", "=1+1", "x" * 100]
    frame = pl.concat(week().head(3).with_columns(turbine=pl.lit(name)) for name in names)
    new.import_files(written(frame, tmp_path / "names.parquet"))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["names.parquet", "new"]
    assert len({path.name.lower() for path in (new.path / "store/scada").iterdir()}) == len(names)
    assert set(exported(new)["turbine"]) == set(new._store.settings().turbines) == set(names)
    new.export("scada", tmp_path / "out.csv")
    assert "'=1+1" in pl.read_csv(tmp_path / "out.csv")["turbine"]


def test_impossible_readings_are_exported_empty(whole):
    dead = exported(whole).filter(between(101, 130), turbine="WT03")
    assert rows().filter(between(101, 130), turbine="WT03")["hub_temperature"].max() == 205
    assert dead["hub_temperature"].null_count() == dead.height


def test_an_entry_that_was_open_gets_its_end_from_the_next_export(new, tmp_path):
    log, header = tmp_path / "status.csv", "Turbine,Start,End,Status,Code,Message\n"
    for end in ("-", "2023-01-03 08:00:00", "-"):
        log.write_text(f"{header}WT01,2023-01-02 08:00:00,{end},Stop,7,Pitch fault\n")
        new.import_files(log)
    assert exported(new, "events").select("source", "end").rows() == [
        ("status_log", day(2 + 1 / 3))
    ]


def test_a_query_is_imported_and_its_address_is_not_stored(new, tmp_path):
    path = tmp_path / "s3cret.db"
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("CREATE TABLE scada (turbine, time, power)")
        values = week().select("turbine", pl.col("time").dt.to_string("%F %T"), "power")
        connection.executemany("INSERT INTO scada VALUES (?, ?, ?)", values.rows())
    new.import_sql(f"sqlite:///{path}", "SELECT * FROM scada")
    assert_frame_equal(exported(new), week().select("turbine", "time", "power"))
    assert not any(b"s3cret" in content for content in sample.contents(new.path).values())


def test_power_from_a_query_that_is_a_share_of_rated_takes_the_registers_rating(new, tmp_path):
    path, profile = tmp_path / "historian.db", tmp_path / "shares.toml"
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("CREATE TABLE scada (turbine text, time text, power real)")
        connection.execute("INSERT INTO scada VALUES ('WT01', '2023-06-01T00:00:00Z', 0.25)")
    profile.write_text("power_share = true")
    new.path.mkdir(exist_ok=True)
    (new.path / "rotorwatch.toml").write_text("[turbines.WT01]\nrated_power_kw = 2000\n")

    new.import_sql(f"sqlite:///{path}", "SELECT * FROM scada", profile=str(profile))

    new.export("scada", tmp_path / "scada.csv")
    assert pl.read_csv(tmp_path / "scada.csv")["power"].to_list() == [500]
