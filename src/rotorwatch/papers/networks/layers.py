"""Layers that work on whole batches, with features on the last axis.

They start from NumPy arrays, since each JAX operation outside a compiled function is itself
compiled, which would take longer than training a small network.
"""

from typing import Any, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from rotorwatch.papers.networks.gradients import EPSILON, normalise

_MOMENTUM = 0.9  # the share of the running statistics that each batch leaves


class Dense(eqx.Module):
    """An affine layer."""

    weight: Any
    bias: Any

    @classmethod
    def normal(cls, inputs: int, outputs: int, rng: np.random.Generator) -> Self:
        """Normal weights with σ = 1/√inputs, and biases of σ, so that ReLUs start active."""
        sigma = inputs**-0.5
        weight = rng.normal(0, sigma, (inputs, outputs)).astype(np.float32)
        return cls(weight, np.full(outputs, sigma, np.float32))

    @classmethod
    def glorot(cls, inputs: int, outputs: int, rng: np.random.Generator) -> Self:
        """Uniform weights and no biases, as Keras starts a layer."""
        bound = np.sqrt(6 / (inputs + outputs))
        weight = rng.uniform(-bound, bound, (inputs, outputs)).astype(np.float32)
        return cls(weight, np.zeros(outputs, np.float32))

    def __call__(self, x: Array) -> Array:
        return jnp.dot(x, self.weight) + jnp.asarray(self.bias)


class BatchNorm(eqx.Module):
    """Batch normalisation (Ioffe and Szegedy 2015), which carries its own running statistics.

    They play no part in a training step, so they have no gradient and the optimiser leaves them.
    """

    scale: Any
    shift: Any
    mean: Any
    variance: Any

    @classmethod
    def of(cls, features: int) -> Self:
        """A layer that starts as the identity."""
        return cls(*(np.full(features, value, np.float32) for value in (1, 0, 0, 1)))

    def __call__(self, x: Array, training: bool) -> tuple[Array, "BatchNorm"]:
        """The normalised batch, and the layer with its statistics brought up to date."""
        if not training:
            gain = self.scale * jax.lax.rsqrt(self.variance + EPSILON)
            return jnp.asarray((x - self.mean) * gain + self.shift), self
        y, mean, variance = normalise(x.reshape(-1, x.shape[-1]), self.scale, self.shift)
        return y.reshape(x.shape), type(self)(
            self.scale,
            self.shift,
            _MOMENTUM * self.mean + (1 - _MOMENTUM) * mean,
            _MOMENTUM * self.variance + (1 - _MOMENTUM) * variance,
        )
