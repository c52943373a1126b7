import polars as pl
from polars.testing import assert_frame_equal

from tests.papers.turbine import (
    OIL,
    TIME,
    channel,
    day,
    fit,
    healthy,
    trained,
    visits,
    warmed,
)


def test_narx_never_feeds_one_target_to_another():
    detector = fit("narx", targets=["nacelle_temperature", OIL])
    sound, faulty = (channel(detector, x, OIL) for x in (healthy(), warmed("nacelle_temperature")))
    assert_frame_equal(sound, faulty)


def test_narx_carries_its_last_distance_through_a_gap_without_alarming():
    spike = healthy().with_columns(pl.col(OIL) + TIME.is_between(day(209.5), day(210)) * 20.0)
    scores = trained("narx").score(spike.filter(~TIME.is_between(day(210), day(214), "left")))
    rows = scores.indicators.filter(TIME.is_between(day(210), day(214)), channel=OIL)
    assert rows["value"].to_list() == [rows["value"][0]] * 9
    assert rows["value"][0] > rows["limit"][0]
    assert rows["flag"][1:].str.contains("carried on").all(ignore_nulls=False)
    assert visits(scores) == []


def test_narx_alarms_on_a_cold_gearbox_only_if_it_is_two_sided():
    cold = warmed(OIL, kelvin=-15)
    assert visits(trained("narx").score(cold)) == []
    assert [alarm.kind for alarm in visits(fit("narx", two_sided=True).score(cold))] == ["anomaly"]


def test_narx_is_blocked_under_curtailment():
    curtailed = warmed(OIL).with_columns(mode=pl.when(day(210) <= TIME).then(pl.lit("curtailed")))
    scores = trained("narx").score(curtailed)
    assert visits(scores) == []
    assert scores.status[0].advice == "Not monitored"


def test_narx_reports_a_target_outside_its_training_range():
    flags = channel(trained("narx"), warmed(OIL, kelvin=30), OIL).filter(day(211) < TIME)["flag"]
    assert (flags == "outside training range").mean() > 0.5


def test_by_default_narx_watches_every_main_part():
    scada = healthy().select(
        "turbine", "time", "power", OIL, "stator_temperature", "hub_temperature"
    )
    rows = fit("narx", scada, 50, gearbox_only=False).score(scada).indicators
    assert set(rows.drop_nulls("limit")["channel"]) == {OIL, "stator_temperature"}
