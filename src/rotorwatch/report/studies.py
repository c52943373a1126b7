"""The part of `evaluate`'s page that shows a paper's own figures for one turbine."""

from rotorwatch.evaluation.studies.bangalore.diagnostics import NarxStudy
from rotorwatch.evaluation.studies.chen.states import SignalStudy
from rotorwatch.evaluation.studies.turbine import TurbineStudy
from rotorwatch.evaluation.studies.ulmer.planted import ConfidenceStudy
from rotorwatch.report.page import Section, Table
from rotorwatch.report.plots import papers, studies
from rotorwatch.report.plots.theme import Plot
from rotorwatch.schema.glossary import describe

Blocks = dict[str, list[str | Table | Plot]]
"""By heading."""


def turbine_sections(study: TurbineStudy) -> list[Section]:
    """The paper's picture of the indicators, then its other figures."""
    blocks: Blocks = {"Indicators": list(papers.pictures(study.method, study.indicators))}
    if isinstance(study.figures, NarxStudy):
        blocks |= _narx(study.figures)
    elif isinstance(study.figures, ConfidenceStudy):
        blocks |= _confidence(study.figures)
    elif isinstance(study.figures, SignalStudy):
        blocks |= _signals(study.figures)
    return [Section(f"{heading}: {study.turbine}", own) for heading, own in blocks.items() if own]


def _narx(study: NarxStudy) -> Blocks:
    first = study.targets[0]
    label = describe(first.target).label
    removed, fits, spreads = [], [], []
    for each in study.targets:
        name = describe(each.target).label
        removed.append([name, *(f"{count:,}" for count in (*each.removed.values(), each.kept))])
        fits.append([name, f"{each.distances.limit:.2f}", f"{each.distances.share_over:.1%}"])
        errors = f"{min(each.rmse):.2f} to {max(each.rmse):.2f}"
        spreads.append([name, len(each.rmse), errors, f"{each.spread:.2f}"])
    about = "How unusual each row's error and temperature are."
    plots = [studies.distribution(f"Distances of the {label}", first.distances, "Weibull", about)]
    if first.clusters:
        about = "How far each row lies from its cluster's centre."
        plots.insert(
            0, studies.distribution("Cluster filter", first.clusters, "Log-logistic", about)
        )
    filters = [f"{name.capitalize()} filter" for name in first.removed]
    return {
        "Rows removed from training": [
            Table(["Target", *filters, "Kept"], removed),
            studies.removed_rows(study),
        ],
        "Distribution fits": [*plots, Table(["Target", "Weibull limit", "Rows over it"], fits)],
        "Spread between networks": [
            studies.network_spread(study),
            Table(["Target", "Networks kept", "Validation RMSE, K", "Spread, K"], spreads),
        ],
    }


def _confidence(study: ConfidenceStudy) -> Blocks:
    heading = "Detection against the confidence level"
    if not study.faults:
        return {heading: ["Not measured: no fault was planted on this turbine."]}
    rows = [
        [describe(fault.signal).label, *map(_shown, [*fault.f1, fault.mse_ratio])]
        for fault in study.faults
    ]
    header = ["Planted on", *(f"F1, C = {level:g}" for level in study.levels), "MSE ratio"]
    about = (
        "Single hours are flagged, with no persistence, at the probability 10^−C. Every hour of a "
        "planted fault's growth counts as faulty, and every scored hour before it as healthy."
    )
    return {heading: [about, *studies.against_confidence(study), Table(header, rows)]}


def _signals(study: SignalStudy) -> Blocks:
    blocks: Blocks = {"Signals in training": [studies.correlation_matrix(study)]}
    if study.states:
        signals = [describe(name) for name in study.states[0].centre]
        header = ["State", "Rows", *(f"Mean {s.label}, {s.unit}" for s in signals)]
        rows = [
            [number, f"{state.share:.0%}", *(f"{value:.1f}" for value in state.centre.values())]
            for number, state in enumerate(study.states, start=1)
        ]
        blocks["Operating states"] = [*studies.operating_states(study), Table(header, rows)]
    return blocks


def _shown(value: float | None) -> str:
    return "–" if value is None else f"{value:.2f}"
