"""The studies of Renström (2019) on some turbines: encoder, noise and precision-recall curves."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from itertools import islice
from statistics import median
from typing import Self

import numpy as np
import polars as pl

from rotorwatch import progress
from rotorwatch.evaluation.studies.renstrom import tuning_cases
from rotorwatch.evaluation.studies.renstrom.tuning_cases import Case, Labelled
from rotorwatch.evaluation.studies.renstrom.tuning_results import Outcome, Tuning
from rotorwatch.monitors.models import History
from rotorwatch.papers.deep_autoencoder import DeepOptions, Examples
from rotorwatch.papers.indicators.ewma import control_limit, ewma
from rotorwatch.papers.networks.autoencoders import DeepNetwork, Noise
from rotorwatch.parallel import Workers
from rotorwatch.quality.screening import screen
from rotorwatch.schema.arrays import Floats, Mask

_CODES_A_SIGNAL = (12 / 33, 18 / 33, 30 / 33)  # codes of the thesis, beside the one in use
_ENCODER_SCALES = (1 / 1.5**2, 1 / 1.5, 1.0, 1.5)
_FEWEST_CASES = 6  # with fewer planted ones, the noise curves alone choose the code


@dataclass(frozen=True)
class Search:
    """What to try. With no `codes`, the thesis's are scaled to the turbine's signals."""

    seeds: Sequence[int] = (0, 1)
    codes: Sequence[int] = ()
    noise_levels: Sequence[float] = (0.0, 0.2, 0.3, 0.5)
    periods: Sequence[Labelled] = ()


@dataclass(frozen=True)
class Subject:
    """One turbine's training rows and cases: all that a worker needs to train and judge a stack."""

    turbine: str
    examples: Examples
    cases: Sequence[Case]
    smoothing: float

    @classmethod
    def of(
        cls,
        turbine: str,
        history: History,
        later: pl.DataFrame,
        logbook: pl.DataFrame,
        until: datetime,
        options: DeepOptions,
        search: Search,
    ) -> Self:
        """Train on `history`, and take the cases from `later`, the rows from `until` on."""
        examples, facts = Examples.of(history, options), history.data.facts
        if search.periods:
            data = screen(later, facts) if later.height else history.data
            own = [period for period in search.periods if period.turbine in ("", turbine)]
            cases = tuning_cases.labelled_cases(data, own, until, examples.inputs, options)
        else:
            cases = tuning_cases.planted_cases(later, logbook, facts, examples.inputs, options)
        return cls(turbine, examples, cases, options.smoothing(facts))

    def run(self, stack: "_Stack", options: DeepOptions, seeds: Sequence[int]) -> Floats:
        """Noise levels by seeds by numbers: the two errors, then each case's width."""
        size, noise = len(self.examples.inputs.mean), _noise(options)
        networks = [
            DeepNetwork.start(size, stack.encoder, stack.code, seed, noise, level, stack.room)
            for level in stack.levels
            for seed in seeds
        ]
        trained = self.examples.train(networks, options, [*seeds] * len(stack.levels))
        cases = self.cases if stack.judged else ()
        results = np.array([self._judge(one.network, cases) for one in trained])
        return results.reshape(len(stack.levels), len(seeds), -1)

    def _judge(self, network: DeepNetwork, cases: Sequence[Case]) -> list[float]:
        """A case's width is the widest limit L at which it still raises an alarm."""
        examples = self.examples
        autoencoder = examples.autoencoder(network)
        training, validation = (
            autoencoder.errors(examples.rows[rows]) ** 2
            for rows in (examples.training, examples.validation)
        )
        healthy = np.sqrt(validation.sum(axis=1))
        unit = control_limit(1, np.sqrt(np.mean(healthy**2)), self.smoothing)
        distances = (np.linalg.norm(autoencoder.errors(case.rows), axis=1) for case in cases)
        widths = [ewma(d, self.smoothing, healthy.mean()).max() / unit for d in distances]
        return [training.mean(), validation.mean(), *widths]


@dataclass(frozen=True)
class _Stack:
    """Networks that train as one, with `room` for the widest code. Some are `judged` on cases."""

    encoder: tuple[int, ...]
    code: int
    levels: Sequence[float]
    room: int = 0
    judged: bool = False


def tune(
    subjects: Sequence[Subject],
    until: datetime,
    options: DeepOptions,
    search: Search,
    workers: Workers,
) -> Tuning:
    """Each turbine has networks of its own. Their cases are pooled under one L, as in §4."""
    faulty = np.array([case.faulty for subject in subjects for case in subject.cases], dtype=bool)
    if not search.periods and len(faulty) < _FEWEST_CASES:
        faulty = faulty[:0]
    signals = round(median(len(subject.examples.inputs.signals) for subject in subjects))
    usual, present = options.code_for(signals), tuple(options.encoder)
    scaled = (min(round(share * signals), present[-1]) for share in _CODES_A_SIGNAL)
    codes = sorted({usual, *(search.codes or scaled)})
    levels = sorted({0.0, *search.noise_levels})
    sizes = {tuple(max(round(width * s), 1) for width in present) for s in _ENCODER_SCALES}
    others = sorted(size for size in sizes - {present} if size[-1] >= usual)
    stacks = [_Stack(present, code, levels, max(codes), len(faulty) > 0) for code in codes]
    stacks += [_Stack(encoder, usual, levels[:2]) for encoder in others]

    outcomes: list[Outcome] = []
    results = workers.run(
        partial(subject.run, stack, options, search.seeds)
        for stack in stacks
        for subject in subjects
    )
    with progress.task("Training stacks of networks", len(stacks)) as advance:
        for stack in stacks:
            outcomes += _pooled(stack, list(islice(results, len(subjects))), faulty)
            advance()
    curves = (o for o in outcomes if o.code == usual and o.noise_level in levels[:2])
    return Tuning(
        ", ".join(subject.turbine for subject in subjects),
        until,
        len(search.seeds),
        _noise(options),
        usual,
        planted=not search.periods,
        healthy_cases=int((~faulty).sum()),
        faulty_cases=int(faulty.sum()),
        encoders=tuple(sorted(curves, key=lambda o: (o.noise_level, o.encoder))),
        grid=tuple(outcome for outcome in outcomes if outcome.encoder == present),
    )


def _pooled(stack: _Stack, turbines: Sequence[Floats], faulty: Mask) -> Iterator[Outcome]:
    """Each noise level's outcome, from what `Subject.run` gave for each turbine."""
    errors = np.mean([results[..., :2] for results in turbines], axis=(0, 2))
    widths = np.concatenate([results[..., 2:] for results in turbines], axis=2)
    for level, (training, validation), seeds in zip(
        stack.levels, errors.tolist(), widths, strict=True
    ):
        outcome = Outcome(stack.encoder, stack.code, level, training, validation)
        if stack.judged:
            precision = np.array([tuning_cases.precision_at_recalls(own, faulty) for own in seeds])
            spread = float(np.ptp(precision.mean(axis=1)))
            curve = tuple(precision.mean(axis=0).tolist())
            outcome = replace(outcome, precision=curve, precision_spread=spread)
        yield outcome


def _noise(options: DeepOptions) -> Noise:
    return "gaussian" if options.noise == "none" else options.noise
