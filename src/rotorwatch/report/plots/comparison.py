"""The curves by which `evaluate` and `compare` set methods side by side."""

import math
from collections.abc import Callable, Sequence

from rotorwatch.evaluation.results import Evaluation, OperatingPoint
from rotorwatch.evaluation.tables import labels
from rotorwatch.report.plots.theme import Json, Plot, axis, markers, scatter, series

Coordinate = Callable[[OperatingPoint], float | None]


def found_by_size(evaluations: Sequence[Evaluation]) -> Plot:
    """The share of planted faults that each method has found, as they grow."""
    traces = []
    for number, evaluation in enumerate(evaluations):
        findings = evaluation.planted.findings if evaluation.planted else ()
        sizes = sorted(round(f.size_k, 2) for f in findings if math.isfinite(f.size_k))
        shares = [round(100 * found / len(findings), 1) for found in range(len(sizes) + 1)]
        x, y = [0, *sizes, findings[0].fault.size_k], [*shares, shares[-1]]
        trace = series(number, labels(evaluations)[number], x, y, 2)
        traces.append(trace | {"line": trace["line"] | {"shape": "hv"}})
    return Plot(
        "Planted faults found by the time they reach a size",
        _figure(traces, axis("size at rated power, K"), "found, %"),
        "Higher and further left is better.",
    )


def limit_curves(evaluations: Sequence[Evaluation]) -> list[Plot]:
    """What tighter and wider limits trade, on planted faults and on the logbook."""
    plots, marked = [], "Each marker is one scale of the limits; the large one is the setting used."
    if evaluations[0].planted:
        traces = _traces(
            evaluations,
            lambda point: point.logbook.unexplained_a_year,
            lambda point: _percent(point.planted.share_found if point.planted else None),
        )
        rate = axis("unexplained alarms a turbine-year", rangemode="tozero")
        plots.append(
            Plot(
                "Sensitivity against unexplained alarms",
                _figure(traces, rate, "planted faults found, %"),
                f"{marked} With limits too tight, alarms already stand and can find nothing new.",
            )
        )
    if evaluations[0].logbook.failures:
        traces = _traces(
            evaluations,
            lambda point: _percent(point.logbook.recall),
            lambda point: _percent(point.logbook.precision),
        )
        recall = axis("recall: failures warned of, %", range=[-3, 103])
        plots.append(
            Plot(
                "Precision against recall, on the logbook",
                _figure(traces, recall, "precision: alarms explained, %"),
                f"{marked} A few failures make a coarse curve.",
            )
        )
    return plots


def _traces(evaluations: Sequence[Evaluation], x: Coordinate, y: Coordinate) -> list[Json]:
    traces = []
    for number, evaluation in enumerate(evaluations):
        curve, name = evaluation.curve, labels(evaluations)[number]
        trace = series(number, name, list(map(x, curve)), list(map(y, curve)), 2)
        sizes = [13 if point.limit_scale == 1 else 8 for point in curve]
        scales = [f"limits × {point.limit_scale:g}" for point in curve]
        traces.append(trace | markers(number, sizes) | {"text": scales})
    return traces


def _figure(traces: Sequence[Json], x_axis: Json, y_title: str) -> Json:
    return scatter(traces, 340, x_axis, axis(y_title, range=[-3, 105]))


def _percent(share: float | None) -> float | None:
    return None if share is None else round(100 * share, 1)
