from datetime import UTC, datetime, timedelta
from itertools import pairwise

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rotorwatch.alarms.entries import Entry
from rotorwatch.alarms.records import CHECKING, NOT_CURED, STILL_HOT
from rotorwatch.monitors.charts.persistence import Persistence
from rotorwatch.monitors.charts.thresholding import Manner, judge_by_limits
from rotorwatch.monitors.models import INDICATORS, Learned, Model
from rotorwatch.monitors.protocol import Group, Record
from rotorwatch.monitors.recipe import Recipe
from rotorwatch.monitors.runner import Run
from rotorwatch.quality.facts import Facts
from rotorwatch.schema.settings import Detection
from rotorwatch.schema.tables import ending_between
from rotorwatch.schema.times import days_of

START = datetime(2023, 1, 1, tzinfo=UTC)
OIL = "gearbox_oil_temperature"
MODEL = Model("any", {}, START - timedelta(9), START - timedelta(1), Facts(), Learned((OIL,), {}))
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


class Given(Recipe):
    """A method whose measurements are its indicators."""

    name, fit, measure = "any", None, None

    def judge(self, model, evidence, context):
        return judge_by_limits(model, evidence, context, *self.options)


def run(rows, now, repairs=(), rule=RULE, manner=None, detection=None, resume=None):
    times = [days_of(day(n)) for n in repairs]
    entries = tuple(Entry("repair", "gearbox", time, time, time) for time in sorted(times))

    def measurements(_, after):
        return ending_between(rows, after, now)

    group = Group(
        {"T": Record(MODEL, now, entries)}, [], measurements, None, detection or Detection(), 1
    )
    return Run(Given((rule, manner or Manner())), group, resume)


def judged(kelvins, days=None, repairs=(), **options):
    rows = evidence(kelvins, days).with_columns(pl.col("value").abs())
    return run(rows, rows["time"].max() or START, repairs, **options).verdict("T")


def test_an_alarm_is_raised_when_it_has_lasted_and_not_back_dated():
    (alarm,) = judged([0, 6, 6, 0, 6, 6, 6, 6]).alarms
    assert (alarm.onset, alarm.raised, alarm.cleared) == (day(4), day(6), None)


def test_a_short_dip_does_not_clear_but_a_calm_does():
    (alarm,) = judged([6, 6, 6, 0, 0, 6, 6, 6, 0, 0, 0, 0, 0, 0]).alarms
    assert (alarm.raised, alarm.cleared) == (day(2), day(12))


def test_a_gap_in_the_data_clears_nothing_but_a_repair_does():
    assert judged([6, 6, 6, 0], [0, 1, 2, 60]).alarms[0].cleared is None
    assert judged([6, 6, 6, 0, 0, 0], [0, 1, 2, 60, 61, 62], repairs=[9]).alarms[0].cleared == day(
        9
    )


def test_one_odd_value_is_no_reason_to_look_at_a_part():
    (watch,) = judged([0, 0, 0, 9]).watches
    assert watch.level == 0


@given(st.lists(st.sampled_from([0, 6, 6]), max_size=60), st.integers(0, 60))
def test_episodes_never_overlap_and_never_depend_on_later_values(kelvins, cut):
    whole = judged(kelvins).alarms
    assert all(first.cleared < second.raised for first, second in pairwise(whole))
    early = [episode.raised for episode in judged(kelvins[:cut]).alarms]
    assert early == [episode.raised for episode in whole if episode.raised < day(cut)]


@pytest.mark.parametrize(("calm_days", "trend", "now"), [(0, "steady", 6), (4, "falling", 0)])
def test_a_standing_alarm_has_its_figure_now_and_at_its_worst(calm_days, trend, now):
    (alarm,) = judged([0, 9, 6] + [0] * calm_days, rule=Persistence()).alarms
    assert (alarm.cleared, alarm.trend, alarm.now.size, alarm.worst.size) == (None, trend, now, 9)
    assert (alarm.now.end, alarm.worst.end) == (day(2 + calm_days), day(1))


@pytest.mark.parametrize(("mild_days", "current"), [(9, "critical"), (10, "medium")])
def test_the_present_severity_is_the_worst_of_ten_days(mild_days, current):
    (alarm,) = judged([0, 25, 25, 25] + [6] * mild_days).alarms
    assert (alarm.severity, alarm.current, alarm.deviation) == ("critical", current, 6)


def test_overheating_is_never_described_by_a_cold_day():
    (alarm,) = judged([0, 6, 6, 6, -8]).alarms
    assert (alarm.kind, alarm.deviation, alarm.worst.size) == ("overheating", 0, 6)


def test_with_heat_only_a_cold_part_raises_nothing():
    manners = Manner(), Manner(heat_only=True)
    kinds = [[a.kind for a in judged([-8] * 5, manner=manner).alarms] for manner in manners]
    assert kinds == [["anomaly"], []]


@pytest.mark.parametrize("repairs", [[9.5], [9.5, 10.2]])
def test_a_repair_that_leaves_the_part_as_hot_leaves_its_alarm(repairs):
    found = judged([12] * 10 + [10] * 40, repairs=repairs)
    (alarm,) = found.alarms
    assert (alarm.raised, alarm.cleared, alarm.cause) == (day(2), None, NOT_CURED)
    assert found.indicators["value"][-1] == 10


@pytest.mark.parametrize(("days", "cause"), [(1, CHECKING), (3, STILL_HOT), (4, NOT_CURED)])
def test_an_alarm_stands_while_its_repair_is_checked(days, cause):
    (alarm,) = judged([12] * (10 + days), repairs=[9.5]).alarms
    assert (alarm.cleared, alarm.cause) == (None, cause)


def test_a_repair_that_cools_the_part_gives_it_a_new_baseline():
    found = judged([12] * 10 + [4] * 30 + [8] * 5, repairs=[9.5])
    assert [(e.raised, e.cleared) for e in found.alarms] == [(day(2), day(9.5)), (day(42), None)]
    relearning = found.indicators.filter(flag="learning after a repair")
    assert relearning["time"].to_list() == [day(n) for n in range(10, 23)]  # until a Monday
    assert found.indicators["value"].to_list()[23:40] == [0] * 17


def test_a_chart_that_cannot_be_moved_over_its_limit_does_not_watch_a_warmer_new_part():
    manner = Manner(baseline="under its limit")
    (watch,) = judged([0] * 10 + [4] * 30, repairs=[9.5], manner=manner).watches
    assert (watch.state, "train again" in watch.reason) == ("not_monitored", True)


def test_a_second_repair_can_cure_what_the_first_did_not():
    (alarm,) = judged([12] * 40 + [0] * 20, repairs=[9.5, 39.5]).alarms
    assert (alarm.cleared, alarm.cause) == (day(39.5), "")


def ramp(days):
    """A quarter of a kelvin a day, with some scatter."""
    return [n / 4 + 0.3 * (-1) ** n for n in range(days + 1)]


@pytest.mark.parametrize(("limits", "days"), [({}, 40), ({"gearbox": 65}, 20)])
def test_a_rising_alarm_says_when_it_will_be_critical_or_at_its_absolute_limit(limits, days):
    (alarm,) = judged(ramp(40), detection=Detection(temperature_limits=limits)).alarms
    soonest, latest = alarm.days_to_limit
    assert alarm.trend == "rising"
    assert 0.8 * days < soonest <= days <= latest < 1.2 * days


def test_neither_a_step_nor_a_critical_alarm_has_days_to_the_limit():
    (step,), (critical,) = judged([0] * 20 + [8] * 20).alarms, judged(ramp(90)).alarms
    assert (step.trend, step.days_to_limit) == ("steady", None)
    assert (critical.severity, critical.days_to_limit) == ("critical", None)


@given(
    st.lists(st.tuples(st.sampled_from([None, 0, 2, 5, 12]), st.integers(1, 70)), max_size=8),
    st.lists(st.floats(0, 300).map(lambda n: round(n, 1)), max_size=3),
    st.lists(st.integers(0, 400), max_size=4),
)
def test_going_on_from_checkpoints_gives_what_the_whole_record_does(stretches, repairs, stops):
    kelvins = [kelvin for kelvin, days in stretches for _ in range(days)]
    days = [n for n, kelvin in enumerate(kelvins) if kelvin is not None]
    rows = evidence([kelvins[n] + n % 7 / 10 for n in days], days)
    checkpoint = None
    for now in map(day, [*sorted(stops), len(kelvins) + max(stops, default=0)]):
        whole, part = (
            run(rows, now, repairs).verdict("T"),
            run(rows, now, repairs, resume=checkpoint),
        )
        found = part.verdict("T")
        assert (found.alarms, found.watches) == (whole.alarms, whole.watches)
        assert found.indicators.equals(whole.indicators.tail(found.indicators.height))
        checkpoint = part.checkpoints[-1] if part.checkpoints else checkpoint
