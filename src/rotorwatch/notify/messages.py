"""What is said in notifications, as plain text."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass

from rotorwatch.alarms.advice import finding_on, instructions
from rotorwatch.alarms.records import SEVERITIES, Alarm
from rotorwatch.notify.lapses import Changes
from rotorwatch.notify.urgency import news_of
from rotorwatch.store.alarms.lapses import Lapse

Wording = Callable[[Alarm], str]

_SINGLY = 10  # more alarms than this in one run are sent as lists
_A_LIST = 25
_CLEARED_LISTED = 5  # rescoring a long record can find hundreds, and they need no visit

_BEGUN = {
    "failure": "the run failed",
    "folder": "exports are out of reach",
    "no_data": "no new data",
    "turbine": "data has stopped",
    "problem": "the run had problems",
    "part": "not monitored",
}
"""The title of each kind of lapse, the gravest first."""

_ENDED = {
    "failure": "Runs finish again.",
    "folder": "{place} can be reached again.",
    "no_data": "New data arrives again.",
    "turbine": "{place}: data arrives again.",
    "problem": "The problems of earlier runs did not recur.",
    "part": "{place}: monitored again.",
}


@dataclass(frozen=True)
class Line:
    """A line of a message, and what counts as told once it has arrived."""

    text: str
    alarms: Sequence[Alarm] = ()
    begun: Sequence[Lapse] = ()
    ended: Sequence[Lapse] = ()
    withdrawn: Sequence[Alarm] = ()

    @property
    def is_urgent(self) -> bool:
        return bool(self.begun) or any(alarm.needs_attention for alarm in self.alarms)


@dataclass(frozen=True)
class Message:
    """One notification. Each of its lines also makes sense alone under the title."""

    title: str
    lines: Sequence[Line]


def first_summary(
    farm: str, alarms: Sequence[Alarm], begun: Collection[Lapse], words: Wording
) -> Message:
    """The one message for an address that has heard nothing yet, however long the history."""
    standing = _urgent_first([alarm for alarm in alarms if alarm.needs_attention])
    earlier = [alarm for alarm in alarms if not alarm.needs_attention]
    head = (
        f"Alarms standing: {len(standing)}. Earlier alarms: {len(earlier)}. "
        "From now on, new and worsened alarms and lapses in monitoring are sent here."
    )
    lines = [
        Line(head, earlier),
        *_shortened([_alarm_line(alarm, words) for alarm in standing], "alarms"),
        *_shortened(_lapse_lines(begun, ended=False), "status"),
    ]
    return Message(f"{farm}: summary of alarms so far", lines)


def news(
    farm: str, alarms: Sequence[Alarm], told: Mapping[str, str], words: Wording
) -> list[Message]:
    """Messages for the alarms that an address has not heard of, or that are more urgent now."""
    fresh = _urgent_first([alarm for alarm in alarms if news_of(alarm, told.get(alarm.id))])
    standing = [alarm for alarm in fresh if alarm.cleared is None]
    if len(standing) <= _SINGLY:
        messages = [_single(farm, alarm, told.get(alarm.id), words) for alarm in standing]
    else:
        lists = [standing[start : start + _A_LIST] for start in range(0, len(standing), _A_LIST)]
        messages = [
            Message(
                f"{farm}: new or worsened alarms ({len(part)})",
                [_alarm_line(alarm, words) for alarm in part],
            )
            for part in lists
        ]
    if over := [alarm for alarm in fresh if alarm.cleared and alarm.asks_for_visit]:
        over.sort(key=lambda alarm: alarm.cleared or alarm.raised, reverse=True)
        lines = _shortened([_alarm_line(alarm, words) for alarm in over], "alarms", _CLEARED_LISTED)
        messages.append(Message(f"{farm}: alarms that have already cleared ({len(over)})", lines))
    return messages


def lapses(farm: str, changes: Changes) -> list[Message]:
    """At most two messages: one for the lapses that have ended, and one for those begun."""
    messages = []
    if changes.ended:
        lines = _shortened(_lapse_lines(changes.ended, ended=True), "status")
        messages.append(Message(f"{farm}: recovered", lines))
    if changes.begun:
        kinds = {lapse.kind for lapse in changes.begun}
        title = "; ".join(words for kind, words in _BEGUN.items() if kind in kinds)
        command = "status" if kinds & {"turbine", "part"} else "run"
        lines = _shortened(_lapse_lines(changes.begun, ended=False), command)
        messages.append(Message(f"{farm}: {title}", lines))
    return messages


def withdrawals(farm: str, gone: Sequence[tuple[Alarm, str]], words: Wording) -> list[Message]:
    """At most one message, on the alarms that a correction has taken away, each with the reason."""
    lines = [
        Line(f"{_place(a.turbine, [a.component])}: {words(a)}. Id {a.id} is {why}.", withdrawn=[a])
        for a, why in gone
    ]
    title = f"{farm}: alarms withdrawn ({len(gone)})"
    return [Message(title, _shortened(lines, "alarms"))] if lines else []


def _single(farm: str, alarm: Alarm, told: str | None, words: Wording) -> Message:
    place = _place(alarm.turbine, [alarm.component])
    title = f"{farm}: {place}, {alarm.kind.replace('_', ' ')} ({news_of(alarm, told)})"
    return Message(title, [_alarm_line(alarm, words)])


def _alarm_line(alarm: Alarm, words: Wording) -> Line:
    details = f"Severity {alarm.present}, method {alarm.method}, id {alarm.id}."
    place, advice = _place(alarm.turbine, [alarm.component]), ""
    if alarm.asks_for_visit and not alarm.cleared and alarm.status != "dismissed":
        advice = f" {instructions(finding_on(alarm))}"
    return Line(f"{place}: {words(alarm)}.{advice} {details}", [alarm])


def _lapse_lines(found: Collection[Lapse], *, ended: bool) -> list[Line]:
    """Lapses that differ only in their component, or that read the same, share a line."""
    ranked = sorted(found, key=lambda lapse: (list(_BEGUN).index(lapse.kind), lapse))
    groups: dict[str, list[Lapse]] = defaultdict(list)
    for lapse in ranked:
        groups[_wording(lapse, lapse.subject, ended)].append(lapse)
    lines = []
    for group in groups.values():
        place = _place(group[0].subject, [lapse.component for lapse in group])
        text = _wording(group[0], place, ended)
        lines.append(Line(text, ended=group) if ended else Line(text, begun=group))
    return lines


def _wording(lapse: Lapse, place: str, ended: bool) -> str:
    if ended:
        return _ENDED[lapse.kind].format(place=place)
    if lapse.kind in ("turbine", "part"):
        return f"{place}: not monitored, {lapse.reason.rstrip('.')}."
    return lapse.reason


def _shortened(lines: list[Line], command: str, most: int = _A_LIST) -> list[Line]:
    """The first lines, and one that stands for all the others."""
    if not (rest := lines[most:]):
        return lines
    more = Line(
        f"And {len(rest)} more: 'rotorwatch {command} --farm DIR' lists them.",
        [alarm for line in rest for alarm in line.alarms],
        [lapse for line in rest for lapse in line.begun],
        [lapse for line in rest for lapse in line.ended],
        [alarm for line in rest for alarm in line.withdrawn],
    )
    return [*lines[:most], more]


def _place(turbine: str, components: Sequence[str]) -> str:
    return f"{turbine} {', '.join(filter(None, components)).replace('_', ' ')}".rstrip()


def _urgent_first(alarms: list[Alarm]) -> list[Alarm]:
    return sorted(alarms, key=lambda a: (-SEVERITIES.index(a.present), a.turbine, a.raised))
