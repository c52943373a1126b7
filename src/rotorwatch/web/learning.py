"""What the default method leaves out of learning: its routes, and its card on the turbine page."""

from datetime import datetime

from fastapi import APIRouter
from markupsafe import Markup
from pydantic import BaseModel, Field

from rotorwatch.store.authors import acting_as
from rotorwatch.web import schemas
from rotorwatch.web.paging import PageArgument
from rotorwatch.web.person import PersonArgument
from rotorwatch.web.rendering import fragment
from rotorwatch.web.runs import with_warnings
from rotorwatch.web.site import Site, SiteArgument

router = APIRouter(prefix="/api")


class LeftOut(BaseModel):
    """A period of a component that is not learned from. `end` is null while it lasts."""

    turbine: str
    component: str
    start: datetime
    end: datetime | None
    reason: str


class Exclusion(BaseModel):
    """A period that a person keeps out of learning. An empty component is the whole turbine."""

    turbine: str
    component: str
    start: datetime
    end: datetime
    note: str
    by: str


class ExclusionRequest(schemas.Body):
    """A period from `start` up to `end`. `undo` takes back the exclusion of that very period."""

    turbine: str
    component: str = ""
    start: schemas.Time
    end: schemas.Time
    note: str = Field(default="", max_length=500)
    undo: bool = False


@router.get("/left-out")
def list_left_out(
    site: SiteArgument, page: PageArgument, turbine: str | None = None
) -> list[LeftOut]:
    """The periods that the default method does not learn from, each with the reason."""
    name = None if turbine is None else site.turbine(turbine).name
    return [LeftOut(**vars(period)) for period in page.of(site.farm.left_out(name))]


@router.get("/exclusions")
def list_exclusions(
    site: SiteArgument, page: PageArgument, turbine: str | None = None
) -> list[Exclusion]:
    """The periods that people have kept out of learning."""
    found = [period for period in site.farm.exclusions() if turbine in (None, period.turbine)]
    return [Exclusion(**vars(period)) for period in page.of(found)]


@router.post("/exclusions")
def exclude(site: SiteArgument, by: PersonArgument, period: ExclusionRequest) -> schemas.Done:
    """Keep a period out of learning, and rescore. It is still judged."""
    site.turbine(period.turbine)
    done = f"The period is {'no longer ' if period.undo else ''}excluded from learning."
    with acting_as(by):
        return with_warnings(done, lambda: site.farm.exclude(**dict(period)))


def turbine_panel(site: Site, turbine: str) -> Markup:
    """A turbine's periods that are left out, the latest first, and the form to exclude one."""
    left_out = sorted(site.farm.left_out(turbine), key=lambda period: period.start, reverse=True)
    excluded = [period for period in site.farm.exclusions() if period.turbine == turbine]
    return fragment(site, "learning.html", turbine=turbine, left_out=left_out, excluded=excluded)
