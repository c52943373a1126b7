"""The commands that take several farms, and their filters."""

import csv
import getpass
import io
import json

import pytest

from rotorwatch.farm.farm import Farm
from rotorwatch.store.folder import Store
from tests.farm import sample
from tests.farm.clearing import clear_the_bearing_alarm

BOTH = ("--farm", "early", "--farm", "farm")


def test_one_list_has_the_most_urgent_turbine_of_any_farm_first(rotorwatch, early, farm):
    ran = rotorwatch("status", *BOTH)
    header, first, *others = (line.split() for line in ran.out.splitlines())
    assert (ran.code, header[:2]) == (0, ["Farm", "Turbine"])
    assert first[:3] == ["farm", "WT02", "generator_bearing"]
    assert sorted(line[0] for line in others[:5]) == ["early"] * 3 + ["farm"] * 2
    assert "early: Data until 26 Mar 2023" in ran.out


def test_one_farm_named_twice_is_one_farm(rotorwatch, farm):
    twice = rotorwatch("status", "--farm", "farm", "--farm", farm.path)
    assert twice == rotorwatch("status", "--farm", "farm")


@pytest.mark.parametrize("command", ["status", "alarms"])
def test_a_broken_farm_is_named_and_stops_no_other(rotorwatch, early, farm, command):
    (early.path / "farm.sqlite").write_bytes(b"not a database" * 100)
    ran = rotorwatch(command, *BOTH, "--farm", "missing")
    assert (ran.code, "generator_bearing" in ran.out) == (2, True)
    damaged, missing = ran.err.splitlines()
    assert damaged.startswith("Error: early is left out") and "damaged" in damaged
    assert "There is no farm in missing" in missing


def test_a_run_lists_what_a_locked_farm_last_knew(rotorwatch, early, farm):
    with Store(farm.path).lock():
        ran = rotorwatch("run", *BOTH)
    assert ran.out.splitlines()[1].split()[:2] == ["farm", "WT02"]
    assert (ran.code, ran.out.count("Report: ")) == (2, 1)
    assert "Error: farm: Another rotorwatch run" in ran.err


@pytest.mark.parametrize("words", [["a.csv"], ["--timezone", "Europe/Berlin"]])
def test_files_never_go_into_several_farms(rotorwatch, words):
    ran = rotorwatch("run", *words, *BOTH)
    assert (ran.code, "for one farm" in ran.err) == (2, True)


def test_alarms_name_their_farm_in_every_format(rotorwatch, early, farm):
    listed = json.loads(rotorwatch("alarms", *BOTH, "--format", "json").out)
    alone = json.loads(rotorwatch("alarms", "--farm", "farm", "--format", "json").out)
    assert listed == [{"farm": "farm"} | alarm for alarm in alone] != []
    rows = list(csv.DictReader(io.StringIO(rotorwatch("alarms", *BOTH, "--format", "csv").out)))
    assert (list(rows[0]), len(rows)) == (list(listed[0]), len(listed))
    assert rotorwatch("alarms", *BOTH).out.splitlines()[1].startswith("farm ")


def test_an_alarm_is_found_in_its_farm_unless_two_have_its_id(rotorwatch, early, farm, tmp_path):
    key, twin = sample.bearing_alarm(farm).id, sample.copied(farm, tmp_path / "twin")
    ran = rotorwatch("alarms", "dismiss", key, *BOTH, "--farm", "twin")
    assert (ran.code, "farm, twin" in ran.err) == (2, True)
    assert rotorwatch("alarms", "acknowledge", key, *BOTH).code == 0
    assert [sample.bearing_alarm(each).status for each in (farm, twin)] == ["acknowledged", "open"]
    shown = rotorwatch("alarms", "show", key, *BOTH).out
    assert shown.splitlines()[-1].split()[2:] == [getpass.getuser(), "acknowledged"]
    assert f"Likely cause: {farm.diagnose(key).title}" in shown


def test_a_turbine_need_be_in_only_one_of_the_farms(rotorwatch, farm, tmp_path):
    rows = sample.rows().filter(turbine="WT01").head(9)
    Farm.open(tmp_path / "early").import_files(sample.written(rows, tmp_path / "one.csv"))
    ran = rotorwatch("status", *BOTH, "--turbine", "WT02")
    assert (ran.code, ran.out.count("WT0")) == (0, 1)
    assert "None of the farms" in rotorwatch("status", *BOTH, "--turbine", "WT9").err


def test_the_table_tells_cleared_from_standing(rotorwatch, farm):
    clear_the_bearing_alarm(farm)
    cleared = rotorwatch("alarms", "--farm", "farm", "--cleared").out.splitlines()[1]
    standing = rotorwatch("alarms", "--farm", "farm", "--standing", "--turbine", "WT03").out
    assert ("WT02" in cleared, "standing" in cleared, "open" in cleared) == (True, False, False)
    assert ("standing" in standing, "WT02" in standing) == (True, False)
    ran = rotorwatch("status", "--farm", "farm", "--standing", "--component", "yaw")
    assert ran.out == "No turbine matches.\n"


def test_the_learning_note_follows_the_work_list(rotorwatch, early, farm, monkeypatch):
    monkeypatch.setattr(Farm, "learning_note", lambda self: f"Note of {self.path.name}.")
    assert rotorwatch("status", "--farm", "farm").out.endswith("Note of farm.\n")
    assert "Note of early.\nReport:" in rotorwatch("run", "--farm", "early").out
    assert rotorwatch("status", *BOTH).out.count("Note of ") == 2
