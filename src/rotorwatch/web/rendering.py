"""The dashboard's templates, its static files, and the addresses of its pages."""

from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from fastapi.responses import HTMLResponse
from jinja2 import Environment

from rotorwatch.report import page
from rotorwatch.signals.components import COMPONENTS
from rotorwatch.web.site import Site

_HERE = Path(__file__).parent


def html(
    site: Site | None, template: str, section: str = "", code: int = 200, **values: Any
) -> HTMLResponse:
    """A page. Without a site, it shows nothing of the farm."""
    farm = site.store.path.resolve().name if site else ""
    text = _templates().get_template(template).render(values, farm=farm, section=section)
    return HTMLResponse(text.encode(errors="replace"), code)


def address(path: str, **query: object) -> str:
    """An address with those of the query's values that are given."""
    given = {key: value for key, value in query.items() if value is not None and value != ""}
    return f"{path}?{urlencode(given)}" if given else path


def to_turbine(name: str, **query: object) -> str:
    """A turbine's page. The name goes in the query: `..` and `A/1` can be no part of a path."""
    return address("/turbine", name=name, **query)


def compile_templates() -> None:
    """Do now what would slow each page's first answer."""
    for path in (_HERE / "templates").iterdir():
        _templates().get_template(path.name)
    _templates().get_template("parts.html")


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
def _templates() -> Environment:
    jinja = page.environment(_HERE / "templates")
    jinja.globals |= {"asset": _asset, "components": COMPONENTS, "to_turbine": to_turbine}
    jinja.globals["to_alarm"] = "/alarms/{}".format
    return jinja
