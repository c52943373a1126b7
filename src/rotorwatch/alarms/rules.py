"""Episodes that need no history: faulty sensors, and temperatures over their absolute limits."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

import polars as pl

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

IDLE = (
    (pl.col("check") == "stopped").any() & ~pl.col("check").is_in(["producing", "curtailed"]).any()
).over("time")
"""A tally's rows of the days on which the turbine stood, when a cool part proves nothing."""

_CRITICAL_K = 10.0  # over an absolute limit; a rule of thumb


class _Finding(NamedTuple):
    """A row of the tally that lasted long enough to count. Only "over_limit" has a `peak`."""

    time: datetime
    check: str
    known: datetime
    peak: float


def rule_episodes(
    tally: pl.DataFrame, detection: Detection, repairs: Sequence[Repair], now: datetime
) -> list[Episode]:
    """The episodes in one turbine's daily tally, whose data ends at `now`."""
    episodes: list[Episode] = []
    if tally["known"].null_count() == tally.height:
        return episodes
    counted = tally.filter(pl.col("known").is_not_null())
    idle = set(tally.filter(IDLE)["time"]) if "over_limit" in counted["check"] else set()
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
        ran = [day for day in good if day not in idle]
        for days, cleared in _group(findings.filter(check="over_limit"), ran, repaired):
            episodes.append(_overheating(signal, detection.limit_for(signal), days, ran, cleared))
    return episodes


def _group(
    findings: pl.DataFrame, good: list[datetime], repaired: list[datetime]
) -> Iterator[tuple[list[_Finding], datetime | None]]:
    """Join findings until a week of good days, or a repair, lies between two."""
    rows = [_Finding(*row) for row in findings.select(_Finding._fields).iter_rows()]
    first = 0
    for index, row in enumerate(rows):
        ends = [_week_after(row, good), *(time for time in repaired if time > row.known)]
        cleared = min(filter(None, ends), default=None)
        if index + 1 == len(rows) or (cleared and cleared < rows[index + 1].known):
            yield rows[first : index + 1], cleared
            first = index + 1


def _week_after(finding: _Finding, good: list[datetime]) -> datetime | None:
    """When `GOOD_DAYS` had followed a finding; None if they have not yet."""
    last = bisect_right(good, finding.time) + GOOD_DAYS - 1
    return good[last] if last < len(good) else None


def _notice(signal: str, component: str, days: list[_Finding], cleared: datetime | None) -> Episode:
    return Episode(
        kind="sensor",
        component=component,
        signals=(signal,) if signal else (),
        raised=days[0].known,
        onset=days[0].known,
        cleared=cleared,
        severity="notice",
        cause=_CAUSES[days[0].check],
    )


def _overheating(
    signal: str,
    limit: float | None,
    days: list[_Finding],
    good: list[datetime],
    cleared: datetime | None,
) -> Episode:
    excess = {day: day.peak - (limit or 0.0) for day in days}
    critical = [day for day in days if excess[day] >= _CRITICAL_K]
    # Milder days can keep it standing long after its critical ones would have cleared.
    easing = not cleared and critical and _week_after(critical[-1], good)
    return Episode(
        kind="overheating",
        component=describe(signal).component,
        signals=(signal,),
        raised=days[0].known,
        onset=days[0].known,
        cleared=cleared,
        severity="critical" if critical else "high",
        deviation=max(excess.values()),
        unit="K",
        trend="falling" if easing else "steady",
        cause=OVER_LIMIT,
    )
