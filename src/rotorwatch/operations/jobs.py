"""What there is to do: the open orders, and the alarms that ask for a visit and have none."""

from dataclasses import dataclass
from datetime import date

from rotorwatch.alarms.advice import VISITS, ComponentStatus
from rotorwatch.alarms.records import NOT_CURED, SEVERITIES, STILL_HOT, UNCHECKED, Alarm, Severity
from rotorwatch.schema.orders import Order
from rotorwatch.store.alarms import alarm_table, orders, worklist
from rotorwatch.store.data.tags import Tags
from rotorwatch.store.folder import Store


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

    The `pressing` jobs are overdue, or cannot run as usual: late is better for them than never.
    """

    jobs: list[Job]
    pressing: set[Job]
    visited: list[Alarm]


def backlog(store: Store, start: date) -> Backlog:
    """The jobs of a plan that begins on a day."""
    latest = {order.alarm: order for order in orders.find(store)}
    found = {
        (line.turbine, part.component): part
        for line in worklist.work_list(store)
        for part in line.components
        if part.advice in VISITS
    }
    jobs, pressing, visited, tags = list[Job](), set[Job](), [], Tags(store)

    def add(alarm: Alarm, order: Order | None, finding: ComponentStatus | None) -> None:
        jobs.append(job := _job(alarm, order, finding, start, tags))
        if job.deadline < start or (finding and finding.running != "as usual"):
            pressing.add(job)

    for order in latest.values():
        if not order.closed:
            alarm = alarm_table.require(store, order.alarm).alarm
            add(alarm, order, found.get((alarm.turbine, alarm.component)))
    ordered = {(job.turbine, job.component) for job in jobs}
    for place, part in found.items():
        if not part.alarm or place in ordered:
            continue
        if (done := latest.get(part.alarm.id)) and not _due_again(store, done):
            visited.append(part.alarm)
        else:
            add(part.alarm, None, part)
    jobs.sort(key=lambda job: (-job.weight, job.deadline, job.turbine))
    return Backlog(jobs, pressing, visited)


def _due_again(store: Store, order: Order) -> bool:
    """Whether a confirmed fault was left unrepaired, the alarm has grown, or the repair failed."""
    if order.finding == "confirmed" and not order.repair:
        return True
    stored = alarm_table.require(store, order.alarm)
    if stored.worsened_in_data and order.visited and stored.worsened_in_data > order.visited:
        return True
    return bool(order.repair) and stored.alarm.cause in (STILL_HOT, NOT_CURED, UNCHECKED)


def _job(
    alarm: Alarm, order: Order | None, finding: ComponentStatus | None, start: date, tags: Tags
) -> Job:
    """An order's own date holds, unless the part is critical or is on its way to a limit."""
    deadlines = [(order.due, "its due date")] if order else []
    if finding and (not order or finding.running != "as usual" or finding.days_to_limit):
        deadlines.append((finding.due or start, f"the date of the advice to {finding.advice}"))
    deadline, deadline_is = min(deadlines)
    return Job(
        turbine=alarm.turbine,
        component=alarm.component,
        alarm=alarm.id,
        order=order.id if order else None,
        owner=order.owner if order else "",
        severity=alarm.present,
        description=("overdue: " if deadline < start else "") + tags.sentence(alarm),
        deadline=deadline,
        deadline_is=deadline_is,
    )
