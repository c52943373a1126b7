"""Training and prediction for networks that read a window of a series.

Neighbouring windows overlap in all but one row. So a network here takes a segment of
`context + span` rows and answers for each of the last `span` in one pass.
"""

from dataclasses import dataclass, replace
from typing import Any, TypeVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.lib.stride_tricks import sliding_window_view

from rotorwatch.papers.networks.networks import predict
from rotorwatch.papers.networks.trainer import Errors, Schedule, Trained, train
from rotorwatch.schema.arrays import Floats, Mask, Rows

_FEWEST_STEPS = 32  # an epoch
_ROWS_A_BATCH = 1024  # in prediction


class SeriesNetwork(eqx.Module):
    """Maps segments by rows by inputs to segments by `span` by outputs."""

    context: int = eqx.field(static=True)
    span: int = eqx.field(static=True)

    def __call__(self, segments: Array, key: Array | None) -> tuple[Array, Any]:
        """The outputs, and the network with its statistics updated. A key means training."""
        raise NotImplementedError


N = TypeVar("N", bound=SeriesNetwork)


@dataclass(frozen=True)
class Series:
    """Standardised rows on a regular time grid, and which of them train and which validate.

    A missing input is taken to be at its mean. A missing target is left out of the loss. Instead of
    masks, `training` and `validation` may be weights. With `classes`, the targets are one-hot.
    """

    inputs: Floats
    targets: Floats
    training: Mask | Floats
    validation: Mask | Floats
    classes: bool = False


def train_on_series(network: N, series: Series, schedule: Schedule, seed: int) -> Trained[N]:
    """Minimise the squared error, or the cross-entropy. `schedule.batch` counts segments."""
    known = np.isfinite(series.targets)
    arrays = (
        np.nan_to_num(series.inputs),
        np.nan_to_num(series.targets),
        known * series.training[:, None],
        known * series.validation[:, None],
    )
    data = tuple(np.pad(array, ((network.context, network.span), (0, 0))) for array in arrays)
    starts = tiles(series.training, network.span)
    # Epochs of a short record would be too few steps to tell progress from chance.
    starts = np.resize(starts, max(len(starts), _FEWEST_STEPS * schedule.batch))
    held_out = tiles(series.validation, network.span)
    loss = _class_loss if series.classes else _loss
    return train(network, loss, data, starts, held_out, schedule, seed)


def retrain_on_all(network: N, series: Series, schedule: Schedule, seed: int) -> N:
    """Train on the training and the validation rows together (Chen 2020, §4.5.4)."""
    both, none = series.training + series.validation, np.zeros(len(series.inputs), dtype=bool)
    whole = replace(series, training=both, validation=none)
    return train_on_series(network, whole, schedule, seed).network


def tiles(wanted: Mask | Floats, span: int) -> Rows:
    """The first rows of the fewest stretches of `span` rows that cover all wanted rows."""
    starts: list[int] = []
    for row in np.flatnonzero(wanted).tolist():
        if not starts or row >= starts[-1] + span:
            starts.append(row)
    return np.array(starts, dtype=np.intp)


def predict_series(network: SeriesNetwork, inputs: Floats, first_row: int = 0) -> Floats:
    """The outputs for every row.

    `first_row` counts rows since a fixed date. Segments are cut by that count, so a row lies at
    the same place in the same segment wherever the data begins.
    """
    lead = first_row % network.span
    trail = -(lead + len(inputs)) % network.span
    padded = np.pad(np.nan_to_num(inputs), ((network.context + lead, trail), (0, 0)))
    windows = sliding_window_view(padded, network.context + network.span, axis=0)
    segments = windows[:: network.span].transpose(0, 2, 1)
    outputs = predict(_output, network, segments, max(1, _ROWS_A_BATCH // network.span))
    return outputs.reshape(-1, outputs.shape[-1])[lead : lead + len(inputs)]


def _output(network: SeriesNetwork, segments: Array) -> Array:
    return network(segments, None)[0]


def _loss(network: SeriesNetwork, data: Any, starts: Array, key: Array | None) -> Errors:
    outputs, targets, weights, updated = _answers(network, data, starts, key)
    return Errors((outputs - targets) ** 2, weights, updated)


def _class_loss(network: SeriesNetwork, data: Any, starts: Array, key: Array | None) -> Errors:
    outputs, targets, weights, updated = _answers(network, data, starts, key)
    return Errors(-jax.nn.log_softmax(outputs) * targets, weights, updated)


def _answers(
    network: SeriesNetwork, data: Any, starts: Array, key: Array | None
) -> tuple[Array, Array, Array, Any]:
    """Some segments' outputs, targets and weights, and the network after it has seen them."""
    inputs, targets, training, validation = data
    rows = starts[:, None] + jnp.arange(network.context + network.span)
    outputs, updated = network(inputs[rows], key)
    last = rows[:, network.context :]
    weights = validation[last] if key is None else training[last]
    return outputs, targets[last], weights.astype(jnp.float32), updated
