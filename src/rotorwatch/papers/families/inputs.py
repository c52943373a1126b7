"""What a published method reads on a turbine: which signals, and which rows it holds out."""

from collections.abc import Iterable, Sequence
from datetime import timedelta
from typing import Annotated

import numpy as np
from pydantic import AfterValidator

from rotorwatch.errors import NotMonitorable
from rotorwatch.monitors.models import History
from rotorwatch.papers.filters.splits import alternate
from rotorwatch.quality.facts import Facts
from rotorwatch.schema.arrays import Floats, Mask
from rotorwatch.schema.glossary import describe, stem_of, temperatures
from rotorwatch.schema.times import HOUR

GEARBOX = ("gearbox_oil_temperature", "gearbox_bearing_temperature")
"""The temperatures that Chen (2020) watches."""

_MAIN_PARTS = (
    "gearbox",
    "main_bearing",
    "generator",
    "generator_bearing",
    "transformer",
    "hydraulics",
)
_SUBSTITUTES = {
    "rotor_speed": ("generator_speed",),
    "generator_speed": ("rotor_speed",),
    "ambient_temperature": ("nacelle_temperature",),
    "gearbox_oil_temperature": ("gearbox_oil_inlet_temperature", "main_bearing_temperature"),
    "gearbox_bearing_temperature": ("gearbox", "main_bearing", "generator_bearing"),
    "stator_temperature": ("generator", "generator_bearing"),
}
"""Signals, or components whose temperatures will do, nearest first."""

_LEAST_PRESENT = 0.5  # of the healthy rows, for a signal to be usable
_FEWEST_ROWS = 100
_BLOCK = timedelta(days=4)  # of rows that validate, after four such blocks that train


def only_temperatures(names: tuple[str, ...]) -> tuple[str, ...]:
    """The names without repeats, or a ValueError for one that is no temperature."""
    for name in names:
        if not temperatures([name]):
            raise ValueError(f"'{name}' is not a temperature, such as 'gearbox_oil_temperature'")
    return tuple(dict.fromkeys(names))


Temperatures = Annotated[tuple[str, ...], AfterValidator(only_temperatures)]
"""An option that names temperatures of the turbine."""


class Picker:
    """Finds a paper's signals on one turbine, each at most once, and notes what it had to do."""

    def __init__(self, history: History) -> None:
        if (step := history.data.facts.step) > HOUR:
            raise NotMonitorable(
                f"its rows are {step / HOUR:g} hours apart, and this method needs hourly or "
                "finer data"
            )
        if history.healthy.sum() < _FEWEST_ROWS:
            raise NotMonitorable(
                "nearly all its training period is curtailed or lies in the 30 days before a "
                "logged failure; import more, or end the training period later"
            )
        names = history.data.signals
        values = history.data.values(names)[history.healthy]
        self.notes: list[str] = []
        self._free = [name for name, x in zip(names, values.T, strict=True) if _usable(x)]

    @property
    def temperatures(self) -> list[str]:
        """The usable temperatures that are not yet taken."""
        return temperatures(self._free)

    @property
    def main_temperatures(self) -> list[str]:
        """Those of the drive train, the transformer and the hydraulics; with none, all."""
        main = [name for name in self.temperatures if describe(name).component in _MAIN_PARTS]
        return main or self.temperatures

    def take(self, wanted: Iterable[str], substitute: bool = True) -> list[str]:
        """The wanted signals, or their nearest substitutes, leaving out those with neither."""
        found = {name: self._first([name]) for name in wanted}
        for name in [name for name, taken in found.items() if taken is None]:
            taken = found[name] = self._first(_SUBSTITUTES.get(name, ()) if substitute else ())
            instead = f": {taken.replace('_', ' ')} used instead" if taken else ""
            self.notes.append(f"no usable {name.replace('_', ' ')}{instead}")
        return [name for name in found.values() if name]

    def targets(self, chosen: Sequence[str], default: Sequence[str]) -> list[str]:
        """The temperatures that the user chose, else the method's own; at least one."""
        if names := self.take(chosen or default, substitute=not chosen):
            return names
        wanted = " or ".join(chosen or default) or "temperature"
        raise NotMonitorable(f"no usable {wanted} signal in the training period")

    def _first(self, choices: Iterable[str]) -> str | None:
        for choice in choices:
            numbered = [name for name in self._free if stem_of(name) == choice]
            of_part = [name for name in self.temperatures if describe(name).component == choice]
            for name in [choice] if choice in self._free else numbered + of_part:
                self._free.remove(name)
                return name
        return None


def _usable(values: Floats) -> bool:
    known = values[np.isfinite(values)]
    return len(known) > _LEAST_PRESENT * len(values) and bool(np.ptp(known) > 0)


def split_by_time(usable: Mask, facts: Facts) -> tuple[Mask, Mask]:
    """Training and validation rows: every fifth block of the usable rows validates.

    Blocks hold equal numbers of rows, so gaps cannot empty either part, and both see every season.
    """
    count = int(usable.sum())
    if count < _FEWEST_ROWS:
        raise NotMonitorable(
            f"only {count} training rows of normal production have all the signals that the method "
            f"needs, and it takes {_FEWEST_ROWS}; import more, or end the training period later"
        )
    block = min(facts.rows(_BLOCK), count // 15)  # at least three rounds of five
    training, validation = np.zeros((2, len(usable)), dtype=bool)
    for mask, rows in zip((training, validation), alternate(usable, 4 * block, block), strict=True):
        mask[rows] = True
    return training, validation
