"""Work orders at the farm's edge: the checks on what a person enters, and rows for programs."""

from datetime import UTC, date, datetime
from typing import TYPE_CHECKING, get_args

from rotorwatch.errors import RotorwatchError
from rotorwatch.farm.selection import component_named
from rotorwatch.schema.orders import Finding, Order, Visited
from rotorwatch.schema.times import DAY, iso, to_utc
from rotorwatch.store.alarms import alarm_table, orders
from rotorwatch.store.data import turbines
from rotorwatch.store.database import storable
from rotorwatch.store.folder import Store

if TYPE_CHECKING:
    from rotorwatch.operations.recovery import WorkOrder

_YEARS = range(1900, 2401)  # any other is a slip of the keys
_COLUMNS = (
    *("id", "alarm", "turbine", "component", "owner", "due", "note", "opened", "opened_by"),
    *("closed", "closed_by", "visited", "finding", "remarks", "repair", "repaired_component"),
)


def as_day(given: date | str) -> date:
    """A date as its writer meant it, whatever time and zone come with it."""
    _checked(given)
    return datetime.fromisoformat(str(given)).date()


def place(store: Store, alarm_id: str, owner: str, due: date | str, note: str, by: str) -> Order:
    """Open an order, which also acknowledges its alarm."""
    alarm = alarm_table.require(store, alarm_id).alarm
    if not (owner := " ".join(storable(owner).split())):
        raise RotorwatchError("The order has no owner. Name the person or firm that is to go.")
    order = orders.place(store, alarm.id, owner, as_day(due), storable(note).strip(), by)
    if alarm.status == "open":
        alarm_table.enter(store, alarm.id, "acknowledged", "", by=by)
    return order


def visit(
    store: Store,
    order: Order,
    finding: Finding | None,
    remarks: str | None,
    repair: str | None,
    component: str | None,
    at: date | str | None,
) -> Visited:
    """What the order is to say of its visit. Whatever is None stays as it says now."""
    if finding is not None and finding not in get_args(Finding):
        raise RotorwatchError(f"'{finding}' is no finding. Use: {', '.join(get_args(Finding))}.")
    now = datetime.now(UTC).replace(second=0, microsecond=0)
    visited = _checked(at) if at else order.visited or now
    holding = turbines.holdings(store, order.turbine).get(order.turbine)
    if visited > max(now, holding.last if holding else now) + DAY:
        raise RotorwatchError(
            f"{visited:%Y-%m-%d} is in the future. Close an order once the visit has been made."
        )
    done = order.repair if repair is None else storable(repair).strip()
    if component and not done:
        raise RotorwatchError("A component is named, but no repair. Say what was done to it.")
    part = component_named(component) or order.repaired_component or order.component
    if done and not part:
        raise RotorwatchError(
            f"The alarm of {order.id} names no component. Say which was repaired."
        )
    return Visited(
        visited=visited,
        finding=finding or order.finding,
        remarks=order.remarks if remarks is None else storable(remarks).strip(),
        repair=done,
        repaired_component=part if done else "",
    )


def order_row(order: "WorkOrder") -> dict[str, str | None]:
    """The columns of `rotorwatch orders`. Times are ISO 8601 UTC."""
    row = {name: getattr(order, name) for name in _COLUMNS}
    row |= {name: iso(row[name]) for name in ("opened", "closed", "visited")}
    return row | {
        "status": "closed" if order.closed else "open",
        "due": order.due.isoformat(),
        "recovery": order.recovery.verdict if order.recovery else None,
        "recovery_text": order.recovery.text if order.recovery else "",
    }


def _checked(given: date | str) -> datetime:
    time = to_utc(given)
    if time.year not in _YEARS:
        raise RotorwatchError(f"The year of '{given}' cannot be right. Write it like 2024-06-01.")
    return time
