"""From a score of the whole turbine and its explanation to alarms that name a component."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property
from typing import Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rotorwatch.alarms.episodes import Persistence
from rotorwatch.alarms.records import Episode, Watch
from rotorwatch.alarms.watches import LEARNING, UNSCORED
from rotorwatch.families.autoencoders.inputs import Inputs, caution
from rotorwatch.families.autoencoders.reconstruction import columns
from rotorwatch.indicators.ewma import ewma
from rotorwatch.recipe.records import INDICATORS, Context, Judgement, Model
from rotorwatch.recipe.thresholding import judge_by_limits
from rotorwatch.signals.arrays import Floats, Mask
from rotorwatch.signals.glossary import describe

Finding = Literal["hot", "cold", "odd", "external"]

_RESPONSE = timedelta(days=1)
_VISITS = ("hot", "odd")
_STRONGEST_NOTICE = 8.0
_LEAST_KELVIN = 3.0
_LEAST_HEAT = 1.5  # standard deviations given the other signals
_LEAST_OTHER = 4.0
_MOVED = "its level has moved since its repair; train again on data from after it"
_EXTERNAL = ("ambient_temperature", "wind_direction", "voltage", "grid_frequency")


@dataclass(frozen=True)
class Blame:
    """The explanation averaged over about a day, as hours by signals.

    `change` is in each signal's unit, as is `units`, its standard deviation given the others.
    """

    signals: tuple[str, ...]
    change: Floats
    units: Floats
    read: Mask

    @classmethod
    def of(cls, model: Model, evidence: pl.DataFrame) -> "Blame":
        """From the evidence of `Autoencoder.hourly`."""
        inputs = Inputs.from_arrays(model.learned.values["signals"], model.learned.arrays)
        rows = evidence["explained_rows"].to_numpy()
        smoothing = min(model.facts.step / _RESPONSE, 1.0)
        change = ewma(columns(evidence, "change", inputs.signals), smoothing, rows=rows)
        read = np.isfinite(columns(evidence, "measured", inputs.signals))
        return cls(inputs.signals, change, inputs.signal_units, read)

    @cached_property
    def strength(self) -> Floats:
        """The size of each change in `units`, and 0 where there is no reading."""
        return np.asarray(self.read * np.abs(self.change) / self.units)

    @cached_property
    def findings(self) -> NDArray[np.str_]:
        """What each change would mean."""
        low, high = ([finding(name, sign) for name in self.signals] for sign in (-1, 1))
        return np.where(self.change > 0, high, low)

    @cached_property
    def urgency(self) -> Floats:
        """`strength`, capped for changes that ask for no visit, so that none can hide a fault."""
        # The cap is approached and never reached, which keeps the order of such changes.
        capped = self.strength / np.hypot(1, self.strength / _STRONGEST_NOTICE)
        return np.where(np.isin(self.findings, _VISITS), self.strength, capped)

    def matters(self, model: Model, context: Context) -> Mask:
        """Where a change is too large to be the slow wander of a healthy turbine."""
        scale = context.limit_scale * caution(model.trained_until - model.trained_from)
        temperature = [describe(name).kind == "temperature" for name in self.signals]
        heat = (self.strength >= _LEAST_HEAT) & (np.abs(self.change) >= _LEAST_KELVIN * scale)
        return np.where(temperature, heat, self.strength >= _LEAST_OTHER * scale)

    def names(self) -> list[str]:
        """For each hour, up to three signals of the leading one's component, the leader first."""
        parts = np.array([describe(name).component for name in self.signals])
        strong = self.urgency * (parts == parts[self.urgency.argmax(axis=1), None])
        strong *= strong >= 0.4 * strong.max(axis=1, keepdims=True)
        return [
            " ".join(self.signals[index] for index in order if row[index] > 0)
            for row, order in zip(strong, np.argsort(-strong, axis=1)[:, :3], strict=True)
        ]


def finding(signal: str, change: float) -> Finding:
    """What it means that a signal is off. The weather and the grid are no part of the turbine."""
    if signal.startswith(_EXTERNAL) or describe(signal).kind == "control":
        return "external"
    if describe(signal).kind != "temperature":
        return "odd"
    return "hot" if change > 0 else "cold"


def classified(episode: Episode, found: Finding) -> Episode:
    """The episode, as a notice if what was found asks for no visit."""
    return episode if found in _VISITS else replace(episode, kind="level_shift", severity="notice")


def judge_score(
    model: Model, score: pl.DataFrame, blame: Blame, context: Context, rule: Persistence
) -> Judgement:
    """Judge `time`, `value`, `limit` and `typical`, whose rows are those of `blame`.

    Each diagnosis is judged by itself on the hours that it leads. So a second fault raises a
    second alarm, and a repair renews only the baseline of its own component.
    """
    leader = blame.urgency.argmax(axis=1)
    found = blame.findings[np.arange(score.height), leader]
    parts = np.array([describe(name).component for name in blame.signals])
    score = score.with_columns(
        pl.Series("component", parts[leader], pl.String),
        pl.Series("signals", blame.names(), pl.String),
        channel=pl.lit("turbine"),
        measured=pl.lit(None, pl.Float64),
        expected=pl.lit(None, pl.Float64),
    )
    over = (score["value"] > score["limit"] * context.limit_scale).to_numpy()
    # A score with only a slight explanation raises nothing, but keeps an alarm standing.
    matters = pl.Series(blame.matters(model, context)[np.arange(score.height), leader])
    held = pl.min_horizontal("value", pl.col("limit") * context.limit_scale)
    judged = score.with_columns(value=pl.when(matters).then("value").otherwise(held))
    episodes: list[Episode] = []
    watches: list[Watch] = []
    for (part, kind), members in _diagnoses(blame.signals).items():
        leads = (parts[leader] == part) & (found == kind)
        if kind not in _VISITS and not (leads & over).any():
            continue
        own = _judge_one(model, judged, blame, (kind, members, leads), context, rule)
        episodes += [classified(episode, kind) for episode in own.episodes]
        watches += own.watches if kind in _VISITS else []
    indicators = score.select(*INDICATORS, pl.exclude(*INDICATORS))
    return Judgement(
        indicators.with_columns(pl.col("limit") * context.limit_scale), episodes, watches
    )


def with_refusal(watches: list[Watch], evidence: pl.DataFrame, context: Context) -> list[Watch]:
    """The watches, saying why where recent rows could not be scored."""
    recent = evidence.filter(pl.col("time") > context.now - UNSCORED)
    refused = recent["refusal"].drop_nulls()
    if 2 * len(refused) <= recent.height:
        return watches
    why = f"mostly not scored lately: {refused.mode().sort()[0]}"
    return [
        replace(watch, reason="; ".join(filter(None, [watch.reason, why]))) for watch in watches
    ]


def _diagnoses(signals: Sequence[str]) -> dict[tuple[str, Finding], list[int]]:
    """Each possible pair of a component and a finding, with the signals that can show it."""
    members: dict[tuple[str, Finding], list[int]] = {}
    for index, name in enumerate(signals):
        for kind in sorted({finding(name, -1), finding(name, 1)}):
            members.setdefault((describe(name).component, kind), []).append(index)
    return members


def _judge_one(
    model: Model,
    score: pl.DataFrame,
    blame: Blame,
    diagnosis: tuple[str, list[int], Mask],
    context: Context,
    rule: Persistence,
) -> Judgement:
    kind, members, leads = diagnosis
    channel = blame.signals[members[0]]
    changes = blame.change[:, members]
    rows = score.with_columns(
        # Under a temperature's name, the deviation and the severity are stated in kelvin.
        channel=pl.lit(channel),
        component=pl.lit(describe(channel).component),
        value=pl.when(pl.Series(leads))
        .then("value")
        .otherwise(pl.min_horizontal("value", "typical")),
        measured=changes.min(axis=1) if kind == "cold" else changes.max(axis=1),
        expected=pl.lit(0.0),
    ).filter(np.asarray(blame.read[:, members].any(axis=1)))
    alone = replace(model, learned=replace(model.learned, channels=(channel,)))
    own = judge_by_limits(alone, rows, context, rule)
    repairs = sorted(r.time for r in context.repairs if r.component == describe(channel).component)
    watches, episodes = own.watches, own.episodes
    # A distance far from zero swings with the load and a counter stays full, so neither can be
    # given a new baseline.
    for repair, until in zip(repairs, [*repairs[1:], None], strict=False):
        learning = rows.filter(pl.col("time").is_between(repair, repair + LEARNING))
        if (learning["value"] > learning["limit"] * context.limit_scale).sum() * 2 > len(learning):
            episodes = [e for e in episodes if e.raised < repair or (until and e.raised >= until)]
            if until is None and watches[0].state == "monitored":
                watches = [Watch(watches[0].component, "not_monitored", _MOVED)]
    return replace(own, episodes=episodes, watches=watches)
