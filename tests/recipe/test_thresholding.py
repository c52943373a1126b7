from dataclasses import asdict, replace
from datetime import UTC, datetime, timedelta
from itertools import pairwise

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rotorwatch.alarms.episodes import Persistence
from rotorwatch.alarms.records import CHECKING, NOT_CURED, STILL_HOT, Repair
from rotorwatch.quality.facts import Facts
from rotorwatch.recipe.records import INDICATORS, Checkpoint, Context, Learned, Model
from rotorwatch.recipe.thresholding import Manner, judge_by_limits
from rotorwatch.settings import Detection
from rotorwatch.store.database import from_json, to_json

START = datetime(2023, 1, 1, tzinfo=UTC)
OIL = "gearbox_oil_temperature"
MODEL = Model("any", {}, START, START, Facts(), Learned((OIL,), {}))
RULE = Persistence(window=timedelta(days=3), at_least=3, calm=timedelta(days=4), calm_values=2)


def day(number):
    return START + timedelta(days=number)


def evidence(kelvins, days=None):
    """Gearbox oil that is so many kelvin over 50 °C each day, with a limit of 3 K."""
    rows = [
        (day(n), OIL, "gearbox", float(excess), 3.0, 50.0 + excess, 50.0)
        for n, excess in zip(days or range(len(kelvins)), kelvins, strict=True)
    ]
    return pl.DataFrame(rows, INDICATORS, orient="row")


def judged(kelvins, days=None, repairs=(), rule=RULE, **context):
    rows = evidence(kelvins, days)
    done = tuple(Repair("gearbox", day(n)) for n in repairs)
    now = rows["time"].max() or START
    return judge_by_limits(MODEL, rows, Context(now, repairs=done, **context), rule)


def test_an_alarm_is_raised_when_it_has_lasted_and_not_back_dated():
    (alarm,) = judged([0, 6, 6, 0, 6, 6, 6, 6]).episodes
    assert (alarm.onset, alarm.raised, alarm.cleared) == (day(4), day(6), None)


def test_a_short_dip_does_not_clear_but_a_calm_does():
    (alarm,) = judged([6, 6, 6, 0, 0, 6, 6, 6, 0, 0, 0, 0, 0, 0]).episodes
    assert (alarm.raised, alarm.cleared) == (day(2), day(12))


def test_a_gap_in_the_data_clears_nothing_but_a_repair_does():
    assert judged([6, 6, 6, 0], [0, 1, 2, 60]).episodes[0].cleared is None
    assert judged([6, 6, 6, 0], [0, 1, 2, 60], repairs=[9]).episodes[0].cleared == day(9)


def test_one_odd_value_is_no_reason_to_look_at_a_part():
    (watch,) = judged([0, 0, 0, 9]).watches
    assert watch.level == 0


@given(st.lists(st.sampled_from([0, 6, 6]), max_size=60), st.integers(0, 60))
def test_episodes_never_overlap_and_never_depend_on_later_values(kelvins, cut):
    whole = judged(kelvins).episodes
    assert all(first.cleared < second.raised for first, second in pairwise(whole))
    early = [episode.raised for episode in judged(kelvins[:cut]).episodes]
    assert early == [episode.raised for episode in whole if episode.raised < day(cut)]


@pytest.mark.parametrize(("calm_days", "trend"), [(0, "steady"), (4, "falling")])
def test_a_standing_alarm_keeps_the_size_it_last_had_over_its_limit(calm_days, trend):
    (episode,) = judged([0, 9, 6] + [0] * calm_days, rule=Persistence()).episodes
    assert (episode.cleared, episode.deviation, episode.trend) == (None, 6.0, trend)


def test_a_critical_alarm_that_has_cooled_is_easing():
    (episode,) = judged([25, 25, 25, 6, 6]).episodes
    assert (episode.severity, episode.deviation, episode.trend) == ("critical", 6, "falling")


def test_overheating_is_never_described_by_a_cold_day():
    rows = evidence([6, 6, 6, -8]).with_columns(pl.col("value").abs())
    (episode,) = judge_by_limits(MODEL, rows, Context(day(3)), RULE).episodes
    assert (episode.kind, episode.deviation) == ("overheating", 6)


def test_with_heat_only_a_cold_part_raises_nothing():
    rows = evidence([-8] * 5).with_columns(pl.col("value").abs())
    kinds = [
        [e.kind for e in judge_by_limits(MODEL, rows, Context(day(4)), RULE, manner).episodes]
        for manner in (Manner(), Manner(heat_only=True))
    ]
    assert kinds == [["anomaly"], []]


@pytest.mark.parametrize("repairs", [[9.5], [9.5, 10.2]])
def test_a_repair_that_leaves_the_part_as_hot_leaves_its_alarm(repairs):
    found = judged([12] * 10 + [10] * 40, repairs=repairs)
    (alarm,) = found.episodes
    assert (alarm.raised, alarm.cleared, alarm.cause) == (day(2), None, NOT_CURED)
    assert found.indicators["value"][-1] == 10


@pytest.mark.parametrize(("days", "cause"), [(1, CHECKING), (5, STILL_HOT)])
def test_an_alarm_stands_while_its_repair_is_checked(days, cause):
    (alarm,) = judged([12] * (10 + days), repairs=[9.5]).episodes
    assert (alarm.cleared, alarm.cause) == (None, cause)


def test_a_repair_that_cools_the_part_gives_it_a_new_baseline():
    found = judged([12] * 10 + [4] * 30 + [8] * 5, repairs=[9.5])
    assert [(e.raised, e.cleared) for e in found.episodes] == [(day(2), day(9.5)), (day(42), None)]
    assert found.indicators["value"].to_list()[10:40] == [None] * 14 + [0] * 16


def test_a_second_repair_can_cure_what_the_first_did_not():
    (alarm,) = judged([12] * 40 + [0] * 20, repairs=[9.5, 39.5]).episodes
    assert (alarm.cleared, alarm.cause) == (day(39.5), "")


def ramp(days):
    """A quarter of a kelvin a day, with some scatter."""
    return [n / 4 + 0.3 * (-1) ** n for n in range(days + 1)]


@pytest.mark.parametrize(("limits", "days"), [({}, 40), ({"gearbox": 65}, 20)])
def test_a_rising_alarm_says_when_it_will_be_critical_or_at_its_absolute_limit(limits, days):
    (alarm,) = judged(ramp(40), detection=Detection(temperature_limits=limits)).episodes
    soonest, latest = alarm.days_to_limit
    assert alarm.trend == "rising"
    assert 0.8 * days < soonest <= days <= latest < 1.2 * days


def test_neither_a_step_nor_a_critical_alarm_has_days_to_the_limit():
    (step,), (critical,) = judged([0] * 20 + [8] * 20).episodes, judged(ramp(90)).episodes
    assert (step.trend, step.days_to_limit) == ("steady", None)
    assert (critical.severity, critical.days_to_limit) == ("critical", None)


def stored(checkpoint):
    return checkpoint and Checkpoint(**from_json(to_json(asdict(checkpoint))))


@given(
    st.lists(st.tuples(st.sampled_from([None, 0, 2, 5, 12]), st.integers(1, 70)), max_size=8),
    st.lists(st.floats(0, 300).map(lambda n: round(n, 1)), max_size=3),
    st.lists(st.integers(0, 400), max_size=4),
)
def test_going_on_from_checkpoints_gives_what_the_whole_record_does(stretches, repairs, stops):
    kelvins = [kelvin for kelvin, days in stretches for _ in range(days)]
    days = [n for n, kelvin in enumerate(kelvins) if kelvin is not None]
    rows = evidence([kelvins[n] + n % 7 / 10 for n in days], days)
    done, checkpoint = tuple(Repair("gearbox", day(n)) for n in repairs), None
    for now in map(day, [*sorted(stops), len(kelvins) + max(stops, default=0)]):
        so_far, context = rows.filter(pl.col("time") <= now), Context(now, repairs=done)
        whole = judge_by_limits(MODEL, so_far, context, RULE)
        recent = so_far.filter(pl.col("time") > checkpoint.evidence_from) if checkpoint else so_far
        part = judge_by_limits(MODEL, recent, replace(context, checkpoint=checkpoint), RULE)
        assert (part.episodes, part.watches) == (whole.episodes, whole.watches)
        assert part.indicators.equals(whole.indicators.tail(recent.height))
        checkpoint = stored(part.checkpoint) or checkpoint
