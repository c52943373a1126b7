"""The pages that take files in."""

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from rotorwatch.readers.instructions import IGNORE, KEEP, MODES, ROLES
from rotorwatch.signals.glossary import GLOSSARY
from rotorwatch.store import tracks
from rotorwatch.web.rendering import html
from rotorwatch.web.site import SiteArgument
from rotorwatch.web.upload_view import column_choices, event_choices, kind_choices
from rotorwatch.web.uploads import MOST_FILES

router = APIRouter(include_in_schema=False)


@router.get("/upload")
def upload_page(site: SiteArgument) -> HTMLResponse:
    return html(site, "upload.html", "Upload", run=site.runner.latest, most_files=MOST_FILES)


@router.get("/upload/{upload_id}")
def reading_page(site: SiteArgument, upload_id: str) -> HTMLResponse:
    upload = site.uploads.get(upload_id).reading
    return html(
        site,
        "reading.html",
        "Upload",
        upload=upload,
        columns=column_choices(upload),
        kinds=kind_choices(upload),
        events=event_choices(upload),
        modes=MODES,
        glossary=GLOSSARY.values(),
        roles=[*ROLES, KEEP, IGNORE],
        untrained=not tracks.methods(site.store),
    )
