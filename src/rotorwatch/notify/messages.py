"""What is said in notifications, as plain text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from rotorwatch.alarms.records import SEVERITIES, Alarm, Severity
from rotorwatch.alarms.wording import sentence

_SINGLY = 10  # more alarms than this in one run are sent as lists
_A_LIST = 25


@dataclass(frozen=True)
class Message:
    """One notification, and the alarms that count as told once it has arrived."""

    title: str
    body: str
    alarms: Sequence[Alarm]


def first_summary(farm: str, alarms: Sequence[Alarm]) -> Message:
    """The one message for an address that has heard nothing yet, however long the history."""
    standing = _urgent_first([alarm for alarm in alarms if alarm.needs_attention])
    lines = [
        f"Alarms standing: {len(standing)}. Earlier alarms: {len(alarms) - len(standing)}.",
        *_listed(standing),
        "From now on, new and worsened alarms are sent here.",
    ]
    return Message(f"{_one_line(farm)}: summary of alarms so far", "\n".join(lines), alarms)


def news(farm: str, alarms: Sequence[Alarm], told: Mapping[str, Severity]) -> list[Message]:
    """Messages for the alarms that an address has not heard of, or not at this severity."""
    fresh = _urgent_first([alarm for alarm in alarms if _is_news(alarm, told.get(alarm.id))])
    standing = [alarm for alarm in fresh if alarm.cleared is None]
    farm = _one_line(farm)
    if len(standing) <= _SINGLY:
        messages = [_single(farm, alarm, told.get(alarm.id)) for alarm in standing]
    else:
        lists = [standing[start : start + _A_LIST] for start in range(0, len(standing), _A_LIST)]
        messages = [_list(f"{farm}: new or worsened alarms", part) for part in lists]
    if over := [alarm for alarm in fresh if alarm.cleared and alarm.asks_for_visit]:
        messages.append(_list(f"{farm}: alarms that have already cleared", over))
    return messages


def _is_news(alarm: Alarm, told: Severity | None) -> bool:
    if alarm.status in ("dismissed", "resolved"):
        return False
    return told is None or SEVERITIES.index(alarm.severity) > SEVERITIES.index(told)


def _single(farm: str, alarm: Alarm, told: Severity | None) -> Message:
    change = f"worsened from {told} to {alarm.severity}" if told else f"new, {alarm.severity}"
    title = f"{farm}: {_place(alarm)}, {alarm.kind.replace('_', ' ')} ({change})"
    return Message(title, _line(alarm), [alarm])


def _list(title: str, alarms: Sequence[Alarm]) -> Message:
    return Message(f"{title} ({len(alarms)})", "\n".join(_listed(alarms)), alarms)


def _listed(alarms: Sequence[Alarm]) -> list[str]:
    lines = [_line(alarm) for alarm in alarms[:_A_LIST]]
    if len(alarms) > _A_LIST:
        lines.append(f"And {len(alarms) - _A_LIST} more: 'rotorwatch alarms' lists them.")
    return lines


def _line(alarm: Alarm) -> str:
    details = f"Severity {alarm.severity}, method {alarm.method}, id {alarm.id}."
    return f"{_place(alarm)}: {_one_line(sentence(alarm))}. {details}"


def _place(alarm: Alarm) -> str:
    return _one_line(f"{alarm.turbine} {alarm.component.replace('_', ' ')}")


def _one_line(text: str) -> str:
    """A line break in a name must not start a new header in an e-mail, or a line of its own."""
    return " ".join(text.split())


def _urgent_first(alarms: list[Alarm]) -> list[Alarm]:
    return sorted(alarms, key=lambda a: (-SEVERITIES.index(a.severity), a.turbine, a.raised))
