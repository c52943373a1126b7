"""Conditions that training never saw: such values are flagged, and never judged."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import polars as pl
from pydantic import Field

from rotorwatch.alarms.watches import UNSCORED
from rotorwatch.monitors.models import Judgement
from rotorwatch.papers.families.published import PublishedOptions
from rotorwatch.papers.networks.scaling import Scale
from rotorwatch.schema.arrays import Floats, Mask

OUTSIDE = "inputs outside training range"

_MARGIN = 0.15  # of the training range's width; further out, a network's answer is only a guess
_REASON = "conditions outside the training range; train on more seasons"


class RangeOptions(PublishedOptions):
    """The options of a method that knows the range of its inputs in training."""

    familiar_only: bool = Field(
        default=True, description="whether rows far outside the training range are left unjudged"
    )

    def familiar(self, seen: Scale, conditions: Floats) -> Mask:
        """The rows whose conditions allow them to be judged."""
        return np.asarray(~(seen.outside(conditions, _MARGIN).any(axis=1) & self.familiar_only))


def with_range_explained(judgement: Judgement, now: datetime) -> Judgement:
    """Where unfamiliar conditions are why a component is not monitored, say so."""
    recent = judgement.indicators.filter(pl.col("time") > now - UNSCORED).drop_nulls("limit")
    if recent["value"].count() or recent.filter(flag=OUTSIDE).is_empty():
        return judgement
    watches = [
        replace(watch, reason=_REASON) if watch.state == "not_monitored" else watch
        for watch in judgement.watches
    ]
    return replace(judgement, watches=watches)
