"""The page of `evaluate` and `compare`: scores side by side, and the curves behind them."""

import math
from collections.abc import Callable, Mapping, Sequence

from rotorwatch.evaluation import tables
from rotorwatch.evaluation.care_folder import CareResult
from rotorwatch.evaluation.results import Comparison, Evaluation, OperatingPoint
from rotorwatch.plots.theme import Json, Plot, axis, figure, line, look
from rotorwatch.report.failure_study import study_sections
from rotorwatch.report.page import Section, Table

Coordinate = Callable[[OperatingPoint], float | None]

_WHOLE_RECORD = (
    "All the data and all logged failures count here, also those of a training period, which is "
    "not watched. A warning is an alarm on the failed component 2 to 60 days ahead."
)
_EQUAL_RATES = (
    "Planted faults found with the tightest limits that keep within each rate, and under alarm for "
    "at most a quarter of the time. In brackets are their scale and that time. A dash means that "
    "no scale tried was so quiet."
)


def comparison_sections(comparison: Comparison) -> list[Section]:
    """The sections that the evaluations have anything for."""
    evaluations = comparison.evaluations
    first = evaluations[0]
    scores = table(tables.summary(evaluations))
    sections = [
        Section("Scores", [*tables.verdicts(evaluations), scores, *tables.notes(comparison)])
    ]
    whole = table(tables.whole_record(evaluations))
    sections.append(Section("The whole record", [whole, _WHOLE_RECORD]))
    if first.planted and first.curve:
        equal = table(tables.at_equal_rates(evaluations))
        sections.append(Section("At equal rates of unexplained alarms", [equal, _EQUAL_RATES]))
    if first.planted:
        blocks: list[Table | Plot] = [_found_by_size(evaluations)]
        blocks.append(table(tables.by_sensor(evaluations)))
        sections.append(Section("How small a fault is found", blocks))
    if first.logbook.failures:
        sections.append(Section("Logged failures", [table(tables.by_failure(evaluations))]))
    if first.curve:
        blocks = [*_curves(evaluations), table(tables.by_limit(evaluations))]
        sections.append(Section("As the limits vary", blocks))
    if len(evaluations) == 1 and first.logbook.unexplained:
        sections.append(Section("Unexplained alarms", [_unexplained(first)]))
    for evaluation in evaluations:
        sections += study_sections(evaluation.failure_study) if evaluation.failure_study else []
    return sections


def care_sections(results: Sequence[CareResult], failed: Mapping[str, str]) -> list[Section]:
    """The CARE scores, and each event's verdict."""
    methods = [result.method for result in results]
    parts = ("care", "coverage", "accuracy", "reliability", "earliness")
    scores = [
        [f"{part} ({variant})", *(f"{getattr(getattr(r, variant), part):.3f}" for r in results)]
        for variant in ("library", "paper")
        for part in parts
    ]
    notes = ["A row is flagged while an alarm that asks for a visit stands. Chance scores 0.5."]
    if missing := results[0].missing:
        notes.append(f"{len(missing)} events have no data set here, so this is not the benchmark.")
    for result in results:
        notes += [
            f"Event {name} is never flagged: {why}" for name, why in result.not_monitored.items()
        ]
    notes += [f"{method} was not evaluated: {why}" for method, why in failed.items()]
    verdicts = [
        [
            f"{same[0].name} ({'anomaly' if same[0].anomaly else 'normal'})",
            *("detected" if event.detected else "quiet" for event in same),
        ]
        for same in zip(*(result.library.events for result in results), strict=True)
    ]
    return [
        Section("Scores", [Table(["", *methods], scores), *notes]),
        Section("Events", [Table(["Event", *methods], verdicts)]),
    ]


def table(rows: tables.Rows) -> Table:
    """Rows that start with their header, as a table of the page."""
    return Table(rows[0], rows[1:])


def _found_by_size(evaluations: Sequence[Evaluation]) -> Plot:
    traces = []
    for number, evaluation in enumerate(evaluations):
        findings = evaluation.planted.findings if evaluation.planted else ()
        sizes = sorted(round(f.size_k, 2) for f in findings if math.isfinite(f.size_k))
        shares = [round(100 * found / len(findings), 1) for found in range(len(sizes) + 1)]
        x, y = [0, *sizes, findings[0].fault.size_k], [*shares, shares[-1]]
        trace = _line(number, tables.labels(evaluations)[number], x, y)
        traces.append(trace | {"line": trace["line"] | {"shape": "hv"}})
    return Plot(
        "Planted faults found by the time they reach a size",
        _figure(traces, axis("size at rated power, K"), "found, %"),
        "Higher and further left is better.",
    )


def _curves(evaluations: Sequence[Evaluation]) -> list[Plot]:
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
        curve = evaluation.curve
        marker = {
            "symbol": look(number).symbol,
            "opacity": 1,
            "size": [13 if point.limit_scale == 1 else 8 for point in curve],
        }
        trace = _line(
            number, tables.labels(evaluations)[number], list(map(x, curve)), list(map(y, curve))
        )
        labels = [f"limits × {point.limit_scale:g}" for point in curve]
        traces.append(trace | {"mode": "lines+markers", "marker": marker, "text": labels})
    return traces


def _line(number: int, name: str, x: Sequence[float | None], y: Sequence[float | None]) -> Json:
    return line(name, x, y, look(number).colour, look(number).dash, 2)


def _figure(traces: Sequence[Json], x_axis: Json, y_title: str) -> Json:
    y_axis = axis(y_title, range=[-3, 105])
    return figure(traces, height=340, xaxis=x_axis, yaxis=y_axis, hovermode="closest")


def _percent(share: float | None) -> float | None:
    return None if share is None else round(100 * share, 1)


def _unexplained(evaluation: Evaluation) -> Table:
    header = ["Turbine", "Component", "Kind", "Raised", "Cleared"]
    rows = [
        [
            alarm.turbine,
            alarm.component.replace("_", " ") or tables.NONE,
            alarm.kind,
            f"{alarm.raised:%Y-%m-%d}",
            f"{alarm.cleared:%Y-%m-%d}" if alarm.cleared else "stands",
        ]
        for alarm in evaluation.logbook.unexplained
    ]
    return Table(header, rows, numbers_from=len(header))
