"""The figures in which the papers study their own methods."""

from collections.abc import Sequence

import polars as pl

from rotorwatch.evaluation.studies.bangalore.diagnostics import Fit, NarxStudy
from rotorwatch.evaluation.studies.chen.states import SignalStudy
from rotorwatch.evaluation.studies.ulmer.planted import ConfidenceStudy
from rotorwatch.report.plots import theme
from rotorwatch.report.plots.panels import signal_title
from rotorwatch.report.plots.theme import (
    Json,
    Plot,
    axis,
    figure,
    line,
    look,
    numbers,
    points,
    series,
)
from rotorwatch.schema.glossary import describe


def distribution(title: str, fit: Fit, name: str, caption: str) -> Plot:
    """Figures 4 and 8 of Bangalore et al. (2017)."""
    x = numbers(fit.middles)
    bars = {"type": "bar", "name": "Training rows", "x": x, "y": numbers(fit.observed)}
    traces = [
        bars | {"marker": {"color": "rgba(22,104,168,0.45)"}},
        line(f"{name} fit", x, numbers(fit.fitted), theme.INK),
        line("Limit", numbers([fit.limit] * 2), numbers([0, max(fit.fitted)]), theme.LIMIT, "dash"),
    ]
    shares = f" The limit is meant to cut off {fit.tail:.1%}, and cuts off {fit.share_over:.1%}."
    layout = {"xaxis": axis("Mahalanobis distance"), "yaxis": axis("Density"), "bargap": 0.05}
    return Plot(title, figure(traces, 260, **layout), caption + shares)


def removed_rows(study: NarxStudy) -> Plot:
    """Figure 6 of Bangalore et al. (2017)."""
    traces = []
    for number, (kind, (power, temperature)) in enumerate(study.rows.items()):
        name = "Kept" if kind == "kept" else f"{kind.capitalize()} filter"
        style = look(number)
        traces.append(
            points(name, numbers(power), numbers(temperature), style.colour, style.symbol, 4)
        )
    target = study.targets[0].target
    return Plot(
        f"Rows that each filter removed: {describe(target).label}",
        _scatter(traces, "power", target),
        "A sample of each kind, so the numbers of points say nothing. The table has the counts.",
    )


def network_spread(study: NarxStudy) -> Plot:
    """Figure 9 of Bangalore et al. (2017)."""
    x = theme.times(pl.Series(study.times))
    traces = [line("Measured", x, numbers(study.measured), theme.INK, width=2)]
    traces += [
        line(f"Network {n + 1}", x, numbers(values), look(n).colour, look(n + 1).dash, 1.2)
        for n, values in enumerate(study.estimates)
    ]
    return Plot(
        f"Networks trained on the same data: {describe(study.targets[0].target).label}",
        figure(traces, yaxis=axis("°C")),
        "The last two days of training. Only the starting weights differ.",
    )


def against_confidence(study: ConfidenceStudy) -> list[Plot]:
    """The scores of Ulmer et al. (2020, §2.2.1) against C."""
    scores = {
        "size_k": ("Size at the first flagged hour", "K at rated power"),
        "recall": ("Recall", "share of the fault's hours flagged"),
        "precision": ("Precision", "share of flagged hours in the fault"),
        "f1": ("F1", "F1"),
    }
    plots = []
    for score, (title, unit) in scores.items():
        traces = [
            series(n, describe(fault.signal).label, study.levels, numbers(getattr(fault, score), 3))
            | theme.markers(n, 6)
            for n, fault in enumerate(study.faults)
        ]
        layout = {"xaxis": axis("Confidence level C"), "yaxis": axis(unit, rangemode="tozero")}
        plots.append(Plot(f"{title} against the confidence level", figure(traces, 300, **layout)))
    return plots


def correlation_matrix(study: SignalStudy) -> Plot:
    """Figure 5 of Chen (2020)."""
    names = [theme.plain(describe(name).label) for name in study.signals]
    trace = {
        "type": "heatmap",
        "x": names,
        "y": names,
        "z": [[round(value, 2) for value in row] for row in study.correlation],
        "zmin": -1,
        "zmax": 1,
        "colorscale": [[0, theme.SERIES[1]], [0.5, "#ffffff"], [1, theme.MEASURED]],
        "texttemplate": "%{z:.2f}",
        "showscale": False,
    }
    x, y = axis(type="category"), axis(type="category", autorange="reversed")
    return Plot(
        "Correlation matrix",
        theme.scatter([trace], 150 + 30 * len(names), x, y),
        "A signal that correlates fully with another adds nothing to it.",
    )


def operating_states(study: SignalStudy) -> list[Plot]:
    """Figure 12 of Chen (2020), from two sides."""
    plots = []
    for other in (name for name in study.states[0].sample if name != "power"):
        traces = [
            points(
                f"State {n + 1}",
                numbers(state.sample[other]),
                numbers(state.sample["power"]),
                look(n).colour,
                look(n).symbol,
                4,
            )
            for n, state in enumerate(study.states)
        ]
        title = f"Operating states by {describe(other).label} and power"
        plots.append(Plot(title, _scatter(traces, other, "power")))
    return plots


def _scatter(traces: Sequence[Json], x: str, y: str) -> Json:
    across, up = (axis(f"{signal_title(name)}, {describe(name).unit}") for name in (x, y))
    return theme.scatter(traces, 340, across, up)
