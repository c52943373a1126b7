from datetime import UTC, datetime, timedelta

import polars as pl

from rotorwatch.alarms.records import Alarm
from rotorwatch.schema.tables import LOGBOOK


def on_day(number):
    return datetime(2024, 1, 1, tzinfo=UTC) + timedelta(days=number)


def alarm(raised, cleared=None, component="gearbox", turbine="A", kind="overheating"):
    return Alarm(
        id=f"{turbine}{component}{raised}",
        turbine=turbine,
        method="test",
        kind=kind,
        component=component,
        signals=(),
        severity="low",
        onset=on_day(raised),
        raised=on_day(raised),
        cleared=None if cleared is None else on_day(cleared),
    )


def logbook(*failures, failure=True):
    """Each failure is (turbine, component, day)."""
    rows = [
        {"turbine": t, "component": c, "time": on_day(day), "description": "", "failure": failure}
        for t, c, day in failures
    ]
    return pl.DataFrame(rows, schema=LOGBOOK)
