"""Small cases whose truth is known, with no farm folder and no method."""

from datetime import UTC, datetime, timedelta
from functools import cache

import polars as pl

from rotorwatch.alarms.causes.case import Case, Periods
from rotorwatch.alarms.records import Episode
from rotorwatch.schema.glossary import describe
from rotorwatch.simulation.farm import simulate
from rotorwatch.simulation.faults import Fault

START = datetime(2023, 9, 1, tzinfo=UTC)
ONSET, END = START + timedelta(days=60), START + timedelta(days=90)


@cache
def case_of(kind: str, signal: str = "", start: datetime = START, **options) -> Case:
    """WT01 has the fault from day 60 of 90, beside two sound neighbours."""
    onset, end = start + (ONSET - START), start + (END - START)
    fault = Fault("WT01", kind, onset, size=options.pop("size", None), growth_days=0, signal=signal)
    farm = simulate(3, 90, start=start, seed=7, faults=[fault], **options)
    rows = {
        name: farm.scada.filter(turbine=name).drop("turbine") for name in ("WT01", "WT02", "WT03")
    }
    signal = farm.faults[0].signal
    alarm = Episode(
        kind="overheating" if signal else "underperformance",
        component=describe(signal or "power").component,
        signals=(signal or "power",),
        raised=onset + timedelta(days=3),
        onset=onset,
        severity="medium",
    )
    return Case(alarm, Periods.around(alarm, (start, end)), rows.pop("WT01"), rows)


def since_onset(change: pl.Expr) -> pl.Expr:
    """What to add to a signal from the onset on."""
    return pl.when(pl.col("time") >= ONSET).then(change).otherwise(0)
