"""Whether a method can speak for a component, given how each of its channels stands."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from datetime import datetime, timedelta

from rotorwatch.alarms.entries import Entry, unrepaired
from rotorwatch.alarms.records import Watch
from rotorwatch.phrases import day, joined
from rotorwatch.schema.glossary import describe
from rotorwatch.schema.times import day_time

UNSCORED = timedelta(days=10)
"""A channel with no value for this long is not monitored."""


def unscored_watch(component: str, signal: str, last: datetime) -> Watch:
    """The watch of a channel whose last value is older than `UNSCORED`."""
    return Watch(component, "not_monitored", f"no usable data since {day(last)}", lost=signal)


def by_component(
    watches: Iterable[Watch],
    learning: Mapping[str, str],
    retired: Collection[str],
    entries: tuple[Entry, ...],
) -> list[Watch]:
    """One watch a component.

    `learning` says why a component is being given a new level. The `retired` signals are no longer
    expected.
    """
    channels: dict[str, list[Watch]] = {}
    for watch in watches:
        channels.setdefault(watch.component, []).append(watch)
    found = {name: _of_component(own, retired) for name, own in channels.items()}
    for name, reason in learning.items():
        if name in found and found[name].state == "monitored":
            found[name] = Watch(name, "learning", reason)
    for name, time in unrepaired(entries).items():
        doubt = f"a failure was logged on {day(day_time(time))}, and no repair since"
        found[name] = replace(found.get(name) or Watch(name, "not_monitored"), doubt=doubt)
    return [found[name] for name in sorted(found)]


def _of_component(watches: list[Watch], retired: Collection[str]) -> Watch:
    """The channel nearest its limit speaks, but none speaks for a sensor that has been lost."""
    order = ("not_monitored", "monitored", "learning")
    lead = max(watches, key=lambda w: (order.index(w.state), w.level or 0.0))
    lost = [watch for watch in watches if watch.lost and watch.lost not in retired]
    if not lost or lead.state == "not_monitored":
        return lead
    labels = joined(sorted({describe(watch.lost).label for watch in lost}))
    return replace(lost[0], reason=f"{labels}: {lost[0].reason}")
