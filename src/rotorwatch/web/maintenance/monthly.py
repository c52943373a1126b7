"""The monthly report: as a page, for printing, and as JSON."""

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from rotorwatch.errors import RotorwatchError
from rotorwatch.operations.month import latest_month, month_of
from rotorwatch.report.monthly import page_of, render_month
from rotorwatch.web.maintenance import schemas
from rotorwatch.web.maintenance.orders import described
from rotorwatch.web.rendering import html
from rotorwatch.web.site import SiteArgument

api = APIRouter(prefix="/api")
pages = APIRouter(include_in_schema=False)


@api.get("/months/{month}")
def get_month(site: SiteArgument, month: str) -> schemas.Month:
    """Energy, availability, losses, alarms, orders and money in a month such as 2024-03."""
    figures = month_of(site.store, month)
    return schemas.Month(
        start=figures.start,
        end=figures.end,
        coverage=figures.coverage,
        availability=figures.total.availability,
        total=figures.total,
        turbines=[
            schemas.TurbineMonth(
                turbine=row.turbine, availability=row.balance.availability, balance=row.balance
            )
            for row in figures.turbines
        ],
        raised=[alarm.id for alarm in figures.raised],
        closed=[alarm.id for alarm in figures.closed],
        standing=[alarm.id for alarm in figures.standing],
        orders=[described(order) for order in figures.orders],
        money=figures.money,
        cautions=page_of(site.store, figures).cautions,
    )


@pages.get("/monthly")
def monthly_page(site: SiteArgument, month: str = "") -> HTMLResponse:
    month = month or latest_month(site.store) or ""
    page, problem = None, ""
    try:
        page = page_of(site.store, month_of(site.store, month)) if month else None
    except RotorwatchError as error:
        problem = str(error)
    values = {"page": page, "chosen": month, "problem": problem}
    return html(site, "maintenance/monthly.html", "Month", 400 if problem else 200, **values)


@pages.get("/monthly/print")
def printed_month(site: SiteArgument, month: str) -> HTMLResponse:
    return HTMLResponse(render_month(site.store, month_of(site.store, month)))
