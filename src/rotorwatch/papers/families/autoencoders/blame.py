"""From a score of the whole turbine and its explanation to alarms that name a component."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property
from typing import Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rotorwatch.alarms.records import Kind
from rotorwatch.alarms.watches import UNSCORED
from rotorwatch.monitors.charts.persistence import Persistence
from rotorwatch.monitors.charts.thresholding import Manner, combined, judge_chart
from rotorwatch.monitors.models import INDICATORS, Context, Judgement, Model
from rotorwatch.papers.families.autoencoders.inputs import InputOptions, Inputs, caution
from rotorwatch.papers.families.autoencoders.reconstruction import Autoencoder, columns
from rotorwatch.papers.families.autoencoders.smoothing import Smoother
from rotorwatch.schema.arrays import Floats, Mask
from rotorwatch.schema.glossary import describe

Finding = Literal["hot", "cold", "odd", "external"]

_RESPONSE = timedelta(days=1)
_VISITS = ("hot", "odd")
_NAMED, _NAMED_SHARE = 3, 0.4  # the most signals that an hour names, and their share of its leader
# In standard deviations given the other signals:
_STRONGEST_NOTICE = 8.0
_LEAST_HEAT, _LEAST_OTHER = 1.5, 4.0
_EXTERNAL = ("ambient_temperature", "wind_direction", "voltage", "grid_frequency")


@dataclass(frozen=True)
class Blame:
    """The explanation averaged over about a day, as hours by signals.

    `change` is in each signal's unit, as is `units`, its standard deviation given the others.
    Heat under `least_kelvin` does not matter.
    """

    signals: tuple[str, ...]
    change: Floats
    units: Floats
    measured: Floats
    least_kelvin: float

    @classmethod
    def of(
        cls, model: Model, hours: pl.DataFrame, smoother: Smoother, options: InputOptions
    ) -> "Blame":
        """From the evidence of `Autoencoder.hourly`."""
        inputs = Inputs.from_arrays(model.learned.values["signals"], model.learned.arrays)
        names, rows = inputs.signals, hours["explained_rows"].to_numpy()
        smoothing = min(model.facts.step / _RESPONSE, 1.0)
        change = smoother.ewma("change", columns(hours, "change", names), smoothing, rows)
        measured = columns(hours, "measured", names)
        return cls(names, change, inputs.signal_units, measured, options.least_change_k)

    @classmethod
    def of_rows(cls, autoencoder: Autoencoder, rows: Floats, options: InputOptions) -> "Blame":
        """One hour that stands for all the encoded rows."""
        inputs, change = autoencoder.inputs, autoencoder.explain(rows).mean(axis=0, keepdims=True)
        measured = np.zeros_like(change)
        return cls(inputs.signals, change, inputs.signal_units, measured, options.least_change_k)

    def leads(self, chosen: Mask, scale: float) -> bool:
        """Whether the last hour's diagnosis is heat that matters, on one of the chosen signals."""
        leader = self.urgency[-1].argmax()
        return bool((chosen & self.matters(scale) & (self.change > 0))[-1, leader])

    @cached_property
    def read(self) -> Mask:
        """Where a signal has a reading."""
        return np.asarray(np.isfinite(self.measured))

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

    def matters(self, scale: float) -> Mask:
        """Where a change is too large to be the slow wander of a healthy turbine."""
        if not self.least_kelvin:
            return np.ones_like(self.read)
        temperature = [describe(name).kind == "temperature" for name in self.signals]
        heat = (self.strength >= _LEAST_HEAT) & (np.abs(self.change) >= self.least_kelvin * scale)
        return np.where(temperature, heat, self.strength >= _LEAST_OTHER * scale)

    def names(self) -> list[str]:
        """For each hour, up to three signals of the leading one's component, the leader first."""
        parts = np.array([describe(name).component for name in self.signals])
        strong = self.urgency * (parts == parts[self.urgency.argmax(axis=1), None])
        strong *= strong >= _NAMED_SHARE * strong.max(axis=1, keepdims=True)
        order = np.argsort(-strong, axis=1)[:, :_NAMED]
        chosen = np.where(np.take_along_axis(strong, order, axis=1) > 0, order, -1).tolist()
        return [" ".join([self.signals[index] for index in row if index >= 0]) for row in chosen]


def wariness(model: Model, context: Context) -> float:
    """What multiplies the least change that matters."""
    return context.limit_scale * caution(model.trained_until - model.trained_from)


def finding(signal: str, change: float) -> Finding:
    """What it means that a signal is off. The weather and the grid are no part of the turbine."""
    if signal.startswith(_EXTERNAL) or describe(signal).kind == "control":
        return "external"
    if describe(signal).kind != "temperature":
        return "odd"
    return "hot" if change > 0 else "cold"


def kinds_of(cool: Finding, hot: Finding) -> tuple[Kind, Kind]:
    """The kinds of a chart's runs, each a notice if what was found asks for no visit."""
    return (
        "anomaly" if cool in _VISITS else "level_shift",
        "overheating" if hot in _VISITS else "level_shift",
    )


def judge_score(
    model: Model,
    score: pl.DataFrame,
    blame: Blame | None,
    context: Context,
    rule: Persistence,
    memory: timedelta,
) -> Judgement:
    """Judge `time`, `value`, `limit` and `typical`, whose rows are those of `blame`.

    Each diagnosis is judged by itself on the hours that it leads. So a second fault raises a
    second alarm, and a repair renews only the baseline of its own component. With no `blame` there
    is one score, as in the papers, and its alarms name nothing.
    """
    # A distance far from zero swings with the load and a counter stays full, so neither can be
    # given a new baseline.
    manner = Manner(memory, baseline="under its limit")
    nothing = pl.lit(None, pl.Float64)
    score = score.with_columns(
        pl.col("limit") * context.limit_scale,
        channel=pl.lit("turbine"),
        component=pl.lit(""),
        measured=nothing,
        expected=nothing,
    ).select(*INDICATORS, pl.exclude(*INDICATORS))
    if blame is None:
        return judge_chart(model, "turbine", score, context, rule, manner)
    hours, leader = np.arange(score.height), blame.urgency.argmax(axis=1)
    leading = np.array([describe(name).component for name in blame.signals])[leader]
    found = blame.findings[hours, leader]
    score = score.with_columns(
        pl.Series("component", leading, pl.String), pl.Series("signals", blame.names(), pl.String)
    )
    value, limit, typical = (score[name].to_numpy() for name in ("value", "limit", "typical"))
    # A score with only a slight explanation raises nothing, but keeps an alarm standing.
    value = np.where(
        blame.matters(wariness(model, context))[hours, leader], value, np.minimum(value, limit)
    )
    parts = [Judgement(score, [], [])]
    for (part, kind), members in _diagnoses(blame.signals).items():
        leads = (leading == part) & (found == kind)
        own = np.where(leads, value, np.minimum(value, typical))
        rows = _in_its_unit(score.with_columns(value=own), blame, members, kind)
        # Under a temperature's name, the deviation and the severity are stated in kelvin.
        read = replace(manner, kinds=kinds_of(kind, kind))
        judged = judge_chart(model, blame.signals[members[0]], rows, context, rule, read, kind)
        watches = judged.watches if kind in _VISITS else []
        parts.append(Judgement(score.clear(), judged.traces, watches, judged.resume))
    return combined(parts)


def with_refusal(found: Judgement, evidence: pl.DataFrame, context: Context) -> Judgement:
    """The judgement, its watches saying why where recent rows could not be scored."""
    recent = evidence.filter(pl.col("time") > context.now - UNSCORED)
    refused = recent["refusal"].drop_nulls()
    if 2 * len(refused) <= recent.height:
        return found
    why = f"mostly not scored lately: {refused.mode().sort()[0]}"
    watches = [replace(w, reason="; ".join(filter(None, [w.reason, why]))) for w in found.watches]
    return replace(found, watches=watches)


def _diagnoses(signals: Sequence[str]) -> dict[tuple[str, Finding], list[int]]:
    """Each possible pair of a component and a finding, with the signals that can show it."""
    members: dict[tuple[str, Finding], list[int]] = {}
    for index, name in enumerate(signals):
        for kind in sorted({finding(name, -1), finding(name, 1)}):
            members.setdefault((describe(name).component, kind), []).append(index)
    return members


def _in_its_unit(
    score: pl.DataFrame, blame: Blame, members: list[int], kind: Finding
) -> pl.DataFrame:
    """The hours in which a diagnosis has readings, with those of the signal that is most off."""
    changes = blame.change[:, members]
    worst = np.arange(len(changes)), (-changes if kind == "cold" else changes).argmax(axis=1)
    measured = np.nan_to_num(blame.measured[:, members][worst])
    return score.with_columns(
        component=pl.lit(describe(blame.signals[members[0]]).component),
        measured=measured,
        expected=measured - changes[worst],
    ).filter(np.asarray(blame.read[:, members].any(axis=1)))
