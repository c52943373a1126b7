from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

from rotorwatch.farm.sites.farms import named


def test_a_farm_takes_its_parents_names_only_where_its_own_is_not_enough(tmp_path):
    folders = [tmp_path / path for path in ("north", "a/farm", "b/farm")]
    assert list(named(folders)) == ["north", "a/farm", "b/farm"]


def test_a_folder_named_twice_counts_once(tmp_path, monkeypatch):
    (tmp_path / "north").mkdir()
    monkeypatch.chdir(tmp_path / "north")
    assert named([Path(), Path("../north"), tmp_path / "north"]) == {"north": Path()}


@given(st.sets(st.lists(st.sampled_from("ab"), min_size=1, max_size=4).map("/".join)))
def test_no_two_folders_share_a_name(paths):
    folders = [Path("/farms") / path for path in paths]
    assert list(named(folders).values()) == folders
