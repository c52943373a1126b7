"""Ulmer et al. (2020): all temperatures at once from the last day of four drivers (their CNNm)."""

from datetime import timedelta
from typing import ClassVar

from pydantic import Field

from rotorwatch.papers.families.ulmer import PAPER, Confidence, UlmerMethod, UlmerOptions
from rotorwatch.papers.networks.cnn import ConvolutionalNetwork
from rotorwatch.papers.networks.trainer import Schedule
from rotorwatch.quality.facts import Facts

_WINDOW = timedelta(days=1)  # this and the filters' lengths are those of figure 1
_FILTER_LENGTHS = tuple(timedelta(minutes=10 * rows) for rows in (32, 18, 8, 8))
_SEGMENT = timedelta(hours=16)  # whose windows share one pass
_SEGMENTS_A_BATCH = 8


class CnnOptions(UlmerOptions):
    """The cost grows with the square of `filters`."""

    confidence: Confidence = 3.0  # at 2, healthy simulated turbines raise four alarms a year
    filters: int = Field(default=8, ge=1, le=256)
    dropout: float = Field(default=0.0, ge=0, le=0.5)
    learning_rate: float = Field(default=3e-3, gt=0, le=0.1)
    epochs: int = Field(default=20, ge=1, le=10_000)


class Cnn(UlmerMethod[CnnOptions]):
    """Four 2-D convolutions, a locally connected layer and 20 dense units (§2.1, §3.1)."""

    name = "cnn"
    Options = CnnOptions
    presets: ClassVar = {
        "paper": PAPER | {"filters": 128, "dropout": 0.1, "learning_rate": 1e-3, "epochs": 100}
    }

    def network(self, inputs: int, outputs: int, facts: Facts, seed: int) -> ConvolutionalNetwork:
        return ConvolutionalNetwork.start(
            inputs,
            outputs,
            window=facts.rows(_WINDOW),
            lengths=[facts.rows(length) for length in _FILTER_LENGTHS],
            filters=self.options.filters,
            dropout=self.options.dropout,
            span=facts.rows(_SEGMENT),
            seed=seed,
        )

    def schedule(self) -> Schedule:
        epochs, rate = self.options.epochs, self.options.learning_rate
        return Schedule(epochs, _SEGMENTS_A_BATCH, rate, patience=8, plateau=2, tolerance=5e-3)
