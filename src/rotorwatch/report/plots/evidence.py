"""The evidence for an alarm, and a method's indicators."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

import polars as pl

from rotorwatch.alarms.causes.case import Period
from rotorwatch.alarms.records import Alarm
from rotorwatch.report.plots import panels, theme
from rotorwatch.report.plots.panels import signal_title
from rotorwatch.report.plots.theme import Plot
from rotorwatch.report.plots.thinning import averaged, resolution
from rotorwatch.report.plots.timeline import Mark, Panel, stacked
from rotorwatch.schema.glossary import stem_of

_MOST_CHANNELS, _MOST_COLUMNS = 40, 400  # on the sheet of all indicators
_ROW, _COLOUR_BAR, _MARGINS = 18, 110, 68  # that sheet's heights, in pixels
_MOST_POINTS = 800  # in a line, about one a pixel
_SHARE = pl.col("value") / pl.col("limit")


def course_plot(
    alarm: Alarm,
    indicators: pl.DataFrame,
    period: Period,
    marks: Sequence[Mark],
    trained_until: datetime | None,
    tags: Mapping[str, str],
) -> Plot | None:
    """The alarm's signal against what its method expected; None if it expects nothing."""
    for signal in alarm.signals:
        rows = indicators.filter(pl.col("time").is_between(*period), channel=signal)
        if rows["expected"].count():
            shown = averaged_against_expected(rows, signal, period)
            return Plot(_title(signal, tags), stacked(shown, period, marks, trained_until))
    return None


def indicator_plot(
    alarm: Alarm, indicators: pl.DataFrame, period: Period, marks: Sequence[Mark]
) -> Plot | None:
    """The indicator that raised an alarm, against its limit; None if there is none."""
    # An indicator counts what is too high, so it says nothing of a step down.
    if alarm.kind == "level_shift" and (alarm.deviation or 0) < 0:
        return None
    rows = indicators.filter(pl.col("time").is_between(*period))
    if (channel := _deciding_channel(alarm, rows)) is None:
        return None
    panel = panels.against_limit(rows.filter(channel=channel), "Indicator against its limit")
    return Plot(signal_title(channel), stacked([panel], period, marks))


def readings_plot(
    scada: pl.DataFrame,
    signal: str,
    period: Period,
    marks: Sequence[Mark],
    limit: float | None,
    tags: Mapping[str, str],
) -> Plot:
    """The recorded values behind a sensor notice or a temperature over its absolute limit."""
    shown = [panels.readings(scada.select("time", signal), signal, "As recorded", limit)]
    return Plot(_title(signal, tags), stacked(shown, period, marks))


def overview_plot(indicators: pl.DataFrame) -> Plot | None:
    """Every channel's indicator as a share of its limit, on one sheet; None without limits."""
    rows = indicators.filter(_SHARE.is_finite())
    if rows.is_empty():
        return None
    step = max(resolution(rows["time"][-1] - rows["time"][0], _MOST_COLUMNS)[0], timedelta(days=1))
    shares = rows.group_by("channel", pl.col("time").dt.truncate(step)).agg(
        share=_SHARE.max().round(2)
    )
    peaks = shares.group_by("channel").agg(pl.max("share")).sort("share", "channel")
    channels = sorted(peaks["channel"].tail(_MOST_CHANNELS), reverse=True)
    sheet = shares.pivot("channel", index="time", values="share").sort("time")
    sheet = sheet.upsample("time", every=step)
    heatmap = {
        "type": "heatmap",
        "x": theme.times(sheet["time"]),
        "y": [theme.plain(signal_title(channel)) for channel in channels],
        "z": [sheet[channel].to_list() for channel in channels],
        "zmin": 0,
        "zmax": 2,
        # Lightness alone carries the scale, with a step at the limit.
        "colorscale": [[0, "#eef3f7"], [0.5, "#f3cf7a"], [0.5, "#dd6b2f"], [1, "#8c1610"]],
        "colorbar": {"thickness": 10, "outlinewidth": 0, "tickvals": [0, 1, 2]}
        | {"ticktext": ["0", "limit", "2× or more"], "lenmode": "pixels", "len": _COLOUR_BAR},
        "ygap": 2,
        "hoverongaps": False,
        "hovertemplate": "%{y}, %{x|%-d %b %Y}: %{z:.0%} of the limit<extra></extra>",
    }
    figure = theme.figure(
        [heatmap],
        max(_ROW * len(channels), _COLOUR_BAR) + _MARGINS,
        yaxis=theme.axis(showgrid=False, fixedrange=True, dtick=1, type="category"),
        hovermode="closest",
        showlegend=False,
    )
    caption = "Each indicator as a share of its limit. White is a time without a value."
    return Plot("All indicators", figure, caption)


def averaged_against_expected(rows: pl.DataFrame, signal: str, period: Period) -> list[Panel]:
    """One channel's measured and expected values, as means if there are too many to show."""
    columns = [name for name in ("measured", "expected", "low", "high") if name in rows.columns]
    rows = rows.select("time", *columns)
    if rows.height <= _MOST_POINTS:
        return panels.against_expected(rows, signal)
    step, name = resolution(period[1] - period[0], _MOST_POINTS)
    return panels.against_expected(averaged(rows, step), signal, f", {name}")


def _title(signal: str, tags: Mapping[str, str]) -> str:
    if signal in tags:
        return f"{signal_title(stem_of(signal))} ({tags[signal]})"
    return signal_title(signal)


def _deciding_channel(alarm: Alarm, rows: pl.DataFrame) -> str | None:
    """The whole turbine's score or the alarm's own signal, else what was furthest over a limit."""
    judged = rows.drop_nulls(["value", "limit"])
    channels = set(judged["channel"].unique())
    if own := [name for name in ("turbine", *alarm.signals) if name in channels]:
        return own[0]
    during = judged.filter(pl.col("time") >= alarm.onset)
    related = during.filter(component=alarm.component)
    ranked = (related if related.height else during).sort(_SHARE)
    return ranked["channel"][-1] if ranked.height else None
