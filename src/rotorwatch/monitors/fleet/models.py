"""What one turbine's model holds: the aggregates of a training period, if it has one."""

import math

import polars as pl

from rotorwatch.monitors.fleet import format1
from rotorwatch.monitors.fleet.aggregates import Aggregates
from rotorwatch.monitors.models import Model
from rotorwatch.schema.times import day_number


def learns_until(model: Model) -> float:
    """The last day that a turbine learns from."""
    return math.inf if model.keeps_learning else day_number(model.trained_until)


def training_of(model: Model) -> pl.DataFrame | None:
    """The aggregates of a model's training period, as `measure` would give them."""
    if model.keeps_learning:
        return None
    if format1.is_format_1(model):
        found = format1.training_aggregates(model)
    else:
        found = Aggregates(
            **{name.removeprefix("cells."): a for name, a in model.learned.arrays.items()}
        )
    return found.between(0, day_number(model.trained_until)).to_frame(
        format1.temperatures_of(model)
    )
