"""Evaluations as text cells and sentences, for the terminal and the page."""

import math
from collections.abc import Callable, Sequence

from rotorwatch.evaluation.equal_rates import RATES, tightest_within
from rotorwatch.evaluation.planting import PlantedScore
from rotorwatch.evaluation.results import Comparison, Evaluation, OperatingPoint
from rotorwatch.evaluation.whole_record import WholeRecord
from rotorwatch.phrases import counted
from rotorwatch.schema.glossary import describe

Rows = list[list[str]]
"""A header, and then the rows."""

NONE = "–"


def labels(evaluations: Sequence[Evaluation]) -> list[str]:
    """The methods' names, numbered where one is there again with other options."""
    names = [evaluation.method for evaluation in evaluations]
    turns = (names[: place + 1].count(name) for place, name in enumerate(names))
    return [n if turn == 1 else f"{n} ({turn})" for n, turn in zip(names, turns, strict=True)]


def summary(evaluations: Sequence[Evaluation]) -> Rows:
    """A column for each method, and a row for each measure that any of them has."""
    columns = [_measures(evaluation) for evaluation in evaluations]
    rows = [[label, *(column[label] for column in columns)] for label in columns[0]]
    return [_header("", evaluations), *(row for row in rows if set(row[1:]) != {NONE})]


def whole_record(evaluations: Sequence[Evaluation]) -> Rows:
    """The whole-record test, with a column for each method."""
    measures: dict[str, Callable[[WholeRecord], str]] = {
        "Turbine-days watched": lambda w: f"{w.watched:.0%}",
        "Failures warned of": lambda w: f"{w.warned} of {w.failures}" if w.failures else NONE,
        "Unexplained alarms a watched year": lambda w: f"{w.unexplained_a_year:.1f}",
        "Days under an unexplained alarm": lambda w: f"{w.under_unexplained:.0%}",
        "Unexplained critical alarms": lambda w: str(w.unexplained_critical),
    }
    rows = [
        [label, *(cell(e.whole_record) if e.whole_record else NONE for e in evaluations)]
        for label, cell in measures.items()
    ]
    return [_header("", evaluations), *rows]


def by_sensor(evaluations: Sequence[Evaluation]) -> Rows:
    """How many planted faults each method found on each sensor, and at what median size."""
    scores = [e.planted.by_signal() for e in evaluations if e.planted]
    rows = [
        [describe(signal).label, *(_found_at(score[signal]) for score in scores)]
        for signal in (scores[0] if scores else ())
    ]
    return [_header("Planted on", evaluations), *rows]


def by_failure(evaluations: Sequence[Evaluation]) -> Rows:
    """Each logged failure, and how many days ahead each method warned of it."""
    rows = [
        [
            f"{same[0].time:%Y-%m-%d} {same[0].turbine} {same[0].description or same[0].component}",
            *(_shown(failure.lead_days, "{:.0f} days ahead", "missed") for failure in same),
        ]
        for same in zip(*(evaluation.logbook.failures for evaluation in evaluations), strict=True)
    ]
    return [_header("Logged failure", evaluations), *rows]


def at_equal_rates(evaluations: Sequence[Evaluation]) -> Rows:
    """What each method finds when its limits are scaled to each rate of unexplained alarms."""

    def cell(point: OperatingPoint | None) -> str:
        if point is None or point.planted is None:
            return NONE
        under = point.logbook.time_under_alarm
        return f"{_found_at(point.planted)} (× {point.limit_scale:g}, {under:.0%})"

    rows = [
        [label, *(cell(tightest_within(evaluation.curve, rate)) for rate in RATES)]
        for label, evaluation in zip(labels(evaluations), evaluations, strict=True)
    ]
    return [["Unexplained a turbine-year", *(f"At most {rate:g}" for rate in RATES)], *rows]


def by_limit(evaluations: Sequence[Evaluation]) -> Rows:
    """The main scores at each scale of the limits."""
    header = ["Limits", "Planted found", "Unexplained a turbine-year", "Precision", "Recall"]
    rows = [
        [
            f"{label} × {point.limit_scale:g}",
            _found_at(point.planted) if point.planted else NONE,
            f"{point.logbook.unexplained_a_year:.1f}",
            _shown(point.logbook.precision if point.logbook.failures else None, "{:.0%}"),
            _shown(point.logbook.recall, "{:.0%}"),
        ]
        for label, evaluation in zip(labels(evaluations), evaluations, strict=True)
        for point in evaluation.curve
    ]
    return [header, *rows]


def setting(evaluations: Sequence[Evaluation]) -> str:
    """A sentence or two on what was scored."""
    first, learning = evaluations[0], [e.method for e in evaluations if e.keeps_learning]
    years = f"{first.logbook.turbine_years:.1f} turbine-years"
    turbines = counted(len(first.turbines), "turbine")
    if len(learning) == len(evaluations):
        return (
            f"With no training period: {years} from {first.train_until:%Y-%m-%d} ({turbines}), "
            "each day judged by what was known before it."
        )
    exception = f" {learning[0]} has no training period, and keeps learning." if learning else ""
    return (
        f"Trained before {first.train_until:%Y-%m-%d}, and scored on the {years} after it "
        f"({turbines}).{exception}"
    )


def verdicts(evaluations: Sequence[Evaluation]) -> list[str]:
    """For each method, the answer to "how small a fault would it catch, and at what price?"."""
    half, fewer = "half of the planted faults by {:.1f} K", "at most half of the planted faults"
    return [
        f"{label} found {_shown(planted.median_size_k, half, fewer)}, with "
        f"{evaluation.logbook.unexplained_a_year:.1f} unexplained alarms a turbine-year."
        for label, evaluation in zip(labels(evaluations), evaluations, strict=True)
        if (planted := evaluation.planted)
    ]


def notes(comparison: Comparison) -> list[str]:
    """What a reader must know to read the tables fairly."""
    evaluations = comparison.evaluations
    first = evaluations[0]
    lines = list(first.notes)
    if first.planted:
        fault = first.planted.findings[0].fault
        lines.append(
            f"Planted faults are simulated heat on one sensor, growing to {fault.size_k:g} K at "
            f"rated power in {(fault.end - fault.start).days} days. A miss counts as infinite in "
            "the median size."
        )
    lines.append(
        "An alarm is unexplained if no logged failure of its component follows within 60 days. "
        "Some are real changes that nobody logged, so this is an upper bound on false alarms."
        if first.logbook.failures
        else "No failure is logged in the scoring period, so every alarm counts as unexplained."
    )
    if first.logbook.failures:
        lines.append("By chance: the same alarms, each moved to a random time.")
    if nameless := [e.method for e in evaluations if _names_no_component(e)]:
        lines.append(
            f"An alarm that names no component counts for any, which favours {', '.join(nameless)}."
        )
    for evaluation in evaluations:
        lines += [
            f"{evaluation.method} does not monitor {turbine} ({why}); its faults count as missed."
            for turbine, why in evaluation.not_monitored.items()
        ]
    return lines + [f"{name} was not evaluated: {why}" for name, why in comparison.failed.items()]


def _names_no_component(evaluation: Evaluation) -> bool:
    findings = evaluation.planted.findings if evaluation.planted else ()
    return any(not alarm.component for alarm in evaluation.logbook.alarms) or any(
        finding.raised and not finding.named for finding in findings
    )


def _header(first: str, evaluations: Sequence[Evaluation]) -> list[str]:
    return [first, *labels(evaluations)]


def _shown(value: float | None, form: str, otherwise: str = NONE) -> str:
    return otherwise if value is None or math.isinf(value) else form.format(value)


def _found_at(score: PlantedScore) -> str:
    return f"{score.found} of {score.planted}" + _shown(score.median_size_k, ", at {:.1f} K", "")


def _measures(evaluation: Evaluation) -> dict[str, str]:
    log = evaluation.logbook

    def planted(cell: Callable[[PlantedScore], str]) -> str:
        return cell(evaluation.planted) if evaluation.planted else NONE

    def logged(cell: str) -> str:
        return cell if log.failures else NONE

    return {
        "Planted faults found": planted(
            lambda p: f"{p.found} of {p.planted} ({p.share_found:.0%})"
        ),
        "Median size when found": planted(lambda p: _shown(p.median_size_k, "{:.1f} K", "missed")),
        "Logged failures warned of": logged(f"{log.warned} of {len(log.failures)}"),
        "Warned of by chance": logged(f"{log.chance.warned:.1f} (p = {log.chance.p_value:.2f})"),
        "Median lead time": _shown(log.median_lead_days, "{:.0f} days"),
        "Alarms": str(len(log.alarms)),
        "Unexplained alarms a turbine-year": f"{log.unexplained_a_year:.1f}",
        "Notices a turbine-year": f"{log.notices_a_year:.1f}",
        "Time under alarm": f"{log.time_under_alarm:.0%}",
        "Savings": _shown(log.savings, "{:,.0f}"),
        "Savings by chance": _shown(log.chance.savings, "{:,.0f}"),
        "Savings with no alarms": _shown(log.savings_without_alarms, "{:,.0f}"),
        "Seconds to train": _shown(evaluation.train_seconds, "{:.1f}"),
        "Seconds to score": f"{evaluation.score_seconds:.1f}",
    }
