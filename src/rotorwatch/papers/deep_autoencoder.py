"""The deep autoencoder of Renström (2019), with a chart for each signal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Annotated, ClassVar, Self

import numpy as np
import polars as pl
from pydantic import Field, model_validator

from rotorwatch.monitors.charts.persistence import Persistence
from rotorwatch.monitors.charts.thresholding import combined
from rotorwatch.monitors.models import Context, History, Judgement, Learned, Model
from rotorwatch.papers.families.autoencoders.blame import Blame, judge_score, with_refusal
from rotorwatch.papers.families.autoencoders.inputs import (
    InputOptions,
    Inputs,
    caution,
    choose_signals,
    require_rows,
)
from rotorwatch.papers.families.autoencoders.reconstruction import Autoencoder, columns
from rotorwatch.papers.families.autoencoders.signal_charts import (
    PERSISTENCE,
    confirmed,
    judge_charts,
)
from rotorwatch.papers.families.autoencoders.smoothing import Smoother
from rotorwatch.papers.families.published import EVERY_CROSSING, TRIAL_ROWS, Published, blind_spots
from rotorwatch.papers.filters import features
from rotorwatch.papers.filters.splits import hold_out_end
from rotorwatch.papers.indicators.ewma import control_limit, ewma
from rotorwatch.papers.indicators.mahalanobis import Whitening
from rotorwatch.papers.networks.autoencoders import DeepNetwork, Noise, deep_loss, deep_output
from rotorwatch.papers.networks.networks import from_arrays, to_arrays
from rotorwatch.papers.networks.trainer import Schedule, Trained, train_stack
from rotorwatch.quality.facts import Facts
from rotorwatch.quality.screening import Screened
from rotorwatch.schema.arrays import Floats, Rows, column

_CODE_A_SIGNAL = 24 / 33  # the thesis's best code, for the 33 signals of its table 3.1
_VALIDATING = 1 / 3  # six months of eighteen
_LEAST_VALIDATING = 0.02
_PEAK = 0.99  # the quantile of validation that stands for its peak, but for a few odd hours
_RESPONSES_TO_FORGET = 3  # after which an EWMA keeps a twentieth of its past


class DeepOptions(InputOptions):
    """The options of `deep-autoencoder`."""

    encoder: list[Annotated[int, Field(ge=1, le=4096)]] = Field(
        default=[144, 96, 64], min_length=1, max_length=8, description="widths before the code"
    )
    code: int | None = Field(default=None, ge=1, le=4096, description="by default 24/33 a signal")
    noise: Noise = Field(default="none", description="how inputs are corrupted in training")
    noise_level: float = Field(default=0.2, ge=0, le=10, description="its σ, or the share masked")
    epochs: int = Field(default=50, ge=1, le=100_000, description="the most epochs")
    patience: int = Field(default=8, ge=1, description="epochs without progress before stopping")
    batch: int = Field(default=256, ge=2, le=16_384, description="rows a step")
    rows_per_epoch: int = Field(default=30_000, ge=1, description="drawn afresh in each epoch")
    learning_rate: float = Field(default=1e-3, gt=0, le=1, description="of Adam")
    response_hours: float = Field(default=24.0, gt=0, le=8760, description="of the EWMA")
    limit_width: float | None = Field(default=None, gt=0, description="L; by default calibrated")
    margin: float = Field(default=1.25, gt=0, description="limit over the validation period's peak")
    charts: bool = Field(default=True, description="whether each signal has its own chart")
    validation_days: float | None = Field(
        default=None, ge=7, le=3650, description="the last so many; by default a third of the rows"
    )

    @model_validator(mode="after")
    def _leave_some_input(self) -> Self:
        if self.noise == "masking" and self.noise_level >= 1:
            raise ValueError("masking noise needs a noise_level under 1")
        return self

    def code_for(self, signals: int) -> int:
        """The code size for so many signals. One wider than the layer before it gains nothing."""
        return self.code or min(round(_CODE_A_SIGNAL * signals), self.encoder[-1])

    def smoothing(self, facts: Facts) -> float:
        """λ: 1/144 for a day's response on 10-minute data."""
        return min(facts.step / timedelta(hours=self.response_hours), 1.0)


@dataclass(frozen=True)
class Examples:
    """A turbine's encoded rows, and those that train and validate."""

    inputs: Inputs
    rows: Floats
    training: Rows
    validation: Rows
    notes: tuple[str, ...]

    @classmethod
    def of(cls, history: History, options: DeepOptions) -> Self:
        """Complete rows of healthy production, without the signals that the operator sets."""
        history = options.learned_from(history)
        data, healthy = history.data, history.healthy
        require_rows(healthy, ())
        names, notes = choose_signals(data, healthy, options.signals, ("control", "counter"))
        rows = features.encode(data.values(names), names)
        usable = healthy & np.isfinite(rows).all(axis=1)
        require_rows(usable, names)
        share = _VALIDATING
        if days := options.validation_days:
            last = usable[-data.facts.rows(timedelta(days=days)) :].sum() / usable.sum()
            if _LEAST_VALIDATING <= last <= 1 / 2:
                share = last
            else:
                notes += (f"its data does not allow {days:g} days to validate, so a third does",)
        training, validation = hold_out_end(usable, share)
        ambient = column(data.frame, "ambient_temperature")[usable]
        return cls(Inputs.learn(names, rows[training], ambient), rows, training, validation, notes)

    def train(
        self, networks: Sequence[DeepNetwork], options: DeepOptions, seeds: Sequence[int]
    ) -> list[Trained[DeepNetwork]]:
        """Train networks as one stack on the whitened rows."""
        rows = self.rows[np.concatenate([self.training, self.validation])]
        white = (rows - self.inputs.mean) @ self.inputs.whitening
        training, validation = np.split(np.arange(len(rows)), [len(self.training)])
        # An epoch of a short record has too few steps, so it repeats up to a third of a full one.
        passes = math.ceil(options.rows_per_epoch / (3 * len(training)))
        schedule = Schedule(
            options.epochs,
            options.batch,
            options.learning_rate,
            patience=options.patience,
            tolerance=0.003,
            examples_per_epoch=options.rows_per_epoch,
        )
        training = np.tile(training, passes)
        return train_stack(networks, deep_loss, white, training, validation, schedule, seeds)

    def autoencoder(self, network: DeepNetwork) -> Autoencoder:
        """The network with these rows' scaling."""
        return _autoencoder(self.inputs, network, 1.0)


class DeepAutoencoder(Published[DeepOptions]):
    """Whiten, reconstruct, and watch the EWMA of the error's length and of each signal's error."""

    name = "deep-autoencoder"
    Options = DeepOptions
    presets: ClassVar = {
        "paper": {
            "code": 24,
            "epochs": 500,
            "patience": 20,
            "fill": "none",
            "ambient_margin_k": 200,
            "charts": False,
            "training_days": 365 + 183,
            "validation_days": 183,
            "persistence": False,
            "explain": False,
        }
    }
    persistence = Persistence(window=timedelta(days=1), share=0.75, at_least=8, release=0.9)

    @property
    def warm_up(self) -> timedelta:
        return timedelta(days=1)

    def fit(self, history: History) -> Learned:
        options = self.options
        examples = Examples.of(history, options)
        inputs = examples.inputs
        code = options.code_for(len(inputs.signals))
        start = DeepNetwork.start(
            len(inputs.mean),
            options.encoder,
            code,
            history.seed,
            options.noise,
            options.noise_level,
        )
        (trained,) = examples.train([start], options, [history.seed])
        autoencoder = examples.autoencoder(trained.network)

        rows = examples.rows[examples.validation]
        errors = autoencoder.errors(rows)
        smoothing = options.smoothing(history.data.facts)
        distance = np.linalg.norm(errors, axis=1)
        typical, rms = float(distance.mean()), float(np.sqrt(np.mean(distance**2)))
        wary = caution(history.data.frame.height * history.data.facts.step)
        margin = options.margin * wary
        peak = np.quantile(ewma(distance, smoothing, typical), _PEAK)
        width = options.limit_width or margin * peak / control_limit(1, rms, smoothing)  # L
        own = autoencoder.own_errors(rows, errors)
        centres = own.mean(axis=0)
        peaks = np.quantile(np.abs(ewma(own - centres, smoothing)), _PEAK, axis=0)
        charts = {"chart_centres": centres, "chart_limits": margin * peaks + 1e-9}
        sample = rows[:: len(rows) // TRIAL_ROWS + 1]
        scaled = replace(autoencoder, error_size=rms / np.sqrt(len(inputs.mean)))

        def notices(heat: Floats) -> bool:
            hot = sample + heat[features.owners(inputs.signals)]
            wrong, blame = scaled.errors(hot), Blame.of_rows(scaled, hot, options)
            over = np.linalg.norm(wrong, axis=1).mean() > control_limit(width, rms, smoothing)
            chart = scaled.own_errors(hot, wrong).mean(axis=0, keepdims=True) - centres
            charted = (heat > 0) & (chart > charts["chart_limits"]) & confirmed(chart, blame, wary)
            named = not options.explain or blame.leads(heat > 0, wary)
            return bool((over and named) or (options.charts and charted.any()))

        return Learned(
            ("turbine", *(inputs.signals if options.charts else ())),
            inputs.to_arrays() | to_arrays(trained.network) | charts,
            {
                "signals": list(inputs.signals),
                "code": code,
                "blind": blind_spots(inputs.signals, notices),
                "typical": typical,
                "rms": rms,
                "limit_width": float(width),
                "training_loss": list(trained.training_loss),
                "validation_loss": list(trained.validation_loss),
            },
            examples.notes,
        )

    def restore(self, model: Model) -> Autoencoder:
        """The autoencoder in a model."""
        arrays, values = model.learned.arrays, model.learned.values
        network = from_arrays(DeepNetwork.start(1, [1] * len(self.options.encoder), 1, 0), arrays)
        inputs = Inputs.from_arrays(values["signals"], arrays)
        return _autoencoder(inputs, network, values["rms"] / np.sqrt(len(inputs.mean)))

    def measure(self, model: Model, data: Screened) -> pl.DataFrame:
        autoencoder = self.restore(model)
        scored = autoencoder.score(data, data.producing, self.options)
        explained = np.full(len(scored.rows), self.options.explain or self.options.charts)
        hours = autoencoder.hourly(data, scored, explained)
        errors = autoencoder.hourly_errors(data, scored)
        return hours.join(errors, on="time", how="left", maintain_order="left")

    def expect(self, model: Model, data: Screened) -> pl.DataFrame:
        autoencoder = self.restore(model)
        return autoencoder.expected(data, autoencoder.score(data, data.producing, self.options))

    def judge(self, model: Model, evidence: pl.DataFrame, context: Context) -> Judgement:
        options, values = self.options, model.learned.values
        hours = evidence.filter(pl.col("rows") > 0)
        smoothing, rows = options.smoothing(model.facts), hours["rows"].to_numpy()
        smoother = Smoother(hours["time"], context)
        blame = Blame.of(model, hours, smoother, options)
        distance = hours["distance"].cast(pl.Float64)
        score = hours.select("time").with_columns(
            value=smoother.ewma("score", distance.to_numpy(), smoothing, rows, values["typical"]),
            limit=control_limit(values["limit_width"], values["rms"], smoothing),
            typical=values["typical"],
            distance=distance,
        )
        memory = _RESPONSES_TO_FORGET * timedelta(hours=options.response_hours)
        named = blame if options.explain else None
        parts = [judge_score(model, score, named, context, self.rule, memory)]
        if options.charts:
            errors = columns(hours, "error", blame.signals) - model.learned.arrays["chart_centres"]
            charts = smoother.ewma("charts", errors, smoothing, rows)
            rule = PERSISTENCE if options.persistence else EVERY_CROSSING
            parts.append(judge_charts(model, charts, blame, smoother, rule, memory))
        return with_refusal(smoother.kept_in(combined(parts)), evidence, context)


def _autoencoder(inputs: Inputs, network: DeepNetwork, error_size: float) -> Autoencoder:
    # The inputs are white, so the error's plain length is its Mahalanobis distance.
    metric = Whitening.identity(len(inputs.mean))
    return Autoencoder(inputs, inputs.whitening, network, deep_output, metric, error_size)
