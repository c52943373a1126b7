"""The page of `tune`."""

import json

from rotorwatch.evaluation.studies.renstrom.tuning_cases import PLANTED_K, PLANTED_OVER
from rotorwatch.evaluation.studies.renstrom.tuning_results import Outcome, Tuning
from rotorwatch.phrases import counted, day
from rotorwatch.report.page import Section, Table
from rotorwatch.report.plots import tuning as plots


def subtitle(tuning: Tuning) -> str:
    """What was studied."""
    return (
        f"deep-autoencoder on {tuning.turbine}, trained until {day(tuning.train_until)}, with "
        f"{counted(tuning.seeds, 'seed')} for each design."
    )


def tuning_sections(tuning: Tuning) -> list[Section]:
    """The recommendation, then the three studies."""
    advice = tuning.recommendation()
    settings = ", ".join(f"{key} = {json.dumps(value)}" for key, value in advice.options.items())
    how = f"In rotorwatch.toml under [methods.deep-autoencoder], or with --apply: {settings}"
    errors = ["Training error", "Validation error"]
    encoders = [["-".join(map(str, o.encoder)), *_errors(o)] for o in tuning.encoders]
    grid = [[o.code, *_errors(o)] for o in tuning.grid]
    thresholds = [[t.code, t.both or "none", t.difference or "none"] for t in tuning.thresholds()]
    return [
        Section("Recommendation", [*advice.reasons, how]),
        Section(
            "Encoder size",
            [plots.encoder_curves(tuning), Table(["Encoder", "Noise", *errors], encoders)],
        ),
        Section(
            "Noise and code size",
            [
                *plots.noise_curves(tuning),
                Table(["Code", "Noise", *errors], grid),
                "The thesis found a good code size where these two noise levels meet:",
                Table(["Code", "Both errors rise at", "Their gap grows at"], thresholds),
            ],
        ),
        _precision(tuning),
    ]


def _errors(outcome: Outcome) -> list[str]:
    return [
        f"{outcome.noise_level:g}",
        f"{outcome.training_error:.3f}",
        f"{outcome.validation_error:.3f}",
    ]


def _precision(tuning: Tuning) -> Section:
    heading = "Precision and recall"
    if not tuning.faulty_cases:
        why = (
            "Not measured: planting needs a component's temperature and three fortnights of "
            "production after training. Give an earlier --train-until, or --periods."
        )
        return Section(heading, [why])
    cases = f"{tuning.healthy_cases} healthy and {tuning.faulty_cases} faulty periods, as labelled."
    if tuning.planted:
        cases = (
            f"{tuning.healthy_cases} periods of {PLANTED_OVER.days} days, each taken as healthy as "
            f"it was, and as faulty with planted heat growing to {PLANTED_K:g} K."
        )
    curves = tuning.by_code()
    best = [max(curve, key=lambda o: o.average_precision or 0) for curve in curves.values()]
    levels = [f"Noise {outcome.noise_level:g}" for outcome in curves[tuning.usual_code]]
    rows = [[code, *(f"{o.average_precision:.2f}" for o in own)] for code, own in curves.items()]
    return Section(
        heading,
        [
            cases,
            plots.precision_curves("Each code size at its best noise", best),
            "Average precision of the whole turbine's score:",
            Table(["Code", *levels], rows),
            *(plots.precision_curves(f"Code {code}", curve) for code, curve in curves.items()),
        ],
    )
