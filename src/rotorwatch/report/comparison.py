"""The page of `evaluate` and `compare`: scores side by side, and the curves behind them."""

from collections.abc import Mapping, Sequence

from rotorwatch.evaluation import tables
from rotorwatch.evaluation.care_folder import CareResult
from rotorwatch.evaluation.results import Comparison, Evaluation
from rotorwatch.report.failure_study import study_sections
from rotorwatch.report.page import Section, Table
from rotorwatch.report.plots.comparison import found_by_size, limit_curves
from rotorwatch.report.plots.theme import Plot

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
    scores = _table(tables.summary(evaluations))
    sections = [
        Section("Scores", [*tables.verdicts(evaluations), scores, *tables.notes(comparison)])
    ]
    whole = _table(tables.whole_record(evaluations))
    sections.append(Section("The whole record", [whole, _WHOLE_RECORD]))
    if first.planted and first.curve:
        equal = _table(tables.at_equal_rates(evaluations))
        sections.append(Section("At equal rates of unexplained alarms", [equal, _EQUAL_RATES]))
    if first.planted:
        blocks: list[Table | Plot] = [
            found_by_size(evaluations),
            _table(tables.by_sensor(evaluations)),
        ]
        sections.append(Section("How small a fault is found", blocks))
    if first.logbook.failures:
        sections.append(Section("Logged failures", [_table(tables.by_failure(evaluations))]))
    if first.curve:
        blocks = [*limit_curves(evaluations), _table(tables.by_limit(evaluations))]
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


def _table(rows: tables.Rows) -> Table:
    """Rows that start with their header, as a table of the page."""
    return Table(rows[0], rows[1:])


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
