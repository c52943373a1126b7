"""The dashboard's pages."""

from contextlib import suppress
from datetime import UTC, datetime

from fastapi import APIRouter
from fastapi.responses import HTMLResponse, JSONResponse, Response

from rotorwatch.farm.queries import Filter
from rotorwatch.farm.tables import alarms_csv
from rotorwatch.report.news import news
from rotorwatch.report.overview import overview
from rotorwatch.report.signal_view import signal_plot
from rotorwatch.report.turbine_view import turbine_view
from rotorwatch.report.writer import render_report
from rotorwatch.web.filters import A_PAGE, AlarmChoice, WorkChoice
from rotorwatch.web.rendering import download, html
from rotorwatch.web.schemas import Time
from rotorwatch.web.site import SiteArgument

router = APIRouter(include_in_schema=False)

_LATEST = 20  # alarms on a turbine's page
# A file from the farm folder gets none of the dashboard's rights, and no network.
_SANDBOX = (
    "sandbox allow-scripts allow-downloads allow-modals; frame-ancestors 'none'; "
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
)


@router.get("/")
def fleet_page(site: SiteArgument, choice: WorkChoice) -> HTMLResponse:
    fleet, now = overview(site.store), datetime.now(UTC)
    changes = news(site.store, fleet.data_until, now)
    return html(
        site,
        "fleet.html",
        "Fleet",
        fleet=fleet,
        work=choice.work(site.store, fleet.ranking),
        narrowed=choice.narrows,
        filters=choice.selects(sorted(status.turbine for status in fleet.ranking)),
        learning_note=site.farm.learning_note(),
        tags=site.read.tags(),
        news=changes,
        fresh={item.alarm.id: item.change for item in changes},
        age_days=(now - (fleet.data_until or now)).days,
    )


@router.get("/turbine")
def turbine_page(
    site: SiteArgument, name: str, method: str | None = None, signal: str | None = None
) -> HTMLResponse:
    which = Filter(turbine=site.turbine(name).name)
    latest = site.read.alarms(which, newest_first=True, limit=_LATEST)
    return html(
        site,
        "turbine.html",
        view=turbine_view(site.store, name, method or None, signal),
        alarms=[stored.alarm for stored in latest],
        tags=site.read.tags(),
        alarm_count=site.read.alarm_count(which),
        all_alarms=site.url("/alarms", turbine=name),
        left_out=sorted(site.farm.left_out(name), key=lambda period: period.start, reverse=True),
        excluded=[period for period in site.farm.exclusions() if period.turbine == name],
        repair_time=datetime.now(UTC),
    )


@router.get("/turbine/signal")
def signal_figure(
    site: SiteArgument,
    name: str,
    signal: str,
    method: str | None = None,
    start: Time | None = None,
    end: Time | None = None,
) -> JSONResponse:
    plot = signal_plot(site.store, site.turbine(name).name, signal, method, start, end)
    return JSONResponse(vars(plot))


@router.get("/alarms")
def alarms_page(site: SiteArgument, choice: AlarmChoice) -> Response:
    which = choice.filter
    if choice.format == "csv":
        alarms = (stored.alarm for stored in site.read.alarms(which))
        return download("alarms.csv", alarms_csv(alarms))
    found = site.read.alarms(which, newest_first=True, limit=A_PAGE, offset=choice.offset)
    return html(
        site,
        "alarms.html",
        "Alarms",
        alarms=[stored.alarm for stored in found],
        tags=site.read.tags(),
        filters=choice.selects(site.read.holdings(), site.read.methods()),
        pager=choice.pager(site.url("/alarms"), site.read.alarm_count(which)),
    )


@router.get("/report")
def report_page(site: SiteArgument) -> Response:
    """The last run's report, or a new one if anything has been entered or changed since."""
    store = site.store
    headers = {"Content-Security-Policy": _SANDBOX}
    with suppress(OSError):
        changed = max(path.stat().st_mtime_ns for path in (store.db.path, store.settings_path))
        if store.report_path.stat().st_mtime_ns > changed:
            return HTMLResponse(store.report_path.read_bytes(), headers=headers)
    return HTMLResponse(render_report(store), headers=headers)
