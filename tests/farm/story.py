"""A simulated farm in daily use, on which a test plants heat and faults of the data as it goes."""

from functools import cache

import numpy as np
import polars as pl

from rotorwatch import simulate
from tests.farm import sample
from tests.farm.sample import between, day

BEARING, OIL = "gearbox_bearing_temperature", "gearbox_oil_temperature"
DAYS = 730
DEAD = 850.0
ADDRESS = "json://127.0.0.1:9/never-called"
SETTINGS = f"{sample.QUICK}[methods.mlp]\nepochs = 8\n[notifications]\nurls = ['{ADDRESS}']\n"
VISITS = ("Inspect", "Replace")


@cache
def healthy() -> pl.DataFrame:
    signals = "power", "wind_speed", "rotor_speed", "ambient_temperature", BEARING, OIL
    return simulate(3, DAYS, seed=3).scada.select("turbine", "time", *signals)


class Story:
    """WT01's gearbox bearing is the subject. `heat` has what was planted on each day so far.

    `name` is what the exports call WT01, and `sensor` is "sound", "dead" or "missing".
    """

    def __init__(self, folder, sent):
        self.folder, self.sent = folder, sent
        self.farm = sample.new_farm(folder / "farm", SETTINGS)
        self.heat, self.read = [], []
        self.name, self.sensor = "WT01", "sound"

    @property
    def today(self):
        return len(self.heat)

    def go_on(self, days, kelvin=None, *, ramp=False, gap=False):
        """So many more days, at a new heat or rising to it. In a `gap`, WT01 sends nothing."""
        first, was = self.today, self.heat[-1] if self.heat else 0.0
        kelvin = was if kelvin is None else kelvin
        self.heat += np.linspace(was if ramp else kelvin, kelvin, days).tolist()
        self.read += [self.sensor == "sound" and not gap] * days
        rows, own = healthy().filter(between(first, self.today)), pl.col("turbine") == "WT01"
        heat = pl.Series(self.heat).gather((rows["time"] - day(0)).dt.total_days())
        reading = {"sound": pl.col(BEARING) + heat, "dead": DEAD, "missing": None}[self.sensor]
        rows = rows.with_columns(pl.when(own).then(reading).otherwise(BEARING).alias(BEARING))
        rows = rows.filter(~own) if gap else rows
        rows = rows.with_columns(pl.col("turbine").replace("WT01", self.name))
        self.sent.clear()
        outcome = self.farm.run(sample.written(rows, self.folder / f"{first}.parquet"))
        assert not outcome.errors
        return self.finding()

    def finding(self):
        (line,) = self.farm.status(turbine=self.name, component="gearbox")
        return line.components[0]

    def planned(self):
        plan = self.farm.plan()
        jobs = [job for visit in plan.visits for job in visit.jobs]
        jobs += [late.job for late in plan.unplanned]
        return [job for job in jobs if (job.turbine, job.component) == (self.name, "gearbox")]

    def told(self):
        """Whether the last run sent a message that asks for a visit to the gearbox."""
        lines = [line.text for message in self.sent for line in message.lines]
        own = [text for text in lines if text.startswith(f"{self.name} gearbox")]
        return any(f". {advice} by " in text for text in own for advice in VISITS)
