"""The page of one alarm."""

from datetime import UTC, datetime, timedelta

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from rotorwatch.farm.queries import Filter
from rotorwatch.report.alarm_evidence import evidence_of
from rotorwatch.web.rendering import html
from rotorwatch.web.site import SiteArgument

router = APIRouter(include_in_schema=False)

_LATEST = 20  # of the component's alarms
_BEFORE, _AFTER = timedelta(days=30), timedelta(days=14)  # shown around it on zooming in


@router.get("/alarms/{alarm_id}")
def alarm_page(site: SiteArgument, alarm_id: str) -> HTMLResponse:
    stored = site.alarm(alarm_id)
    alarm = stored.alarm
    which = Filter(turbine=alarm.turbine, component=alarm.component)
    related = site.read.alarms(which, newest_first=True, limit=_LATEST)
    cases = site.read.cases()
    explore = site.to_turbine(
        alarm.turbine,
        signal=next(iter(alarm.signals), None),
        method=alarm.method,
        start=(alarm.onset - _BEFORE).date(),
        end=alarm.cleared and (alarm.cleared + _AFTER).date(),
    )
    return html(
        site,
        "alarm.html",
        "Alarms",
        alarm=alarm,
        stored=stored,
        found=evidence_of(cases, alarm, site.read.work_list(alarm.turbine)),
        tags=cases.tags,
        explore=f"{explore}#signals",
        orders=site.farm.orders(alarm=alarm.id),
        history=site.read.history(alarm.id),
        related=[other.alarm for other in related if other.alarm.id != alarm.id],
        repair_time=datetime.now(UTC),
    )
