"""Any sequence of imports, undos, removals, renames, repairs and kills ends as a fresh farm would.

The expected rows come from plain dictionaries, to which only the standing steps are applied.
"""

import random
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field
from datetime import datetime

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from rotorwatch.errors import RotorwatchError
from rotorwatch.store.data import scada, turbines
from rotorwatch.store.imports import ledger, staging
from tests.farm import sample
from tests.farm.sample import between, day, written
from tests.farm.small import exported
from tests.farm.test_nothing_lost import watch_writes

NAMES = ["WT01", "WT02", "WT03", "new/4"]
DEAD = 850.0


class Killed(BaseException):
    pass


@dataclass
class Step:
    kind: str
    turbine: str = ""
    other: str = ""
    start: datetime | None = None
    end: datetime | None = None
    rows: list[dict] = field(default_factory=list)


def real(name, value) -> bool:
    return value is not None and not (name.endswith("temperature") and not -60 < value < 200)


def laid(old: dict, new: dict) -> dict:
    """The later value wins, but no dead sensor's reading replaces a real one."""
    given = {name: value for name, value in new.items() if value is not None}
    return old | {n: v for n, v in given.items() if real(n, v) or not real(n, old.get(n))}


def expected_rows(steps) -> dict:
    """By turbine and time, the readings."""
    farm = {name: {} for name in NAMES}
    for step in steps:
        mine = farm.get(step.turbine)
        for row in step.rows:
            values = dict(row)
            record, time = farm[values.pop("turbine")], values.pop("time")
            record[time] = laid(record.get(time, {}), values)
        if step.kind == "removal":
            farm[step.turbine] = {t: v for t, v in mine.items() if not step.start <= t < step.end}
        elif step.kind == "rename":
            kept = {t: laid(mine.get(t, {}), v) for t, v in farm[step.other].items()}
            farm[step.turbine], farm[step.other] = {}, mine | kept
    return {(name, time): row for name, record in farm.items() for time, row in record.items()}


def stored_rows(farm) -> dict:
    found = {}
    for name, holding in turbines.holdings(farm._store).items():
        frame = scada.readings(farm._store, holding)
        assert all(frame[signal].count() for signal in holding.signals)
        for row in frame.iter_rows(named=True):
            assert row.pop("turbine") == name
            found[name, row["time"]] = {
                n: v for n, v in row.items() if v is not None and n != "time"
            }
    return found


class Story:
    """Random steps on a farm, and the list of those that stand."""

    def __init__(self, seed, folder, export, days):
        self.random, self.folder, self.export, self.days = random.Random(seed), folder, export, days
        self.farm = sample.new_farm(folder / "farm")
        self.steps: dict[int, Step] = {}
        self.done: list[str] = []
        self.settled = 0  # how many of the first steps are never undone

    def standing(self):
        return ledger.entries(self.farm._store, "import", "removal", "rename", standing=True)

    def rows(self):
        return expected_rows(self.steps[entry.id] for entry in self.standing())

    def take(self, step, action, kill_at=None):
        """Whatever becomes of the action, the ledger says whether it stands."""
        self.steps[ledger.draft(self.farm._store, "import").id if self.done else 1] = step
        self.done.append(step.kind)
        writes = []

        def kill(_):
            writes.append(None)
            if len(writes) == kill_at:
                self.farm = sample.copied(self.farm, self.folder / f"killed-{len(self.done)}")
                raise Killed

        with pytest.MonkeyPatch.context() as patch, suppress(Killed):
            watch_writes(patch, kill)
            action()

    def bring(self, frame, kill_at=None):
        file = written(frame, self.folder / f"{len(self.done)}.parquet")
        former = ledger.old_names(self.farm._store) if self.done else {}
        rows = frame.with_columns(pl.col("turbine").replace(former)).to_dicts()
        self.take(Step("import", rows=rows), lambda: self.farm.import_files(file), kill_at)

    def go_on(self):
        pick, farm = self.random.choice, self.farm
        kill_at = pick([None, None, self.random.randint(1, 9)])
        held, standing = sorted(turbines.holdings(farm._store)), self.standing()
        kind = pick(["import"] * 4 + ["undo"] * 3 + ["removal", "rename", "rename", "repair"])
        if kind == "undo" and standing[self.settled :]:
            entry = pick(standing[self.settled :])
            self.take(Step("undo"), lambda: self.undo(entry), kill_at)
        elif kind in ("import", "undo") or not held:
            self.bring(self.export(self.random), kill_at)
        elif kind == "repair":
            name, time = pick(held), day(pick(self.days))
            self.take(Step(kind), lambda: farm.repair(name, "gearbox", time), kill_at)
        elif kind == "removal":
            step = Step(kind, pick(held), "", *map(day, sorted(self.random.sample(self.days, 2))))
            self.take(step, lambda: self.remove(step), kill_at)
        else:
            old = pick(held)
            new = pick([name for name in NAMES if name != old])
            self.take(Step(kind, old, new), lambda: farm.rename_turbine(old, new), kill_at)

    def remove(self, step):
        had = any(n == step.turbine and step.start <= t < step.end for n, t in self.rows())
        with pytest.raises(RotorwatchError) if not had else nullcontext():
            self.farm.remove_rows(step.turbine, step.start, step.end)

    def undo(self, entry):
        if entry.kind != "rename":
            self.farm.undo_import(entry.id)
            return
        try:
            self.farm.rename_turbine(*entry.turbines, undo=True)
        except RotorwatchError as error:
            if "since" not in str(error):  # a later step has built on it
                raise


def few_rows(rng):
    """Some hours across the end of a month, with gaps, empty cells and a dead sensor."""
    times = [day(31 + n / 144) for n in sorted(rng.sample(range(-8, 8), rng.randint(4, 12)))]
    signals = rng.sample(["gearbox_oil_temperature", "hub_temperature"], rng.randint(1, 2))
    return pl.concat(
        pl.DataFrame(
            {"turbine": name, "time": times, "power": [rng.choice([1.0, 2.0]) for _ in times]}
            | {
                s: [40.0, 42.0, *rng.choices([40.0, 41.0, DEAD, None], k=len(times) - 2)]
                for s in signals
            }
        )
        for name in rng.sample(NAMES, 1)
    )


@pytest.mark.parametrize("seed", range(2))
def test_after_every_step_the_rows_are_those_of_the_standing_steps(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(staging, "BUFFER_BYTES", 0 if seed % 2 else 2**30)
    story = Story(seed, tmp_path, few_rows, [31 + n / 144 for n in range(-8, 9)])
    story.bring(few_rows(story.random))
    for _ in range(40):
        story.go_on()
        assert stored_rows(story.farm) == story.rows(), story.done
    assert {"undo", "rename", "removal"} <= set(story.done)


def some_weeks(rng):
    """Weeks of the sample, often under another turbine's name."""
    first, source = rng.choice([50, 85, 95, 105]), rng.choice(NAMES[:3])
    rows = sample.rows().filter(between(first, first + rng.choice([10, 25])), turbine=source)
    return rows.with_columns(turbine=pl.lit(rng.choice([source, *NAMES[:3]])))


@pytest.mark.parametrize(("seed", "until"), [(3, sample.UNTIL), (2, None)])
def test_the_alarms_end_as_those_of_a_fresh_farm(seed, until, tmp_path):
    story = Story(seed, tmp_path, some_weeks, [55, 80, 92, 100, 130])
    story.bring(sample.rows().filter(between(0, 110)))
    story.farm.train(train_until=until)
    story.farm.score()
    story.settled = 1
    for _ in range(10):
        story.go_on()
        if story.random.random() < 0.5:
            story.farm.train()
            story.farm.score()
    story.farm.train()
    story.farm.score()

    rows = story.rows()
    assert stored_rows(story.farm) == rows, story.done
    table = [{"turbine": name, "time": time} | row for (name, time), row in sorted(rows.items())]
    fresh = sample.new_farm(tmp_path / "fresh")
    fresh.import_files(written(pl.DataFrame(table), tmp_path / "fresh.parquet"))
    for repair in story.farm.repairs():
        if repair.turbine in turbines.holdings(fresh._store):
            fresh.repair(repair.turbine, repair.component, repair.time)
    fresh.train(train_until=until)
    fresh.score()
    found, wanted = (exported(farm, "indicators") for farm in (story.farm, fresh))
    assert wanted.height
    assert_frame_equal(found, wanted, abs_tol=1e-3)
    if fresh.alarms() or story.farm.alarms():
        sample.assert_same_alarms(story.farm, fresh, ids=False)
