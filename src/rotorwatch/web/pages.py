"""The dashboard's pages."""

from contextlib import suppress
from datetime import UTC, datetime
from typing import Annotated, Literal, get_args

from fastapi import APIRouter, Query
from fastapi.responses import HTMLResponse, JSONResponse, Response

from rotorwatch.alarms.records import Kind, Status
from rotorwatch.farm.cells import alarms_csv
from rotorwatch.report.overview import overview
from rotorwatch.report.writer import render_report
from rotorwatch.signals.components import COMPONENTS
from rotorwatch.store import alarm_book, tracks, turbines
from rotorwatch.store.alarm_book import Filter
from rotorwatch.web.news import news
from rotorwatch.web.paging import LAST_OFFSET
from rotorwatch.web.rendering import html
from rotorwatch.web.schemas import Time
from rotorwatch.web.signal_view import signal_plot
from rotorwatch.web.site import SiteArgument
from rotorwatch.web.turbine_view import turbine_view

router = APIRouter(include_in_schema=False)

_A_PAGE = 100
_LATEST = 20
# A file from the farm folder gets none of the dashboard's rights, and no network.
_SANDBOX = (
    "sandbox allow-scripts allow-downloads allow-modals; frame-ancestors 'none'; "
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
)


@router.get("/")
def fleet_page(site: SiteArgument) -> HTMLResponse:
    fleet, now = overview(site.store), datetime.now(UTC)
    changes = news(site.store, fleet.data_until, now)
    return html(
        site,
        "fleet.html",
        "Fleet",
        fleet=fleet,
        work=[s for s in fleet.ranking if s.advice in ("Replace", "Inspect", "Monitor")],
        news=changes,
        fresh={item.alarm.id: item.change for item in changes},
        age_days=(now - (fleet.data_until or now)).days,
    )


@router.get("/turbine")
def turbine_page(
    site: SiteArgument, name: str, method: str | None = None, signal: str | None = None
) -> HTMLResponse:
    which = Filter(turbine=site.turbine(name).name)
    latest = alarm_book.find(site.store, which, newest_first=True, limit=_LATEST)
    return html(
        site,
        "turbine.html",
        view=turbine_view(site.store, name, method or None, signal),
        alarms=[stored.alarm for stored in latest],
        alarm_count=alarm_book.count(site.store, which),
        all_alarms=site.url("/alarms", turbine=name),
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
def alarms_page(
    site: SiteArgument,
    state: Literal["", "standing", "cleared"] = "",
    status: str = "",
    turbine: str = "",
    component: str = "",
    kind: str = "",
    method: str = "",
    offset: Annotated[int, Query(ge=0, le=LAST_OFFSET)] = 0,
    format: Literal["html", "csv"] = "html",
) -> Response:
    chosen = {"turbine": turbine, "component": component, "kind": kind, "method": method}
    chosen |= {"status": status}
    standing = state == "standing" if state else None
    which = Filter(**{key: value or None for key, value in chosen.items()}, standing=standing)
    chosen |= {"state": state}
    if format == "csv":
        text = alarms_csv(stored.alarm for stored in alarm_book.find(site.store, which))
        headers = {"Content-Disposition": 'attachment; filename="alarms.csv"'}
        return Response(text.encode("utf-8-sig"), headers=headers, media_type="text/csv")
    options = {
        "state": _worded(["standing", "cleared"]),
        "status": _worded(get_args(Status)),
        "turbine": [(name, name) for name in turbines.holdings(site.store)],
        "component": _worded(COMPONENTS),
        "kind": _worded(get_args(Kind)),
        "method": [(name, name) for name in tracks.methods(site.store)],
    }
    total = alarm_book.count(site.store, which)
    found = alarm_book.find(site.store, which, newest_first=True, limit=_A_PAGE, offset=offset)
    return html(
        site,
        "alarms.html",
        "Alarms",
        alarms=[stored.alarm for stored in found],
        total=total,
        offset=offset,
        filters=[(k.capitalize(), k, [("", "Any"), *v], chosen[k]) for k, v in options.items()],
        newer=offset and site.url("/alarms", **chosen, offset=max(offset - _A_PAGE, 0)),
        older=offset + _A_PAGE < total and site.url("/alarms", **chosen, offset=offset + _A_PAGE),
        download=site.url("/alarms", **chosen, format="csv"),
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


def _worded(names: tuple[str, ...] | list[str]) -> list[tuple[str, str]]:
    return [(name, name.replace("_", " ").capitalize()) for name in names]
