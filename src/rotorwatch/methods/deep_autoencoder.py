"""The deep autoencoder of Renström (2019), with a chart for each signal."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Annotated, Any, ClassVar, Self

import numpy as np
import polars as pl
from pydantic import Field, model_validator

from rotorwatch.alarms.episodes import Persistence
from rotorwatch.families.autoencoders.blame import Blame, judge_score, with_refusal
from rotorwatch.families.autoencoders.inputs import (
    InputOptions,
    Inputs,
    caution,
    choose_signals,
    require_rows,
)
from rotorwatch.families.autoencoders.reconstruction import Autoencoder, columns
from rotorwatch.families.autoencoders.signal_charts import judge_charts
from rotorwatch.indicators.ewma import control_limit, ewma
from rotorwatch.indicators.mahalanobis import Whitening
from rotorwatch.models.autoencoders import DeepNetwork, Noise, deep_loss, deep_output
from rotorwatch.models.networks import from_arrays, to_arrays
from rotorwatch.models.trainer import Schedule, Trained, train_stack
from rotorwatch.quality import features
from rotorwatch.quality.facts import Facts
from rotorwatch.quality.screening import Screened
from rotorwatch.quality.splits import hold_out_end
from rotorwatch.recipe.base import Recipe
from rotorwatch.recipe.records import Context, History, Judgement, Learned, Model
from rotorwatch.signals.arrays import Floats, Rows, column

_CODE_A_SIGNAL = 24 / 33
_VALIDATING = 1 / 3  # six months of eighteen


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
        data, healthy = history.data, history.healthy
        require_rows(healthy, ())
        names, notes = choose_signals(data, healthy, options.signals, ("control", "counter"))
        rows = features.encode(data.values(names), names)
        usable = healthy & np.isfinite(rows).all(axis=1)
        require_rows(usable, names)
        training, validation = hold_out_end(usable, _VALIDATING)
        ambient = column(data.frame, "ambient_temperature")[usable]
        return cls(Inputs.learn(names, rows[training], ambient), rows, training, validation, notes)

    def train(
        self, networks: Sequence[DeepNetwork], options: DeepOptions, seeds: Sequence[int]
    ) -> list[Trained[DeepNetwork]]:
        """Train networks as one stack on the whitened rows."""
        rows = self.rows[np.concatenate([self.training, self.validation])]
        white = (rows - self.inputs.mean) @ self.inputs.whitening
        training, validation = np.split(np.arange(len(rows)), [len(self.training)])
        # An epoch of a short record has too few steps, so it makes several passes.
        passes = -(-options.rows_per_epoch // (3 * len(training)))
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


class DeepAutoencoder(Recipe[DeepOptions]):
    """Whiten, reconstruct, and watch the EWMA of the error's length and of each signal's error."""

    name = "deep-autoencoder"
    Options = DeepOptions
    presets: ClassVar[dict[str, dict[str, Any]]] = {
        "paper": {
            "code": 24,
            "epochs": 500,
            "patience": 20,
            "fill": "none",
            "ambient_margin_k": 200,
            "charts": False,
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
        margin = options.margin * caution(history.data.frame.height * history.data.facts.step)
        peak = np.quantile(ewma(distance, smoothing, typical), 0.99)
        width = options.limit_width or margin * peak / control_limit(1, rms, smoothing)
        own = autoencoder.own_errors(rows, errors)
        centres = own.mean(axis=0)
        peaks = np.quantile(np.abs(ewma(own - centres, smoothing)), 0.99, axis=0)
        charts = {"chart_centres": centres, "chart_limits": margin * peaks + 1e-9}
        return Learned(
            ("turbine", *(inputs.signals if options.charts else ())),
            inputs.to_arrays() | to_arrays(trained.network) | charts,
            {
                "signals": list(inputs.signals),
                "code": code,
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
        hours = autoencoder.hourly(data, scored, np.ones(len(scored.rows), dtype=bool))
        errors = autoencoder.hourly_errors(data, scored)
        return hours.join(errors, on="time", how="left", maintain_order="left")

    def expect(self, model: Model, data: Screened) -> pl.DataFrame:
        autoencoder = self.restore(model)
        return autoencoder.expected(data, autoencoder.score(data, data.producing, self.options))

    def judge(self, model: Model, evidence: pl.DataFrame, context: Context) -> Judgement:
        hours, values = evidence.filter(pl.col("rows") > 0), model.learned.values
        smoothing, rows = self.options.smoothing(model.facts), hours["rows"].to_numpy()
        blame = Blame.of(model, hours)
        distance = hours["distance"].cast(pl.Float64).to_numpy()
        score = hours.select("time").with_columns(
            value=ewma(distance, smoothing, values["typical"], rows),
            limit=control_limit(values["limit_width"], values["rms"], smoothing),
            typical=values["typical"],
        )
        parts = [judge_score(model, score, blame, context, self.persistence)]
        if self.options.charts:
            errors = columns(hours, "error", blame.signals) - model.learned.arrays["chart_centres"]
            charts = ewma(errors, smoothing, rows=rows)
            parts.append(judge_charts(model, hours, charts, blame, context))
        return Judgement(
            pl.concat([part.indicators for part in parts], how="diagonal").sort("time", "channel"),
            [episode for part in parts for episode in part.episodes],
            with_refusal([watch for part in parts for watch in part.watches], evidence, context),
        )


def _autoencoder(inputs: Inputs, network: DeepNetwork, error_size: float) -> Autoencoder:
    # The inputs are white, so the error's plain length is its Mahalanobis distance.
    size = len(inputs.mean)
    metric = Whitening(np.zeros(size), np.eye(size))
    return Autoencoder(inputs, inputs.whitening, network, deep_output, metric, error_size)
