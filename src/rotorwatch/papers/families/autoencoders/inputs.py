"""What the two autoencoders learn from, and which later rows they can score."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Literal, Self

import numpy as np
import polars as pl
from pydantic import Field

from rotorwatch.errors import NotMonitorable
from rotorwatch.monitors.models import History
from rotorwatch.papers.families.published import PublishedOptions
from rotorwatch.papers.filters import features
from rotorwatch.papers.indicators.mahalanobis import Whitening
from rotorwatch.quality.screening import Screened
from rotorwatch.schema.arrays import Arrays, Floats, Mask, column
from rotorwatch.schema.glossary import describe, is_known
from rotorwatch.schema.times import HOUR

Fill = Literal["regression", "mean", "none"]

PRESENT = 0.8
"""The share of readings that a signal needs (Lutz et al. 2020, §3.2.3), and here a row too."""

_FEWEST_SIGNALS = 6
_FEWEST_ROWS, _ROWS_A_SIGNAL = 150, 10
_LONGEST_STEP = timedelta(hours=2)
_EIGENVALUE_FLOOR = 1e-4  # of the mean; phase currents differ by less
_AMBIENT_RANGE = (0.005, 0.995)  # quantiles, so that a few odd readings do not stretch it
_ARRAYS = ("mean", "spread", "whitening", "ambient_range")


class InputOptions(PublishedOptions):
    """The options that both autoencoders have."""

    signals: list[str] = Field(default=[], description="the inputs; by default all that suit")
    fill: Fill = Field(default="regression", description="what stands in for a missing reading")
    ambient_margin_k: float = Field(
        default=3.0, ge=0, description="how far beyond the weather of training a row is scored"
    )
    training_days: float | None = Field(
        default=None, ge=42, le=36_500, description="learn from the last so many; by default all"
    )
    explain: bool = Field(default=True, description="whether the score's alarms name a component")
    least_change_k: float = Field(
        default=3.0, ge=0, le=50, description="the least heat that explains an alarm; 0 for any"
    )

    def learned_from(self, history: History) -> History:
        """The end of the training period that is `training_days` long."""
        if self.training_days is None:
            return history
        end = history.data.frame["time"][-1] + history.data.facts.step
        return replace(history, data=history.data.since(end - timedelta(days=self.training_days)))


def choose_signals(
    data: Screened, rows: Mask, asked: Sequence[str], leave_out: Sequence[str] = ()
) -> tuple[list[str], tuple[str, ...]]:
    """The signals to learn, and notes on those dropped. `leave_out` names kinds of signal."""
    if data.facts.step > _LONGEST_STEP:
        raise NotMonitorable(
            f"a row every {data.facts.step / HOUR:g} hours, and an autoencoder needs "
            "one at least every two"
        )
    usual = [n for n in data.signals if is_known(n) and describe(n).kind not in leave_out]
    wanted = list(dict.fromkeys(asked)) or usual
    held = set(data.signals)
    unfit = {name: "not in the data" for name in wanted if name not in held}
    unfit |= features.unfit_signals(data, [n for n in wanted if n in held], rows, PRESENT)
    names = [name for name in wanted if name not in unfit]
    notes = tuple(f"{name} left out: {reason}" for name, reason in unfit.items())
    if len(names) < _FEWEST_SIGNALS:
        raise NotMonitorable(
            f"{len(names)} usable signals, and an autoencoder needs {_FEWEST_SIGNALS}"
            + "".join(f"; {note}" for note in notes[:3])
        )
    return names, notes


def require_rows(usable: Mask, names: Sequence[str]) -> None:
    """Refuse a record that is too short for a covariance of its signals."""
    if (count := int(usable.sum())) < (needed := max(_FEWEST_ROWS, _ROWS_A_SIGNAL * len(names))):
        raise NotMonitorable(
            f"{count} usable rows away from logged failures, and {len(names)} signals need "
            f"{needed}; import more, or end the training period later"
        )


def caution(span: timedelta) -> float:
    """What limits are multiplied by after less than a year's training: 2 for six weeks.

    A short validation period is much like the training period, and so promises too much.
    """
    return float(max(timedelta(days=365) / span, 1.0) ** (1 / 3))


@dataclass(frozen=True)
class Inputs:
    """An autoencoder's signals, and how their encoded columns lay in training."""

    signals: tuple[str, ...]
    mean: Floats
    spread: Floats
    whitening: Floats  # ZCA of the standardised columns, times their scaling
    ambient_range: Floats

    @classmethod
    def learn(cls, signals: Sequence[str], rows: Floats, ambient: Floats) -> Self:
        """From complete, encoded training rows, and the ambient temperatures seen."""
        spread = np.where(rows.std(axis=0) > 1e-9, rows.std(axis=0), 1.0)
        zca = Whitening.fit(rows / spread, _EIGENVALUE_FLOOR).matrix
        seen = ambient[np.isfinite(ambient)]
        limits = np.quantile(seen, _AMBIENT_RANGE) if len(seen) else np.array([-np.inf, np.inf])
        return cls(tuple(signals), rows.mean(axis=0), spread, zca / spread[:, None], limits)

    @property
    def precision(self) -> Floats:
        """The inverse covariance of the columns."""
        return self.whitening @ self.whitening.T

    @property
    def units(self) -> Floats:
        """Each column's standard deviation given all the others."""
        return np.asarray(np.diag(self.precision) ** -0.5)

    @property
    def signal_units(self) -> Floats:
        """`units` for each signal in its own unit, so in degrees for an angle."""
        owners = features.owners(self.signals)
        lengths = np.sqrt(np.bincount(owners, self.units**2))
        return np.where(np.bincount(owners) > 1, np.degrees(lengths), lengths)

    def filled(self, rows: Floats, fill: Fill) -> Floats:
        """Encoded rows without gaps."""
        return features.fill(rows, self.mean, self.precision if fill == "regression" else None)

    def refusals(self, data: Screened, options: InputOptions) -> pl.Series:
        """Why each row cannot be scored; null where it can."""
        present = np.isfinite(data.values(self.signals)).mean(axis=1)
        ambient = column(data.frame, "ambient_temperature")
        low, high = self.ambient_range + np.array([-1, 1]) * options.ambient_margin_k
        reasons = {
            "too many signals missing": present < (1.0 if options.fill == "none" else PRESENT),
            "ambient temperature outside the training range": (ambient < low) | (ambient > high),
        }
        first = (pl.when(pl.Series(mask)).then(pl.lit(why)) for why, mask in reasons.items())
        return pl.select(refusal=pl.coalesce(first)).to_series()

    def to_arrays(self) -> Arrays:
        """All but the names of the signals."""
        return {f"inputs.{key}": getattr(self, key) for key in _ARRAYS}

    @classmethod
    def from_arrays(cls, signals: Sequence[str], arrays: Arrays) -> Self:
        """What `to_arrays` took apart."""
        return cls(tuple(signals), *(arrays[f"inputs.{key}"] for key in _ARRAYS))
