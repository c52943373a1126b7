"""A farm whose wind and power are known by heart, with alarms that are put in by hand."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import cache

import numpy as np
import polars as pl
import pytest

from rotorwatch.alarms.records import Alarm
from rotorwatch.store.alarms.reconciling import reconcile
from rotorwatch.store.folder import Store
from tests.farm import sample

START = datetime(2023, 1, 1, tzinfo=UTC)
END = datetime(2023, 3, 1, tzinfo=UTC)
KW_PER_MS = 100


def steady(turbine="A", start=START, end=END):
    """Each hour has 4, 5, ... 9 m/s, or 3 more in January. Power is 100 times the wind."""
    time = pl.datetime_range(start, end, "10m", closed="left", eager=True)
    wind = 4.0 + np.arange(len(time)) % 6 + 3 * (time.dt.month().to_numpy() == 1)
    columns = {"wind_speed": wind, "power": KW_PER_MS * wind, "ambient_temperature": 15.0}
    return pl.DataFrame({"turbine": turbine, "time": time, **columns})


def imported(rows, folder, settings=""):
    farm = sample.new_farm(folder, settings)
    farm.import_files(sample.written(rows, folder.with_suffix(".parquet")))
    return farm


@cache
def _built(folder):
    return imported(pl.concat(steady(name) for name in "ABC"), folder / "desk")


@pytest.fixture
def desk(tmp_path_factory, tmp_path):
    """Turbines A, B and C in January and February 2023, with no model and no alarm."""
    return sample.copied(_built(tmp_path_factory.getbasetemp()), tmp_path / "desk")


def configure(farm, text):
    (farm.path / "rotorwatch.toml").write_text(text, encoding="utf-8")


def plant(farm, turbine, component="gearbox", **fields):
    """Store one more alarm, and give its id."""
    raised = fields.pop("raised", END - timedelta(days=10))
    usual = {"kind": "overheating", "severity": "medium", "deviation": 6.0, "unit": "K"}
    usual |= {"signals": ("gearbox_oil_temperature",), "onset": raised}
    days = 2 if fields.get("severity") == "critical" else 30
    usual["due"] = END.date() + timedelta(days)
    alarm = Alarm(
        id=f"A{len(farm.alarms())}",
        turbine=turbine,
        method="fleet",
        component=component,
        raised=raised,
        **usual | fields,
    )
    others = [other for other in farm.alarms() if other.turbine == turbine]
    with Store(farm.path).db.write() as connection:
        reconcile(connection, "fleet", turbine, [*others, alarm], END)
    return alarm.id


def worsen(farm, turbine):
    """Make a turbine's alarms critical, as a run on the last day would."""
    alarms = [
        replace(alarm, severity="critical", lapsed=END) for alarm in farm.alarms(turbine=turbine)
    ]
    with Store(farm.path).db.write() as connection:
        reconcile(connection, "fleet", turbine, alarms, END)


def daily_forecast(folder, first, *speeds):
    rows = [f"{first + timedelta(days)},{speed}" for days, speed in enumerate(speeds)]
    path = folder / "wind.csv"
    path.write_text("\n".join(["date,wind_speed", *rows]))
    return path


def printed_pages(page, path, paper):
    page.goto(path.as_uri())
    return page.pdf(format=paper).count(b"/Type /Page\n")
