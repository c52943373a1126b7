"""The patterns that an alarm's likely cause rests on."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np
import polars as pl

from rotorwatch.alarms.causes.case import Case, mean
from rotorwatch.alarms.causes.heat import Heat
from rotorwatch.alarms.causes.power import Curve, Power
from rotorwatch.alarms.causes.study import Study
from rotorwatch.alarms.causes.usual_heat import Machine
from rotorwatch.phrases import day
from rotorwatch.quality.facts import Facts
from rotorwatch.report.plots import theme
from rotorwatch.report.plots.theme import Json, Plot, axis, numbers
from rotorwatch.report.plots.thinning import averaged, with_gaps
from rotorwatch.schema.arrays import Floats, Mask

_NOW = theme.SERIES[1]
_MOST_POINTS = 500
_MOST_SENSORS = 8
_POWER_BINS, _WIND_BIN = 10, 0.5  # the second in m/s, as in IEC 61400-12-1
_FEWEST_IN_A_BIN = 3
_SLOPE = (2.5, 16.0)  # m/s; a loss is hard to see on a curve that runs out to a storm
_HEIGHT = 330
_ZERO_LINE: Json = {"zeroline": True, "zerolinecolor": theme.ZERO}
_AGAINST = {
    "before": "what each read before the alarm at the same load, speed and weather",
    "neighbours": "what the neighbours read at the same load, speed and weather",
    "twins": "the coolest sensor of its sort",
}

Points = tuple[Floats, Floats]


def pattern_plots(study: Study) -> list[Plot]:
    """Temperature against power and the part's sensors, or the power curve and the wind."""
    if study.heat:
        return [_by_power(study.case, study.heat), _sensors(study.case, study.heat)]
    if study.power is None:
        return []
    curve = _power_curve(study.case, study.power)
    return (
        [curve, _beside_neighbours(study.case, study.power)] if study.case.neighbours else [curve]
    )


def _by_power(case: Case, heat: Heat) -> Plot:
    def points(machine: Machine, chosen: Mask) -> Points:
        chosen = chosen & machine.known
        return machine.power[chosen], machine.measured[heat.place, chosen]

    before, now = points(heat.own, case.hours.before), points(heat.own, heat.judged)
    neighbours = [points(machine, heat.judged) for machine in heat.neighbours]
    highest = max(np.nanmax(heat.own.power), np.finfo(float).eps)
    traces = _then_and_now(case, before, now, neighbours, highest / _POWER_BINS)
    airs = {"now": heat.judged, "before": case.hours.before}
    means = {when: mean(heat.own.ambient, chosen, 1) for when, chosen in airs.items()}
    air = " and ".join(f"{k:z.0f} °C {when}" for when, k in means.items() if k is not None)
    caption = f"{_periods(case, heat.judged, before)} Points are hours, and lines their medians."
    power = "Power, smoothed as the part feels it" + _unit(highest)
    return Plot(
        f"Temperature against power: {case.name(heat.hot.signal)}",
        theme.scatter(traces, _HEIGHT, axis(power), axis("°C")),
        caption + (f" The air outside averaged {air}." if air else ""),
    )


def _sensors(case: Case, heat: Heat) -> Plot:
    sensors = [heat.hot, *heat.others][:_MOST_SENSORS]
    days = _means(case, {sensor.signal: sensor.excess for sensor in sensors}, timedelta(days=1))
    x, traces = theme.times(days["time"]), []
    for number, sensor in enumerate(sensors):
        look, y = theme.look(number + 1), numbers(days[sensor.signal].round(1))
        style = (look.colour, look.dash, 1.3) if number else (_NOW, "solid", 2.2)
        traces.append(theme.line(case.label(sensor.signal), x, y, *style))
    return Plot(
        "The part's sensors" if heat.others else "The part's only sensor",
        theme.figure(traces, _HEIGHT, yaxis=axis("K", **_ZERO_LINE)),
        f"Daily means, less {_AGAINST[heat.reference]}.{_skipped(case)}",
    )


def _power_curve(case: Case, power: Power) -> Plot:
    def points(curve: Curve) -> Points:
        return curve.wind, curve.power

    before, now = points(power.before), points(power.now)
    traces = _then_and_now(case, before, now, [*map(points, power.neighbours)], _WIND_BIN)
    unit = _unit(np.nanmax(now[1], initial=0))
    wind = axis("Wind at the air density of 15 °C, m/s", range=_SLOPE)
    return Plot(
        "Power curve",
        theme.scatter(traces, _HEIGHT, wind, axis(f"Power{unit}")),
        f"{_periods(case, power.judged, before)} Points are a sample of the rows in production, "
        "and lines their medians.",
    )


def _beside_neighbours(case: Case, power: Power) -> Plot:
    ratios = {"Wind as read": power.wind_ratio, "Wind that its power implies": power.earned_ratio}
    # Both from the same hours, so that the two lines differ by the turbine's loss alone.
    both = np.isfinite(power.wind_ratio + power.earned_ratio)
    usual = mean(power.wind_ratio, both & case.hours.before, 1) or 0.0
    moved = {name: np.where(both, 100 * (ratio - usual), np.nan) for name, ratio in ratios.items()}
    weeks = _means(case, moved, timedelta(weeks=1))  # a day's depends on the wind's direction
    x = theme.times(weeks["time"])
    traces = [
        theme.line(name, x, numbers(weeks[name].round(1)), *style)
        for name, style in zip(ratios, [(theme.MEASURED, "dash"), (_NOW, "solid")], strict=True)
    ]
    return Plot(
        "Against the neighbours",
        theme.figure(traces, _HEIGHT, yaxis=axis("%", **_ZERO_LINE)),
        "Weekly means, less the difference before. If the dashed line has risen, the anemometer "
        f"reads high. If the solid one has fallen, the power is really lost.{_skipped(case)}",
    )


def _means(case: Case, hourly: dict[str, Floats], step: timedelta) -> pl.DataFrame:
    hours = pl.DataFrame({"time": case.hours.times, **hourly}, nan_to_null=True)
    return with_gaps(averaged(hours.drop_nulls(next(iter(hourly))), step))


def _skipped(case: Case) -> str:
    return " Part of the alarm is left out." if len(case.periods.spans) > 1 else ""


def _then_and_now(
    case: Case, before: Points, now: Points, neighbours: Sequence[Points], width: float
) -> list[Json]:
    every = len(now[0]) // _MOST_POINTS + 1
    x, y = (numbers(values[::every], 3) for values in now)
    quiet = {"opacity": 0.3, "showlegend": False, "hoverinfo": "skip", "legendgroup": "now"}
    traces = [theme.points("Now", x, y, _NOW, size=4) | quiet]
    others = [
        (name, line)
        for name, each in zip(case.neighbours, neighbours, strict=True)
        if (line := _medians(each, width))[0]
    ]
    for number, (name, line) in enumerate(others):
        hover = f"{theme.plain(name)}: %{{y}}<extra></extra>"
        group = {"legendgroup": "others", "showlegend": not number, "hovertemplate": hover}
        traces.append(theme.line("Neighbours now", *line, theme.GREY, "dot", 1.4) | group)
    if (line := _medians(before, width))[0]:
        traces.append(theme.line("Before", *line, theme.MEASURED, "dash", 2))
    return [*traces, theme.line("Now", *_medians(now, width), _NOW, width=2.4, legendgroup="now")]


def _medians(points: Points, width: float) -> tuple[list[float | None], list[float | None]]:
    """The medians of x and y in bins of x."""
    x, y = (values[np.isfinite(points[0] + points[1])] for values in points)
    bins = np.round(x / width)
    filled, counts = np.unique(bins, return_counts=True)
    rows = [bins == each for each in filled[counts >= _FEWEST_IN_A_BIN]]
    return numbers(_middle(x[each]) for each in rows), numbers(_middle(y[each]) for each in rows)


def _middle(values: Floats) -> float:
    """The upper median, which takes a tenth of the time of NumPy's on a few values."""
    return float(np.sort(values)[len(values) // 2])


def _unit(highest_power: float) -> str:
    return ", kW" if Facts(rated_power=highest_power).in_kw else ", share of rated"


def _periods(case: Case, judged: Mask, before: Points) -> str:
    text = "Now is {} to {}".format(*map(day, case.hours.span(judged)))
    if len(before[0]):
        text += ", before is {} to {}".format(*map(day, case.periods.before))
    return text + (
        f", and the neighbours are {', '.join(case.neighbours)}." if case.neighbours else "."
    )
