"""The baseline of Ulmer et al. (2020): temperatures from same-time inputs."""

from typing import ClassVar

from rotorwatch.papers.families.ulmer import PAPER, UlmerMethod, UlmerOptions
from rotorwatch.papers.networks.perceptron import Perceptron
from rotorwatch.papers.networks.trainer import Schedule
from rotorwatch.quality.facts import Facts


class Mlp(UlmerMethod[UlmerOptions]):
    """Two hidden layers of 20 (§2.1)."""

    name = "mlp"
    Options = UlmerOptions
    presets: ClassVar = {"paper": PAPER | {"epochs": 200}}

    def network(self, inputs: int, outputs: int, facts: Facts, seed: int) -> Perceptron:
        return Perceptron.start([inputs, 20, 20, outputs], seed)

    def schedule(self) -> Schedule:
        return Schedule(self.options.epochs, 128, 3e-3, patience=10, plateau=3, tolerance=1e-3)
