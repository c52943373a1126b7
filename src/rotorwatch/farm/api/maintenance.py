"""Work orders, the plan of visits and the monthly report."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from rotorwatch import files
from rotorwatch.authors import acting
from rotorwatch.errors import RotorwatchError
from rotorwatch.farm import ordering
from rotorwatch.farm.api.folder import FarmFolder, File
from rotorwatch.farm.api.records import Records
from rotorwatch.operations.hit_rate import HitRate, hit_rate
from rotorwatch.schema.orders import Finding, Order, Visited
from rotorwatch.schema.settings import Maintenance, validated
from rotorwatch.store.alarms import alarm_table, orders

if TYPE_CHECKING:
    from rotorwatch.operations.month import Month
    from rotorwatch.operations.planning import Plan
    from rotorwatch.operations.recovery import WorkOrder


class Maintaining(FarmFolder):
    def orders(self, *, alarm: str | None = None) -> "list[WorkOrder]":
        """The work orders, the oldest first: all, or those of one alarm."""
        store = self._opened()
        key = alarm and alarm_table.require(store, alarm).alarm.id
        return [self._judged(order) for order in orders.find(store, alarm=key)]

    def open_order(
        self, alarm_id: str, *, owner: str, due: date | str, note: str = "", by: str | None = None
    ) -> "WorkOrder":
        """Order a visit for an alarm. If it has an open order, that takes this owner and date."""
        order = ordering.place(self._opened(), alarm_id, owner, due, note, acting(by))
        self._store.db.keep_spare()
        return self._judged(order)

    def close_order(
        self,
        order_id: str,
        finding: Finding | None = None,
        *,
        remarks: str | None = None,
        repair: str | None = None,
        component: str | None = None,
        at: date | str | None = None,
        by: str | None = None,
    ) -> "WorkOrder":
        """Record a visit's finding: "confirmed", "sensor" or "nothing". `at` is now unless given.

        `repair` says what was done, and records a repair of the alarm's component, or of
        `component`. Closing it again puts right what is given; `repair=""` takes a repair back.
        """
        store = self._opened()
        order = orders.require(store, order_id)
        visit = ordering.visit(store, order, finding, remarks, repair, component, at)
        self._record_repair(order, visit, by)
        order = orders.close(store, order, visit, acting(by))
        store.db.keep_spare()
        return self._judged(order)

    def print_order(self, order_id: str, file: File) -> None:
        """Write an order as one printable HTML page for whoever makes the visit."""
        from rotorwatch.report.work_order import render_order

        order = orders.require(self._opened(), order_id)
        _write(file, render_order(self._store, self._judged(order)))

    def hit_rate(self) -> HitRate:
        """How many of the closed orders confirmed a fault, found a sensor, or found nothing."""
        return hit_rate(orders.find(self._opened()))

    def plan(
        self,
        *,
        forecast: File | None = None,
        start: date | str | None = None,
        crews: int | None = None,
        wind_limit: float | None = None,
        file: File | None = None,
    ) -> "Plan":
        """Which turbine to visit on which day. `file` also gets it, as .csv or .ics.

        What is not given comes from the settings. `forecast` is a table of times and wind speeds.
        """
        from rotorwatch.farm import plan_files
        from rotorwatch.operations.forecast import read_forecast
        from rotorwatch.operations.planning import make_plan

        store = self._opened()
        settings = store.settings()
        options = {"crews": crews, "wind_limit": wind_limit}
        given = {name: value for name, value in options.items() if value is not None}
        rules = validated(Maintenance, settings.maintenance.model_dump() | given, "Plan")
        settings = settings.model_copy(update={"maintenance": rules})
        if not forecast and rules.forecast:
            forecast = store.path / Path(rules.forecast).expanduser()
        foreseen = read_forecast(Path(forecast).expanduser(), settings) if forecast else None
        plan = make_plan(store, settings, ordering.as_day(start) if start else None, foreseen)
        if file:
            plan_files.write(plan, store.path.resolve().name, Path(file).expanduser())
        return plan

    def monthly_report(self, month: str, file: File | None = None) -> "Month":
        """The figures of a month such as "2024-03". `file` gets them as a printable HTML page."""
        from rotorwatch.operations.month import month_of
        from rotorwatch.report.monthly import render_month

        figures = month_of(self._opened(), month)
        if file:
            _write(file, render_month(self._store, figures))
        return figures

    def _judged(self, order: Order) -> "WorkOrder":
        from rotorwatch.operations.recovery import with_recovery

        return with_recovery(self._store, order)

    def _record_repair(self, order: Order, visit: Visited, by: str | None) -> None:
        """The new entry goes in before the old one goes, so that a refusal loses nothing."""
        from rotorwatch.store.data import events

        records = Records(self.path)
        old, new = ((each.repaired_component, each.visited) for each in (order, visit))
        if visit.repair and visit.visited and (new, visit.repair) != (old, order.repair):
            records.repair(order.turbine, new[0], visit.visited, note=visit.repair, by=by)
        still_entered = old in events.entered_repairs(self._store, order.turbine)
        if order.visited and still_entered and old != new:
            records.repair(order.turbine, old[0], order.visited, undo=True, by=by)


def _write(file: File, page: str) -> None:
    path = Path(file).expanduser()
    if path.suffix.lower() not in (".html", ".htm", ""):
        raise RotorwatchError(
            f"{path}: the page is HTML, so end the name with .html. A browser prints it as PDF."
        )
    with files.replacing(path, files.EXPORTING) as temporary:
        temporary.write_bytes(page.encode(errors="replace"))
