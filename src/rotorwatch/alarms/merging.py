"""One alarm for one problem."""

import base64
import hashlib
import math
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime

from rotorwatch.alarms.advice import urgency_of
from rotorwatch.alarms.evidence import Channel
from rotorwatch.alarms.records import SEVERITIES, Alarm, Episode
from rotorwatch.schema.times import day_time


def after_training(
    episodes: Iterable[tuple[Channel, Episode]], until: float, now: datetime
) -> list[Episode]:
    """Of what a method finds in its training period, only what outlasts it: raised as it ends."""
    end, kept = day_time(until) if math.isfinite(until) else None, []
    for channel, episode in episodes:
        if (
            end is None
            or not channel.baseline
            or episode.raised >= end
            or (episode.cleared is None and end > now)
        ):
            kept.append(episode)
        elif episode.cleared is None or episode.cleared > end:
            kept.append(replace(episode, raised=end))
    return kept


def to_alarms(episodes: Iterable[Episode], turbine: str, method: str) -> list[Alarm]:
    """Join the episodes of one kind that overlap on one component, and name each result."""
    groups: dict[tuple[str, str], list[list[Episode]]] = {}
    for episode in sorted(episodes, key=lambda e: (e.raised, e.signals)):
        chain = groups.setdefault((episode.component, episode.kind), [])
        if chain and any(e.cleared is None or e.cleared > episode.raised for e in chain[-1]):
            chain[-1].append(episode)
        else:
            chain.append([episode])
    joined = [_join(group) for chain in groups.values() for group in chain]
    return [
        Alarm(
            id=alarm_id(episode, turbine, method), turbine=turbine, method=method, **vars(episode)
        )
        for episode in sorted(joined, key=lambda e: (e.raised, e.component, e.kind))
    ]


def _join(group: list[Episode]) -> Episode:
    """The most urgent of the episodes still standing speaks for all, from the first one's start."""
    standing = [episode for episode in group if episode.cleared is None]
    lead = min(standing or group, key=lambda e: (urgency_of(e), -_worst_size(e)))
    # A due date from before a dismissal lapsed has been replaced by those of the standing episodes.
    dates = [e.due for e in group if e.due and not (lead.lapsed and e.cleared)]
    return replace(
        lead,
        signals=tuple(dict.fromkeys(name for e in (lead, *group) for name in e.signals)),
        raised=group[0].raised,
        onset=min(episode.onset for episode in group),
        cleared=None if standing else max(e.cleared for e in group if e.cleared),
        severity=max((episode.severity for episode in group), key=SEVERITIES.index),
        due=min(dates, default=None),
    )


def _worst_size(episode: Episode) -> float:
    return abs(episode.worst.size) if episode.worst else 0.0


def alarm_id(episode: Episode, turbine: str, method: str) -> str:
    """An id that follows from the alarm, so the same data gives the same ids in any order.

    It starts with a letter so that no spreadsheet takes it for a number.
    """
    key = repr((turbine, method, episode.component, episode.kind, episode.raised.timestamp()))
    return "A" + base64.b32encode(hashlib.sha256(key.encode()).digest()).decode()[:8]
