import pytest

from rotorwatch.errors import RotorwatchError
from rotorwatch.farm import unattended
from rotorwatch.farm.results import Outcome
from rotorwatch.store.folder import Store
from tests.farm import sample


def taken(folder, listed, given=()):
    """The paths that the job of a farm with these settings is given."""
    found = []
    sample.new_farm(folder, f"[exports]\npaths = {listed}\n")
    unattended.run(Store(folder), lambda paths: found.extend(paths) or Outcome(), list(given))
    return found


def test_listed_paths_are_found_from_the_farm_whatever_its_name(tmp_path, monkeypatch):
    farm = tmp_path.resolve() / "north [2]"
    for name in ("north [2]/in/a.csv", "north [2]/old [1]/b.csv", "home/c.csv", "d.csv"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    listed = ["in/*.csv", "old [1]", "~/c.csv", (tmp_path / "d.csv").as_posix()]
    files = [file for path in taken(farm, listed) for file, _ in unattended.files_under(path)]
    assert [file.name for file in files] == ["a.csv", "b.csv", "c.csv", "d.csv"]


def test_files_that_are_given_take_the_place_of_those_listed(tmp_path):
    assert taken(tmp_path, ["gone"], ["mine.csv"]) == ["mine.csv"]


def test_a_first_run_that_reaches_nothing_names_each_place_and_creates_no_farm(tmp_path):
    farm = sample.new_farm(tmp_path, "[exports]\npaths = ['gone', 'lost']\n")
    with pytest.raises(RotorwatchError, match=r"gone: there is no such.*\[exports\].*\n.*lost"):
        farm.run()
    assert [path.name for path in tmp_path.iterdir()] == ["rotorwatch.toml"]
