"""The web application, for one farm or for several: its routes and its guard."""

from collections.abc import AsyncIterator, Iterable, Sequence
from contextlib import asynccontextmanager
from urllib.parse import unquote

from fastapi import APIRouter, FastAPI

from rotorwatch.errors import RotorwatchError
from rotorwatch.farm.farm import Farm
from rotorwatch.farm.sites.farms import Farms
from rotorwatch.schema.settings.reading import Limits
from rotorwatch.version import __version__
from rotorwatch.web import (
    alarm_page,
    api,
    entrance,
    errors,
    learning,
    maintenance,
    pages,
    records,
    schemas,
)
from rotorwatch.web.joint import api as joint_api
from rotorwatch.web.joint import pages as joint_pages
from rotorwatch.web.joint.sites import Sites
from rotorwatch.web.safety import Access, Guard
from rotorwatch.web.site import Site
from rotorwatch.web.uploads import api as upload_api
from rotorwatch.web.uploads import pages as upload_pages

_DESCRIPTION = """\
Every list is paged by `limit` and `offset`. The header `X-Total-Count` gives its whole length, and
`Link` the next page. An error is `{"detail": "what is wrong"}`. Times are ISO 8601 UTC.
A server with a token needs the header `Authorization: Bearer TOKEN`.
"""

_FARM_ROUTERS = [
    module.router
    for module in (pages, alarm_page, upload_pages, api, upload_api, learning, records, maintenance)
]


def create_app(farm: Farm, access: Access) -> FastAPI:
    """The dashboard and the API of a farm that exists."""
    site = Site.of(farm, access)
    app = _application([entrance.router, *_FARM_ROUTERS], access, [site])
    app.state.site = site
    app.add_middleware(Guard, access, {"": site.store.settings().limits})
    return app


def create_joint_app(farms: Farms, access: Access) -> FastAPI:
    """One dashboard and API over several farms, with each farm's own under its prefix."""
    sites = Sites.of(farms, access)
    routers = [entrance.router, joint_pages.router, joint_api.router]
    app = _application(routers, access, list(sites.by_name.values()))
    app.state.sites = sites
    limits = {"": Limits()}
    for site in sites.by_name.values():
        own = _application(_FARM_ROUTERS, access)
        own.state.site = site
        app.mount(unquote(site.root), own)
        limits[unquote(site.root)] = _limits(site)
    app.add_middleware(Guard, access, limits)
    return app


def _application(
    routers: Iterable[APIRouter], access: Access, sites: Sequence[Site] = ()
) -> FastAPI:
    """When it stops, it deletes the uploads that are waiting at the `sites`."""

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        yield
        for site in sites:
            site.uploads.clear()

    app = FastAPI(
        title="rotorwatch",
        version=__version__,
        description=_DESCRIPTION,
        docs_url=None,  # these two pages load their scripts from the network
        redoc_url=None,
        lifespan=lifespan,
        generate_unique_id_function=lambda route: route.name,
        responses={"4XX": {"model": schemas.Problem, "description": "What is wrong"}},
    )
    app.state.access, app.state.site = access, None
    for router in routers:
        app.include_router(router)
    for error in errors.EXPLAINED:
        app.add_exception_handler(error, errors.explain)
    return app


def _limits(site: Site) -> Limits:
    try:
        return site.store.settings().limits
    except RotorwatchError:  # its pages say so, and the other farms are served
        return Limits()
