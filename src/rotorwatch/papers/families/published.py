"""What all published methods share: an alarm rule that can be the paper's own, and a self-test."""

from collections.abc import Callable, Sequence
from datetime import timedelta
from typing import TypeVar

import numpy as np
import polars as pl
from pydantic import Field

from rotorwatch.monitors.charts.persistence import Persistence
from rotorwatch.monitors.charts.thresholding import Manner, judge_by_limits
from rotorwatch.monitors.models import Context, Judgement, Model
from rotorwatch.monitors.recipe import Recipe
from rotorwatch.schema.arrays import Floats
from rotorwatch.schema.glossary import describe, temperatures
from rotorwatch.schema.settings import Section

GROSS_K = 20.0
"""Heat that is critical on any part. A model that would not notice it does not monitor the part."""

TRIAL_ROWS = 256
"""How many healthy rows are enough to try that heat on."""

BLIND = f"its model would not notice even {GROSS_K:g} K more heat here"

EVERY_CROSSING = Persistence(calm=timedelta(0), calm_values=1)


class PublishedOptions(Section):
    """The options that every published method has."""

    persistence: bool = Field(
        default=True, description="false makes an alarm of every crossing of the limit"
    )


OptionsT = TypeVar("OptionsT", bound=PublishedOptions)


class Published(Recipe[OptionsT]):
    """A method from a paper. None of the papers asks that a crossing of the limit should last."""

    @property
    def rule(self) -> Persistence:
        """When values over the limit are an alarm."""
        return self.persistence if self.options.persistence else EVERY_CROSSING

    def manner(self, model: Model) -> Manner:
        """How its charts are read."""
        return Manner()

    def judge(self, model: Model, evidence: pl.DataFrame, context: Context) -> Judgement:
        return judge_by_limits(model, evidence, context, self.rule, self.manner(model))


def blind_spots(names: Sequence[str], notices: Callable[[Floats], bool]) -> dict[str, str]:
    """The components on which a trained model misses gross heat, each with the reason.

    `notices` says whether healthy rows would raise an alarm with so many kelvin added to each name.
    """
    parts = np.array([describe(name).component if temperatures([name]) else "" for name in names])
    return {
        part: BLIND
        for part in sorted(set(parts.tolist()) - {""})
        if not notices(GROSS_K * (parts == part))
    }
