"""The dashboard's templates and its static files."""

from functools import cache, partial
from pathlib import Path

from fastapi.responses import HTMLResponse, Response
from jinja2 import Environment

from rotorwatch.alarms.advice import STALE
from rotorwatch.report import page
from rotorwatch.schema.components import COMPONENTS
from rotorwatch.web import addresses
from rotorwatch.web.site import Site

_HERE = Path(__file__).parent
_TEMPLATES = _HERE / "templates"


def html(
    site: Site | None, template: str, section: str = "", code: int = 200, **values: object
) -> HTMLResponse:
    """A page, under a `section` of the navigation. Without a site, it shows nothing of a farm."""
    frame = {
        "farm": site.name if site else "",
        "section": section,
        "asks_name": bool(site and not site.access.user_header),
    }
    text = _templates(site.root if site else "").get_template(template).render(values, **frame)
    return HTMLResponse(text.encode(errors="replace"), code)


def download(name: str, text: str) -> Response:
    """A .csv or .ics file. CSV gets the mark by which Excel knows UTF-8."""
    kind, encoding = ("csv", "utf-8-sig") if name.endswith(".csv") else ("calendar", "utf-8")
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(text.encode(encoding, errors="replace"), 200, headers, f"text/{kind}")


def compile_templates() -> None:
    """Do now what would slow each page's first answer."""
    names = [path.relative_to(_TEMPLATES).as_posix() for path in _TEMPLATES.rglob("*.html")]
    for name in [*names, "parts.html"]:
        _templates("").get_template(name)


@cache
def assets() -> dict[str, Path]:
    """The static files by name."""
    files = [*page.ASSETS.iterdir(), *(_HERE / "assets").iterdir(), page.plotly_script()]
    return {file.name: file for file in files}


@cache
def _asset(name: str) -> str:
    """An address that changes with the file, so that browsers may keep it for good."""
    return f"/assets/{name}?v={assets()[name].stat().st_mtime_ns:x}"


@cache
def _templates(root: str) -> Environment:
    """One environment a farm, because imported macros see globals and no page's values."""
    jinja = page.environment(_TEMPLATES)
    jinja.globals |= {
        "asset": _asset,
        "components": COMPONENTS,
        "stale_days": STALE.days,
        "root": root,
        "url": lambda path, **query: addresses.address(root + path, **query),
        "to_turbine": partial(addresses.to_turbine, root),
        "to_alarm": partial(addresses.to_alarm, root),
    }
    return jinja
