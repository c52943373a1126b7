"""The routes for what the default method leaves out of learning."""

from datetime import datetime

from fastapi import APIRouter
from pydantic import BaseModel, Field

from rotorwatch.web import schemas
from rotorwatch.web.paging import PageArgument
from rotorwatch.web.person import PersonArgument
from rotorwatch.web.runs import warnings_logged
from rotorwatch.web.site import SiteArgument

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
    with warnings_logged() as warned:
        site.farm.exclude(**dict(period), by=by)
    return schemas.Done(message=" ".join([done, *warned]))
