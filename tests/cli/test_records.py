import json
import shlex

import pytest

from tests.farm.sample import written
from tests.farm.small import LOGBOOK_HEADER, hours


@pytest.fixture
def run(rotorwatch, tmp_path, monkeypatch):
    """Commands on a farm that has two days of A and of B."""
    files = [written(hours(name, 0, 2), tmp_path / f"{name}.csv") for name in "AB"]
    monkeypatch.setenv("ROTORWATCH_FARM", "my farm")
    assert rotorwatch("import", *files).code == 0
    return rotorwatch


def listed(run, *words):
    return json.loads(run(*words, "--format", "json").out)


def test_the_command_in_a_warning_undoes_the_import(run, tmp_path):
    wrong = run("import", written(hours("A", 0, 2, oil=70), tmp_path / "wrong.csv"))
    assert (wrong.code, "contradicts" in wrong.err) == (0, True)
    assert "doubtful" in run("imports").out
    undone = run(*shlex.split(wrong.err.split("take it back with: rotorwatch ")[1].splitlines()[0]))
    assert (undone.code, undone.out.splitlines()[0]) == (0, "Import 2 is undone.")
    found = [(e["id"], e["overwritten"], bool(e["undone"])) for e in listed(run, "imports")]
    assert found == [(1, 0, False), (2, 288, True)]
    assert run("imports", "undo", "2").code == 2


def test_turbines_are_renamed_retired_and_cut(run):
    assert "A is now C" in run("turbines", "rename", "A", "C").out
    assert run("turbines", "retire", "B").code == 0
    assert "Removed 144 rows of C" in run("turbines", "remove", "C", "--start", "2023-01-02").out
    found = [(t["turbine"], t["rows"], bool(t["retired"])) for t in listed(run, "turbines")]
    assert found == [("B", 288, True), ("C", 144, False)]
    assert "retired" in run("turbines").out
    assert listed(run, "imports")[-1]["options"] == {"start": "2023-01-02T00:00:00Z"}
    assert "--undo" in run("turbines", "rename", "B", "C").out
    assert "apart again" in run("turbines", "rename", "B", "C", "--undo").out


def test_the_import_names_its_repairs_in_the_form_that_overrules_them(run, tmp_path):
    (tmp_path / "log.csv").write_text(LOGBOOK_HEADER + "A,2023-01-02 10:00:30,Gearbox,Replaced\n")
    assert "A gearbox at 2023-01-02T10:00: Replaced" in run("import", "log.csv").out
    assert run("repair", "A", "gearbox", "--at", "2023-01-02T10:00", "--undo").code == 0
    assert "overruled" in run("turbines", "repairs").out
