"""The panels that evidence and signal plots are stacked from."""

import polars as pl

from rotorwatch.report.plots import theme
from rotorwatch.report.plots.theme import numbers, times
from rotorwatch.report.plots.thinning import thin, with_gaps
from rotorwatch.report.plots.timeline import Panel
from rotorwatch.schema.glossary import describe


def signal_title(name: str) -> str:
    """A signal's or channel's name as a heading."""
    return "Whole turbine" if name == "turbine" else name.replace("_", " ").capitalize()


def against_expected(rows: pl.DataFrame, signal: str, note: str = "") -> list[Panel]:
    """`measured` beside `expected`, with `low` and `high` if present, then their difference."""
    rows = with_gaps(rows)
    x, unit = times(rows["time"]), describe(signal).unit
    traces = [
        theme.line("Expected", x, numbers(rows["expected"]), theme.EXPECTED, "dot", 1.3),
        theme.line("Measured", x, numbers(rows["measured"])),
    ]
    if {"low", "high"} <= set(rows.columns) and rows["low"].count():
        traces.insert(0, theme.band("Interval", x, numbers(rows["low"]), numbers(rows["high"])))
    excess = numbers(rows["measured"] - rows["expected"], 3)
    difference = theme.line("Difference", x, excess, theme.SERIES[5], width=1.3, showlegend=False)
    return [
        Panel(f"Measured against expected{note}", unit, traces, 150),
        Panel("Measured minus expected", unit.replace("°C", "K"), [difference], 100, True),
    ]


def against_limit(rows: pl.DataFrame, title: str) -> Panel:
    """One channel's indicator and its limit, with the values that the method flags as doubtful."""
    rows = thin(rows.filter(pl.col("value").is_not_null()), 700)
    limit = rows["limit"].forward_fill()
    x = times(rows["time"])
    traces = [
        theme.line("Indicator", x, numbers(rows["value"], 3), theme.SERIES[3]),
        theme.line("Limit", x, numbers(limit, 3), theme.LIMIT, "dash", 1.3),
    ]
    if "flag" in rows.columns and (flagged := rows.filter(pl.col("flag") != "")).height:
        place = times(flagged["time"]), numbers(flagged["value"], 3)
        hover = {"text": [theme.plain(flag) for flag in flagged["flag"]], "hoverinfo": "text"}
        traces.append(theme.points("Flagged", *place, theme.MUTED, "circle-open", 5, **hover))
    return Panel(title, "", traces, 100)


def readings(rows: pl.DataFrame, signal: str, title: str, limit: float | None = None) -> Panel:
    """A signal as it was recorded, peaks included, and its absolute limit if it has one."""
    rows = thin(rows, 1500, by=signal)
    x = times(rows["time"])
    traces = [theme.line("Measured", x, numbers(rows[signal], 5), width=1.2)]
    if limit is not None:
        traces.append(theme.line("Limit", x[:1] + x[-1:], [limit] * 2, theme.LIMIT, "dash", 1.3))
    return Panel(title, describe(signal).unit, traces, 170)


def against_peers(own: pl.DataFrame, peers: pl.DataFrame, signal: str, title: str) -> Panel:
    """A turbine's signal over the median and range of others. Each has `time` and the signal."""
    value = pl.col(signal)
    spread = peers.group_by("time").agg(low=value.min(), middle=value.median(), high=value.max())
    spread, own = with_gaps(spread.sort("time")), with_gaps(own)
    traces = [theme.line("Measured", times(own["time"]), numbers(own[signal], 5))]
    if spread.height:
        x = times(spread["time"])
        low, middle, high = (numbers(spread[name], 5) for name in ("low", "middle", "high"))
        traces[:0] = [
            theme.band("Others' range", x, low, high, "rgba(176,122,18,0.15)"),
            theme.line("Others' median", x, middle, theme.PEERS, "dash", 1.2),
        ]
    return Panel(title, describe(signal).unit, traces, 150)
