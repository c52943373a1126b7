"""Self-contained HTML pages, and the templates and styles that the dashboard shares."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from rotorwatch.alarms.advice import ComponentStatus, finding_on, instructions
from rotorwatch.phrases import counted, day, some
from rotorwatch.report.plots.theme import Plot
from rotorwatch.schema.glossary import sensor_name
from rotorwatch.version import __version__

ASSETS = Path(__file__).parent / "assets"


@dataclass(frozen=True)
class Table:
    """Rows of cells, each shown as text. Columns from `numbers_from` on are aligned right."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    numbers_from: int = 1


@dataclass(frozen=True)
class Section:
    """A heading over paragraphs, tables and plots."""

    heading: str
    blocks: Sequence[str | Table | Plot]


def render_page(title: str, subtitle: str, sections: Sequence[Section]) -> str:
    """A page in the report's style that loads nothing from the network. Save it as UTF-8."""
    return render("sections.html", title=title, subtitle=subtitle, sections=sections)


def render(template: str, **values: object) -> str:
    """Fill one of the templates that extend `standalone.html`."""
    return _standalone().get_template(template).render(values)


def environment(*folders: Path) -> Environment:
    """Jinja with the shared templates and filters. It escapes every value."""
    jinja = Environment(
        loader=FileSystemLoader([*folders, Path(__file__).parent / "templates"]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    jinja.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    jinja.filters |= {"day": _day, "minute": _minute, "words": _words, "upper_first": _upper_first}
    jinja.filters |= {"by_component": _by_component, "sensor_name": sensor_name}
    jinja.filters |= {"finding_on": finding_on, "instructions": instructions}
    jinja.filters |= {"typeset": _typeset}
    jinja.globals |= {"version": __version__, "counted": counted, "some": some}
    return jinja


def plotly_script() -> Path:
    """Plotly's script in the installed package, found without importing it."""
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("plotly is not installed")
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"


@cache
def _standalone() -> Environment:
    jinja = environment()
    jinja.globals["inline"] = _inline
    return jinja


def _inline(name: str) -> Markup:
    path = plotly_script() if name == "plotly.min.js" else ASSETS / name
    return Markup(path.read_text(encoding="utf-8"))


def _by_component(parts: Sequence[ComponentStatus]) -> dict[str, ComponentStatus]:
    return {part.component: part for part in parts}


def _day(time: datetime | None) -> str:
    return day(time) if time else "–"


def _minute(time: datetime | None) -> str:
    return f"{day(time)} {time:%H:%M}" if time else "–"


def _typeset(text: str) -> str:
    """With true minus signs, and no line break between a number and its unit."""
    text = re.sub(r"(?<= )-(?=\d)", "\N{MINUS SIGN}", text)
    return re.sub(r"(?<=\d) (?=(K|°C|%|MWh)(?!\w))", "\N{NO-BREAK SPACE}", text)


def _words(name: str) -> str:
    return name.replace("_", " ")


def _upper_first(text: str) -> str:
    return text[:1].upper() + text[1:]
