"""Work orders. Each leaves a line in its alarm's history, which also keeps the alarm for good."""

import re
from collections.abc import Sequence
from dataclasses import fields
from datetime import date
from typing import Any

from rotorwatch.errors import RotorwatchError
from rotorwatch.phrases import command
from rotorwatch.schema.orders import FINDINGS, Order, Visited
from rotorwatch.store.alarms import alarm_table
from rotorwatch.store.database import clock, moment, stamp
from rotorwatch.store.folder import Store

_FIELDS = [field.name for field in fields(Order) if field.name != "id"]
_SELECT = f"SELECT number, {', '.join(_FIELDS)} FROM orders JOIN alarms ON alarm = id"


def find(store: Store, turbine: str | None = None, alarm: str | None = None) -> list[Order]:
    """The orders, the oldest first: all, or those of a turbine or an alarm."""
    where = "(?1 IS NULL OR turbine = ?1) AND (?2 IS NULL OR alarm = ?2)"
    rows = store.db.query(f"{_SELECT} WHERE {where} ORDER BY number", turbine, alarm)
    return [_order(row) for row in rows]


def get(store: Store, order_id: str) -> Order | None:
    """The order with an id, which may be written "WO-7", "wo7" or "7"."""
    rows = store.db.query(f"{_SELECT} WHERE number = ?", _number(order_id))
    return _order(rows[0]) if rows else None


def require(store: Store, order_id: str) -> Order:
    """The order with an id, or a message that says where the ids are."""
    if order := get(store, order_id):
        return order
    raise RotorwatchError(
        f"There is no work order '{order_id}'. The ids are listed by: "
        + command("orders", store.path)
    )


def place(store: Store, alarm: str, owner: str, due: date, note: str, by: str) -> Order:
    """Open an order. If the alarm has an open one, that gets the new owner, date and any note."""
    with store.db.write() as connection:
        if not connection.execute("SELECT 1 FROM alarms WHERE id = ?", [alarm]).fetchone():
            raise RotorwatchError(f"Rescoring has just removed alarm '{alarm}'. List them again.")
        changed = connection.execute(
            "UPDATE orders SET owner = ?, due = ?, note = coalesce(nullif(?, ''), note) "
            "WHERE alarm = ? AND closed IS NULL",
            [owner, due.isoformat(), note, alarm],
        ).rowcount
        if not changed:
            connection.execute(
                "INSERT INTO orders (alarm, owner, due, note, opened, opened_by) "
                "VALUES (?, ?, ?, ?, ?, ?)",
                [alarm, owner, due.isoformat(), note, stamp(clock()), by],
            )
        sql = "SELECT number FROM orders WHERE alarm = ? AND closed IS NULL"
        order_id = _id(connection.execute(sql, [alarm]).fetchone()[0])
        text = f"Work order {order_id} {'changed' if changed else 'opened'}: {owner}, due {due}."
        alarm_table.note(connection, alarm, "comment", text, by=by)
    return require(store, order_id)


def close(store: Store, order: Order, visit: Visited, by: str) -> Order:
    """Close an order, or put right what a closed one says. The alarm's history keeps both."""
    said = [FINDINGS[visit.finding], visit.remarks, visit.repair and f"repair: {visit.repair}"]
    text = f"Work order {order.id} {'corrected' if order.closed else 'closed'}: "
    with store.db.write() as connection:
        connection.execute(
            "UPDATE orders SET closed = ?, closed_by = ?, visited = ?, finding = ?, remarks = ?, "
            "repair = ?, repaired_component = ? WHERE number = ?",
            [
                *(stamp(clock()), by, stamp(visit.visited), visit.finding or "", visit.remarks),
                *(visit.repair, visit.repaired_component, _number(order.id)),
            ],
        )
        text += "; ".join(filter(None, said))
        alarm_table.note(connection, order.alarm, "comment", text, by=by)
    return require(store, order.id)


def _id(number: int) -> str:
    return f"WO-{number}"


def _number(order_id: str) -> int | None:
    match = re.fullmatch(r"(?:WO-?)?([0-9]{1,12})", order_id.strip().upper())
    return int(match[1]) if match else None


def _order(row: Sequence[Any]) -> Order:
    number, *rest = row
    values = dict(zip(_FIELDS, rest, strict=True))
    values |= {name: moment(values[name]) for name in ("opened", "closed", "visited")}
    values |= {"due": date.fromisoformat(values["due"]), "finding": values["finding"] or None}
    return Order(id=_id(number), **values)
