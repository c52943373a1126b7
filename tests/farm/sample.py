"""A small simulated farm that the tests of the farm folder and the command line share."""

import shutil
from dataclasses import asdict, replace
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path

import polars as pl
import pytest

from rotorwatch.farm.farm import Farm
from rotorwatch.simulation.farm import simulate
from rotorwatch.simulation.faults import Fault

START = datetime(2023, 1, 1, tzinfo=UTC)
DAYS = 130
SIGNALS = [
    "power",
    "wind_speed",
    "ambient_temperature",
    "rotor_speed",
    "gearbox_oil_temperature",
    "generator_bearing_temperature",
    "hub_temperature",
]
QUICK = "[methods.fleet]\nunits = 20\n"


def day(number: float) -> datetime:
    return START + timedelta(days=number)


UNTIL = day(60)


@cache
def rows() -> pl.DataFrame:
    """WT01 is sound, WT02's generator bearing fails on day 90, WT03's hub sensor on day 100."""
    faults = [
        Fault("WT02", "generator_bearing", day(90), signal="generator_bearing_temperature"),
        Fault("WT03", "dead_sensor", day(100)),
    ]
    return simulate(3, DAYS, faults=faults).scada.select("turbine", "time", *SIGNALS)


def between(first: float, last: float) -> pl.Expr:
    return pl.col("time").is_between(day(first), day(last), closed="left")


def written(frame: pl.DataFrame, path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".csv":
        frame.write_csv(path, datetime_format="%Y-%m-%dT%H:%M:%SZ")
    else:
        frame.write_parquet(path)
    return path


def new_farm(folder: Path, settings: str = QUICK) -> Farm:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "rotorwatch.toml").write_text(settings, encoding="utf-8")
    return Farm.open(folder)


def scored(frame: pl.DataFrame, folder: Path, *more: Path, settings: str = QUICK) -> Farm:
    """A new farm that has taken in all the rows at once."""
    farm = new_farm(folder, settings)
    farm.import_files([written(frame, folder.with_suffix(".parquet")), *more])
    farm.train(train_until=UNTIL)
    farm.score()
    return farm


def copied(farm: Farm, folder: Path) -> Farm:
    return Farm.open(shutil.copytree(farm.path, folder))


def contents(folder: Path) -> dict[str, bytes]:
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != "lock")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def bearing_alarm(farm: Farm):
    (alarm,) = [
        a for a in farm.alarms() if (a.turbine, a.component) == ("WT02", "generator_bearing")
    ]
    return alarm


def assert_same_alarms(farm: Farm, other: Farm, *, ids: bool = True) -> None:
    """The same in every field, but for the last digits of sums taken in another order."""
    found, wanted = (
        [asdict(alarm if ids else replace(alarm, id="")) for alarm in each.alarms()]
        for each in (farm, other)
    )
    for alarm in wanted:
        for name in ("deviation", "energy_lost_mwh"):
            alarm[name] = alarm[name] and pytest.approx(alarm[name], abs=1e-3)
        for figure in filter(None, (alarm["now"], alarm["worst"])):
            figure |= {name: pytest.approx(figure[name], abs=0.02) for name in ("size", "drift")}
    assert wanted, "the comparison needs alarms"
    assert found == wanted
