"""Alarms in plain words, the same in the terminal, the report, the dashboard and messages."""

from rotorwatch.alarms.records import CHECKING, OVER_LIMIT, Episode
from rotorwatch.phrases import day, joined
from rotorwatch.schema.glossary import describe

_MUCH_LOWER = 2 / 3
_LEARNED = 3.0  # K or per cent: a drift that changes the severity
_ACTIONS = {
    "cooling": "Check the cooling of the {part}: its fans, filters, coolers and pumps.",
    "friction": "Check the lubrication of the {part}, and measure its vibration.",
    "connection": "Check the connections of the hot phase of the {part}.",
    "sensor": "Check the sensor first, and then the {part}.",
    "derating": "Find out why the controller limits the power.",
    "yaw_misalignment": "Check the wind vane and the yaw alignment.",
    "anemometer": "Check the anemometer.",
    "loss": "Inspect the blades, and check their pitch angles.",
}
"""By likely cause."""


def sentence(alarm: Episode) -> str:
    """For example "gearbox bearing 4.1 K above expected since 3 Sep 2017, and rising"."""
    text = _finding(alarm) + _period(alarm)
    if (now := alarm.now) and _speaks_of_worst(alarm):
        size = -now.size if now.unit == "%" else now.size  # power that is lost
        text += f", {size:+z.1f} {now.unit} on {day(now.last_day)}"
    if now and alarm.asks_for_visit and now.drift >= _LEARNED:
        text += f", on top of {now.drift:.1f} {now.unit} since its first healthy level"
    if alarm.cleared is None and alarm.trend != "steady" and alarm.cause != CHECKING:
        growing = "rising" if alarm.kind == "overheating" else "worsening"
        text += f", and {growing}" if alarm.trend == "rising" else ", but easing"
    if alarm.energy_lost_mwh is not None:
        text += f", {alarm.energy_lost_mwh:.1f} MWh lost"
    if alarm.cause and alarm.kind != "sensor" and alarm.cause != OVER_LIMIT:
        text += f" ({alarm.cause})"
    if alarm.lapsed and not alarm.cleared:
        text += f"; open again since {day(alarm.lapsed)}"
    return text


def action_for(alarm: Episode, advice: str) -> str:
    """What to do about a standing alarm, in one sentence."""
    part = alarm.component.replace("_", " ") or "turbine"
    if advice == "Replace":
        return f"Confirm the damage to the {part} by vibration or a sample, and plan to replace it."
    if advice == "Learning":
        return ""
    if alarm.kind == "sensor":
        return "Check the sensor and its wiring."
    if advice == "Monitor":
        return "Look at it again in a week."
    return _ACTIONS.get(alarm.likely_cause, "Inspect the {part}.").format(part=part)


def _speaks_of_worst(alarm: Episode) -> bool:
    """A day of little wind can hide a fault, so a much lower last day does not stand alone."""
    if not (alarm.now and alarm.worst):
        return bool(alarm.asks_for_visit and (alarm.cleared or alarm.worst))
    return alarm.now.size / (alarm.worst.size or 1.0) < _MUCH_LOWER


def _finding(alarm: Episode) -> str:
    labels = [describe(name).label for name in alarm.signals]
    subject = labels[0] if labels else alarm.component.replace("_", " ") or "turbine"
    peak = _speaks_of_worst(alarm)
    figure = alarm.worst if peak else alarm.now or alarm.worst
    signed = figure.size if figure and not alarm.cleared else alarm.deviation or 0.0
    size, against = abs(signed), figure.against if figure else "expected"
    amount = f"{'up to ' if peak else ''}{size:.1f} {alarm.unit}".rstrip()
    if alarm.kind == "sensor":
        source = f" from {_listed(labels)}" if labels else ""
        return f"{alarm.cause or 'doubtful readings'}{source}"
    if alarm.cause == OVER_LIMIT:
        return f"{subject} {amount} {OVER_LIMIT}"
    if alarm.unit == "%":
        return f"power {amount} below {'the power curve' if against == 'expected' else against}"
    if alarm.unit == "K":
        load = " at high load" if figure and figure.at_high_load else ""
        return f"{subject} {amount} {'below' if signed < 0 else 'above'} {against}{load}"
    where = f" in {_listed(labels)}" if labels else ""
    reach = "up to" if peak else "at"
    return f"unusual behaviour{where}, indicator {reach} {size:.1f} times its limit"


def _listed(labels: list[str]) -> str:
    return joined([*labels[:2], f"{len(labels) - 2} more"] if len(labels) > 3 else labels)


def _period(alarm: Episode) -> str:
    """A rule's finding may end a week or more before it clears, and its last day is not kept."""
    if alarm.kind == "sensor" or (alarm.cause == OVER_LIMIT and alarm.cleared):
        cleared = f" and cleared on {day(alarm.cleared)}" if alarm.cleared else ""
        return f", flagged on {day(alarm.raised)}{cleared}"
    if alarm.cleared is None:
        return f" since {day(alarm.shown_from)}"
    return f" between {day(alarm.onset)} and {day(alarm.cleared)}"
