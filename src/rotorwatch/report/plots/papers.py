"""Each paper's own picture of a turbine."""

import math
from collections.abc import Callable
from datetime import timedelta

import polars as pl

from rotorwatch.alarms.causes.case import Period
from rotorwatch.report.plots import theme
from rotorwatch.report.plots.evidence import overview_plot
from rotorwatch.report.plots.panels import signal_title
from rotorwatch.report.plots.theme import Json, Plot, moment, numbers, times
from rotorwatch.report.plots.thinning import thin, with_gaps
from rotorwatch.report.plots.timeline import Panel, stacked
from rotorwatch.schema.glossary import describe

_MOST_PANELS = 4
_PALE = "#b4bec8"
_GRID_COLUMNS = 3
_GRID_CELLS = 30
_GRID_POINTS = 3600
_CELL, _CELL_TITLE = 72, 30  # pixels
_BANDS = (  # of the health score: advice, lowest score, colour
    ("OK", 0.75, "rgba(39,117,74,0.13)"),
    ("Monitor", 0.5, "rgba(214,178,30,0.17)"),
    ("Inspect", 0.25, "rgba(200,90,18,0.17)"),
    ("Replace", 0.0, "rgba(179,38,30,0.19)"),
)

_VALUE, _LIMIT = pl.col("value"), pl.col("limit")


def pictures(method: str, indicators: pl.DataFrame) -> list[Plot]:
    """The pictures of one turbine's indicators; none for a method that has no paper."""
    draw = _PICTURES.get(method)
    if draw is None or not indicators.drop_nulls(["value", "limit"]).height:
        return []
    return draw(indicators)


def distance_and_ranges(indicators: pl.DataFrame) -> list[Plot]:
    """Figures 10, 11 and 16 of Bangalore et al. (2017)."""
    targets = _worst_first(indicators)[:_MOST_PANELS]
    distances = []
    for rows in targets:
        traces = _indicator(with_gaps(rows), "Distance")
        carried = pl.col("flag").str.contains("carried")
        for name, chosen, symbol in (
            ("Too little data: carried on", carried, "line-ns-open"),
            ("Outside training range", ~carried, "circle-open"),
        ):
            traces += _marked(rows.filter(chosen), name, "value", theme.MUTED, symbol)
        distances.append(Panel(signal_title(rows["channel"][0]), "", traces))
    ranges = []
    inputs = indicators.filter(_LIMIT.is_null()).sort("channel", "time").partition_by("channel")
    for rows in [*inputs, *targets]:
        name, ends = rows["channel"][0], times(indicators["time"][[0, -1]])
        least, most = ([rows[column][0]] * 2 for column in ("trained_least", "trained_most"))
        outside = rows.filter(flag="outside training range")
        shown = thin(rows.drop_nulls("measured"), 300, "measured")
        traces = [
            theme.band("Training range", ends, least, most),
            theme.line("12-hour mean", times(shown["time"]), numbers(shown["measured"]), width=1.1),
            *_marked(outside, "Readings outside it", "measured", theme.SERIES[1], "diamond"),
        ]
        ranges.append(Panel(signal_title(name), describe(name).unit, traces, 70))
    return [
        Plot(
            "Mahalanobis distance, 12-hour means",
            stacked(distances, _period(indicators)),
            "How unusual the pair of model error and temperature is.",
        ),
        Plot(
            "Were conditions within the training range?",
            stacked(ranges, _period(indicators)),
            "An alarm can be trusted only while the model's inputs stay in the grey band.",
        ),
    ]


def distance_and_average(indicators: pl.DataFrame) -> list[Plot]:
    """Figures 4.1 and 4.2 of Renström (2019), and the signals' charts."""
    plots = []
    if "distance" in indicators.columns:  # not in those of farm format 1
        rows = indicators.filter(channel="turbine")
        raw, smooth = thin(rows, by="distance"), thin(rows.drop_nulls("value"), 600)
        traces = [
            theme.line("Distance", times(raw["time"]), numbers(raw["distance"], 3), _PALE, width=1),
            *_indicator(smooth, "Its EWMA"),
        ]
        caption = "The distance is each hour's mean. Only its moving average is held to the limit."
        ticks = [step * 10**power for power in range(5) for step in (1, 2, 5)]
        figure = theme.figure(traces, yaxis=theme.axis("Distance", type="log", tickvals=ticks))
        plots.append(Plot("Mahalanobis distance and its EWMA", figure, caption))
    return plots + [plot for plot in [overview_plot(indicators)] if plot]


def health_indicator_grid(indicators: pl.DataFrame) -> list[Plot]:
    """Figure 7 of Ulmer et al. (2020)."""
    channels = _worst_first(indicators)
    cells = sorted(channels[:_GRID_CELLS], key=lambda rows: rows["channel"][0])
    columns = min(_GRID_COLUMNS, len(cells))
    height = math.ceil(len(cells) / columns) * (_CELL + _CELL_TITLE)
    period = [moment(time) for time in _period(indicators)]
    traces: list[Json] = []
    layout: Json = {"annotations": []}
    for index, rows in enumerate(cells):
        line, column = divmod(index, columns)
        left = column / columns + (0.015 if column else 0)
        top = 1 - (line * (_CELL + _CELL_TITLE) + _CELL_TITLE) / height
        n = str(index + 1) if index else ""
        layout[f"xaxis{n}"] = theme.time_axis(
            domain=[left, (column + 1) / columns - 0.03],
            anchor=f"y{n}",
            range=period,
            nticks=5,
            showticklabels=index + columns >= len(cells),
            **{"matches": "x"} if index else {},
        )
        layout[f"yaxis{n}"] = theme.axis(
            domain=[max(top - _CELL / height, 0), top], anchor=f"x{n}", nticks=4, fixedrange=True
        )
        label = describe(rows["channel"][0]).label.capitalize()
        layout["annotations"].append(theme.heading(label, left, top))
        shown = thin(rows.drop_nulls("value"), min(_GRID_POINTS // len(cells), 1000))
        traces += [
            trace | {"xaxis": f"x{n}", "yaxis": f"y{n}"}
            for trace in _indicator(shown, "Health indicator, K")
        ]
    caption = "Measured minus predicted temperature at high power, as a 5-hour mean."
    if len(channels) > len(cells):
        caption += f" The {len(cells)} nearest their limits are shown, of {len(channels)}."
    figure = theme.figure(theme.named_once(traces), height + 80, hovermode="closest", **layout)
    return [Plot("Health indicators of all temperatures", figure, caption)]


def prediction_interval(indicators: pl.DataFrame) -> list[Plot]:
    """Figures 9 and 10 of Chen (2020), for the last month: a year of hours would be a blur."""
    judged = indicators.drop_nulls("value")
    recent = judged.filter(pl.col("time") > judged["time"][-1] - timedelta(days=30))
    targets = _worst_first(recent)[:_MOST_PANELS]
    panels = []
    for rows in targets:
        name, rows = rows["channel"][0], thin(rows, 1000 // len(targets))
        x, middle = times(rows["time"]), (rows["low"] + rows["high"]) / 2
        low, high = numbers(middle - rows["limit"], 3), numbers(middle + rows["limit"], 3)
        traces = [
            theme.band("Prediction interval", x, low, high, "rgba(91,104,117,0.22)"),
            theme.line("Predicted", x, numbers(rows["expected"], 3), theme.EXPECTED, "dot", 1),
            theme.line("Measured", x, numbers(rows["measured"], 3), width=1.3),
            *_marked(rows.filter(_VALUE > _LIMIT), "Outside", "measured", theme.LIMIT, "circle"),
        ]
        panels.append(Panel(signal_title(name), "°C", traces, 170))
    caption = (
        "Hourly means in the last 30 days of production. It takes many hours outside to alarm."
    )
    return [Plot("Prediction interval", stacked(panels, _period(recent)), caption)]


def health_score(indicators: pl.DataFrame) -> list[Plot]:
    """Figures 13 and 14 of Chen (2020)."""
    rows = thin(indicators.drop_nulls("value"))
    health = 1 - rows["value"]
    ceiling = top = max(1.0, *health.drop_nulls()) + 0.04
    shapes, labels = [], []
    for name, floor, colour in _BANDS:
        labels.append(
            theme.heading(name, 1, (floor + top) / 2) | {"yref": "y", "yanchor": "middle"}
        )
        place = {"xref": "paper", "x0": 0, "x1": 1, "y0": floor, "y1": top, "layer": "below"}
        shapes.append({"fillcolor": colour, "line": {"width": 0}, **place})
        top = floor
    trace = theme.line("Health score", times(rows["time"]), numbers(health, 3), theme.INK)
    axis = theme.axis("Health score", range=[-0.02, ceiling], dtick=0.25, showgrid=False)
    caption = "How well the drive train's temperatures and speed still tell the operating state."
    layout = {"shapes": shapes, "annotations": labels, "yaxis": axis, "showlegend": False}
    figure = theme.figure([trace], 300, margin={"l": 56, "r": 64, "t": 12, "b": 30}, **layout)
    return [Plot("Health score", figure, caption)]


def share_called_failing(indicators: pl.DataFrame) -> list[Plot]:
    """Figure 11 of Chen (2020), with the share of class 1 in place of accuracy."""
    traces = _indicator(thin(indicators.drop_nulls("value")), "Share of rows")
    figure = theme.figure(traces, yaxis=theme.axis(range=[-0.03, 1.03], tickformat=".0%"))
    caption = "The share of recent rows that look like the months before a logged failure."
    return [Plot("Likeness to the run-up to a failure", figure, caption)]


def _worst_first(indicators: pl.DataFrame) -> list[pl.DataFrame]:
    """Each judged channel's rows."""
    worst = (_VALUE / _LIMIT).max().over("channel")
    rows = indicators.filter(worst.is_not_null()).sort(-worst, "channel", "time")
    return rows.partition_by("channel")


def _indicator(rows: pl.DataFrame, name: str) -> list[Json]:
    x, judged = times(rows["time"]), rows.drop_nulls("limit")
    limit = times(judged["time"][[0, -1]]), numbers(judged["limit"][[0, -1]], 3)
    return [
        theme.line(name, x, numbers(rows["value"], 3), width=1.1),
        theme.line("Limit", *limit, theme.LIMIT, "dash", 1.2),
        *_marked(rows.filter(_VALUE > _LIMIT), "Over the limit", "value", theme.LIMIT, "circle"),
    ]


def _marked(rows: pl.DataFrame, name: str, column: str, colour: str, symbol: str) -> list[Json]:
    if rows.is_empty():
        return []
    return [theme.points(name, times(rows["time"]), numbers(rows[column], 3), colour, symbol)]


def _period(rows: pl.DataFrame) -> Period:
    return rows["time"][0] - timedelta(hours=12), rows["time"][-1]


_PICTURES: dict[str, Callable[[pl.DataFrame], list[Plot]]] = {
    "deep-autoencoder": distance_and_average,
    "narx": distance_and_ranges,
    "cnn": health_indicator_grid,
    "mlp": health_indicator_grid,
    "lstm": prediction_interval,
    "binary-classifier": share_called_failing,
    "operating-state": health_score,
}
