"""How a turbine ran: its power curve, and how much of its time was of use."""

import polars as pl

from rotorwatch.quality.facts import Facts
from rotorwatch.quality.screening import UNUSABLE, Screened
from rotorwatch.report.plots import theme
from rotorwatch.report.plots.theme import Plot, numbers

_MOST_POINTS = 1500
_USES = {
    "Producing": (("producing",), "#5d93bf", ""),
    "Stopped or starting": (("stopped", "start_up", "logged"), theme.RULE, ""),
    "Curtailed": (("curtailed",), "#d9a441", "/"),
    "No usable data": (UNUSABLE, "#e3b4af", "."),
}


def power_curve_plot(data: Screened, trained: Facts | None, when: str) -> Plot | None:
    """Power against wind speed, over the curve that was learned; None without both."""
    if not {"power", "wind_speed"} <= set(data.signals):
        return None
    rows = data.frame.drop_nulls(["power", "wind_speed"])
    rows = rows.gather_every(rows.height // _MOST_POINTS + 1)
    normal = pl.col("set_aside").is_null()
    traces = [
        theme.points(name, numbers(part["wind_speed"], 3), numbers(part["power"]), *style, 4)
        | {"opacity": 0.55}
        for name, part, style in (
            ("Stopped, starting or curtailed", rows.filter(~normal), (theme.PEERS, "x")),
            ("Producing", rows.filter(normal), (theme.MEASURED, "circle")),
        )
    ]
    if trained and trained.curve_wind:
        curve = numbers(trained.curve_wind), numbers(trained.curve_power)
        traces.append(theme.line("Usual curve", *curve, theme.INK))
    figure = theme.scatter(traces, 330, theme.axis("Wind speed, m/s"), theme.axis("kW"))
    return Plot("Power curve", figure, f"A sample of the recorded values, {when}.")


def time_use_plot(tally: pl.DataFrame) -> Plot | None:
    """Each week's hours by what the turbine was doing; None before any check has run."""
    rows = tally.filter(signal="")
    if rows.is_empty():
        return None
    week = (pl.col("time") - pl.duration(days=1)).dt.truncate("1w")  # a row's time ends its day
    weeks = rows.group_by(week).agg(
        pl.col("hours").filter(pl.col("check").is_in(checks)).sum().alias(name)
        for name, (checks, _, _) in _USES.items()
    )
    weeks = weeks.sort("time")
    x = theme.times(weeks["time"])
    traces = [
        {"type": "bar", "name": name, "x": x, "y": numbers(weeks[name].round(1))}
        | {"marker": {"color": colour, "pattern": {"shape": pattern, "size": 5}}}
        for name, (_, colour, pattern) in _USES.items()
    ]
    hours = theme.axis("Hours a week", range=[0, 168], dtick=42, fixedrange=True)
    figure = theme.figure(traces, 330, yaxis=hours, barmode="stack", bargap=0.1)
    return Plot("Use of time", figure, "What the quality checks made of each week.")
