"""Periods known to be healthy or faulty, and precision against recall over them (Renström §4)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from rotorwatch.errors import RotorwatchError
from rotorwatch.evaluation.planting import PlantedFault, plant, sensors_to_plant
from rotorwatch.evaluation.small_tables import read_small_table
from rotorwatch.monitors.models import History
from rotorwatch.papers.families.autoencoders.inputs import InputOptions, Inputs
from rotorwatch.papers.filters import features
from rotorwatch.quality.facts import Facts
from rotorwatch.quality.screening import Screened, screen
from rotorwatch.schema.arrays import Floats, Mask
from rotorwatch.schema.times import to_utc

RECALLS = np.linspace(0.02, 1, 50)
"""Where precision is read off, so that the curves of several seeds can be averaged."""

PLANTED_K = 10.0
PLANTED_OVER = timedelta(days=14)

_ENOUGH = timedelta(days=1)
_LABELS = {"healthy": False, "normal": False, "faulty": True, "anomaly": True}


@dataclass(frozen=True)
class Labelled:
    """A period that the user knows to be faulty or healthy, on one turbine or else all."""

    start: datetime
    end: datetime
    faulty: bool
    turbine: str = ""


@dataclass(frozen=True)
class Case:
    """The encoded rows of one period that can be scored."""

    rows: Floats
    faulty: bool


def read_periods(path: Path) -> list[Labelled]:
    """A CSV file with the columns start, end and label, healthy or faulty; perhaps turbine."""
    table = read_small_table(path, dict.fromkeys(("start", "end", "label"), pl.String), ["turbine"])
    periods = []
    for start, end, label, turbine in table.iter_rows():
        try:
            times = to_utc(start), to_utc(end)
        except RotorwatchError as error:
            raise RotorwatchError(f"{path}: {error}") from None
        if label.lower() not in _LABELS:
            raise RotorwatchError(f"{path}: '{label}' is not a label. Write healthy or faulty.")
        if times[1] <= times[0]:
            raise RotorwatchError(f"{path}: the period from {start} must end after it starts.")
        periods.append(Labelled(*times, _LABELS[label.lower()], turbine))
    if len({period.faulty for period in periods}) < 2:
        raise RotorwatchError(f"{path} needs at least one healthy and one faulty period.")
    return periods


def labelled_cases(
    data: Screened,
    periods: Sequence[Labelled],
    until: datetime,
    inputs: Inputs,
    options: InputOptions,
) -> list[Case]:
    """A case for each period. One that cannot be scored is refused, not dropped."""
    scored, cases = _scored(data, inputs, options), []
    for period in periods:
        name = f"The period from {period.start:%Y-%m-%d}"
        if period.start < until:
            raise RotorwatchError(
                f"{name} starts before training ends on {until:%Y-%m-%d}. Remove it, or give an "
                "earlier --train-until."
            )
        where = scored & data.between(period.start, period.end)
        if not where.any():
            raise RotorwatchError(f"{name} has no production that can be scored. Remove it.")
        cases.append(Case(_rows(data, where, inputs, options), period.faulty))
    return cases


def planted_cases(
    scada: pl.DataFrame, logbook: pl.DataFrame, facts: Facts, inputs: Inputs, options: InputOptions
) -> list[Case]:
    """Each fortnight away from logged failures twice: as it was, and with heat planted in it.

    The sensors take turns, and in every second turn the heat spreads to the rest of the part.
    """
    sensors = sensors_to_plant(inputs.signals)
    if scada.is_empty() or not sensors or facts.rated_power is None:
        return []
    data = screen(scada, facts)
    usable = _scored(data, inputs, options) & History(data, logbook, 0).healthy
    cases: list[Case] = []
    start = data.frame["time"][0]
    while (end := start + PLANTED_OVER) <= data.frame["time"][-1] + facts.step:
        where = usable & data.between(start, end)
        if (where & data.between(start + PLANTED_OVER / 2, end)).sum() >= facts.rows(_ENOUGH):
            turn, place = divmod(len(cases) // 2, len(sensors))
            fault = PlantedFault("", sensors[place], start, end, PLANTED_K, (turn + place) % 2 == 1)
            heated = Screened(plant(data.frame, fault, facts.rated_power), facts, {})
            cases += [
                Case(_rows(data, where, inputs, options), False),
                Case(_rows(heated, where, inputs, options), True),
            ]
        start = end
    return cases


def precision_at_recalls(widths: Floats, faulty: Mask) -> Floats:
    """Eqs. 2.21 and 2.22: the best precision of any limit that reaches each of `RECALLS`.

    `widths` has, for each case, the widest limit L at which it still raises an alarm.
    """
    flagged = widths >= np.unique(widths)[:, None]
    hits = (flagged & faulty).sum(axis=1)
    precision, recall = hits / flagged.sum(axis=1), hits / faulty.sum()
    return np.asarray((precision * (recall >= RECALLS[:, None] - 1e-9)).max(axis=1))


def _scored(data: Screened, inputs: Inputs, options: InputOptions) -> Mask:
    return np.asarray(data.producing & inputs.refusals(data, options).is_null().to_numpy())


def _rows(data: Screened, where: Mask, inputs: Inputs, options: InputOptions) -> Floats:
    encoded = features.encode(data.values(inputs.signals)[where], inputs.signals)
    return inputs.filled(encoded, options.fill)
