"""One alarm for one problem."""

import base64
import hashlib
from collections.abc import Iterable
from dataclasses import asdict, replace

from rotorwatch.alarms.records import CHECKING, SEVERITIES, Alarm, Episode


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
            id=alarm_id(episode, turbine, method), turbine=turbine, method=method, **asdict(episode)
        )
        for episode in sorted(joined, key=lambda e: (e.raised, e.component, e.kind))
    ]


def _join(group: list[Episode]) -> Episode:
    """The worst of the episodes still standing speaks for all, from the first one's start."""
    standing = [episode for episode in group if episode.cleared is None]
    lead = max(
        standing or group,
        key=lambda e: (
            e.cause != CHECKING,
            e.trend != "falling",
            SEVERITIES.index(e.severity),
            abs(e.deviation or 0),
        ),
    )
    severity = max((episode.severity for episode in group), key=SEVERITIES.index)
    past_its_worst = standing and severity == "critical" and lead.severity != severity
    return replace(
        lead,
        trend="falling" if past_its_worst else lead.trend,
        days_to_limit=None if past_its_worst else lead.days_to_limit,
        signals=tuple(dict.fromkeys(name for e in (lead, *group) for name in e.signals)),
        raised=group[0].raised,
        onset=min(episode.onset for episode in group),
        cleared=None if standing else max(e.cleared for e in group if e.cleared),
        severity=severity,
    )


def alarm_id(episode: Episode, turbine: str, method: str) -> str:
    """An id that follows from the alarm, so the same data gives the same ids in any order.

    It starts with a letter so that no spreadsheet takes it for a number.
    """
    key = repr((turbine, method, episode.component, episode.kind, episode.raised.timestamp()))
    return "A" + base64.b32encode(hashlib.sha256(key.encode()).digest()).decode()[:8]
