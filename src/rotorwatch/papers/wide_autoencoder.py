"""The wide autoencoder of Lutz et al. (2020), with its criticality counter."""

from dataclasses import replace
from datetime import timedelta
from typing import ClassVar, Literal

import numpy as np
import polars as pl
from pydantic import Field

from rotorwatch.monitors.charts.persistence import Persistence
from rotorwatch.monitors.models import Context, History, Judgement, Learned, Model
from rotorwatch.papers.families.autoencoders import regimes
from rotorwatch.papers.families.autoencoders.blame import Blame, judge_score, with_refusal
from rotorwatch.papers.families.autoencoders.inputs import (
    PRESENT,
    InputOptions,
    Inputs,
    caution,
    choose_signals,
    require_rows,
)
from rotorwatch.papers.families.autoencoders.reconstruction import Autoencoder, Scored
from rotorwatch.papers.families.autoencoders.smoothing import Smoother
from rotorwatch.papers.families.published import TRIAL_ROWS, Published, blind_spots
from rotorwatch.papers.filters import features
from rotorwatch.papers.filters.splits import alternate
from rotorwatch.papers.indicators import criticality
from rotorwatch.papers.indicators.mahalanobis import Whitening
from rotorwatch.papers.indicators.windows import window_end
from rotorwatch.papers.networks.autoencoders import WideNetwork, wide_loss, wide_output
from rotorwatch.papers.networks.networks import from_arrays, to_arrays
from rotorwatch.papers.networks.trainer import Schedule, train
from rotorwatch.quality.screening import Screened
from rotorwatch.schema.arrays import Floats, Mask, Rows, column
from rotorwatch.schema.modes import NORMAL_MODES, Mode
from rotorwatch.schema.times import HOUR

_PAPER_INPUTS, _PAPER_WIDTH, _PAPER_CODE = 260, 1350, 50  # §3.3, which has 243 to 263 inputs
_TURNS = (5040 * criticality.COUNT, 1680 * criticality.COUNT)  # to train and to validate, §3.3
_PAPER_ROWS = 38_000  # three quarters of a year
_SEEN = timedelta(days=1)  # of a mode, for it to be scored
_NORMAL = [mode.value for mode in NORMAL_MODES]


class WideOptions(InputOptions):
    """The options of `wide-autoencoder`."""

    fill: Literal["regression", "mean"] = Field(
        default="regression", description="what stands in for a missing reading"
    )
    width: int | None = Field(default=None, ge=1, le=8192, description="by default 5.2 an input")
    code: int | None = Field(default=None, ge=1, le=4096, description="by default 0.19 an input")
    epochs: int = Field(default=10, ge=1, le=100_000, description="passes over a year's rows")
    batch: int = Field(default=209, ge=1, le=16_384, description="rows a step")
    learning_rate: float = Field(default=1e-3, gt=0, le=1, description="of Adam")
    decay: float = Field(default=1e-3, ge=0, le=1, description="of the learning rate, a step")
    false_discovery_rate: float = Field(default=0.8, gt=0, lt=1, description="sets the threshold")
    quantile: float = Field(
        default=0.9, gt=0, lt=1, description="of healthy scores: the threshold if no rate is met"
    )
    at_least_quantile: bool = Field(default=True, description="never set the threshold below it")
    criticality_limit: float = Field(default=72, gt=0, lt=1008, description="alarm above this")
    window_days: float = Field(
        default=7, ge=1, le=60, description="how far back the counter starts"
    )
    centred: bool = Field(default=True, description="whether the usual error is taken off first")
    study_retrains: bool = Field(
        default=False, description="whether `evaluate` trains anew before each week it studies"
    )

    @property
    def window(self) -> timedelta:
        return timedelta(days=self.window_days)


class WideAutoencoder(Published[WideOptions]):
    """Reconstruct all normal modes, and count rows whose error is far from the usual."""

    name = "wide-autoencoder"
    Options = WideOptions
    presets: ClassVar = {
        "paper": {
            "width": _PAPER_WIDTH,
            "code": _PAPER_CODE,
            "fill": "mean",
            "ambient_margin_k": 200,
            "at_least_quantile": False,
            "quantile": 0.98,
            "training_days": 365,
            "centred": False,
            "study_retrains": True,
            "persistence": False,
            "explain": False,
        }
    }
    persistence = Persistence(window=timedelta(hours=6), share=1.0, at_least=3)

    @property
    def warm_up(self) -> timedelta:
        return self.options.window + timedelta(days=1)

    def fit(self, history: History) -> Learned:
        history = self.options.learned_from(history)
        data, options, facts = history.data, self.options, history.data.facts
        trusted = ~history.near_failure()
        modes = [m for m in _NORMAL if (_in(data, [m]) & trusted).sum() >= facts.rows(_SEEN)]
        normal = _in(data, modes) & trusted
        require_rows(normal, ())
        names, notes = choose_signals(data, normal, options.signals, ("counter",))
        rows = features.encode(data.values(names), names)
        if options.fill == "regression":
            rows = features.interpolate(rows, HOUR // facts.step)
        usable = normal & (np.isfinite(rows).mean(axis=1) >= PRESENT)
        require_rows(usable, names)
        training, validation = alternate(usable, *map(facts.rows, _TURNS))
        complete = training[np.isfinite(rows[training]).all(axis=1)]
        known = complete if 2 * len(complete) > len(training) else training
        inputs = Inputs.learn(
            names,
            features.fill(rows[known], np.nanmean(rows[usable], axis=0)),
            column(data.frame, "ambient_temperature")[usable],
        )
        rows[usable] = inputs.filled(rows[usable], options.fill)

        autoencoder = self._train(inputs, rows, training, validation, history.seed)
        thresholds, remarks = self._thresholds(autoencoder, data, modes, np.flatnonzero(usable))
        own, wary = thresholds[regimes.regimes(data)], caution(data.frame.height * facts.step)
        blind = _blind_spots(autoencoder, rows[validation], own[validation], options, wary)
        if len(autoencoder.network.slopes[1]) >= len(inputs.mean):
            remarks += ("the code is no smaller than the input, so faults may be reconstructed",)
        return Learned(
            ("turbine",),
            inputs.to_arrays()
            | to_arrays(autoencoder.network)
            | autoencoder.metric.to_arrays("metric")
            | {"thresholds": thresholds},
            {"signals": names, "modes": modes, "blind": blind},
            notes + remarks,
        )

    def _train(
        self, inputs: Inputs, rows: Floats, training: Rows, validation: Rows, seed: int
    ) -> Autoencoder:
        options, size = self.options, len(inputs.mean)
        width = options.width or max(round(size * _PAPER_WIDTH / _PAPER_INPUTS), 64)
        code = options.code or max(round(size * _PAPER_CODE / _PAPER_INPUTS), 3)
        trained = train(
            WideNetwork.start(size, width, code, seed),
            wide_loss,
            np.nan_to_num((rows - inputs.mean) / inputs.spread),
            # A short record is repeated, or ten epochs would be too few steps.
            np.tile(training, max(_PAPER_ROWS // len(training), 1)),
            validation,
            Schedule(options.epochs, options.batch, options.learning_rate, options.decay),
            seed,
        )
        plain = _autoencoder(inputs, trained.network, Whitening.identity(size))
        errors = plain.errors(rows[np.concatenate([training, validation])])
        metric = Whitening.fit_robust(errors, seed, floor=1e-3)
        # Equation 4 measures the error from zero, and not from its mean.
        return replace(plain, metric=replace(metric, mean=metric.mean * options.centred))

    def _thresholds(
        self, autoencoder: Autoencoder, data: Screened, modes: list[str], healthy: Rows
    ) -> tuple[Floats, tuple[str, ...]]:
        """The threshold in each regime, and a note if the modes could not set it."""
        options, rate = self.options, self.options.false_discovery_rate
        scored = self._score(autoencoder, data, modes)
        normal = _in(data, modes)[scored.where]
        found = criticality.discovery_threshold(scored.distance, normal, rate)
        known = np.isin(np.flatnonzero(scored.where), healthy)
        scores = scored.distance[known]
        threshold = float(np.quantile(scores, options.quantile)) if found is None else found
        thresholds = np.full(regimes.COUNT, threshold)
        if options.at_least_quantile:
            regime = regimes.regimes(data)[scored.where][known]
            floors = regimes.quantiles(scores, regime, options.quantile)
            # With the full factor, six weeks of training would leave it blind to a 15 K step.
            floors *= np.sqrt(caution(data.frame.height * data.facts.step))
            thresholds = np.maximum(thresholds, floors)
            thresholds[regimes.PARKED] = np.inf  # cooling down for days is no fault
        note = (
            f"too few faults and stops in training for a false discovery rate under {rate:g}, so "
            f"the threshold is the {options.quantile:g} quantile of healthy scores"
        )
        return thresholds, (note,) if found is None else ()

    def _score(self, autoencoder: Autoencoder, data: Screened, modes: list[str]) -> Scored:
        """Score the normal modes that training saw, and all that are not normal."""
        unseen = {*_NORMAL, Mode.CURTAILED.value} - set(modes)
        wanted = _in(data, [mode.value for mode in Mode if mode.value not in unseen])
        return autoencoder.score(data, wanted & ~data.set_aside_as("no_data"), self.options)

    def restore(self, model: Model) -> Autoencoder:
        """The autoencoder in a model."""
        arrays = model.learned.arrays
        return _autoencoder(
            Inputs.from_arrays(model.learned.values["signals"], arrays),
            from_arrays(WideNetwork.start(1, 1, 1, 0), arrays),
            Whitening.from_arrays(arrays, "metric"),
        )

    def counts(self, model: Model, data: Screened) -> Floats:
        """What each row adds to the criticality; NaN where it has no score."""
        scored = self._score(self.restore(model), data, model.learned.values["modes"])
        return _counts(model, data, scored)

    def measure(self, model: Model, data: Screened) -> pl.DataFrame:
        autoencoder, facts = self.restore(model), model.facts
        scored = self._score(autoencoder, data, model.learned.values["modes"])
        changes = np.nan_to_num(_counts(model, data, scored))
        counter = criticality.criticality(changes, facts.rows(self.options.window))
        highest = (
            data.frame.select("time")
            .with_columns(criticality=counter)
            .group_by(window_end(HOUR, facts.step))
            .max()
        )
        hours = autoencoder.hourly(data, scored, (changes[scored.where] > 0) & self.options.explain)
        return hours.join(highest, on="time", how="left", maintain_order="left")

    def expect(self, model: Model, data: Screened) -> pl.DataFrame:
        autoencoder = self.restore(model)
        normal = _in(data, model.learned.values["modes"])
        return autoencoder.expected(data, autoencoder.score(data, normal, self.options))

    def judge(self, model: Model, evidence: pl.DataFrame, context: Context) -> Judgement:
        hours = evidence.filter(pl.col("rows") > 0)
        score = hours.select("time", value="criticality").with_columns(
            limit=pl.lit(self.options.criticality_limit, pl.Float64),
            typical=0.0,
            distance=hours["distance"].cast(pl.Float64),
            band=pl.Series(criticality.bands(hours["criticality"].to_numpy()), dtype=pl.String),
        )
        smoother = Smoother(hours["time"], context)
        blame = Blame.of(model, hours, smoother, self.options) if self.options.explain else None
        found = judge_score(model, score, blame, context, self.rule, self.options.window)
        return with_refusal(smoother.kept_in(found), evidence, context)


def _autoencoder(inputs: Inputs, network: WideNetwork, metric: Whitening) -> Autoencoder:
    return Autoencoder(inputs, np.diag(1 / inputs.spread), network, wide_output, metric)


def _blind_spots(
    autoencoder: Autoencoder, rows: Floats, thresholds: Floats, options: WideOptions, wary: float
) -> dict[str, str]:
    """From healthy rows, each with its threshold."""
    names = autoencoder.inputs.signals
    sample = np.flatnonzero(np.isfinite(thresholds))[:: len(rows) // TRIAL_ROWS + 1]

    def notices(heat: Floats) -> bool:
        hot = rows[sample] + heat[features.owners(names)]
        anomalous = autoencoder.metric.distance(autoencoder.errors(hot)) > thresholds[sample]
        if 2 * anomalous.sum() <= len(sample):
            return False  # the counter would not rise
        blame = Blame.of_rows(autoencoder, hot[anomalous], options)
        return not options.explain or blame.leads(heat > 0, wary)

    return blind_spots(names, notices)


def _counts(model: Model, data: Screened, scored: Scored) -> Floats:
    values = model.learned.values
    normal = _in(data, values["modes"])[scored.where]
    service = _in(data, [Mode.SERVICE.value])[scored.where]
    thresholds = model.learned.arrays["thresholds"][regimes.regimes(data)[scored.where]]
    anomalous = scored.distance > thresholds
    changes = np.full(data.frame.height, np.nan)
    changes[scored.where] = criticality.steps(anomalous, normal, service)
    return np.asarray(changes * (model.facts.step / criticality.COUNT))


def _in(data: Screened, modes: list[str]) -> Mask:
    """Rows in one of the modes. A log calls it production also when the power is held back."""
    held_back = pl.col("set_aside").eq_missing("curtailed")
    mode = pl.when(held_back).then(pl.lit(Mode.CURTAILED.value)).otherwise("mode")
    return data.frame.select(mode.is_in(modes).fill_null(False)).to_series().to_numpy()
