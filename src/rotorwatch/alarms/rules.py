"""Episodes that need no history: faulty sensors, and temperatures over their absolute limits."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

import polars as pl

from rotorwatch.alarms.episodes import severity_of
from rotorwatch.alarms.records import OVER_LIMIT, Episode, Repair
from rotorwatch.settings import Detection
from rotorwatch.signals.glossary import describe

_CAUSES = {
    "impossible": "impossible readings",
    "jump": "erratic readings",
    "spike": "spikes",
    "stuck": "stuck readings",
    "missing": "no readings",
    "frozen": "frozen logger",
}
GOOD_DAYS = 7
"""How many days of sound readings clear a finding."""


def rule_episodes(
    tally: pl.DataFrame, detection: Detection, repairs: Sequence[Repair], now: datetime
) -> list[Episode]:
    """The episodes in one turbine's daily tally, whose data ends at `now`."""
    episodes: list[Episode] = []
    counted = tally.filter(pl.col("known").is_not_null())
    for signal in counted["signal"].unique().sort():
        rows = tally.filter(pl.col("signal") == signal)
        alive = rows.filter(pl.col("check").is_in(["changing", "producing"]))["time"]
        findings = counted.filter(pl.col("signal") == signal).sort("known", "check")
        component = describe(signal).component if signal else "controller"
        repaired = [repair.time for repair in repairs if repair.component == component]
        good = [day for day in alive if day <= now]
        # A sensor that has never reported is one the turbine does not have.
        existed = pl.col("known") > alive[0] if len(alive) else pl.lit(False)
        faults = findings.filter(
            (pl.col("check") != "over_limit") & ((pl.col("check") != "missing") | existed)
        )
        for days, cleared in _group(faults, good, repaired):
            episodes.append(_notice(signal, component, days, cleared))
        for days, cleared in _group(findings.filter(check="over_limit"), good, repaired):
            episodes.append(_overheating(signal, detection, days, cleared))
    return episodes


def _group(
    findings: pl.DataFrame, good: list[datetime], repaired: list[datetime]
) -> Iterator[tuple[list[dict[str, Any]], datetime | None]]:
    """Join findings until a week of good days, or a repair, lies between two."""
    rows = findings.to_dicts()
    days = pl.Series(good, dtype=findings.schema["time"])
    first = 0
    for index, row in enumerate(rows):
        week = days.search_sorted(row["time"], side="right") + GOOD_DAYS - 1 if good else 0
        ends = good[week : week + 1] + [time for time in repaired if time > row["known"]]
        cleared = min(ends, default=None)
        if index + 1 == len(rows) or (cleared and cleared < rows[index + 1]["known"]):
            yield rows[first : index + 1], cleared
            first = index + 1


def _notice(
    signal: str, component: str, days: list[dict[str, Any]], cleared: datetime | None
) -> Episode:
    return Episode(
        kind="sensor",
        component=component,
        signals=(signal,) if signal else (),
        raised=days[0]["known"],
        onset=days[0]["known"],
        cleared=cleared,
        severity="notice",
        cause=_CAUSES[days[0]["check"]],
    )


def _overheating(
    signal: str, detection: Detection, days: list[dict[str, Any]], cleared: datetime | None
) -> Episode:
    excess = max(day["peak"] for day in days) - (detection.limit_for(signal) or 0.0)
    return Episode(
        kind="overheating",
        component=describe(signal).component,
        signals=(signal,),
        raised=days[0]["known"],
        onset=days[0]["known"],
        cleared=cleared,
        severity=severity_of(excess, (0.0, 0.0, 10.0)),
        deviation=excess,
        unit="K",
        cause=OVER_LIMIT,
    )
