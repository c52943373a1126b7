from dataclasses import replace

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from rotorwatch.errors import RotorwatchError
from rotorwatch.store import settings_file
from tests.farm.sample import bearing_alarm, between, day, rows
from tests.farm.small import LOGBOOK_HEADER, bring, bring_text, exported, hours


def in_brief(farm):
    return sorted((a.id, a.component, a.raised, a.cleared, a.status) for a in farm.alarms())


def test_a_rename_takes_everything_along_and_needs_no_training(farm, monkeypatch):
    farm.repair("WT02", "gearbox", day(70), by="shift-a")
    alarm = farm.set_status(bearing_alarm(farm).id, "acknowledged", "crew booked")
    before = in_brief(farm)
    monkeypatch.setattr(
        "rotorwatch.store.results.models.write", lambda *_: pytest.fail("it trained")
    )
    farm.rename_turbine("WT02", "WTG 02/A")
    farm.score(force=True)
    assert in_brief(farm) == before
    assert {each.id: each.turbine for each in farm.alarms()}[alarm.id] == "WTG 02/A"
    assert farm.history(alarm.id)[0].text == "crew booked"
    assert [(each.turbine, each.by) for each in farm.repairs()] == [("WTG 02/A", "shift-a")]
    assert set(farm._store.settings().turbines) == {"WT01", "WTG 02/A", "WT03"}


def test_a_merge_gives_the_alarms_of_the_whole_record_and_can_be_undone(farm, whole):
    alarm = farm.comment(bearing_alarm(farm).id, "grease sample taken")
    farm.remove_rows("WT02", day(115))
    tail = rows().filter(between(115, 130), turbine="WT02")
    bring(farm, tail.with_columns(turbine=pl.lit("T2")))
    apart = exported(farm)
    assert farm.rename_turbine("WT02", "T2").merged
    (merged,) = [a for a in farm.alarms() if (a.turbine, a.component) == ("T2", alarm.component)]
    assert replace(merged, turbine="WT02", deviation=0) == replace(alarm, deviation=0)
    farm.rename_turbine("WT02", "T2", undo=True)
    assert_frame_equal(exported(farm), apart)
    assert farm.history(bearing_alarm(farm).id)[0].text == "grease sample taken"


def test_a_name_that_comes_into_use_again_does_not_take_the_old_alarms_ids(farm):
    alarm = farm.comment(bearing_alarm(farm).id, "seen")
    farm.rename_turbine("WT02", "X")
    bring(farm, rows().filter(turbine="WT02").with_columns(turbine=pl.lit("Y")))
    farm.rename_turbine("Y", "WT02")
    found = {a.turbine: a.id for a in farm.alarms() if a.component == alarm.component}
    assert found["X"] == alarm.id != found["WT02"]


def test_later_files_may_use_any_former_name(new):
    bring(new, hours("A", 0, 1))
    new.rename_turbine("A", "B")
    new.rename_turbine("B", "C")
    bring(new, hours("A", 1, 2), hours("B", 2, 3))
    bring_text(new, "log.csv", LOGBOOK_HEADER + "A,2023-01-02 10:00,Gearbox,Gearbox replaced\n")
    assert [(t.turbine, t.rows, t.former_names) for t in new.turbines()] == [("C", 432, ("A", "B"))]
    assert [each.turbine for each in new.repairs()] == ["C"]
    with pytest.raises(RotorwatchError, match="Import 4 has since"):
        new.rename_turbine("B", "C", undo=True)
    new.rename_turbine("C", "A")
    assert [(t.turbine, t.former_names) for t in new.turbines()] == [("A", ("B", "C"))]


def test_in_a_merge_the_turbine_that_stays_keeps_its_values_and_its_entry(new):
    bring(new, hours("A", 0, 2, oil=40), hours("B", 1, 3, oil=60).with_columns(power=None))
    path = new._store.settings_path
    settings_file.update(path, ("turbines", "A"), {"type": "V90", "rated_power_kw": 2000})
    settings_file.update(path, ("turbines", "B"), {"type": "V100"})
    assert new.rename_turbine("A", "B").conflicts == 144
    merged = exported(new)
    assert merged["gearbox_oil_temperature"].gather([0, 144, 288]).to_list() == [40, 60, 60]
    assert merged["power"].count() == 288
    assert [(t.type, t.rated_power_kw) for t in new.turbines()] == [("V100", 2000)]
    new.rename_turbine("A", "B", undo=True)
    assert [(t.type, t.rated_power_kw) for t in new.turbines()] == [("V90", 2000), ("V100", None)]


def test_every_table_that_names_turbines_goes_along_and_comes_back(new):
    bring(new, hours("A", 0, 1), hours("B", 0, 1))
    before = [("A", "both"), ("A", "only A"), ("B", "both")]
    with new._store.db.write() as connection:
        connection.execute("CREATE TABLE later (turbine, what, PRIMARY KEY (turbine, what))")
        connection.executemany("INSERT INTO later VALUES (?, ?)", before)
    new.rename_turbine("A", "B")
    assert sorted(new._store.db.query("SELECT * FROM later")) == [("B", "both"), ("B", "only A")]
    new.rename_turbine("A", "B", undo=True)
    assert sorted(new._store.db.query("SELECT * FROM later")) == before


def test_a_logbook_under_another_name_can_be_joined_to_its_turbine(new):
    bring(new, hours("T07", 0, 1))
    bring_text(new, "log.csv", LOGBOOK_HEADER + "WTG7,2023-01-02 10:00,Gearbox,Gearbox replaced\n")
    new.rename_turbine("WTG7", "T07")
    assert [each.turbine for each in new.repairs()] == ["T07"]


def test_a_rename_keeps_the_user_s_comments_in_the_register(new):
    bring(new, hours("A", 0, 1))
    path = new._store.settings_path
    path.write_text('[turbines.A]\ntype = "V90"  # refitted\n\n[limits]\nturbines = 9\n')
    new.rename_turbine("A", 'q"1')
    assert "# refitted" in path.read_text()
    assert {name: t.type for name, t in new._store.settings().turbines.items()} == {'q"1': "V90"}


@pytest.mark.parametrize(
    ("old", "name", "message"),
    [
        ("A", "A", "already"),
        ("A", " ", "one line"),
        ("A", "x\ny", "one line"),
        ("Z", "B", "It has"),
    ],
)
def test_a_rename_that_cannot_be_is_refused(old, name, message, new):
    bring(new, hours("A", 0, 1))
    with pytest.raises(RotorwatchError, match=message):
        new.rename_turbine(old, name)


def test_a_retired_turbine_leaves_the_work_list_and_keeps_its_records(new):
    bring(new, hours("A", 0, 1), hours("B", 0, 9))
    new.retire_turbine("A", by="shift-a")
    assert [status.turbine for status in new.status()] == ["B"]
    assert [(t.turbine, t.retired_by) for t in new.turbines() if t.retired] == [("A", "shift-a")]
    assert "A is retired" in bring(new, hours("A", 1, 2)).warnings[0]
    new.retire_turbine("A", undo=True)
    assert len(new.status()) == 2
