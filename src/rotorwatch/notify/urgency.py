"""What an address knows of an alarm, and whether the alarm has since become more urgent.

It is stored as the severity and the advice, such as "high Inspect". Farms of format 2 stored the
worst severity alone.
"""

from rotorwatch.alarms.advice import URGENCY, rule_for
from rotorwatch.alarms.records import SEVERITIES, Alarm

CLEARED, SHUT, WITHDRAWN = "cleared", "closed", "withdrawn"


def state_of(alarm: Alarm) -> str:
    """What a message about it would say now."""
    if alarm.cleared:
        return CLEARED
    return SHUT if alarm.status == "dismissed" else f"{alarm.present} {rule_for(alarm).advice}"


def news_of(alarm: Alarm, told: str | None) -> str:
    """In a few words, why an address must hear of an alarm; empty if it need not."""
    # Whoever resolves an alarm knows of it. But its part may yet turn out to need another visit.
    if alarm.status == "dismissed" or (alarm.status == "resolved" and not was_standing(told)):
        return ""
    if told is None or told == WITHDRAWN:
        return f"new, {alarm.severity if alarm.cleared else alarm.present}"
    if alarm.cleared:
        return ""
    if told in (CLEARED, SHUT):
        return f"open again, {alarm.present}"
    severity, _, advice = told.partition(" ")
    if SEVERITIES.index(alarm.present) > SEVERITIES.index(severity):
        return f"worsened from {severity} to {alarm.present}"
    now = rule_for(alarm).advice
    return f"now {now}" if advice and URGENCY.index(now) < URGENCY.index(advice) else ""


def has_eased(alarm: Alarm, told: str) -> bool:
    """Whether to note, with no message, that it is less urgent. A relapse is then news again."""
    now = state_of(alarm)
    if now == told or news_of(alarm, told):
        return False
    (was, _, advised), (severity, _, advice) = told.partition(" "), now.partition(" ")
    # Between low and medium an alarm can swing from week to week, and nothing follows from it.
    return advice != advised or (severity != was and {severity, was} != {"low", "medium"})


def was_standing(told: str | None) -> bool:
    """Whether an address has been told that an alarm stands, since the farm was upgraded."""
    return " " in (told or "")
