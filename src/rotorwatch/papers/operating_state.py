"""Chen (2020, section 7): a healthy drive train gives away the state that the turbine is in."""

from dataclasses import replace
from datetime import timedelta
from typing import ClassVar

import numpy as np
import polars as pl
from pydantic import Field, field_validator

from rotorwatch.errors import NotMonitorable
from rotorwatch.monitors.charts.persistence import Persistence
from rotorwatch.monitors.charts.thresholding import TIMES_LIMIT, Manner, judge_by_limits
from rotorwatch.monitors.models import Context, History, Judgement, Learned, Model
from rotorwatch.papers.families.classification import (
    ClassifierOptions,
    Lesson,
    called,
    prepared,
    readings,
    sliding_share,
    train_classifier,
    without_redundant,
)
from rotorwatch.papers.families.inputs import Picker, split_by_time
from rotorwatch.papers.families.published import Published, blind_spots
from rotorwatch.papers.filters.clusters import k_means_centres, nearest
from rotorwatch.papers.indicators.mahalanobis import Whitening
from rotorwatch.papers.networks.scaling import Scale
from rotorwatch.quality.screening import Screened
from rotorwatch.schema.arrays import Arrays, Floats, Mask, Rows
from rotorwatch.schema.components import COMPONENTS
from rotorwatch.schema.glossary import describe, temperatures

ACTIVE = ("ambient_temperature", "power", "wind_speed")
PASSIVE = ("gearbox_oil_temperature", "gearbox_bearing_temperature", "stator_temperature")

OK, MONITOR, INSPECT = 0.75, 0.5, 0.25
"""The health score above which each band lies (§7.2.3). Below the last is "Replace"."""

_BANDS = tuple(  # by severity
    f"health score in the band {band}" for band in ("Monitor", "Inspect", "Replace", "Replace")
)
_DEVIATIONS = 3.0  # beyond which §7.1 drops a row as an outlier of its state
_LEAST_VARIANCE = 1e-3  # of the mean; at rated power a whole state shares one power


class OperatingStateOptions(ClassifierOptions):
    """With `scale_bands`, the health score is the accuracy as a share of that in validation.

    With `bound_heat`, a row hotter than its state was in training counts as told wrongly. With a
    `component`, the score rests on that part's temperatures alone, and its alarms name it.
    """

    states: int = Field(default=8, ge=2, le=32)
    scale_bands: bool = True
    bound_heat: bool = True
    component: str = ""

    @field_validator("component")
    @classmethod
    def _name_a_component(cls, name: str) -> str:
        if name and name not in COMPONENTS:
            raise ValueError(f"'{name}' is no component; choose from {', '.join(COMPONENTS)}")
        return name


class OperatingState(Published[OperatingStateOptions]):
    """Cluster weather and power into states, and tell the state from the drive train alone."""

    name = "operating-state"
    Options = OperatingStateOptions
    presets: ClassVar = {
        "paper": {"scale_bands": False, "bound_heat": False, "refit": True, "persistence": False}
    }
    persistence = Persistence(release=0.75)  # clears halfway up the band "Monitor"

    @property
    def warm_up(self) -> timedelta:
        return self.options.window + timedelta(days=1)

    def fit(self, history: History) -> Learned:
        data, picker, options = history.data, Picker(history), self.options
        passive = self._watched(picker) + picker.take(["generator_speed"])
        passive, active = without_redundant(data, passive, picker), picker.take(ACTIVE)
        usable = prepared(data, active + passive) & history.healthy
        split = split_by_time(usable, data.facts)
        arrays = self._divide(data.values(active)[usable], history.seed)
        states, typical = states_of(arrays, data.values(active))
        training, validation = (np.flatnonzero(part & typical) for part in split)
        values = readings(data, passive, options)
        lesson = Lesson(values, states, training, validation)
        arrays |= train_classifier(lesson, options, data.facts, history.seed)
        arrays["hottest"] = _hottest(values[training], states[training], len(arrays["centres"]))
        arrays["hottest"][:, [not temperatures([name]) for name in passive]] = np.inf

        def accuracy_with(heat: Floats | float) -> float:
            return float(self._told(arrays, values + heat, states, data)[validation].mean())

        accuracy = accuracy_with(0.0)
        if accuracy <= 1 / options.states:
            raise NotMonitorable("its temperatures tell the operating state no better than chance")
        alarming = MONITOR * (accuracy if options.scale_bands else 1.0)
        learned = {
            "active": active,
            "signals": passive,
            "accuracy": accuracy,
            "component": options.component,
            "blind": blind_spots(passive, lambda heat: accuracy_with(heat) < alarming),
        }
        return Learned(("turbine",), arrays, learned, tuple(picker.notes))

    def _watched(self, picker: Picker) -> list[str]:
        """The thesis's temperatures, or those of the chosen component (§7.3)."""
        if not (part := self.options.component):
            return picker.targets((), PASSIVE)
        if own := [name for name in picker.temperatures if describe(name).component == part]:
            return picker.take(own)
        raise NotMonitorable(
            f"no usable {part.replace('_', ' ')} temperature in the training period"
        )

    def _divide(self, active: Floats, seed: int) -> Arrays:
        """The states' centres and spreads (§7.1)."""
        scale = Scale.fit(active)
        rows = scale.apply(active)
        centres = k_means_centres(rows, self.options.states, np.random.default_rng(seed))
        labels = nearest(rows, centres)
        arrays = scale.to_arrays("active") | {"centres": centres}
        for state, centre in enumerate(centres):
            offsets = rows[labels == state] - centre
            covariance = offsets.T @ offsets / max(len(offsets), 1)
            arrays |= Whitening.of(centre, covariance, _LEAST_VARIANCE).to_arrays(f"state{state}")
        return arrays

    def _told(self, arrays: Arrays, passive: Floats, states: Rows, data: Screened) -> Mask:
        """The rows whose state the drive train gives away."""
        right = called(arrays, passive, data, self.options) == states
        if self.options.bound_heat:
            # In the hottest states, more heat would only make the network surer.
            right &= (passive <= arrays["hottest"][states]).all(axis=1)
        return np.asarray(right)

    def measure(self, model: Model, data: Screened) -> pl.DataFrame:
        arrays, learned = model.learned.arrays, model.learned.values
        states, typical = states_of(arrays, data.values(learned["active"]))
        rows = prepared(data, learned["active"] + learned["signals"]) & typical
        right = self._told(arrays, readings(data, learned["signals"], self.options), states, data)
        full = learned["accuracy"] if self.options.scale_bands else 1.0
        return sliding_share(data, rows, right, self.options.window).select(
            "time",
            channel=pl.lit("turbine"),
            component=pl.lit(self.options.component),
            value=1 - pl.col("share") / full,
            limit=1 - MONITOR,
            measured=pl.lit(None, pl.Float64),
            expected=pl.lit(None, pl.Float64),
            typical=1 - learned["accuracy"] / full,
            accuracy="share",
        )

    def judge(self, model: Model, evidence: pl.DataFrame, context: Context) -> Judgement:
        # A high sensitivity raises alarms in the band "Monitor" already.
        limit = (1 - MONITOR) * context.limit_scale
        inspect, beyond = (1 - MONITOR) / limit, (1 - INSPECT) / limit
        scale = replace(TIMES_LIMIT, steps=(inspect, beyond, beyond), bands=_BANDS)
        manner = Manner(memory=self.options.window, scale=scale)
        judgement = judge_by_limits(model, evidence, context, self.rule, manner)
        health = 1 - judgement.indicators["value"].drop_nulls().tail(1).to_numpy()
        # A level of 0.8 and more is advised as "Monitor".
        level = np.interp(health, [MONITOR, OK, 1], [1, 0.8, 0], left=np.nan)
        watches = [
            replace(watch, level=float(level[0]))
            if watch.level is not None and np.isfinite(level).any()
            else watch
            for watch in judgement.watches
        ]
        return replace(judgement, watches=watches)


def states_of(arrays: Arrays, active: Floats) -> tuple[Rows, Mask]:
    """Each row's state, and whether it lies within three deviations of that state's centre."""
    rows = Scale.from_arrays(arrays, "active").apply(active)
    states = nearest(np.nan_to_num(rows), arrays["centres"])
    typical = np.zeros(len(rows), dtype=bool)
    for state in np.unique(states):
        spread = Whitening.from_arrays(arrays, f"state{state}")
        typical[states == state] = spread.distance(rows[states == state]) <= _DEVIATIONS
    return states, typical


def _hottest(passive: Floats, states: Rows, count: int) -> Floats:
    """What each signal hardly ever exceeds in each state."""
    result = np.full((count, passive.shape[1]), np.inf)
    for state in np.unique(states):
        result[state] = np.quantile(passive[states == state], 0.995, axis=0)
    return result
