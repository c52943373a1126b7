"""The pages that take files in."""

from collections import Counter

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from rotorwatch.readers.instructions import IGNORE, KEEP, MODES, ROLES
from rotorwatch.schema.glossary import GLOSSARY
from rotorwatch.web.rendering import html
from rotorwatch.web.site import SiteArgument
from rotorwatch.web.uploads.batches import MOST_FILES
from rotorwatch.web.uploads.schemas import Column, LogEvent, Table, Upload

router = APIRouter(include_in_schema=False)

_DOUBT = ("guess", "setting", "kept", "unused", "name", "profile")  # the most doubtful first
_MOST_EVENTS = 300


@router.get("/upload")
def upload_page(site: SiteArgument) -> HTMLResponse:
    trained = site.read.methods()
    return html(
        site,
        "upload.html",
        "Upload",
        run=site.runner.latest,
        most_files=MOST_FILES,
        runnable=bool(site.read.holdings()),
        until=next(filter(None, trained.values()), None),
    )


@router.get("/upload/{upload_id}")
def reading_page(site: SiteArgument, upload_id: str) -> HTMLResponse:
    upload = site.uploads.get(upload_id).reading
    return html(
        site,
        "reading.html",
        "Upload",
        upload=upload,
        layouts=_layouts(upload),
        kinds=_kinds(upload),
        events=_events(upload),
        modes=MODES,
        glossary=GLOSSARY.values(),
        roles=[*ROLES, KEEP, IGNORE],
        untrained=not site.read.methods(),
    )


def _layouts(upload: Upload) -> list[tuple[list[Table], list[Column]]]:
    """The tables that have the same columns, and those, with the most doubtful first."""
    found: dict[frozenset[str], list[Table]] = {}
    for table in upload.tables:
        found.setdefault(frozenset(column.source for column in table.columns), []).append(table)
    layouts = []
    for tables in found.values():
        columns: dict[str, Column] = {}
        for column in tables[0].columns:
            columns.setdefault(column.source, column)
        layouts.append((tables, sorted(columns.values(), key=lambda c: _DOUBT.index(c.how))))
    return layouts


def _kinds(upload: Upload) -> dict[str, list[Table]]:
    """The tables by their heading: a corrected kind holds for all that have the same columns."""
    found: dict[str, list[Table]] = {}
    for table in upload.tables:
        found.setdefault(table.heading, []).append(table)
    return found


def _events(upload: Upload) -> list[LogEvent]:
    """Each code or message of the status logs once, the commonest first."""
    events = [event for table in upload.tables for event in table.events]
    first = {event.key: event for event in reversed(events)}
    counts: Counter[str] = Counter()
    for event in events:
        counts[event.key] += event.count
    commonest = counts.most_common(_MOST_EVENTS)
    return [first[key].model_copy(update={"count": count}) for key, count in commonest]
