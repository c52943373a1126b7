"""The preset `paper` of every published method, and the options by which it differs."""

from datetime import timedelta
from functools import cache

import numpy as np
import polars as pl
import pytest

from rotorwatch import Detector
from rotorwatch.monitors import pipeline, registry
from rotorwatch.monitors.detector import engine_of
from rotorwatch.papers.deep_autoencoder import Examples
from rotorwatch.papers.networks.sequences import predict_series
from tests.papers.quick import QUICK
from tests.papers.turbine import BEARING, OIL, TIME, day, healthy, visits

DEEP, WIDE = "deep-autoencoder", "wide-autoencoder"
PUBLISHED = [name for name in registry.METHODS if name != registry.DEFAULT]
SMALLER = {WIDE: {"code": 6}, "lstm": {"epochs": 1, "units": 4}, "cnn": {"epochs": 2}}
FAILURE = pl.DataFrame({"turbine": "WT01", "time": [day(25)], "description": "Gearbox damaged"})


@cache
def record():
    return healthy().filter(day(75) > TIME)


def heated(kelvin, since=68, until=75):
    return record().with_columns(
        pl.col(OIL, BEARING) + kelvin * TIME.is_between(day(since), day(until))
    )


def fit(method, scada=None, **options):
    supervised = method == "binary-classifier"
    options = QUICK[method] | ({"horizon_days": 15} if supervised else {}) | options
    rows = record() if scada is None else scada
    return Detector(method, **options).fit(
        rows, logbook=FAILURE if supervised else None, until=day(60)
    )


@cache
def paper(method):
    return fit(method, preset="paper", **SMALLER.get(method, {}))


def learned(detector):
    return engine_of(detector).models["WT01"].learned


def judging_with(detector, method, **options):
    """A detector with the same models, and other options for what comes after training."""
    other = Detector(method, **engine_of(detector).recipe.options.model_dump() | options)
    engine_of(other).models = engine_of(detector).models
    return other


@pytest.mark.parametrize("method", PUBLISHED)
def test_under_the_preset_every_crossing_of_the_limit_is_an_alarm_and_nothing_else_is(method):
    scores = paper(method).score(heated(30))
    rows = scores.indicators.drop_nulls(["value", "limit"])
    over = rows.filter(pl.col("value") > pl.col("limit"))
    assert rows.height > 20
    assert over.height or method == "binary-classifier"  # it saw no hot gearbox in training
    assert {alarm.raised for alarm in visits(scores)} <= set(over["time"])
    assert all(any(alarm.stands_at(time) for alarm in visits(scores)) for time in over["time"])


@pytest.mark.parametrize("method", [DEEP, WIDE])
def test_under_the_preset_an_autoencoder_has_one_score_that_names_nothing(method):
    alarms = visits(paper(method).score(heated(30)))
    assert {(alarm.kind, alarm.component, alarm.signals) for alarm in alarms} == {
        ("anomaly", "", ())
    }


def test_persistence_ignores_a_hot_afternoon():
    rows, lasting = heated(30, 68, 68.4), judging_with(paper("mlp"), "mlp", persistence=True)
    assert any(alarm.component == "gearbox" for alarm in visits(paper("mlp").score(rows)))
    assert all(alarm.component != "gearbox" for alarm in visits(lasting.score(rows)))


def test_the_paper_judges_weather_that_training_never_saw():
    rows = record().with_columns(pl.col("ambient_temperature") + 35 * (day(59) <= TIME))
    cautious = judging_with(paper("mlp"), "mlp", familiar_only=True)
    assert paper("mlp").score(rows).indicators["value"].count() > 1000
    assert cautious.score(rows).indicators["value"].count() == 0


@cache
def deep():
    return fit(DEEP)


def test_heat_under_the_least_change_raises_nothing():
    rows, demanding = heated(20), judging_with(deep(), DEEP, least_change_k=25)
    assert [alarm.component for alarm in visits(deep().score(rows))] == ["gearbox"]
    assert visits(demanding.score(rows)) == []


def test_only_with_charts_has_each_signal_a_channel():
    assert BEARING in deep().score(record()).indicators["channel"]
    assert set(paper(DEEP).score(record()).indicators["channel"]) == {"turbine"}


@pytest.mark.parametrize(
    ("fill", "scored"), [("none", False), ("mean", True), ("regression", True)]
)
def test_a_row_with_a_gap_is_scored_only_if_it_is_filled(fill, scored):
    scores = judging_with(deep(), DEEP, fill=fill).score(record().drop("hub_temperature"))
    assert (scores.indicators["value"].count() > 0) == scored


def test_filling_by_regression_keeps_a_gap_nearer_to_normal_than_the_mean_does():
    rows = record().drop("stator_temperature_2")
    mean, regression = (
        judging_with(deep(), DEEP, fill=fill).score(rows).indicators["distance"].mean()
        for fill in ("mean", "regression")
    )
    assert regression < mean / 2


def test_the_thesis_trains_on_the_months_before_those_that_validate():
    history = pipeline.history_of(healthy(), day(240))
    options = registry.create(DEEP, {"training_days": 180, "validation_days": 45}).options
    examples = Examples.of(history, options)
    days = [(240 - 180 + rows[[0, -1]] / 144) for rows in (examples.training, examples.validation)]
    assert np.concatenate(days) == pytest.approx([60, 195, 195, 240], abs=2)
    thesis = registry.create(DEEP, {"preset": "paper"}).options
    assert (thesis.training_days - thesis.validation_days, thesis.validation_days) == (365, 183)
    assert "does not allow 183 days to validate" in learned(paper(DEEP)).notes[-1]


def test_equation_4_measures_the_error_from_zero():
    assert not learned(paper(WIDE)).arrays["metric.mean"].any()


def test_the_threshold_meets_the_false_discovery_rate():
    stopped = TIME.is_between(day(30), day(32), closed="left")
    rows = record().with_columns(
        pl.col("stator_temperature") + 30 * stopped,
        mode=pl.when(stopped).then(pl.lit("failure")).otherwise(pl.lit("production")),
    )
    for rate in (0.8, 0.5):
        detector = fit(WIDE, rows, preset="paper", code=6, false_discovery_rate=rate)
        engine = engine_of(detector)
        data = pipeline.history_of(rows, day(60)).data
        false = (engine.recipe.counts(engine.models["WT01"], data) > 0).sum()
        assert false / (false + 2 * 144) == pytest.approx(rate, abs=0.03)


def test_the_counter_of_a_shorter_window_tops_out_sooner():
    rows = judging_with(paper(WIDE), WIDE, window_days=1).score(heated(60)).indicators
    assert 100 < rows["value"].max() <= 144


@pytest.mark.parametrize(("exact", "forgets"), [(True, True), (False, False)])
def test_with_an_exact_window_nothing_older_than_20_hours_counts(exact, forgets):
    facts = engine_of(paper("lstm")).models["WT01"].facts
    network = registry.create("lstm", {"exact_window": exact, "units": 4}).network(1, 1, facts, 0)
    assert (network.context, network.span == 1) == (120, forgets)
    rows = np.ones((360, 1))
    spoiled = np.where(np.arange(360)[:, None] < 179, 1e3, rows)
    before, after = (predict_series(network, x)[299, 0] for x in (rows, spoiled))
    assert before == after or not forgets


def test_refitting_changes_the_network_and_keeps_the_limits_of_validation():
    once, twice = (learned(fit("lstm", epochs=2, refit=refit)) for refit in (False, True))
    assert once.values["charts"] == twice.values["charts"]
    assert not np.allclose(*(x.arrays["network.output.weight"] for x in (once, twice)))


def test_without_the_filters_a_row_counts_right_after_a_gap():
    kept = pl.int_range(pl.len()) % 6 < 4  # never an unbroken hour
    gappy = record().filter((day(59) > TIME) | kept)
    counts = [
        judging_with(paper("narx"), "narx", filters=filters)
        .score(gappy)
        .indicators["value"]
        .count()
        for filters in (True, False)
    ]
    assert counts[0] == 0 < counts[1]


def test_the_margin_widens_the_weibull_limit():
    plain, wide = (learned(fit("narx", targets=[OIL], margin=m)).arrays for m in (1, 1.5))
    assert wide[f"{OIL}.levels"] / plain[f"{OIL}.levels"] == pytest.approx([1, 1.5])


def test_scaled_bands_divide_the_accuracy_by_that_of_validation():
    method = "operating-state"
    plain = paper(method).score(record()).indicators
    scaled = judging_with(paper(method), method, scale_bands=True).score(record()).indicators
    accuracy = learned(paper(method)).values["accuracy"]
    assert (1 - plain["value"]).to_list() == pytest.approx(plain["accuracy"].to_list())
    assert (1 - scaled["value"]).to_list() == pytest.approx(
        (plain["accuracy"] / accuracy).to_list()
    )


def test_only_a_bound_on_heat_makes_every_hot_row_wrong():
    method, rows = "operating-state", heated(40, 60)
    bounded = judging_with(paper(method), method, bound_heat=True)
    assert paper(method).score(rows).indicators["accuracy"][-1] > 0
    assert bounded.score(rows).indicators["accuracy"][-1] == 0


def test_the_presets_have_the_published_sizes():
    def options(method):
        return registry.create(method, {"preset": "paper"}).options

    assert (options("narx").networks, options("narx").best_share * 300) == (300, 100)
    assert (options("cnn").filters, options("cnn").dropout) == (128, 0.1)
    assert options(WIDE).window == timedelta(weeks=1)
