"""The curves of `tune`."""

from collections.abc import Sequence
from typing import Any

from rotorwatch.evaluation.studies.renstrom.tuning_cases import RECALLS
from rotorwatch.evaluation.studies.renstrom.tuning_results import Outcome, Tuning
from rotorwatch.report.plots.theme import (
    Json,
    Plot,
    axis,
    figure,
    line,
    look,
    markers,
    numbers,
    series,
)


def encoder_curves(tuning: Tuning) -> Plot:
    """Errors against the encoder's size (the thesis's Figure 3.1)."""
    traces = []
    for number, level in enumerate(sorted({o.noise_level for o in tuning.encoders})):
        curve = [o for o in tuning.encoders if o.noise_level == level]
        sizes = ["-".join(map(str, outcome.encoder)) for outcome in curve]
        traces += _errors(number, f"noise {level:g}", sizes, curve)
    return Plot(
        f"Encoder curves at code {tuning.usual_code}",
        figure(traces, 320, xaxis=axis("Encoder", type="category"), yaxis=_error_axis()),
        "Solid lines are validation errors, and dotted ones training errors. A larger encoder is "
        "worth having only while the validation error falls.",
    )


def noise_curves(tuning: Tuning) -> list[Plot]:
    """Errors against the noise, and their gap (Figures 3.2 and 3.3)."""
    errors, gaps = [], []
    for number, (code, curve) in enumerate(tuning.by_code().items()):
        levels = [outcome.noise_level for outcome in curve]
        errors += _errors(number, f"code {code}", levels, curve)
        gap = [outcome.validation_error - outcome.training_error for outcome in curve]
        gaps.append(_marked(number, f"code {code}", levels, gap))
    x = axis(f"Level of {tuning.noise} noise")
    return [
        Plot(
            "Noise curves",
            figure(errors, 320, xaxis=x, yaxis=_error_axis()),
            "Solid lines are validation errors, and dotted ones training errors. The first "
            "threshold is the noise at which both start to rise.",
        ),
        Plot(
            "Validation minus training error",
            figure(gaps, 280, xaxis=x, yaxis=axis("Difference", rangemode="tozero")),
            "The second threshold is the noise at which this starts to rise.",
        ),
    ]


def precision_curves(title: str, outcomes: Sequence[Outcome]) -> Plot:
    """Precision against recall as the limit varies (Figures 4.3 to 4.9)."""
    recalls = numbers(RECALLS)
    traces = [
        series(number, f"code {o.code}, noise {o.noise_level:g}", recalls, numbers(o.precision))
        for number, o in enumerate(outcomes)
    ]
    x, y = axis("Recall", range=[0, 1.01]), axis("Precision", range=[0, 1.03])
    return Plot(title, figure(traces, 300, xaxis=x, yaxis=y), "Up and to the right is better.")


def _errors(number: int, name: str, x: Sequence[Any], curve: Sequence[Outcome]) -> list[Json]:
    validation = _marked(number, name, x, [o.validation_error for o in curve])
    training = _marked(number, f"{name}, training", x, [o.training_error for o in curve], "dot")
    return [
        validation | {"legendgroup": name},
        training | {"legendgroup": name, "showlegend": False},
    ]


def _marked(number: int, name: str, x: Sequence[Any], y: list[float], dash: str = "solid") -> Json:
    return line(name, x, numbers(y), look(number).colour, dash) | markers(number)


def _error_axis() -> Json:
    return axis("Mean squared error", rangemode="tozero")
