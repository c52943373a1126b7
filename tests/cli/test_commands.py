import csv
import io
import json
import subprocess
import sys
from datetime import datetime

import polars as pl
import pytest

from rotorwatch.cli import app
from rotorwatch.monitors import pipeline, registry
from tests.farm import sample
from tests.farm.sample import between, rows, written

COLUMNS = "id,turbine,component,kind,signals,raised,cleared,severity,deviation,unit,method,status"


def test_run_prints_the_ranking_and_writes_the_report(rotorwatch, tmp_path):
    written(rows(), tmp_path / "exports/all.csv")
    ran = rotorwatch("run", "exports", "--farm", "new", "--train-until", "2023-03-02")
    assert ran.code == 0
    assert ran.out.splitlines()[1].split()[:2] == ["WT02", "generator_bearing"]
    assert f"Added {rows().height:,} SCADA rows" in ran.err
    assert "Added" not in ran.out
    assert "WT02" in (tmp_path / "new/report.html").read_text(encoding="utf-8")
    assert "# sensitivity" in (tmp_path / "new/rotorwatch.toml").read_text(encoding="utf-8")


def test_the_steps_can_be_taken_one_at_a_time(rotorwatch, early, whole, monkeypatch, tmp_path):
    monkeypatch.setenv("ROTORWATCH_FARM", str(early.path))
    file = written(rows().filter(between(85, 130)), tmp_path / "more.parquet")
    assert "Added" in rotorwatch("import", file).out
    assert rotorwatch("train").out == "fleet: up to date\n"
    assert rotorwatch("score").out == "fleet: scored 3 turbines\n"
    assert rotorwatch("report").code == 0
    sample.assert_same_alarms(early, whole)


def test_the_current_folder_is_the_farm_if_it_is_one(rotorwatch, whole, monkeypatch):
    assert "--farm DIR" in rotorwatch("status").err
    monkeypatch.chdir(whole.path)
    assert "above expected" in rotorwatch("status").out


def test_alarms_come_in_the_promised_columns(rotorwatch, whole):
    text = rotorwatch("alarms", "--farm", whole.path, "--format", "csv").out
    listed = json.loads(rotorwatch("alarms", "--farm", whole.path, "--format", "json").out)
    assert text.splitlines()[0] == ",".join(listed[0]) == COLUMNS
    for row, alarm in zip(csv.DictReader(io.StringIO(text)), whole.alarms(), strict=True):
        assert (row["id"], row["cleared"]) == (alarm.id, "")
        assert datetime.fromisoformat(row["raised"]) == alarm.raised
        assert alarm.id in rotorwatch("alarms", "--farm", whole.path).out


def test_with_no_alarms_the_csv_still_has_its_header(rotorwatch, early):
    assert rotorwatch("alarms", "--farm", early.path, "--format", "csv").out == COLUMNS + "\n"
    assert json.loads(rotorwatch("alarms", "--farm", early.path, "--format", "json").out) == []


def test_an_alarm_is_acknowledged_commented_on_and_repaired(rotorwatch, farm):
    key = sample.bearing_alarm(farm).id
    assert rotorwatch("alarms", "acknowledge", key, "--farm", "farm").code == 0
    assert rotorwatch("alarms", "--farm", "farm", "comment", key, "[red]hot\x1b[2J").code == 0
    shown = rotorwatch("alarms", "show", key, "--farm", "farm").out
    assert "acknowledged" in shown
    assert "[red]hot?[2J" in shown
    rotorwatch("repair", "WT02", "generator_bearing", "--at", "2023-05-06", "--farm", "farm")
    assert "repair" in sample.bearing_alarm(farm).cause  # the sample stays hot after it


def test_a_numbered_sensor_is_called_by_the_exports_tag(rotorwatch, tagged):
    key = sample.bearing_alarm(tagged).id
    tagged.set_status(key, "resolved")
    for words in (["status"], ["alarms", "show", key]):
        printed = rotorwatch(*words, "--farm", tagged.path).out
        assert ("generator bearing (Brg_B)" in printed, "sensor 2" in printed) == (True, False)


@pytest.mark.parametrize(
    ("what", "columns"),
    [
        ("scada", ["turbine", "time", "power"]),
        ("indicators", ["turbine", "method", "time"]),
        ("events", ["turbine", "time", "end"]),
    ],
)
def test_csv_and_parquet_exports_agree(rotorwatch, whole, what, columns):
    for name in ("out.csv", "out.parquet"):
        assert rotorwatch("export", what, "-o", name, "--farm", whole.path).code == 0
    parquet = pl.read_parquet("out.parquet")
    assert parquet.columns[:3] == columns
    assert pl.read_csv("out.csv", schema=parquet.schema).equals(parquet)


def test_a_bad_file_among_good_ones_gives_exit_code_2(rotorwatch, early, tmp_path):
    (tmp_path / "empty.csv").touch()
    file = written(rows().filter(between(85, 86)), tmp_path / "good.csv")
    ran = rotorwatch("run", "empty.csv", file, "--farm", early.path)
    assert (ran.code, ran.err.count("Error: empty.csv")) == (2, 1)
    assert "Data until 27 Mar 2023" in ran.out


def test_a_fault_in_rotorwatch_gives_exit_code_1(rotorwatch, early, monkeypatch):
    monkeypatch.setattr(pipeline, "screen", lambda *_: 1 / 0)
    ran = rotorwatch("score", "--force", "--farm", early.path)
    assert ran.code == 1
    assert "ZeroDivisionError" in ran.err


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("run missing.csv --farm farm", "missing.csv"),
        ("run --farm new", "no farm in new"),
        ("status --farm new", "no farm in new"),
        ("run --farm farm --method best", "fleet"),
        ("run --farm farm --train-until June", "'June' is not a date"),
        ("score --farm farm --method narx", "rotorwatch train --method narx"),
        ("alarms --farm farm --method best", "fleet"),
        ("methods narx --remove --farm farm", "It uses: fleet"),
        ("import --farm farm", "at least one file"),
        ("import a.csv --farm farm --map power", "--map"),
        ("import a.csv --farm farm --timezone Mars", "Mars"),
        ("import --farm farm --sql sqlite://", "--query"),
        ("export scada -o out.xls --farm farm", ".csv or .parquet"),
        ("export scada -o no/out.csv --farm farm", "out.csv"),
        ("run a.csv --farm farm/farm.sqlite", "farm.sqlite"),
    ],
)
def test_a_mistake_gets_one_message_and_changes_nothing(rotorwatch, farm, tmp_path, words, named):
    before = sample.contents(tmp_path)
    ran = rotorwatch(*words.split())
    assert (ran.code, ran.out, len(ran.err.splitlines())) == (2, "", 1)
    assert named in ran.err
    assert sample.contents(tmp_path) == before


@pytest.mark.parametrize("line", ["colour = 1", "[methods.flet]", "[methods.fleet]\ncolour = 1"])
def test_an_unknown_setting_is_refused(rotorwatch, farm, line):
    (farm.path / "rotorwatch.toml").write_text(line)
    ran = rotorwatch("run", "--farm", "farm")
    assert ran.code == 2
    assert "rotorwatch.toml" in ran.err
    assert "unknown setting" in ran.err


def test_methods_lists_each_and_prints_options_that_the_settings_accept(rotorwatch, early):
    listed = [line.split()[0] for line in rotorwatch("methods").out.splitlines()[1:]]
    assert listed == list(registry.METHODS)
    (early.path / "rotorwatch.toml").write_text(rotorwatch("methods", "fleet").out, "utf-8")
    assert registry.create("fleet", early._store.settings().methods["fleet"])


@pytest.mark.parametrize("command", app.COMMANDS)
def test_every_command_has_help(rotorwatch, command):
    assert rotorwatch(command, "--help").out.startswith(f"Usage: rotorwatch {command}")


@pytest.mark.parametrize(
    ("words", "heavy"),
    [(["--help"], {"pydantic", "polars", "numpy"}), (["status"], {"polars", "numpy"})],
)
def test_quick_commands_import_no_heavy_library(whole, words, heavy):
    command = [sys.executable, "-X", "importtime", "-m", "rotorwatch", *words]
    ran = subprocess.run(command, cwd=whole.path, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in ran.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & heavy
