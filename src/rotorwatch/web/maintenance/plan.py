"""The plan of visits: as a page, as JSON, and as files. Planning changes nothing in the farm."""

import os
import tempfile
from pathlib import Path
from typing import Annotated, Literal

from fastapi import APIRouter, Form, Query
from fastapi.responses import Response

from rotorwatch.errors import RotorwatchError
from rotorwatch.farm import plan_files
from rotorwatch.operations.planning import Plan
from rotorwatch.web.maintenance.schemas import PlanOptions, PlanRequest
from rotorwatch.web.rendering import download, html
from rotorwatch.web.site import Site, SiteArgument

api = APIRouter(prefix="/api")
pages = APIRouter(include_in_schema=False)


@api.get("/plan", response_model=Plan)
def get_plan(site: SiteArgument, options: Annotated[PlanOptions, Query()]) -> Plan | Response:
    """The visits to make, and what cannot be fitted in."""
    return plan_with_forecast(site, PlanRequest(**dict(options)))


@api.post("/plan", response_model=Plan)
def plan_with_forecast(site: SiteArgument, asked: PlanRequest) -> Plan | Response:
    """The same, for a wind forecast that is not stored."""
    plan = _plan(site, asked)
    return plan if asked.format == "json" else _file(site, plan, asked.format)


@pages.get("/plan")
def plan_page(site: SiteArgument) -> Response:
    return _page(site, PlanRequest())


@pages.post("/plan")
def replanned_page(site: SiteArgument, asked: Annotated[PlanRequest, Form()]) -> Response:
    if asked.format == "json":
        return _page(site, asked)
    return _file(site, _plan(site, asked), asked.format)


def _page(site: Site, asked: PlanRequest) -> Response:
    """A bad forecast is explained beside the form that still holds it."""
    plan, problem = None, ""
    try:
        plan = _plan(site, asked)
    except RotorwatchError as error:
        problem = str(error)
    rules = site.store.settings().maintenance
    values = {"plan": plan, "problem": problem, "asked": asked, "rules": rules}
    return html(site, "maintenance/plan.html", "Plan", 400 if problem else 200, **values)


def _plan(site: Site, asked: PlanRequest) -> Plan:
    with tempfile.TemporaryDirectory(prefix="rotorwatch-") as folder:
        forecast = Path(folder, "forecast.csv") if asked.forecast.strip() else None
        if forecast:
            forecast.write_bytes(asked.forecast.encode(errors="replace"))
        try:
            return site.farm.plan(
                forecast=forecast, start=asked.start, crews=asked.crews, wind_limit=asked.wind_limit
            )
        except RotorwatchError as error:  # the file's place means nothing to the sender
            raise RotorwatchError(str(error).replace(folder + os.sep, "")) from None


def _file(site: Site, plan: Plan, format: Literal["csv", "ics"]) -> Response:
    if format == "csv":
        return download("plan.csv", plan_files.as_csv(plan))
    return download("plan.ics", plan_files.as_icalendar(plan, site.store.name))
