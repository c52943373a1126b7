"""When a method cannot speak for a component: after a repair, and without recent data."""

from datetime import datetime, timedelta

from rotorwatch.alarms.records import Watch
from rotorwatch.phrases import day

LEARNING = timedelta(days=14)
"""How long a repaired component is left to show its new level."""

UNSCORED = timedelta(days=10)
"""A channel with no value for this long is not monitored."""


def learning_watch(component: str, repaired: datetime) -> Watch:
    """The watch of a component that has no baseline since its repair."""
    return Watch(component, "learning", f"learning its level after the repair of {day(repaired)}")


def unscored_watch(component: str, last: datetime) -> Watch:
    """The watch of a component whose last value is older than `UNSCORED`."""
    return Watch(component, "not_monitored", f"no usable data since {day(last)}")
