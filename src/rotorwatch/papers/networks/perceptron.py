"""Fully connected ReLU networks on one row at a time, for regression and classification."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from rotorwatch.papers.networks.layers import Dense
from rotorwatch.papers.networks.networks import predict
from rotorwatch.papers.networks.sequences import SeriesNetwork
from rotorwatch.papers.networks.trainer import Errors
from rotorwatch.schema.arrays import Floats, Rows


class Perceptron(SeriesNetwork):
    """ReLU layers and a linear output."""

    layers: list[Dense]

    @classmethod
    def start(cls, widths: Sequence[int], seed: int) -> Self:
        """An untrained network. The widths include those of the input and the output."""
        rng = np.random.default_rng(seed)
        return cls(0, 1, [Dense.glorot(*pair, rng) for pair in pairwise(widths)])

    def __call__(self, segments: Array, key: Array | None) -> tuple[Array, Any]:
        x = segments.reshape(-1, segments.shape[-1])
        for layer in self.layers[:-1]:
            x = jax.nn.relu(layer(x))
        return self.layers[-1](x).reshape(*segments.shape[:-1], -1), self


def class_loss(network: Perceptron, data: Any, examples: Array, key: Array | None) -> Errors:
    """The negative log-likelihood. `data` is the inputs and each row's class number."""
    inputs, classes = data
    scores = _log_probabilities(network, inputs[examples])
    return Errors(-(scores * jax.nn.one_hot(classes[examples], scores.shape[1])).sum(axis=1))


def classify(network: Perceptron, inputs: Floats) -> Rows:
    """Each row's most probable class."""
    return np.asarray(predict(_log_probabilities, network, inputs).argmax(axis=1))


def _log_probabilities(network: Perceptron, inputs: Array) -> Array:
    return jax.nn.log_softmax(network(jnp.asarray(inputs), None)[0])
