"""The six rules of the life cycle, on simulated farms whose planted heat the tests know."""

import os
import random

import pytest

from rotorwatch.errors import RotorwatchError
from rotorwatch.notify.channel import Channel
from tests.farm.sample import day
from tests.farm.story import DAYS, VISITS, Story

SEEDS = range(*map(int, os.environ.get("ROTORWATCH_STORIES", "3").split("-")))


@pytest.fixture
def story(tmp_path, monkeypatch):
    sent = []
    monkeypatch.setattr(Channel, "send", lambda _, message: sent.append(message) or True)
    story = Story(tmp_path, sent)
    assert story.go_on(100).advice == "OK"
    return story


def test_steps_that_are_each_moderate_add_up_against_the_anchor(story):
    assert story.go_on(120, 7).advice == "Monitor"
    for kelvin in (14, 21):
        assert story.go_on(120, kelvin).advice in VISITS


def test_heat_that_grows_too_slowly_for_the_model_is_seen_against_the_anchor(story):
    story.farm.exclude("WT01", day(0), day(90))  # nor does it help to forget the healthy past
    found = story.go_on(600, 16, ramp=True)
    assert found.advice in VISITS


def test_a_dismissal_lapses_when_the_heat_grows_and_the_relapse_is_told(story):
    alarm = story.go_on(30, 6, ramp=True).alarm
    story.farm.set_status(alarm.id, "dismissed")
    assert story.finding().advice == "Monitor"
    found = story.go_on(90, 25, ramp=True)
    assert (found.alarm.id, found.alarm.status, story.told()) == (alarm.id, "open", True)
    assert story.go_on(130).advice in VISITS
    assert story.planned()


@pytest.mark.parametrize("merge", [("WT01", "New"), ("New", "WT01")])
def test_an_open_alarm_outweighs_a_dismissed_one_that_it_is_merged_with(story, merge):
    stale = story.go_on(20, 22).alarm
    story.name = "New"
    assert story.go_on(40).advice in VISITS
    story.farm.set_status(stale.id, "dismissed")
    story.farm.rename_turbine(*merge)
    story.name = merge[1]
    assert story.finding().advice in VISITS
    assert story.go_on(120).advice in VISITS


def test_a_repair_that_a_dead_sensor_cannot_check_goes_back_on_the_plan(story):
    story.go_on(20, 22)
    story.farm.repair("WT01", "gearbox", day(story.today))
    assert (story.finding().advice, story.planned()) == ("Learning", [])
    story.sensor = "dead"
    story.go_on(3)
    found = story.go_on(12)
    assert (found.advice, story.told()) == ("Inspect", True)
    assert "could not be checked" in found.reason
    assert story.planned()


def test_a_resolved_alarm_whose_repair_has_failed_is_open_and_told(story):
    alarm = story.go_on(20, 12).alarm
    story.farm.repair("WT01", "gearbox", day(story.today))
    story.farm.set_status(alarm.id, "resolved")
    story.farm.run()
    found = story.go_on(8)
    assert (found.advice, found.alarm.status, story.told()) == ("Inspect", "open", True)


@pytest.mark.parametrize("days_into_it", [-3, 3])
def test_no_repair_makes_a_level_normal_that_is_still_rising(story, days_into_it):
    story.go_on(40, 17, ramp=True)
    story.farm.repair("WT01", "gearbox", day(100 + days_into_it))
    assert story.finding().advice in VISITS


def test_one_repair_after_another_does_not_add_up_to_a_hot_part(story):
    for kelvin in (5, 10, 15):
        story.farm.repair("WT01", "gearbox", day(story.today))
        found = story.go_on(50, kelvin)
        assert (found.advice == "OK") == (kelvin == 5)


def test_repairs_that_change_nothing_do_not_hide_a_slow_fault(story):
    for kelvin in (3, 6, 9, 12, 15, 18, 21):
        story.farm.repair("WT01", "gearbox", day(story.today))
        found = story.go_on(85, kelvin, ramp=True)
    assert found.advice in VISITS


def test_a_published_method_is_not_retrained_over_its_standing_alarm(story, caplog):
    story.go_on(90, 18)
    story.farm.train(method="mlp", train_until=day(90))
    story.farm.score()
    (alarm,) = story.farm.alarms(method="mlp", turbine="WT01", standing=True)
    story.farm.train(method="mlp", train_until=day(180))
    story.farm.score()
    assert story.farm.alarm(alarm.id).cleared is None
    assert f"would learn the standing alarm {alarm.id}" in caplog.text


def test_a_part_is_not_ok_without_a_sensor_until_that_is_accepted(story):
    story.sensor = "missing"
    found = story.go_on(20)
    assert (found.advice, found.alarm.kind) == ("Not monitored", "sensor")
    story.farm.accept(found.alarm.id, "The sensor was removed")
    assert story.finding().advice == story.go_on(20).advice == "OK"


def test_an_accepted_level_is_the_new_anchor_and_can_be_taken_back(story):
    alarm = story.go_on(30, 13).alarm
    assert story.farm.accept(alarm.id).cleared
    assert story.go_on(40).advice == "OK"
    with pytest.raises(RotorwatchError, match="has cleared"):
        story.farm.accept(alarm.id)
    assert story.go_on(20, 19).alarm.deviation == pytest.approx(6, abs=2)
    story.farm.set_status(alarm.id, "open")
    assert story.go_on(1).alarm.deviation == pytest.approx(19, abs=2)


def test_accepting_a_fall_pardons_no_rise(story):
    story.farm.accept(story.go_on(25, -12).alarm.id)
    assert story.go_on(30, 9).advice in VISITS


def test_a_due_date_stays_or_moves_earlier_and_becomes_overdue(story):
    first = story.go_on(10, 4)
    assert first.due == day((first.alarm.raised - day(0)).days + 30).date()
    assert story.go_on(5).due == first.due
    worse = story.go_on(8, 20)
    assert worse.due < day(story.today).date() < first.due
    assert story.go_on(20, 4).due == worse.due
    assert [(job.deadline, job.description[:7]) for job in story.planned()] == [
        (worse.due, "overdue")
    ]


def test_a_relapse_is_told_again(story):
    story.go_on(12, 5)
    assert story.told()
    assert story.go_on(4, 0).advice == "Monitor"
    assert (story.go_on(6, 5).advice, story.told()) == ("Inspect", True)


def test_an_alarm_that_a_correction_takes_away_still_answers_and_that_is_told(story):
    alarm = story.go_on(15, 12).alarm
    story.farm.undo_import(story.farm.imports()[-1].id)
    story.farm.run()
    assert story.farm.alarms() == []
    assert story.farm.alarm(alarm.id).cleared
    assert story.farm.history(alarm.id)[-1].text == "no longer raised after rescoring"
    assert any(alarm.id in line.text for sent in story.sent[1:] for line in sent.lines)


def test_a_logged_failure_is_not_ok_until_a_repair_follows(story, tmp_path):
    log = tmp_path / "logbook.csv"
    log.write_text(f"turbine,time,description\nWT01,{day(50):%F},Gearbox pump damaged\n")
    story.farm.run(log)
    assert story.finding().advice == "Monitor"
    story.farm.repair("WT01", "gearbox", day(51))
    assert story.finding().advice == "OK"


class Oracle:
    """Takes random steps, and knows from the planted heat what may not be said after each."""

    def __init__(self, story, seed):
        self.story, self.random = story, random.Random(seed)
        self.anchor, self.repaired, self.ids, self.done = 0.0, [], set(), []
        self.dismissed_at = None

    def step(self):
        story, pick = self.story, self.random.choice
        steps = [self.enter] * 3 + [self.repair, self.exclude, self.retrain, self.merge]
        step = pick([*steps, self.lose_sensor, *[lambda: None] * 3])
        self.done.append((story.today, step.__name__, step()))
        story.farm.run()
        before, level = story.finding(), story.heat[-1]
        kelvin = pick([None, None, 0, level + 4, level + 7, min(level + 15, 30)])
        how = {"ramp": pick([False, True]), "gap": pick([True] + [False] * 7)}
        days = min(pick([2, 6, 15, 30, 95]), DAYS - story.today)
        self.done.append((days, kelvin, how))
        self.check(before, story.go_on(days, kelvin and min(kelvin, 30), **how))

    def enter(self):
        story, alarm = self.story, self.story.finding().alarm
        status = self.random.choice(["dismissed"] * 3 + ["resolved", "open", "accepted"])
        if not (alarm and alarm.asks_for_visit):
            return None
        if status == "accepted":
            story.farm.accept(alarm.id)
            self.anchor = max(self.anchor, *story.heat[-30:])
        else:
            story.farm.set_status(alarm.id, status)
        if status == "dismissed":
            self.dismissed_at = max(*story.heat[-30:], alarm.worst.size)
        return status

    def repair(self):
        time = self.story.today - self.random.choice([0, 0, 3.5, 20, 60])
        self.story.farm.repair(self.story.name, "gearbox", day(time))
        self.repaired.append(time)
        return time

    def exclude(self):
        first, last = sorted(self.random.sample(range(self.story.today), 2))
        self.story.farm.exclude(self.story.name, day(first), day(last))
        return first, last

    def retrain(self):
        until = self.random.choice([None, self.story.today - 10])
        self.story.farm.train(train_until=day(until)) if until else self.story.farm.keep_learning()
        return until

    def merge(self):
        story, old = self.story, self.story.name
        story.name = f"WT01-{story.today}"
        story.go_on(min(20, DAYS - story.today - 1))
        story.farm.rename_turbine(old, story.name)

    def lose_sensor(self):
        sound = self.story.sensor == "sound"
        self.story.sensor = self.random.choice(["dead", "missing"]) if sound else "sound"
        return self.story.sensor

    def check(self, before, found):
        story, farm = self.story, self.story.farm
        lasting = min(story.heat[-12:]) - self.anchor if all(story.read[-12:]) else 0
        just_repaired = any(story.today - time < 14 for time in self.repaired)
        covered = self.dismissed_at and min(story.heat[-12:]) < 1.5 * self.dismissed_at + 3
        # A sound new part may be 7 K warmer, and a level is near its anchor within 5 K.
        if lasting > 7 * bool(self.repaired) + 6 or not any(story.read[-12:]):
            assert found.advice != "OK", self.done
        if lasting > 7 * bool(self.repaired) + 13 and not (just_repaired or covered):
            assert found.advice in VISITS, self.done
        if found.advice == "Learning":
            measured = [sum(story.read[int(time) :]) for time in self.repaired]
            assert min(measured, default=0) < 60, self.done
        if found.advice in VISITS:
            assert [job.deadline for job in story.planned()] == [found.due], self.done
            assert story.told() or before.advice in VISITS, self.done
            if before.due and before.alarm.id == found.alarm.id and not found.alarm.lapsed:
                assert found.due <= before.due, self.done
        ends = {line.turbine: line.data_until for line in farm.status()}
        for alarm in farm.alarms():
            assert alarm.raised <= day((ends[alarm.turbine] - day(0)).days + 1), self.done
            assert alarm.turbine == story.name or not alarm.asks_for_visit, self.done
            self.ids.add(alarm.id)
        assert all(farm.alarm(key).id == key for key in self.ids)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_order_of_events_hides_a_hot_part(story, seed):
    oracle = Oracle(story, seed)
    for _ in range(10):
        if story.today < DAYS - 30:
            oracle.step()
