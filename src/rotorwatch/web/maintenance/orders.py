"""Work orders: their routes, their list, and each one's page."""

from datetime import UTC, datetime
from typing import Literal

from fastapi import APIRouter, HTTPException
from fastapi.responses import HTMLResponse

from rotorwatch.farm.ordering import order_row
from rotorwatch.operations.hit_rate import hit_rate
from rotorwatch.operations.recovery import WorkOrder, with_recovery
from rotorwatch.report.work_order import render_order, sheet_of
from rotorwatch.schema.orders import FINDINGS
from rotorwatch.web.maintenance import schemas
from rotorwatch.web.paging import PageArgument
from rotorwatch.web.person import PersonArgument
from rotorwatch.web.rendering import html
from rotorwatch.web.site import Site, SiteArgument

api = APIRouter(prefix="/api")
pages = APIRouter(include_in_schema=False)

_LATEST_CLOSED = 50


@api.get("/orders")
def list_orders(
    site: SiteArgument,
    page: PageArgument,
    turbine: str | None = None,
    alarm: str | None = None,
    status: Literal["open", "closed"] | None = None,
) -> list[schemas.Order]:
    """Work orders, the oldest first."""
    found = site.read.orders(turbine, alarm and site.alarm(alarm).alarm.id)
    chosen = [o for o in found if status is None or bool(o.closed) == (status == "closed")]
    return [described(with_recovery(site.store, order)) for order in page.of(chosen)]


@api.post("/orders")
def open_order(site: SiteArgument, by: PersonArgument, body: schemas.Opening) -> schemas.Order:
    """Order a visit for an alarm, or change the owner and date of its open order."""
    alarm = site.alarm(body.alarm).alarm
    order = site.farm.open_order(alarm.id, owner=body.owner, due=body.due, note=body.note, by=by)
    return described(order)


@api.get("/orders/{order_id}")
def get_order(site: SiteArgument, order_id: str) -> schemas.Order:
    """One work order."""
    return described(_order(site, order_id))


@api.post("/orders/{order_id}/close")
def close_order(
    site: SiteArgument, by: PersonArgument, order_id: str, body: schemas.Closing
) -> schemas.Order:
    """Record what the visit found and any repair, or put that right."""
    return described(site.farm.close_order(_order(site, order_id).id, **dict(body), by=by))


@api.get("/hit-rate")
def get_hit_rate(site: SiteArgument) -> schemas.HitRate:
    """How often the farm's visits confirmed a fault."""
    return schemas.HitRate.model_validate(hit_rate(site.read.orders()), from_attributes=True)


@pages.get("/orders")
def orders_page(site: SiteArgument) -> HTMLResponse:
    found = site.read.orders()
    closed = sorted((o for o in found if o.closed), key=lambda o: o.closed or o.opened)
    return html(
        site,
        "maintenance/orders.html",
        "Orders",
        waiting=sorted((order for order in found if not order.closed), key=lambda o: o.due),
        closed=[with_recovery(site.store, order) for order in closed[::-1][:_LATEST_CLOSED]],
        closed_count=len(closed),
        hit_rate=hit_rate(found),
        findings=FINDINGS,
        today=datetime.now(UTC).date(),
    )


@pages.get("/orders/{order_id}")
def order_page(site: SiteArgument, order_id: str) -> HTMLResponse:
    sheet = sheet_of(site.store, _order(site, order_id))
    visited = sheet.order.visited or datetime.now(UTC)
    values = {"sheet": sheet, "visited": visited, "findings": FINDINGS}
    return html(site, "maintenance/order.html", "Orders", 200, **values)


@pages.get("/orders/{order_id}/print")
def printed_order(site: SiteArgument, order_id: str) -> HTMLResponse:
    return HTMLResponse(render_order(site.store, _order(site, order_id)))


def described(order: WorkOrder) -> schemas.Order:
    """An order as the API gives it."""
    return schemas.Order.model_validate(order_row(order))


def _order(site: Site, order_id: str) -> WorkOrder:
    if order := site.read.order(order_id):
        return with_recovery(site.store, order)
    raise HTTPException(404, f"There is no work order '{order_id}'.")
