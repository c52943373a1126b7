"""Say what a channel's episode is: its kind, severity, likely cause and outlook."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import numpy as np

from rotorwatch.alarms.episodes import severity_of
from rotorwatch.alarms.records import ICING, Episode, Kind
from rotorwatch.indicators.trend import fit_line
from rotorwatch.methods.fleet.baselines import Rebase
from rotorwatch.methods.fleet.evidence import POWER, Evidence, components_of, day_time
from rotorwatch.methods.fleet.power import ICING_BELOW
from rotorwatch.methods.fleet.tracking import RISE, Run
from rotorwatch.signals.arrays import Floats

TREND_DAYS = 42
CRITICAL_K = 15.0

_NOTICE_STANDS = timedelta(days=7)


@dataclass(frozen=True)
class Channel:
    """What a diagnosis needs to know of a channel.

    `spread` is its healthy daily scatter. `headroom` is the deviation at which it would reach its
    absolute limit at full load, if it has one. `recent` has three rows over its last weeks: day,
    deviation, and a measure of the load.
    """

    name: str
    spread: float
    headroom: float | None
    recent: Floats

    @property
    def unit(self) -> str:
        return "%" if self.name == POWER else "K"

    @property
    def steps(self) -> tuple[float, float, float]:
        """Deviations from which severity is medium, high and critical; wider on a noisy channel."""
        if self.name == POWER:
            return 6.0, 15.0, np.inf
        return (
            max(3.0, 2 * self.spread),
            max(8.0, 4 * self.spread),
            max(CRITICAL_K, 6 * self.spread),
        )


class Totals(NamedTuple):
    """Sums over an episode's days, which tell its cause. `amounts` gives each day's terms."""

    deviation: float
    days: float
    lost_mwh: float
    in_the_cold: float  # the deviation on days on which ice can form
    in_this_sensor: float  # the deviation that the part's other sensors do not share
    in_most_parts: float  # how warm the turbine's typical channel was


AMOUNTS = len(Totals._fields)


def amounts(evidence: Evidence, views: Floats, raw: Floats, in_kw: bool) -> Floats:
    """Days-by-amounts-by-channels, with the amounts in the order of `Totals`."""
    lost_mwh = views[0] / 100 * evidence.expected * evidence.hours / 1000 * in_kw
    cold = views[0] * (evidence.ambient < ICING_BELOW)
    # How warm the turbine's typical channel was, before anything was taken out.
    typical = np.sort(np.nan_to_num(raw), axis=1)[:, [raw.shape[1] // 3]] + np.zeros_like(raw)
    each = [views[0], np.ones_like(raw), lost_mwh, cold, views[1], typical]
    return np.nan_to_num(np.stack(each, axis=1))


def rise(run: Run, channel: Channel, siblings: int) -> Episode:
    """Overheating, or underperformance."""
    totals = Totals(*run.amounts)
    if channel.name == POWER:
        found = _episode(run, channel, "underperformance")
        iced = totals.in_the_cold > 0.6 * totals.deviation
        found = replace(found, energy_lost_mwh=totals.lost_mwh or None, cause=ICING if iced else "")
    else:
        found = _episode(run, channel, "overheating")
        abrupt = run.raised - run.onset <= 3 and run.peak >= 5
        if channel.name == "nacelle_temperature" and totals.in_most_parts > 0.5 * totals.deviation:
            found = replace(
                found, cause="most parts are warm: check ventilation and ambient sensor"
            )
        elif abrupt and siblings and totals.in_this_sensor > 0.9 * totals.deviation:
            found = replace(found, cause="a step in this sensor alone: check the sensor first")
    found = replace(found, severity=severity_of(run.peak, channel.steps))
    if run.cleared:
        return found
    easing = run.level < RISE.limit / 2
    return replace(found, trend="falling") if easing else _with_outlook(found, channel)


def fall(run: Run, channel: Channel) -> Episode:
    """A step down that no logged repair explains. Its size is the mean since it began."""
    totals = Totals(*run.amounts)
    found = _episode(run, channel, "level_shift")
    cause = "if it was repaired, record that to renew its baseline"
    return replace(found, deviation=totals.deviation / totals.days, cause=cause)


def after_repair(rebase: Rebase, channel: Channel, now: datetime) -> Sequence[Episode]:
    """A notice, for a week, if a repair left a temperature at a clearly different level."""
    if channel.name == POWER or not rebase.learned or not rebase.shift:
        return []
    if abs(rebase.shift) < max(2.0, 2 * channel.spread):
        return []
    raised = day_time(rebase.learned)
    notice = Episode(
        kind="level_shift",
        component=components_of(channel.name)[0],
        signals=(channel.name,),
        raised=raised,
        onset=rebase.repaired,
        cleared=raised + _NOTICE_STANDS if raised + _NOTICE_STANDS <= now else None,
        severity="notice",
        deviation=rebase.shift,
        unit="K",
        cause="after a repair; this is its new baseline",
    )
    return [notice]


def _episode(run: Run, channel: Channel, kind: Kind) -> Episode:
    return Episode(
        kind=kind,
        component=components_of(channel.name)[0],
        signals=(channel.name,),
        raised=day_time(run.raised),
        onset=day_time(run.onset),
        cleared=datetime.fromtimestamp(run.cleared, UTC) if run.cleared else None,
        severity="notice",
        deviation=run.peak if run.cleared else run.latest,
        unit=channel.unit,
    )


def _with_outlook(episode: Episode, channel: Channel) -> Episode:
    days = channel.recent[0]
    # After a step, only the days since it can say whether things are getting worse.
    since = days > episode.onset.timestamp() / 86_400 - (7 if episode.severity == "low" else 0)
    line = fit_line(*channel.recent[:, since]) if since.any() else None
    if line is None or abs(line.slope) <= line.margin:
        return episode
    if line.slope < 0:
        return replace(episode, trend="falling")
    limit = channel.steps[2] if channel.headroom is None else channel.headroom
    return replace(episode, trend="rising", days_to_limit=line.days_until(limit))
