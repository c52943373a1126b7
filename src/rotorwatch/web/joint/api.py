"""The JSON lists that span the farms."""

from typing import TypeVar
from urllib.parse import quote

from fastapi import APIRouter

from rotorwatch.farm import selection
from rotorwatch.farm.sites.listing import Listing, by_urgency
from rotorwatch.farm.tables import alarm_row
from rotorwatch.web import schemas
from rotorwatch.web.api import AlarmFilter, StandingQuery, turbine_body
from rotorwatch.web.joint.sites import SitesArgument
from rotorwatch.web.paging import Page, PageArgument

T = TypeVar("T")

router = APIRouter(prefix="/api")


@router.get("/farms")
def list_farms(sites: SitesArgument, page: PageArgument) -> list[schemas.Farm]:
    """The farms. Each has all the routes of a single farm under its `url`."""
    problems = sites.gather(lambda read: read.holdings()).problems
    return [
        schemas.Farm(name=name, url=site.root, problem=problems.get(name))
        for name, site in page.of(list(sites.by_name.items()))
    ]


@router.get("/turbines")
def list_turbines(
    sites: SitesArgument,
    page: PageArgument,
    farm: str | None = None,
    turbine: str | None = None,
    component: str | None = None,
    standing: StandingQuery = None,
) -> list[schemas.FarmTurbine]:
    """One work list: the most urgent turbine of any farm first."""
    part = selection.component_named(component)
    found = sites.gather(
        lambda read: selection.work_list(read.store, turbine, part, standing), farm
    )
    return [
        schemas.FarmTurbine(farm=name, **dict(turbine_body(status)))
        for name, status in _paged(page, by_urgency(found))
    ]


@router.get("/alarms")
def list_alarms(
    sites: SitesArgument, page: PageArgument, which: AlarmFilter, farm: str | None = None
) -> list[schemas.FarmAlarm]:
    """Every farm's alarms and notices, cleared ones too, in the order they were raised."""
    return [
        schemas.FarmAlarm.model_validate({"farm": name, **alarm_row(alarm)})
        for name, alarm in _paged(page, sites.alarms(which, farm))
    ]


def _paged(page: Page, found: Listing[T]) -> list[tuple[str, T]]:
    """A list that lacks a farm says so, or its silence would pass for health."""
    if found.problems:
        page.response.headers["X-Farms-Left-Out"] = ", ".join(map(quote, found.problems))
    return list(page.of(found.lines))
