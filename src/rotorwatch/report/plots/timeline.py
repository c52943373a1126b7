"""Panels stacked over one time axis, with what happened marked along it."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from rotorwatch.alarms.causes.case import Period
from rotorwatch.report.plots import theme
from rotorwatch.report.plots.theme import Json, moment, plain

MarkKind = Literal["Stop", "Alarm raised", "Failure", "Repair", "Logbook"]

_MARKERS: dict[MarkKind, tuple[str, str]] = {
    "Alarm raised": (theme.SERIES[1], "triangle-up"),
    "Failure": (theme.LIMIT, "x"),
    "Repair": (theme.GOOD, "diamond"),
    "Logbook": (theme.MUTED, "square-open"),
}
_TITLE, _STRIP, _MARGINS = 34, 24, 64  # pixels


@dataclass(frozen=True)
class Mark:
    """Something that happened to a turbine. Only a stop has an end."""

    kind: MarkKind
    time: datetime
    text: str = ""
    end: datetime | None = None


@dataclass(frozen=True)
class Panel:
    """Traces that share a unit. The height is in pixels."""

    title: str
    unit: str
    traces: Sequence[Json]
    height: int = 130
    zero_line: bool = False


def stacked(
    panels: Sequence[Panel],
    period: Period,
    marks: Sequence[Mark] = (),
    trained_until: datetime | None = None,
) -> Json:
    """A figure of the panels from top to bottom, which zoom together."""
    start, end = period
    marks = [mark for mark in marks if mark.time <= end and (mark.end or mark.time) >= start]
    total = sum(panel.height + _TITLE for panel in panels) + (_STRIP if marks else 0)
    traces: list[Json] = []
    layout: Json = {"annotations": [], "shapes": [_rule(mark) for mark in marks if not mark.end]}
    top = total
    for number, panel in enumerate(panels, start=2):
        top -= _TITLE
        layout[f"yaxis{number}"] = theme.axis(
            panel.unit,
            domain=[(top - panel.height) / total, top / total],
            fixedrange=True,
            nticks=6,
            zeroline=panel.zero_line,
            zerolinecolor=theme.ZERO,
        )
        layout["annotations"].append(theme.heading(panel.title, 0, top / total, yshift=2))
        traces += [trace | {"yaxis": f"y{number}"} for trace in panel.traces]
        top -= panel.height
    if trained_until and trained_until > start:
        layout["shapes"].append(_training(start, min(trained_until, end)))
    pad = (end - start) / 100  # keeps a marker at either end whole
    return theme.figure(
        theme.named_once(traces) + _strip(marks),
        total + _MARGINS,
        xaxis=theme.time_axis(range=[moment(start - pad), moment(end + pad)], anchor="free"),
        yaxis={"domain": [0, _STRIP / total], "range": [-1, 1], "visible": False}
        | {"fixedrange": True},
        hoversubplots="axis",
        **layout,
    )


def _strip(marks: Sequence[Mark]) -> list[Json]:
    traces = []
    if stops := [(mark.time, mark.end) for mark in marks if mark.end]:
        x = [time for start, end in stops for time in (moment(start), moment(end), None)]
        y = [0, 0, None] * len(stops)
        traces.append(theme.line("Stop", x, y, theme.GREY, width=9, hoverinfo="skip"))
    for kind, (colour, symbol) in _MARKERS.items():
        if chosen := [mark for mark in marks if mark.kind == kind]:
            x = [moment(mark.time) for mark in chosen]
            notes = [
                "<br>".join(map(plain, textwrap.wrap(m.text, 60, max_lines=4))) for m in chosen
            ]
            hover = {"text": notes, "hovertemplate": "%{text}"}
            traces.append(theme.points(kind, x, [0] * len(x), colour, symbol, 10, **hover))
    return traces


def _rule(mark: Mark) -> Json:
    line = {"color": _MARKERS[mark.kind][0], "width": 1, "dash": "dot"}
    return _shape(mark.time, mark.time) | {"type": "line", "line": line, "opacity": 0.6}


def _training(start: datetime, end: datetime) -> Json:
    area = {"type": "rect", "fillcolor": "rgba(91,104,117,0.07)", "line": {"width": 0}}
    return _shape(start, end) | area | {"name": "Training period", "showlegend": True}


def _shape(start: datetime, end: datetime) -> Json:
    place = {"x0": moment(start), "x1": moment(end), "y0": 0, "y1": 1, "yref": "paper"}
    return {**place, "layer": "below"}
