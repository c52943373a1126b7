"""The pages of imports and of turbines."""

from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import HTMLResponse

from rotorwatch.farm import history
from rotorwatch.web.rendering import html
from rotorwatch.web.site import SiteArgument

router = APIRouter(include_in_schema=False)

_A_PAGE = 50
_LATEST_REPAIRS = 200


@router.get("/imports")
def imports_page(site: SiteArgument, skip: Annotated[int, Query(ge=0)] = 0) -> HTMLResponse:
    entries = site.read.imports()[::-1]
    return html(
        site,
        "records/imports.html",
        "Imports",
        entries=entries[skip : skip + _A_PAGE],
        older=site.url("/imports", skip=skip + _A_PAGE) if entries[skip + _A_PAGE :] else None,
        names=list(site.read.holdings()),
        words=history,
    )


@router.get("/turbines")
def turbines_page(site: SiteArgument) -> HTMLResponse:
    listed = site.read.register()
    names = [each.turbine for each in listed]
    repairs = sorted(site.read.repairs(), key=lambda repair: repair.time, reverse=True)
    return html(
        site,
        "records/turbines.html",
        "Turbines",
        turbines=listed,
        names=names,
        logs_only=sorted(site.read.logged_turbines().difference(names)),
        renames=site.read.changes("rename", standing=True)[::-1],
        repairs=repairs[:_LATEST_REPAIRS],
        repair_count=len(repairs),
    )
