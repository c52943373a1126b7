"""The runner and the life cycle know no method and no unit: a made-up monitor of a pressure."""

from datetime import UTC, datetime, timedelta

from rotorwatch.alarms.entries import Entry
from rotorwatch.alarms.evidence import Channel, Evidence, Reading, Scale
from rotorwatch.alarms.records import NOT_CURED
from rotorwatch.monitors.protocol import Group, Monitor, Record
from rotorwatch.monitors.runner import Run
from rotorwatch.schema.settings import Detection
from rotorwatch.schema.times import days_of

START = datetime(2024, 1, 1, tzinfo=UTC)
BAR = Scale("bar", steps=(0.3, 0.8, 1.5), smallest=0.1, tolerance=0.2)
PUMP = Channel("pump", ("oil_pressure",), "gearbox", "anomaly", BAR, "pump", ("gearbox",))


class Pressures(Monitor):
    start = days_of(START)

    def __init__(self, recipe, group, state):
        self.day, self.drops, self.levels = state or self.start, recipe.drops, []

    def step(self, until, followed):
        for day in range(int(self.day) + 1, int(until) + 1):
            drop = self.drops[day - int(self.start) - 1]
            level = "over" if drop > 0.25 else "calm"
            yield "T", Evidence(PUMP, level, Reading(day, drop, noise=0.05), onset=day - 1)
        self.day = until

    def state(self):
        return self.day

    def repairs_from(self, turbine):
        return self.start


def verdict(drops, repaired):
    recipe = type("Made", (), {"name": "pressures", "Monitor": Pressures, "drops": drops})
    repair = Entry("repair", "gearbox", *[days_of(START) + repaired] * 3)
    record = Record("a model", START + timedelta(len(drops)), (repair,))
    return Run(recipe, Group({"T": record}, [], None, None, Detection(), 1)).verdict("T")


def test_a_pressure_is_graded_and_its_repair_checked_in_its_own_unit():
    (alarm,) = verdict([0.0] * 5 + [1.0] * 20, repaired=15).alarms
    assert (alarm.severity, alarm.deviation, alarm.unit) == ("high", 1.0, "bar")
    assert (alarm.due, alarm.cause) == ((START + timedelta(6 + 14)).date(), NOT_CURED)
    cured = verdict([0.0] * 5 + [1.0] * 10 + [0.1] * 20, repaired=15)
    assert [alarm.cleared for alarm in cured.alarms] == [START + timedelta(15)]
    assert [(r.verdict, r.sizes) for r in cured.repairs] == [
        ("cured", {"oil_pressure": (1.0, 0.1)})
    ]
