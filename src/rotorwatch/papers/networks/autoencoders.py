"""The two autoencoders, and their losses."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, Literal, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from rotorwatch.papers.networks.gradients import product
from rotorwatch.papers.networks.layers import BatchNorm, Dense
from rotorwatch.papers.networks.trainer import Errors

Noise = Literal["none", "gaussian", "masking"]


class DeepNetwork(eqx.Module):
    """The autoencoder of Renström (2019): batch normalisation and ReLU on each hidden layer.

    `open_units` marks the code's units that are in use. Closing some, and holding the noise level
    as an array, lets networks of different code sizes and noise levels train in one stack.
    """

    layers: list[Dense]
    norms: list[BatchNorm]
    open_units: Any
    noise_level: Any
    noise: Noise = eqx.field(static=True)

    @classmethod
    def start(
        cls,
        inputs: int,
        hidden: Sequence[int],
        code: int,
        seed: int,
        noise: Noise = "none",
        noise_level: float = 0.0,
        room: int = 0,
    ) -> Self:
        """An untrained network, whose code layer has `room` for a larger code."""
        rng = np.random.default_rng(seed)
        widths = [inputs, *hidden, code, *reversed(hidden), inputs]
        layers = [Dense.normal(*pair, rng) for pair in pairwise(widths)]
        spare, middle = max(room - code, 0), len(hidden)
        into, out = layers[middle : middle + 2]
        layers[middle : middle + 2] = (
            Dense(np.pad(into.weight, ((0, 0), (0, spare))), np.pad(into.bias, (0, spare))),
            Dense(np.pad(out.weight, ((0, spare), (0, 0))), out.bias),
        )
        norms = [BatchNorm.of(len(layer.bias)) for layer in layers[:-1]]
        open_units = (np.arange(code + spare) < code).astype(np.float32)
        return cls(layers, norms, open_units, np.array(noise_level, np.float32), noise)

    def __call__(self, x: Array, training: bool = False) -> tuple[Array, "DeepNetwork"]:
        norms = []
        for depth, (layer, norm) in enumerate(zip(self.layers[:-1], self.norms, strict=True)):
            # Normalisation cancels a bias, so its gradient is rounding error, which Adam would
            # blow up into a random walk.
            x, norm = norm(product(x, layer.weight) + jax.lax.stop_gradient(layer.bias), training)
            x = jax.nn.relu(x)
            if depth == len(self.norms) // 2:
                x = x * jax.lax.stop_gradient(self.open_units)
            norms.append(norm)
        output = product(x, self.layers[-1].weight) + self.layers[-1].bias
        return output, eqx.tree_at(lambda network: network.norms, self, norms)

    def corrupt(self, x: Array, key: Array) -> Array:
        """Add Gaussian noise of σ = level, or set that share of the inputs to zero."""
        level = jax.lax.stop_gradient(self.noise_level)
        if self.noise == "gaussian":
            return x + jnp.asarray(level) * jax.random.normal(key, x.shape)
        if self.noise == "masking":
            return jnp.where(jax.random.uniform(key, x.shape) < level, 0.0, x)
        return x


def deep_loss(network: DeepNetwork, data: Array, examples: Array, key: Array | None) -> Errors:
    """The squared error against the clean rows."""
    x = data[examples]
    output, network = network(x if key is None else network.corrupt(x, key), key is not None)
    return Errors((output - x) ** 2, network=network)


def deep_output(network: DeepNetwork, x: Array) -> Array:
    """The reconstruction of whitened rows."""
    return network(x)[0]


class WideNetwork(eqx.Module):
    """The autoencoder of Lutz et al. (2020): three hidden layers with PReLU."""

    layers: list[Dense]
    slopes: list[Any]

    @classmethod
    def start(cls, inputs: int, width: int, code: int, seed: int) -> Self:
        """An untrained network."""
        rng = np.random.default_rng(seed)
        widths = [inputs, width, code, width, inputs]
        layers = [Dense.glorot(*pair, rng) for pair in pairwise(widths)]
        return cls(layers, [np.zeros(size, np.float32) for size in widths[1:-1]])


def wide_output(network: WideNetwork, x: Array) -> Array:
    """The reconstruction of standardised rows."""
    for layer, slope in zip(network.layers[:-1], network.slopes, strict=True):
        x = layer(x)
        x = jnp.where(x > 0, x, slope * x)
    return network.layers[-1](x)


def wide_loss(network: WideNetwork, data: Array, examples: Array, key: Array | None) -> Errors:
    """The squared reconstruction error."""
    x = data[examples]
    return Errors((wide_output(network, x) - x) ** 2)
