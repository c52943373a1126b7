import json
import shutil

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from rotorwatch.farm.farm import Farm
from rotorwatch.farm.tables import alarm_row
from rotorwatch.store import schema
from tests.farm.sample import bearing_alarm, between, day
from tests.farm.small import bring, exported
from tests.store.make_farm import COMMENT, FARMS


def copy_of(number, tmp_path):
    return Farm.open(shutil.copytree(FARMS / f"format-{number}", tmp_path / "farm"))


@pytest.mark.parametrize("number", range(1, schema.FORMAT + 1))
def test_a_farm_of_every_format_opens_and_scores_with_its_own_models(number, tmp_path, caplog):
    farm = copy_of(number, tmp_path)
    expected = json.loads((FARMS / f"format-{number}.json").read_text(encoding="utf-8"))
    assert [alarm_row(alarm) for alarm in farm.alarms()] == expected["alarms"]
    assert farm.export("scada", tmp_path / "scada.parquet") == expected["rows"]
    assert farm.export("events", tmp_path / "events.csv") == expected.get("events", 2)
    assert "Oil cooler replaced" in (tmp_path / "events.csv").read_text(encoding="utf-8")

    before = bearing_alarm(farm)
    outcome = farm.score(force=True)
    assert (outcome.errors, outcome.problems, caplog.text) == ([], [], "")
    assert (bearing_alarm(farm).id, bearing_alarm(farm).status) == (before.id, "acknowledged")
    assert bearing_alarm(farm).cleared is None
    assert farm.history(before.id)[0].text == COMMENT


@pytest.mark.parametrize("number", range(2, schema.FORMAT + 1))
def test_the_ledger_of_every_format_can_still_be_undone(number, tmp_path):
    farm = copy_of(number, tmp_path)
    before = exported(farm)
    wrong, right = (e for e in farm.imports() if e.files[:1] in (("wrong.csv",), ("right.csv",)))
    farm.undo_import(right.id)
    assert exported(farm).filter(between(100, 101), turbine="WT03")["power"].max() == 0
    farm.undo_import(wrong.id)
    assert_frame_equal(exported(farm), before)
    assert [(t.former_names, t.retired_by) for t in farm.turbines()][1] == (("Hill 3",), "operator")
    assert [repair.overruled for repair in farm.repairs()] == [False, True]


def test_a_migration_is_applied_once_and_wholly_or_not_at_all(tmp_path, monkeypatch):
    farm, today = copy_of(1, tmp_path), schema.MIGRATIONS
    script = "ALTER TABLE events ADD COLUMN crew TEXT"
    monkeypatch.setattr(schema, "FORMAT", len(today) + 1)
    monkeypatch.setattr(schema, "MIGRATIONS", (*today, f"{script}; SELECT broken"))
    with pytest.raises(Exception, match="broken"):
        farm.alarms()
    monkeypatch.setattr(schema, "MIGRATIONS", (*today, script))
    assert farm.alarms() == farm.alarms() != []
    assert farm._store.db.query("SELECT crew FROM events") == [(None,)]


def test_rows_from_before_the_ledger_can_be_overwritten_removed_and_renamed_reversibly(tmp_path):
    farm = copy_of(1, tmp_path)
    before, alarm = exported(farm), bearing_alarm(farm)
    assert farm.imports() == []
    assert [entry.by for entry in farm.history(alarm.id)] == [""]
    wrong = before.filter(between(100, 106), turbine="WT03").with_columns(turbine=pl.lit("WT02"))
    number = bring(farm, wrong).id
    removal = farm.remove_rows("WT02", day(103), day(104))
    farm.rename_turbine("WT02", "T2")
    farm.undo_import(number)
    farm.undo_import(removal.id)
    farm.rename_turbine("T2", "WT02")
    assert_frame_equal(exported(farm), before)
    assert (bearing_alarm(farm).id, bearing_alarm(farm).status) == (alarm.id, "acknowledged")
