from datetime import UTC, datetime, timedelta

import polars as pl
import pytest

from rotorwatch.alarms.advice import rank, turbine_status
from rotorwatch.alarms.entries import Entry
from rotorwatch.alarms.merging import to_alarms
from rotorwatch.alarms.records import CHECKING, ICING, OVER_LIMIT, Episode, Watch
from rotorwatch.alarms.wording import sentence
from rotorwatch.monitors import registry
from rotorwatch.monitors.protocol import Group, Record
from rotorwatch.monitors.runner import Run
from rotorwatch.quality.tally import TALLY
from rotorwatch.schema.settings import Detection
from rotorwatch.schema.times import days_of


def day(number):
    return datetime(2017, 9, 1, tzinfo=UTC) + timedelta(days=number)


def episode(raised=5, **changes):
    fields = {"kind": "overheating", "component": "gearbox", "severity": "medium", "unit": "K"}
    fields |= {"signals": ("gearbox_bearing_temperature",), "deviation": 4.1, "onset": day(2)}
    return Episode(raised=day(raised), **fields | changes)


def status(*episodes, watches=None, until=30):
    watches = watches or [Watch("gearbox", "monitored"), Watch("generator", "monitored")]
    return turbine_status("T1", watches, to_alarms(episodes, "T1", "fleet"), day(until), day(30))


def test_two_sensors_of_one_part_make_one_alarm_that_keeps_its_id():
    first = episode(cleared=day(20))
    second = episode(9, signals=("gearbox_oil_temperature",), severity="high", deviation=9.0)
    (alarm,) = to_alarms([first, second], "T1", "fleet")
    assert alarm.id == to_alarms([first], "T1", "fleet")[0].id
    assert (alarm.raised, alarm.cleared, alarm.severity) == (day(5), None, "high")
    assert alarm.signals == ("gearbox_oil_temperature", "gearbox_bearing_temperature")


def test_another_kind_or_a_later_relapse_is_another_alarm():
    episodes = [episode(cleared=day(8)), episode(12), episode(kind="sensor", severity="notice")]
    assert len({alarm.id for alarm in to_alarms(episodes, "T1", "fleet")}) == 3


def test_an_alarm_reads_as_a_sentence():
    expected = "gearbox bearing 4.1 K above expected since 3 Sep 2017, and rising"
    assert sentence(episode(trend="rising")) == expected


def test_a_critical_alarm_whose_worst_sensor_has_cleared_no_longer_says_replace():
    worst = episode(severity="critical", deviation=25.0, cleared=day(20))
    part = status(worst, episode(raised=6, signals=("gearbox_oil_temperature",))).components[0]
    assert (part.alarm.severity, part.advice) == ("critical", "Inspect")


@pytest.mark.parametrize(
    ("worse", "severity", "advice"),
    [
        ({"severity": "high", "cause": ICING}, "medium", "Inspect"),
        ({"severity": "high", "cause": CHECKING}, "medium", "Inspect"),
        ({"severity": "critical", "trend": "falling"}, "critical", "Replace"),
    ],
)
def test_an_alarm_that_can_wait_does_not_hide_another_of_its_part(worse, severity, advice):
    line = status(episode(kind="anomaly", **worse), episode(6, severity=severity, damage=True))
    assert (line.advice, line.components[0].alarm.kind) == (advice, "overheating")


@pytest.mark.parametrize(("critical_day", "current"), [(20, "high"), (21, "critical")])
def test_a_reading_far_over_its_limit_is_critical_for_ten_days(critical_day, current):
    oil, days = "gearbox_oil_temperature", range(1, 31)
    rows = [(day(n), oil, "changing", 9.0, None, None) for n in days]
    rows += [(day(n), oil, "over_limit", 1, day(n), 92 if n == critical_day else 81) for n in days]
    (found,) = by_the_rules(rows, day(30))
    line = turbine_status("T1", [], [found], day(30), day(30))
    assert (found.severity, found.current) == ("critical", current)
    assert (line.advice, line.running) == ("Inspect", "derated")


@pytest.mark.parametrize(
    ("cause", "advice", "running", "named"),
    [
        ("friction", "Replace", "stopped", "damage"),
        ("friction", "Inspect", "derated", "lubrication"),
        ("cooling", "Inspect", "derated", "cooling"),
        ("unclear", "Inspect", "derated", "Inspect"),
    ],
)
def test_only_evidence_of_damage_says_replace(cause, advice, running, named):
    line = status(
        episode(
            severity="critical", likely_cause=cause, damage=advice == "Replace", due=day(7).date()
        )
    )
    assert (line.advice, line.running, line.due) == (advice, running, day(7).date())
    assert named in line.action


def test_turbines_rank_by_what_needs_doing():
    lines = [
        status(),
        status(episode(kind="level_shift", severity="notice")),
        status(until=20),
        status(episode(severity="critical", damage=True)),
        status(episode()),
    ]
    advice = [line.advice for line in rank(lines)]
    assert advice == ["Replace", "Inspect", "Monitor", "Not monitored", "OK"]


def test_one_blind_component_keeps_a_turbine_from_being_ok():
    line = status(watches=[Watch("gearbox", "monitored"), Watch("yaw", "not_monitored", "dead")])
    assert (line.component, line.advice, line.reason) == ("yaw", "Not monitored", "dead")


def by_the_rules(rows, now, repairs=()):
    tally = pl.DataFrame(rows, TALLY, orient="row").sort("time")
    entries = tuple(Entry("repair", part, *[days_of(time)] * 3) for part, time in repairs)
    limits = Detection(temperature_limits={"gearbox_oil_temperature": 80})
    group = Group({"T1": Record(None, now, entries)}, [], None, lambda *_: tally, limits, 1)
    return Run(registry.create("fleet"), group).verdict("T1").alarms


def notices(bad_days, check="impossible", alive=range(1, 40), repairs=()):
    rows = [(day(n), "stator_temperature", "changing", 9.0, None, None) for n in alive]
    rows += [(day(n), "stator_temperature", check, 20.0, day(n - 0.5), None) for n in bad_days]
    return [(alarm.raised, alarm.cleared) for alarm in by_the_rules(rows, day(40), repairs)]


def test_a_sensor_notice_stands_until_a_week_of_good_days_or_a_repair():
    assert notices([3, 8, 30]) == [(day(2.5), day(15)), (day(29.5), day(37))]
    assert notices([3], repairs=[("generator", day(4))]) == [(day(2.5), day(4))]


def test_a_sensor_that_never_reported_is_not_missed():
    assert notices([3, 4], "missing", alive=[]) == []
    assert notices([3, 4], "missing", alive=[1, 2]) == [(day(2.5), None)]


def test_a_rule_s_finding_is_not_said_to_have_lasted_until_it_cleared():
    gap = {"kind": "sensor", "cause": "no readings", "signals": ("rotor_speed",)}
    said = "no readings from rotor speed, flagged on 6 Sep 2017"
    assert sentence(episode(**gap)) == said
    assert sentence(episode(**gap, cleared=day(13))) == f"{said} and cleared on 14 Sep 2017"
    assert "between" not in sentence(episode(cause=OVER_LIMIT, cleared=day(13)))


def test_idle_days_do_not_clear_an_absolute_limit_s_alarm():
    oil = "gearbox_oil_temperature"
    rows = [(day(n), oil, "changing", 9.0, None, None) for n in range(1, 31)]
    rows += [(day(n), "", "stopped", 9.0, None, None) for n in range(1, 31)]
    rows += [(day(n), "", "producing", 9.0, None, None) for n in (1, 2, *range(21, 31))]
    rows += [(day(2), oil, "over_limit", 1, day(1.5), 85)]
    (found,) = by_the_rules(rows, day(30))
    assert found.cleared == day(27)
