import json
import tomllib
from functools import partial

import pytest

from tests.farm import sample

SMALL = "\n[methods.deep-autoencoder]\nencoder = [6]\nepochs = 4\nlearning_rate = 0.01\n"
FEW = ["--seeds", 1, "--noise", 0.5, "--code", 2]


@pytest.fixture
def tune(rotorwatch, farm):
    return partial(rotorwatch, "tune", "--farm", farm.path)


@pytest.fixture(autouse=True)
def small_networks(farm, monkeypatch):
    # Each further encoder would cost seconds to compile.
    monkeypatch.setattr("rotorwatch.evaluation.studies.renstrom.tuning._ENCODER_SCALES", (1.0,))
    with (farm.path / "rotorwatch.toml").open("a", encoding="utf-8") as settings:
        settings.write(SMALL)


def periods(tmp_path, *rows):
    path = tmp_path / "periods.csv"
    lines = [f"{sample.day(a):%F},{sample.day(b):%F},{label}" for a, b, label in rows]
    path.write_text("\n".join(["start,end,label", *lines]), encoding="utf-8")
    return path


def test_planted_faults_give_curves_a_page_and_settings_to_apply(farm, tune):
    ran = tune("WT01", *FEW, "--json", "--apply")
    assert ran.code == 0
    found = json.loads(ran.out)
    assert (found["planted"], found["train_until"]) == (True, sample.UNTIL.isoformat())
    assert found["healthy_cases"] == found["faulty_cases"] >= 3
    errors = {(o["code"], o["noise_level"]): o["training_error"] for o in found["grid"]}
    assert set(errors) == {(2, 0), (2, 0.5), (5, 0), (5, 0.5)}
    # Whitened signals have a variance of 1, which is the error of a network that learned nothing.
    assert errors[5, 0] < errors[2, 0] < 1
    assert errors[5, 0] < errors[5, 0.5]
    settings = tomllib.loads((farm.path / "rotorwatch.toml").read_text(encoding="utf-8"))
    kept = {"epochs": 4, "learning_rate": 0.01}
    assert settings["methods"]["deep-autoencoder"] == kept | found["recommendation"]["options"]
    assert "Noise curves" in (farm.path / "tuning.html").read_text(encoding="utf-8")


def test_labelled_periods_are_scored_and_the_settings_left_alone(farm, tune, tmp_path):
    before = (farm.path / "rotorwatch.toml").read_bytes()
    labels = periods(tmp_path, (60, 75, "healthy"), (75, 89, "healthy"), (92, 105, "faulty"))
    ran = tune("WT02", *FEW, "--periods", labels)
    assert ran.code == 0
    assert "2 healthy and 1 faulty periods" in ran.out
    assert "its average precision is 1.00" in ran.out
    assert (farm.path / "rotorwatch.toml").read_bytes() == before


def test_the_cases_of_several_turbines_are_pooled(tune, tmp_path):
    labels = tmp_path / "periods.csv"
    lines = ["turbine,start,end,label", ",2023-03-05,2023-03-20,healthy"]
    labels.write_text("\n".join([*lines, "WT02,2023-04-03,2023-04-16,faulty"]), encoding="utf-8")
    ran = tune("WT01", "WT02", *FEW, "--periods", labels, "--json")
    assert ran.code == 0
    found = json.loads(ran.out)
    assert (found["turbine"], found["healthy_cases"], found["faulty_cases"]) == ("WT01, WT02", 2, 1)
    assert max(min(outcome["precision"]) for outcome in found["grid"]) == 1
    ran = tune("WT01", "--periods", labels)
    assert ran.code == 2
    assert "The periods name WT02" in ran.err


def test_mistakes_are_refused_before_any_training(tune, tmp_path):
    early = periods(tmp_path, (50, 70, "healthy"), (92, 105, "faulty"))
    for words, message in [
        (["WT09"], "WT01"),
        (["WT01", "--train-until", "2023-01-10"], "Cannot tune on WT01: 9 days of history"),
        (["WT01", "--periods", early], "starts before training ends"),
    ]:
        ran = tune(*words)
        assert ran.code == 2
        assert message in ran.err
