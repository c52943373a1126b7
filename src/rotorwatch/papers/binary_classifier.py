"""Chen (2020, section 6): learn what the months before a logged failure look like."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import reduce
from typing import ClassVar, Self

import numpy as np
import polars as pl
from pydantic import Field

from rotorwatch.errors import NotMonitorable
from rotorwatch.monitors.charts.persistence import Persistence
from rotorwatch.monitors.charts.thresholding import Manner
from rotorwatch.monitors.models import History, Learned, Model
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
from rotorwatch.papers.families.inputs import GEARBOX, Picker, split_by_time
from rotorwatch.papers.families.published import Published, blind_spots
from rotorwatch.papers.families.unfamiliar import RangeOptions
from rotorwatch.papers.networks.scaling import Scale
from rotorwatch.phrases import counted
from rotorwatch.quality.screening import Screened
from rotorwatch.schema.arrays import Floats, Mask, Rows
from rotorwatch.schema.glossary import describe, temperatures

DRIVERS = ("wind_speed", "ambient_temperature", "power")

_FEWEST_OF_A_CLASS = timedelta(days=3)
_FEWEST_FOR_A_LEVEL = 100  # rows far from a failure; with fewer, all rows set a turbine's level
_HIGHEST_LIMIT = 0.9  # a share cannot pass 1, so a higher limit would hardly ever be crossed
_AMBIENT_BIN = 2.0  # K
_ODDS = 3  # healthy rows to each of class 1, so that a row which fits both is called healthy


class BinaryClassifierOptions(ClassifierOptions, RangeOptions):
    """Rows up to `horizon_days` before a failure are class 1.

    `failed_parts` adds the temperatures of the components that failed to the paper's inputs.
    `match_weather` draws both classes from the same ambient temperatures. `teachers` is the most
    other turbines of its type and site whose failures it learns from.
    """

    horizon_days: float = Field(default=152, ge=3, le=730)  # the five months of §6.1
    failed_parts: bool = True
    match_weather: bool = True
    teachers: int = Field(default=4, ge=0, le=50)


class BinaryClassifier(Published[BinaryClassifierOptions]):
    """The share of the last week's rows that look like the run-up to a failure."""

    name = "binary-classifier"
    Options = BinaryClassifierOptions
    presets: ClassVar = {
        "paper": {
            "failed_parts": False,
            "match_weather": False,
            "teachers": 0,
            "refit": True,
            "persistence": False,
            "familiar_only": False,
        }
    }
    persistence = Persistence(window=timedelta(days=2), at_least=4)

    @property
    def warm_up(self) -> timedelta:
        return self.options.window + timedelta(days=1)

    @property
    def teachers(self) -> int:
        return self.options.teachers

    def fit(self, history: History) -> Learned:
        data, picker, options = history.data, Picker(history), self.options
        teachers = [other for other in history.teachers if _failed(other)]
        failed = sorted({part for each in (history, *teachers) for part in _failed(each)})
        if not failed:
            raise NotMonitorable(
                "no logged failure in the training period, and this method learns from failures; "
                "import the logbook, or choose another method"
            )
        parts = [name for name in picker.temperatures if describe(name).component in failed]
        parts = picker.take(name for name in parts if options.failed_parts and name not in GEARBOX)
        inputs = picker.targets((), GEARBOX) + parts + picker.take(DRIVERS)
        inputs = without_redundant(data, inputs, picker)
        own = _Record.of(history, inputs, options)
        records = [own]
        for teacher in teachers:
            with suppress(NotMonitorable):  # it lacks one of the signals
                records.append(_Record.of(teacher, inputs, options).at_level_of(own, inputs))
        self._require_both_classes(records)
        lesson = reduce(Lesson.joined, (record.lesson(options, history.seed) for record in records))
        arrays = train_classifier(lesson, options, data.facts, history.seed)
        arrays |= Scale.fit(own.values[own.usable]).to_arrays("seen")

        def healthy_shares(heat: Floats | float) -> Floats:
            hits = called(arrays, own.values + heat, data, options) == 1
            shares = sliding_share(data, own.usable & ~own.near, hits, options.window)["share"]
            return shares.to_numpy() if len(shares) else np.zeros(1)

        shares = healthy_shares(0.0)
        if shares.max() > _HIGHEST_LIMIT:
            picker.notes.append("it took some healthy training weeks for the run-up to a failure")
        if len(records) > 1:
            picker.notes.append(f"taught by {counted(len(records) - 1, 'like turbine')}")
        limit = min((1 + float(shares.max())) / 2, _HIGHEST_LIMIT)
        component = failed[0] if len(failed) == 1 else ""
        signals = temperatures(inputs)

        def notices(heat: Floats) -> bool:
            return float(np.quantile(healthy_shares(heat), 0.1)) > limit  # in nine weeks of ten

        blind = blind_spots(inputs, notices)
        if component:  # its alarms can name no other
            others = {describe(name).component for name in signals} - {component}
            blind |= dict.fromkeys(sorted(others), "it has no failure of this part to learn from")
        learned = {
            "signals": signals,
            "inputs": inputs,
            "component": component,
            "typical": float(np.median(shares)),
            "limit": limit,
            "blind": blind,
        }
        return Learned(("turbine",), arrays, learned, tuple(picker.notes))

    def _require_both_classes(self, records: list["_Record"]) -> None:
        for near, place in ((True, "within"), (False, "outside")):
            spans = ((r.usable & (r.near == near)).sum() * r.data.facts.step for r in records)
            if sum(spans, timedelta(0)) < _FEWEST_OF_A_CLASS:
                raise NotMonitorable(
                    f"under three days of production lie {place} the {self.options.horizon_days:g} "
                    "days before a failure; import more, or change the option horizon_days"
                )

    def measure(self, model: Model, data: Screened) -> pl.DataFrame:
        arrays, learned = model.learned.arrays, model.learned.values
        values = readings(data, learned["inputs"], self.options)
        drivers = np.where([name in DRIVERS for name in learned["inputs"]], values, np.nan)
        familiar = self.options.familiar(Scale.from_arrays(arrays, "seen"), drivers)
        rows = prepared(data, learned["inputs"]) & familiar
        hits = called(arrays, values, data, self.options) == 1
        return sliding_share(data, rows, hits, self.options.window).select(
            "time",
            channel=pl.lit("turbine"),
            component=pl.lit(learned["component"]),
            value="share",
            limit=learned["limit"],
            measured=pl.lit(None, pl.Float64),
            expected=pl.lit(None, pl.Float64),
            typical=learned["typical"],
        )

    def manner(self, model: Model) -> Manner:
        return Manner(memory=self.options.window)


@dataclass(frozen=True)
class _Record:
    """One turbine's readings, those `near` a failure, and those that train and validate."""

    data: Screened
    values: Floats
    near: Mask
    training: Mask
    validation: Mask

    @classmethod
    def of(cls, history: History, inputs: list[str], options: BinaryClassifierOptions) -> Self:
        data = history.data
        near = history.near_failure(before=timedelta(days=options.horizon_days))
        # From the failure to just after the repair, a row is neither a warning nor healthy.
        usable = prepared(data, inputs) & ~history.near_failure(before=timedelta(0))
        return cls(data, readings(data, inputs, options), near, *split_by_time(usable, data.facts))

    @property
    def usable(self) -> Mask:
        return self.training | self.validation

    def at_level_of(self, other: "_Record", inputs: list[str]) -> Self:
        """With each temperature moved to the other's healthy level at the same load and weather.

        Like turbines differ by some kelvin, and the network would learn which of them failed.
        """
        warm = np.isin(inputs, temperatures(inputs))

        def healthy(record: _Record) -> tuple[Floats, Floats]:
            sound = record.usable & ~record.near
            rows = record.values[sound if sound.sum() > _FEWEST_FOR_A_LEVEL else record.usable]
            return np.column_stack([np.ones(len(rows)), rows[:, ~warm]]), rows[:, warm]

        slopes = np.linalg.lstsq(*healthy(other))[0]
        conditions, measured = healthy(self)
        values = self.values.copy()
        values[:, warm] -= (measured - conditions @ slopes).mean(axis=0)
        return replace(self, values=values)

    def lesson(self, options: BinaryClassifierOptions, seed: int) -> Lesson:
        split = [np.flatnonzero(part) for part in (self.training, self.validation)]
        if options.match_weather:
            ambient = self.data.values(["ambient_temperature"])[:, 0]
            split = [_matched(part, self.near, ambient, seed) for part in split]
        return Lesson(self.values, self.near.astype(np.intp), *split)


def _failed(history: History) -> list[str]:
    """The component of each failure that has data before it."""
    failures = history.logbook.filter("failure", pl.col("time") > history.data.frame["time"][0])
    return failures["component"].to_list()


def _matched(rows: Rows, near: Mask, ambient: Floats, seed: int) -> Rows:
    """Rows drawn so that the same share is class 1 at every ambient temperature.

    The five months before one failure are a season. Left as they are, the network learns that
    season, and raises an alarm in it every year.
    """
    generator, drawn = np.random.default_rng(seed), []
    bins = np.nan_to_num(ambient[rows]) // _AMBIENT_BIN
    for members in (rows[bins == number] for number in np.unique(bins)):
        ones, zeros = members[near[members]], members[~near[members]]
        if count := len(ones) * len(zeros) // len(members):
            drawn += [generator.choice(ones, count), generator.choice(zeros, _ODDS * count)]
    return np.concatenate(drawn) if drawn else rows
