"""What the studies of `tune` found, and what follows from it."""

from dataclasses import dataclass
from datetime import datetime
from statistics import fmean
from typing import Any

_RISE = 0.1  # of the validation error without noise
_AS_GOOD = 0.05  # of the validation error
_LEAST_GAIN = 0.02  # of average precision


@dataclass(frozen=True)
class Outcome:
    """One design, averaged over its seeds.

    The errors are mean squares of whitened, clean inputs. `precision` is read off at `RECALLS`, and
    is empty without cases. `precision_spread` is the range of the seeds' average precisions.
    """

    encoder: tuple[int, ...]
    code: int
    noise_level: float
    training_error: float
    validation_error: float
    precision: tuple[float, ...] = ()
    precision_spread: float = 0.0

    @property
    def average_precision(self) -> float | None:
        """The area under the precision-recall curve."""
        return fmean(self.precision) if self.precision else None


@dataclass(frozen=True)
class Thresholds:
    """The noise levels of Table 3.2: where both errors start to rise, and where their gap does."""

    code: int
    both: float | None
    difference: float | None


@dataclass(frozen=True)
class Recommendation:
    """Options for `deep-autoencoder`, and a sentence on each choice."""

    options: dict[str, Any]
    reasons: tuple[str, ...]


@dataclass(frozen=True)
class Tuning:
    """Some turbines' studies. `encoders` vary the encoder, and `grid` the code and the noise."""

    turbine: str
    train_until: datetime
    seeds: int
    noise: str
    usual_code: int
    planted: bool
    healthy_cases: int
    faulty_cases: int
    encoders: tuple[Outcome, ...]
    grid: tuple[Outcome, ...]

    def by_code(self) -> dict[int, list[Outcome]]:
        """The grid's noise curves, each from the least noise to the most."""
        curves: dict[int, list[Outcome]] = {}
        for outcome in sorted(self.grid, key=lambda o: (o.code, o.noise_level)):
            curves.setdefault(outcome.code, []).append(outcome)
        return curves

    def thresholds(self) -> list[Thresholds]:
        """The thesis reads them off by eye. Here a rise is a tenth of the validation error."""
        found = []
        for code, (clean, *noisy) in self.by_code().items():
            rise = _RISE * clean.validation_error
            both, difference = [], []
            for outcome in noisy:
                training = outcome.training_error - clean.training_error
                validation = outcome.validation_error - clean.validation_error
                both += [outcome.noise_level] if min(training, validation) > rise else []
                difference += [outcome.noise_level] if validation - training > rise else []
            found.append(Thresholds(code, min(both, default=None), min(difference, default=None)))
        return found

    def recommendation(self) -> Recommendation:
        """The encoder from its curve; the code and the noise from precision, else noise curves."""
        clean = [outcome for outcome in self.encoders if outcome.noise_level == 0]
        lowest = min(outcome.validation_error for outcome in clean)
        encoder = min(o.encoder for o in clean if o.validation_error <= lowest * (1 + _AS_GOOD))
        chosen, why = self._by_precision() if self.faulty_cases else self._by_thresholds()
        if encoder[-1] < chosen.code:
            encoder = chosen.encoder
            about_encoder = "the encoder that this code was tried with"
        elif len(clean) > 1 and encoder == max(outcome.encoder for outcome in clean):
            about_encoder = (
                "the largest tried, as the validation error is still falling. Larger networks also "
                "learn faster, so more epochs may do as well"
            )
        else:
            about_encoder = "the smallest whose validation error is within 5 % of the lowest"
        options: dict[str, Any] = {"encoder": list(encoder), "code": chosen.code, "noise": "none"}
        noise = "no noise"
        if chosen.noise_level:
            options |= {"noise": self.noise, "noise_level": chosen.noise_level}
            noise = f"{self.noise} noise of {chosen.noise_level:g}"
        return Recommendation(
            options,
            (
                f"Encoder {'-'.join(map(str, encoder))}: {about_encoder}.",
                f"Code {chosen.code} with {noise}: {why}.",
            ),
        )

    def _usual(self) -> Outcome:
        return min(self.grid, key=lambda o: (o.noise_level, abs(o.code - self.usual_code)))

    def _by_precision(self) -> tuple[Outcome, str]:
        usual = self._usual()
        best = max(self.grid, key=lambda o: (o.average_precision, -o.noise_level))
        theirs, ours = best.average_precision or 0.0, usual.average_precision or 0.0
        # The best of many designs on few cases is partly luck, so a change has to earn its place.
        luck = max(
            _LEAST_GAIN, best.precision_spread, usual.precision_spread, 1 / self.faulty_cases
        )
        if theirs - ours > luck:
            against = f"against {ours:.2f} for code {usual.code} without noise"
            return best, f"its average precision is {theirs:.2f}, {against}"
        return usual, (
            f"its average precision is {ours:.2f}, and the best, {theirs:.2f}, is no further ahead "
            "than one case or another seed could put it"
        )

    def _by_thresholds(self) -> tuple[Outcome, str]:
        for found in self.thresholds():
            if found.both is not None and found.both == found.difference:
                why = "the smallest at which the two thresholds of the noise curves meet"
                return self.by_code()[found.code][0], why
        return self._usual(), "the thresholds of the noise curves never meet, so nothing beats it"
