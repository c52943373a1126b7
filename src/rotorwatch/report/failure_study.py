"""The part of `evaluate`'s page that shows the study of Lutz et al. (2020)."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from rotorwatch.evaluation.studies.lutz.failure_study import (
    LONG_TERM,
    FailureStudy,
    Report,
    band_counts,
    detectability,
)
from rotorwatch.papers.indicators.criticality import BANDS, band
from rotorwatch.phrases import counted, day
from rotorwatch.report.page import Section, Table
from rotorwatch.report.plots import theme
from rotorwatch.report.plots.theme import LIMIT, MUTED, Plot, axis, figure, line, look, numbers
from rotorwatch.schema.components import RDS_PP

_TOPS = list(BANDS.values())
_RANGES = [
    "0",
    *(f"{low + 1}–{top}" for low, top in pairwise(_TOPS[:-1])),
    f"over {_TOPS[-2]}",
]
_MID_TERM = BANDS["possible short-term detection"]
_MOST_COURSES = 12
_LINKED = {"full": "fully", "partial": "partly", "none": "not"}


def study_sections(study: FailureStudy) -> list[Section]:
    """Reports and downtime, the criticality's bands, and detectability by system."""
    sections = [_reports(study), _bands(study)]
    sections += [_windows(study)] if study.windows else []
    if systems := detectability(study.reports):
        rows = [
            [
                _named(s.system),
                s.failures,
                s.long_term,
                "–" if s.ratio is None else f"{s.ratio:.2f}",
            ]
            for s in systems
        ]
        note = (
            f"A long-term detection is a criticality over {LONG_TERM}. A ratio over 1 means that "
            "the system has more than its share of them."
        )
        table = Table(["RDS-PP system", "Failures", "Long-term", "Ratio"], rows)
        sections.append(Section("Detectability by system", [table, note]))
    return sections


def _reports(study: FailureStudy) -> Section:
    links = Counter(report.linkage for report in study.reports)
    blocks: list[str | Table] = [
        f"Power and wind show {counted(study.downtime_events, 'downtime event')}, "
        f"{study.downtime_hours:,.0f} hours in all.",
        f"Logbook entries in the scoring period: {study.entries}. Corrective: {len(study.reports)}."
        f" Linked with downtime fully: {links['full']}, partly: {links['partial']}, "
        f"not at all: {links['none']}.",
    ]
    if study.reports:
        header = ["Turbine", "Day", "System", "Linked", "Criticality", "Entry"]
        blocks.append(Table(header, [_row(report) for report in study.reports], len(header)))
    return Section("Service reports and downtime", blocks)


def _row(report: Report) -> list[str]:
    value = report.criticality
    return [
        report.turbine,
        day(report.time),
        report.system,
        _LINKED[report.linkage],
        "left out" if value is None else f"{value:.0f} ({band(value)})",
        report.description,
    ]


def _bands(study: FailureStudy) -> Section:
    groups = {"Before a failure": study.failure_weeks, "Normal": study.normal_weeks}
    counts = [list(band_counts(weeks).values()) for weeks in groups.values()]
    blocks: list[str | Table | Plot] = []
    if any(groups.values()):
        rows = list(zip(BANDS, _RANGES, *counts, strict=True))
        blocks += [_bars(groups), Table(["Band", "Criticality", *groups], rows)]
    if study.failure_weeks:
        blocks.append(_courses(study))
    else:
        blocks.append(
            "No failure has a scored week before it. Import a logbook or service reports."
        )
    if not study.normal_weeks:
        blocks.append("No turbine ran normally for 23 hours on each day of three weeks.")
    return Section("Criticality before failures and in normal weeks", blocks)


def _courses(study: FailureStudy) -> Plot:
    """The paper's figure 5."""
    scored = [report for report in study.reports if report.course]
    shown = sorted(scored, key=lambda report: -(report.criticality or 0))[:_MOST_COURSES]
    traces = [
        theme.series(
            number,
            f"{report.turbine} {report.system}, {day(report.time)}",
            numbers(hour / 24 for hour in range(-len(report.course), 0)),
            numbers(report.course),
        )
        for number, report in enumerate(shown)
    ]
    x, y = axis("Days to the end of the failure's day"), axis("Criticality", rangemode="tozero")
    return Plot(
        "Criticality before each failure",
        theme.scatter(traces, 340, x, y),
        f"The {len(shown)} highest of {len(scored)}." if len(shown) < len(scored) else "",
    )


def _windows(study: FailureStudy) -> Section:
    lengths = sorted({trial.days for trial in study.windows})
    columns, traces = [], []
    for number, (name, failing) in enumerate((("Before a failure", True), ("Normal", False))):
        own = [trial for trial in study.windows if trial.before_failure == failing]
        over = [[t.criticality > _MID_TERM for t in own if t.days == days] for days in lengths]
        columns.append([f"{sum(each)} of {len(each)}" for each in over])
        shares = numbers(100 * sum(each) / len(each) if each else None for each in over)
        trace = line(name, lengths, shares, (LIMIT, MUTED)[number], look(number).dash)
        traces.append(trace | theme.markers(number))
    x = axis("Prediction period, days", tickvals=lengths)
    plot = Plot(
        f"Periods with a criticality over {_MID_TERM}",
        figure(traces, xaxis=x, yaxis=axis("% of periods", range=[-3, 103])),
        "A length serves as far as its two shares lie apart.",
    )
    rows = list(zip((f"{days:g}" for days in lengths), *columns, strict=True))
    header = ["Days", f"Over {_MID_TERM} before a failure", "In normal operation"]
    return Section("Other prediction periods", [plot, Table(header, rows)])


def _bars(groups: dict[str, Sequence[float]]) -> Plot:
    traces = [
        {
            "type": "bar",
            "name": f"{name} ({counted(len(weeks), 'week')})",
            "x": _RANGES,
            "y": [round(100 * count / len(weeks), 1) for count in band_counts(weeks).values()],
            "marker": {"color": colour, "pattern": {"shape": pattern}},
        }
        for (name, weeks), colour, pattern in zip(
            groups.items(), (LIMIT, MUTED), ("", "/"), strict=True
        )
        if weeks
    ]
    x = axis("Highest criticality of the week", type="category")
    return Plot(
        "Weeks by band",
        figure(traces, xaxis=x, yaxis=axis("% of weeks")),
        "The counter warns of failures as far as their weeks lie further right than normal ones.",
    )


def _named(system: str) -> str:
    parts = [part.replace("_", " ") for part, code in RDS_PP.items() if code == system]
    return f"{system} ({', '.join(parts)})" if parts else system
