"""The look of every plot, and the few pieces that plots are built from.

A figure is Plotly's plain dictionary, which is far quicker to build than its objects.
`plotly.graph_objects.Figure(plot.figure)` shows one in a notebook.
"""

import html
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import polars as pl

Json = dict[str, Any]

INK = "#1c2733"
MUTED = "#5b6875"
GRID = "#e8ecf0"
RULE = "#c5cdd5"
ZERO = "#aab4be"
GREY = "#8b96a1"
MEASURED = "#1668a8"
EXPECTED = "#3d4854"
PEERS = "#b07a12"
LIMIT = "#b3261e"
GOOD = "#27754a"
BAND = "rgba(91,104,117,0.14)"
SERIES = (MEASURED, "#c85a12", GOOD, "#8250a8", PEERS, "#0f8b99", LIMIT, EXPECTED)
"""Colours for categories. Give each a dash or a marker too: colour is never the only signal."""

_DASHES = ("solid", "dash", "dot", "dashdot")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "cross", "star", "triangle-down")
_FONT = '-apple-system, BlinkMacSystemFont, "Segoe UI", Roboto, Arial, sans-serif'
_DAY_MS = 86_400_000
_TICKS = (  # by the distance between ticks; from a month on, Plotly's own formats serve
    {"dtickrange": [None, _DAY_MS - 1], "value": "%H:%M\n%-d %b %Y"},
    {"dtickrange": [_DAY_MS, 28 * _DAY_MS], "value": "%-d %b\n%Y"},
)


@dataclass(frozen=True)
class Plot:
    """A figure with its title and a sentence on how to read it. Both are plain text."""

    title: str
    figure: Json
    caption: str = ""


@dataclass(frozen=True)
class Look:
    """What tells one of several series from the others."""

    colour: str
    dash: str
    symbol: str


def look(number: int) -> Look:
    """The look of a series, by its place among the others."""
    return Look(*(choices[number % len(choices)] for choices in (SERIES, _DASHES, _SYMBOLS)))


def figure(traces: Sequence[Json], height: int = 280, **layout: Any) -> Json:
    """A themed figure. Keywords are Plotly's layout; make axes with `axis` and `time_axis`."""
    theme = {
        "height": height,
        "margin": {"l": 56, "r": 12, "t": 34, "b": 30},
        "font": {"family": _FONT, "size": 12, "color": MUTED},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        # Plotly derives these from the paper, and makes a dark bar of a transparent one.
        "modebar": {"bgcolor": "rgba(0,0,0,0)", "color": MUTED, "activecolor": INK},
        "colorway": SERIES,
        "hovermode": "x unified",
        "hoverlabel": {"bgcolor": "white", "bordercolor": GRID, "font": {"color": INK}},
        "showlegend": True,
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
        "xaxis": time_axis(),
        "yaxis": axis(),
    }
    return {"data": list(traces), "layout": theme | layout}


def scatter(traces: Sequence[Json], height: int, x: Json, y: Json) -> Json:
    """A figure on two axes of numbers, in which the pointer picks the nearest point."""
    return figure(traces, height, xaxis=x, yaxis=y, hovermode="closest")


def axis(title: str = "", **options: Any) -> Json:
    """An axis of numbers or categories."""
    theme = {"gridcolor": GRID, "zeroline": False, "automargin": True, "ticklabelstandoff": 4}
    return {"title": {"text": plain(title), "standoff": 8}, **theme, **options}


def time_axis(**options: Any) -> Json:
    """An axis of UTC times."""
    theme = {"type": "date", "showgrid": False, "linecolor": RULE, "tickcolor": RULE}
    formats = {"hoverformat": "%-d %b %Y %H:%M", "tickformatstops": _TICKS}
    return axis(**{**theme, **formats, "ticks": "outside", **options})


def line(
    name: str,
    x: Sequence[Any],
    y: Sequence[Any],
    colour: str = MEASURED,
    dash: str = "solid",
    width: float = 1.6,
    **options: Any,
) -> Json:
    """A line, which a None in `y` breaks. A value between two breaks is a dot."""
    style = {"color": colour, "dash": dash, "width": width}
    trace = {"type": "scatter", "mode": "lines", "name": plain(name), "x": x, "y": y, "line": style}
    dots = [
        3 if before is None and value is not None and after is None else 0
        for before, value, after in zip([None, *y], y, [*y[1:], None], strict=False)
    ]
    if any(dots):
        marker = {"size": dots, "color": colour, "opacity": 1, "line": {"width": 0}}
        trace |= {"mode": "lines+markers", "marker": marker}
    return trace | options


def series(number: int, name: str, x: Sequence[Any], y: Sequence[Any], width: float = 1.6) -> Json:
    """One of several lines, in the look of its place among them."""
    return line(name, x, y, look(number).colour, look(number).dash, width)


def markers(number: int, size: float | Sequence[float] = 7) -> Json:
    """What gives a line a marker at each point: `line(...) | markers(number)`."""
    marker = {"symbol": look(number).symbol, "size": size, "opacity": 1}
    return {"mode": "lines+markers", "marker": marker}


def points(
    name: str,
    x: Sequence[Any],
    y: Sequence[Any],
    colour: str = MEASURED,
    symbol: str = "circle",
    size: float = 5,
    **options: Any,
) -> Json:
    """Markers."""
    style = {"color": colour, "symbol": symbol, "size": size}
    trace = {"type": "scatter", "mode": "markers", "name": plain(name), "x": x, "y": y}
    return trace | {"marker": style} | options


def band(
    name: str,
    x: Sequence[Any],
    low: Sequence[float | None],
    high: Sequence[float | None],
    colour: str = BAND,
) -> Json:
    """The area between two lines, left open wherever either is None."""
    outline: list[tuple[Any, float | None]] = []
    run: list[tuple[Any, float, float]] = []
    for time, bottom, top in [*zip(x, low, high, strict=True), (None, None, None)]:
        if bottom is not None and top is not None:
            run.append((time, bottom, top))
        elif run:
            outline += [(t, y) for t, y, _ in run] + [(t, y) for t, _, y in reversed(run)]
            outline.append((None, None))
            run = []
    area = {"fill": "toself", "fillcolor": colour, "hoverinfo": "skip"}
    return line(name, [t for t, _ in outline], [y for _, y in outline], width=0) | area


def named_once(traces: Sequence[Json]) -> list[Json]:
    """Traces of one name share one entry in the legend."""
    first = {trace["name"]: trace for trace in reversed(traces)}
    return [
        {"legendgroup": trace["name"], "showlegend": trace is first[trace["name"]]} | trace
        for trace in traces
    ]


def heading(text: str, x: float, y: float, **options: Any) -> Json:
    """An annotation whose lower left corner is at a place on the figure, from 0 to 1 each way."""
    place = {"xref": "paper", "yref": "paper", "xanchor": "left", "yanchor": "bottom"}
    style = {"showarrow": False, "font": {"color": INK, "weight": 600}}
    return {"text": plain(text), "x": x, "y": y, **style, **options, **place}


def times(series: pl.Series) -> list[str]:
    """UTC times as text. Plotly would shift numbers into the reader's time zone."""
    return series.dt.strftime("%Y-%m-%d %H:%M").str.strip_suffix(" 00:00").to_list()


def moment(time: datetime) -> str:
    """One UTC time as Plotly reads it."""
    return f"{time:%Y-%m-%d %H:%M}"


def numbers(values: pl.Series | Iterable[float | None], digits: int = 4) -> list[float | None]:
    """Values to a few significant digits, or whole; None for anything that is not finite."""
    large = 10**digits
    return [
        None
        if value is None or not math.isfinite(value)
        else float(f"{value:.{digits}g}" if abs(value) < large else round(value))
        for value in (values.to_list() if isinstance(values, pl.Series) else values)
    ]


def plain(text: str) -> str:
    """Users' text made safe for Plotly, which reads tags and %{...} in labels."""
    return html.escape(text, quote=False).replace("%{", "%&#123;")
