"""The like turbines from whose logged failures a supervised method learns."""

from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

import polars as pl

from rotorwatch.schema.settings import Turbine


class Teacher(NamedTuple):
    """Another turbine's rows, logbook and rating."""

    scada: pl.DataFrame
    logbook: pl.DataFrame
    rated_power_kw: float | None


def choose_teachers(
    turbine: str, register: Mapping[str, Turbine], logbook: pl.DataFrame, until: datetime, most: int
) -> list[str]:
    """Up to `most` other turbines of its type and site: those that failed last before `until`.

    `register` has every turbine with data, and `logbook` is the whole farm's.
    """
    group = register[turbine].group
    failures = logbook.filter("failure", pl.col("time") < until)
    failed = dict.fromkeys(failures.sort("time", "turbine", descending=True)["turbine"])
    like = [n for n in failed if n != turbine and n in register and register[n].group == group]
    return sorted(like[:most])
