"""The studies of Renström (2019) on one turbine: encoder curves, noise curves, precision-recall."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial

import numpy as np
import polars as pl

from rotorwatch import progress
from rotorwatch.evaluation.studies.renstrom import tuning_cases
from rotorwatch.evaluation.studies.renstrom.tuning_cases import Case, Labelled
from rotorwatch.evaluation.studies.renstrom.tuning_results import Outcome, Tuning
from rotorwatch.indicators.ewma import control_limit, ewma
from rotorwatch.methods.deep_autoencoder import DeepOptions, Examples
from rotorwatch.models.autoencoders import DeepNetwork, Noise
from rotorwatch.parallel import Workers
from rotorwatch.quality.screening import screen
from rotorwatch.recipe.records import History
from rotorwatch.signals.arrays import Floats

_CODES_A_SIGNAL = (12 / 33, 18 / 33, 30 / 33)  # beside the code in use
_ENCODER_SCALES = (1 / 1.5**2, 1 / 1.5, 1.0, 1.5)
_FEWEST_CASES = 6


@dataclass(frozen=True)
class Search:
    """What to try. With no `codes`, the thesis's are scaled to the turbine's signals."""

    seeds: Sequence[int] = (0, 1)
    codes: Sequence[int] = ()
    noise_levels: Sequence[float] = (0.0, 0.2, 0.3, 0.5)
    periods: Sequence[Labelled] = ()


@dataclass(frozen=True)
class _Study:
    """All that a worker needs to train and judge one stack."""

    examples: Examples
    options: DeepOptions
    noise: Noise
    seeds: Sequence[int]
    smoothing: float

    def run(
        self,
        encoder: tuple[int, ...],
        code: int,
        levels: Sequence[float],
        room: int = 0,
        cases: Sequence[Case] = (),
    ) -> list[Outcome]:
        """Train every noise level with every seed as one stack."""
        size = len(self.examples.inputs.mean)
        networks = [
            DeepNetwork.start(size, encoder, code, seed, self.noise, level, room)
            for level in levels
            for seed in self.seeds
        ]
        trained = self.examples.train(networks, self.options, [*self.seeds] * len(levels))
        results = np.array([self._judge(one.network, cases) for one in trained])
        outcomes = []
        for level, seeds in zip(levels, np.split(results, len(levels)), strict=True):
            training, validation, *precision = seeds.mean(axis=0).tolist()
            spread = float(np.ptp(seeds[:, 2:].mean(axis=1))) if cases else 0.0
            outcomes.append(
                Outcome(encoder, code, level, training, validation, tuple(precision), spread)
            )
        return outcomes

    def _judge(self, network: DeepNetwork, cases: Sequence[Case]) -> Floats:
        """The training error, the validation error, and the precision at each recall."""
        examples = self.examples
        autoencoder = examples.autoencoder(network)
        training, validation = (
            autoencoder.errors(examples.rows[rows]) ** 2
            for rows in (examples.training, examples.validation)
        )
        errors = np.array([training.mean(), validation.mean()])
        if not cases:
            return errors
        healthy = np.sqrt(validation.sum(axis=1))
        unit = control_limit(1, np.sqrt(np.mean(healthy**2)), self.smoothing)
        distances = (np.linalg.norm(autoencoder.errors(case.rows), axis=1) for case in cases)
        widths = np.array([ewma(d, self.smoothing, healthy.mean()).max() / unit for d in distances])
        faulty = np.array([case.faulty for case in cases])
        return np.concatenate([errors, tuning_cases.precision_at_recalls(widths, faulty)])


def tune(
    turbine: str,
    history: History,
    later: pl.DataFrame,
    logbook: pl.DataFrame,
    until: datetime,
    options: DeepOptions,
    search: Search,
    workers: Workers,
) -> Tuning:
    """Train on `history`, and take the cases from `later`, the turbine's rows from `until` on."""
    examples, facts = Examples.of(history, options), history.data.facts
    inputs = examples.inputs
    if search.periods:
        data = screen(later, facts) if later.height else history.data
        cases = tuning_cases.labelled_cases(data, search.periods, until, inputs, options)
    else:
        cases = tuning_cases.planted_cases(later, logbook, facts, inputs, options)
        cases = cases if len(cases) >= _FEWEST_CASES else []

    noise: Noise = "gaussian" if options.noise == "none" else options.noise
    study = _Study(examples, options, noise, search.seeds, options.smoothing(facts))
    usual, present = options.code_for(len(inputs.signals)), tuple(options.encoder)
    scaled = (min(round(share * len(inputs.signals)), present[-1]) for share in _CODES_A_SIGNAL)
    codes = sorted({usual, *(search.codes or scaled)})
    levels = sorted({0.0, *search.noise_levels})
    sizes = {tuple(max(round(width * s), 1) for width in present) for s in _ENCODER_SCALES}
    others = sorted(size for size in sizes - {present} if size[-1] >= usual)
    tasks = [partial(study.run, present, code, levels, max(codes), cases) for code in codes]
    tasks += [partial(study.run, encoder, usual, levels[:2]) for encoder in others]

    outcomes: list[Outcome] = []
    with progress.task("Training stacks of networks", len(tasks)) as advance:
        for stack in workers.run(tasks):
            outcomes += stack
            advance()
    curves = (o for o in outcomes if o.code == usual and o.noise_level in levels[:2])
    faulty = sum(case.faulty for case in cases)
    return Tuning(
        turbine,
        until,
        len(search.seeds),
        noise,
        usual,
        planted=not search.periods,
        healthy_cases=len(cases) - faulty,
        faulty_cases=faulty,
        encoders=tuple(sorted(curves, key=lambda o: (o.noise_level, o.encoder))),
        grid=tuple(outcome for outcome in outcomes if outcome.encoder == present),
    )
