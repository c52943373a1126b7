"""What there is to do: the open orders, and the alarms that ask for a visit and have none."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from rotorwatch.alarms.records import SEVERITIES, Alarm, Severity
from rotorwatch.maintenance.recovery import with_recovery
from rotorwatch.store import alarm_book, orders, turbines, worklist
from rotorwatch.store.folder import Store
from rotorwatch.store.orders import Order
from rotorwatch.store.tags import Tags

_USUAL_DAYS: dict[Severity, int] = {"critical": 7, "high": 14}
_OTHERWISE_DAYS = 30
"""How long a job may wait if no order gives it a due date."""

_REPLACE_DAYS = 2  # with an order or without


@dataclass(frozen=True)
class Job:
    """One alarm to see to, by `deadline`. `deadline_is` says in words what set that date."""

    turbine: str
    component: str
    alarm: str
    order: str | None
    owner: str
    severity: Severity
    description: str
    deadline: date
    deadline_is: str

    @property
    def weight(self) -> int:
        """What leaving it out costs: twice as much for each step of severity, and for an order."""
        return 1 << (SEVERITIES.index(self.severity) + bool(self.order))


@dataclass(frozen=True)
class Backlog:
    """The jobs, and the alarms that stand but are none, because their visit has been made.

    The `pressing` jobs are overdue or advised "Replace": late is better for them than never.
    """

    jobs: list[Job]
    pressing: set[Job]
    visited: list[Alarm]


def backlog(store: Store, start: date) -> Backlog:
    """The jobs of a plan that begins on a day."""
    until = {name: holding.last for name, holding in turbines.holdings(store).items()}
    latest = {order.alarm: order for order in orders.find(store)}
    parts = [(s.turbine, part) for s in worklist.work_list(store) for part in s.components]
    failing = {(turbine, part.component) for turbine, part in parts if part.advice == "Replace"}
    jobs, pressing, visited, tags = list[Job](), set[Job](), [], Tags(store)

    def add(alarm: Alarm, order: Order | None) -> None:
        fails = (alarm.turbine, alarm.component) in failing
        jobs.append(job := _job(alarm, order, fails, start, until.get(alarm.turbine), tags))
        if fails or job.deadline < start:
            pressing.add(job)

    for order in latest.values():
        if not order.closed:
            add(alarm_book.require(store, order.alarm).alarm, order)
    ordered = {(job.turbine, job.component) for job in jobs}
    for turbine, part in parts:
        urgent = part.advice in ("Replace", "Inspect")
        if not (urgent and part.alarm) or (turbine, part.component) in ordered:
            continue
        if (done := latest.get(part.alarm.id)) and not _due_again(store, done):
            visited.append(part.alarm)
        else:
            add(part.alarm, None)
    jobs.sort(key=lambda job: (-job.weight, job.deadline, job.turbine))
    return Backlog(jobs, pressing, visited)


def _due_again(store: Store, order: Order) -> bool:
    """Whether a confirmed fault was left unrepaired, the alarm has grown, or the repair failed."""
    if order.finding == "confirmed" and not order.repair:
        return True
    worsened = alarm_book.require(store, order.alarm).worsened_in_data
    if worsened and order.visited and worsened > order.visited:
        return True
    recovery = with_recovery(store, order).recovery if order.repair else None
    return recovery is not None and recovery.verdict == "not_back"


def _job(
    alarm: Alarm,
    order: Order | None,
    fails: bool,
    start: date,
    data_until: datetime | None,
    tags: Tags,
) -> Job:
    if order:
        deadlines = [(order.due, "its due date")]
    else:
        days = _USUAL_DAYS.get(alarm.severity, _OTHERWISE_DAYS)
        deadlines = [(start + timedelta(days), f"{days} days, for want of an order")]
    if fails:
        deadlines.append((start + timedelta(_REPLACE_DAYS), "soon, as the advice is Replace"))
    if alarm.days_to_limit and not alarm.cleared and data_until:
        near_end = data_until.date() + timedelta(alarm.days_to_limit[0])
        passed = (start, "at once, as it may have reached its limit")
        deadlines.append(passed if near_end < start else (near_end, "when it may reach its limit"))
    deadline, deadline_is = min(deadlines)
    return Job(
        turbine=alarm.turbine,
        component=alarm.component,
        alarm=alarm.id,
        order=order.id if order else None,
        owner=order.owner if order else "",
        severity=alarm.severity,
        description=("overdue: " if deadline < start else "") + tags.sentence(alarm),
        deadline=deadline,
        deadline_is=deadline_is,
    )
