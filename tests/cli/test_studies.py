"""Each paper's own figures, as `evaluate` gives them."""

import json

import numpy as np
import polars as pl
import pytest

from tests.farm import sample

OIL = "gearbox_oil_temperature"
PLANT = ["--plant-on", OIL, "--size", 20, "--growth-days", 30, "--no-curves"]


def rows():
    return sample.rows().filter(turbine="WT01")


@pytest.fixture
def study(rotorwatch, tmp_path):
    """Evaluate on one turbine's export, and give the study's figures and the page."""

    def run(method, *options):
        export = sample.written(rows(), tmp_path / "scada.parquet")
        given = [word for option in options for word in ("--option", option)]
        words = ["--method", method, "--train-until", "2023-03-02", "--json", "-o", "page.html"]
        ran = rotorwatch("evaluate", export, *words, *given, *PLANT)
        assert ran.code == 0, ran.err
        return json.loads(ran.out)["study"], (tmp_path / "page.html").read_text(encoding="utf-8")

    return run


def test_narx_accounts_for_every_row_and_shows_its_fits_and_networks(study):
    found, page = study("narx", f"targets=['{OIL}']", "hidden=4", "iterations=5")
    (target,) = found["targets"]
    assert (
        sum(target["removed"].values()) + target["kept"]
        == rows().filter(sample.between(0, 60)).height
    )
    cluster_share = target["removed"]["cluster"] / (target["removed"]["cluster"] + target["kept"])
    assert cluster_share == pytest.approx(target["clusters"]["share_over"])
    for fit in (target["clusters"], target["distances"]):
        assert np.trapezoid(fit["fitted"], fit["middles"]) == pytest.approx(1, abs=0.03)
        assert np.corrcoef(fit["fitted"], fit["observed"])[0, 1] > 0.8
    assert len(found["estimates"]) == len(target["rmse"]) == 2 and target["spread"] > 0
    assert all(title in page for title in ("Weibull fit", "Log-logistic fit", "Network 2"))


def test_a_higher_confidence_level_detects_later_and_less(study):
    found, page = study("mlp", "epochs=8")
    (fault,) = found["faults"]
    assert fault["recall"] == sorted(fault["recall"], reverse=True)
    assert fault["size_k"][0] < fault["size_k"][3] < 20
    assert "Recall against the confidence level" in page


def test_the_states_share_the_rows_and_power_follows_the_wind(study):
    found, page = study("operating-state", "epochs=3", "states=4")
    assert [len(found["states"]), sum(s["share"] for s in found["states"])] == [4, pytest.approx(1)]
    producing = rows().filter(sample.between(0, 60), pl.col("power") > 10)
    wind, power = map(found["signals"].index, ("wind_speed", "power"))
    expected = producing.select(pl.corr("wind_speed", "power")).item()
    assert found["correlation"][wind][power] == pytest.approx(expected, abs=0.05)
    assert "Correlation matrix" in page and "Operating states by wind speed" in page


def test_the_deep_autoencoder_shows_its_distance_beside_the_average(study):
    _, page = study("deep-autoencoder", "encoder=[6]", "epochs=2")
    assert "Mahalanobis distance and its EWMA" in page


def test_stored_models_are_used_only_if_they_are_of_the_farms_seed_and_dates(rotorwatch, tmp_path):
    settings = "[methods.mlp]\nepochs = 2\n[turbines.WT02]\ntrain_until = 2023-03-20\n"
    farm = sample.new_farm(tmp_path / "farm", settings)
    two = sample.rows().filter(pl.col("turbine") != "WT03")
    farm.import_files([sample.written(two, tmp_path / "scada.parquet")])
    farm.train(method="mlp", train_until=sample.UNTIL)

    def evaluated():
        words = ["--method", "mlp", "--json", "--seeds", 0, "--no-curves"]
        return json.loads(rotorwatch("evaluate", "--farm", farm.path, *words).out)

    reused = evaluated()
    assert (reused["train_until"], reused["train_seconds"]) == (sample.UNTIL.isoformat(), None)
    assert reused["logbook"]["turbine_years"] * 365.25 == pytest.approx(70 + 52, abs=0.1)
    path = farm.path / "rotorwatch.toml"
    path.write_text("seed = 7\n" + path.read_text(encoding="utf-8"), encoding="utf-8")
    anew = evaluated()
    assert anew["train_seconds"] > 0
    assert anew["logbook"]["turbine_years"] == reused["logbook"]["turbine_years"]
