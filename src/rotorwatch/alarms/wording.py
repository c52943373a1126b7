"""Alarms in plain words, the same in the terminal, the report, the dashboard and messages."""

from rotorwatch.alarms.records import CHECKING, OVER_LIMIT, Episode
from rotorwatch.phrases import day, joined
from rotorwatch.signals.glossary import describe


def sentence(alarm: Episode) -> str:
    """For example "gearbox bearing 4.1 K above expected since 3 Sep 2017, and rising"."""
    text = _finding(alarm) + _period(alarm)
    if alarm.cleared is None and alarm.trend != "steady" and alarm.cause != CHECKING:
        growing = "rising" if alarm.kind == "overheating" else "worsening"
        text += f", and {growing}" if alarm.trend == "rising" else ", but easing"
    if alarm.energy_lost_mwh is not None:
        text += f", {alarm.energy_lost_mwh:.1f} MWh lost"
    if alarm.cause and alarm.kind != "sensor" and alarm.cause != OVER_LIMIT:
        text += f" ({alarm.cause})"
    return text


def _finding(alarm: Episode) -> str:
    labels = [describe(name).label for name in alarm.signals]
    subject = labels[0] if labels else alarm.component.replace("_", " ") or "turbine"
    size = abs(alarm.deviation or 0.0)
    peak = alarm.cleared and alarm.asks_for_visit
    amount = f"{'up to ' if peak else ''}{size:.1f} {alarm.unit}".rstrip()
    if alarm.kind == "sensor":
        source = f" from {_listed(labels)}" if labels else ""
        return f"{alarm.cause or 'doubtful readings'}{source}"
    if alarm.cause == OVER_LIMIT:
        return f"{subject} up to {size:.1f} K {OVER_LIMIT}"
    if alarm.kind == "underperformance":
        return f"power {amount} below the power curve"
    if alarm.unit == "K":
        return f"{subject} {amount} {'below' if (alarm.deviation or 0) < 0 else 'above'} expected"
    where = f" in {_listed(labels)}" if labels else ""
    reach = "up to" if alarm.cleared else "at"
    return f"unusual behaviour{where}, indicator {reach} {size:.1f} times its limit"


def _listed(labels: list[str]) -> str:
    return joined([*labels[:2], f"{len(labels) - 2} more"] if len(labels) > 3 else labels)


def _period(alarm: Episode) -> str:
    """A rule's finding may end a week or more before it clears, and its last day is not kept."""
    if alarm.kind == "sensor" or (alarm.cause == OVER_LIMIT and alarm.cleared):
        cleared = f" and cleared on {day(alarm.cleared)}" if alarm.cleared else ""
        return f", flagged on {day(alarm.raised)}{cleared}"
    if alarm.cleared is None:
        return f" since {day(alarm.onset)}"
    return f" between {day(alarm.onset)} and {day(alarm.cleared)}"
