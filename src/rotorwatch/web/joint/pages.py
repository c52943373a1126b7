"""The pages that span the farms."""

from collections import Counter
from datetime import UTC, datetime

from fastapi import APIRouter
from fastapi.responses import HTMLResponse, Response

from rotorwatch.farm.sites.listing import by_urgency, gather
from rotorwatch.farm.tables import farms_alarms_csv
from rotorwatch.report.overview import overview
from rotorwatch.web.filters import A_PAGE, AlarmChoice, WorkChoice, select
from rotorwatch.web.joint.sites import SitesArgument
from rotorwatch.web.rendering import download, html

router = APIRouter(include_in_schema=False)


@router.get("/")
def farms_page(sites: SitesArgument, choice: WorkChoice, farm: str = "") -> HTMLResponse:
    found, now = sites.gather(lambda read: [overview(read.store)]), datetime.now(UTC)
    fleets = dict(found.lines)
    work = gather(
        {name: name for name in fleets if farm in ("", name)},
        lambda name: choice.work(sites.by_name[name].store, fleets[name].ranking),
    )
    names = {status.turbine for fleet in fleets.values() for status in fleet.ranking}
    return html(
        None,
        "joint/farms.html",
        "Farms",
        sites=sites.by_name,
        fleets=fleets,
        problems=found.problems | work.problems,
        counts=sum((fleet.counts for fleet in fleets.values()), Counter[str]()),
        age_days={name: (now - (fleet.data_until or now)).days for name, fleet in fleets.items()},
        work=by_urgency(work).lines,
        narrowed=choice.narrows,
        filters=[select("farm", sites.by_name, farm), *choice.selects(sorted(names))],
    )


@router.get("/alarms")
def alarms_page(sites: SitesArgument, choice: AlarmChoice, farm: str = "") -> Response:
    found = sites.alarms(choice.filter, farm)
    if choice.format == "csv":
        return download("alarms.csv", farms_alarms_csv(found.lines))
    names = sorted({name for _, name in sites.gather(lambda read: read.holdings(), farm).lines})
    methods = sorted({name for _, name in sites.gather(lambda read: read.methods(), farm).lines})
    shown = found.lines[::-1][choice.offset : choice.offset + A_PAGE]
    return html(
        None,
        "joint/alarms.html",
        "Alarms",
        sites=sites.by_name,
        problems=found.problems,
        alarms=shown,
        filters=[select("farm", sites.by_name, farm), *choice.selects(names, methods)],
        tags={name: sites.by_name[name].read.tags() for name in dict(shown)},
        pager=choice.pager("/alarms", len(found.lines), farm=farm),
    )
