"""The smallest change of inputs that makes a row normal.

An autoencoder spreads one signal's fault over the errors of all the signals related to it. So the
question is turned round: find the change δ of the row x that minimises

    ½ ‖error(x − δ)‖² + ½ ‖whitened(x − δ)‖² + Σ 4 · log(1 + |δᵢ| / 4)

The first term asks that the network reconstructs the changed row. The second asks that the row is
an ordinary one, since an autoencoder also reconstructs some odd rows well. The third keeps most of
δ at exactly zero without shrinking a large change much; δ is counted in units of what the other
signals leave unexplained of each.
"""

from collections.abc import Callable
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array

_PICKS, _PICKED_FROM = 24, 2.0  # the first guess's corrections, and the least one in units
_ITERATIONS, _FIRST_STEP = 20, 2.0  # the gradient steps, whose size falls linearly to zero
_KNEE = 4.0  # the 4 of the third term


class Normality(eqx.Module):
    """All that says how normal a row is. Each matrix acts on rows less their healthy mean."""

    network: Any
    output: Callable[[Any, Array], Array] = eqx.field(static=True)
    to_network: Any
    error_mean: Any
    error_whitening: Any
    row_whitening: Any
    units: Any

    def oddness(self, rows: Array) -> Array:
        """The first two terms, summed over the rows."""
        inputs = rows @ self.to_network
        error = inputs - self.output(self.network, inputs) - self.error_mean
        terms = (error @ self.error_whitening, rows @ self.row_whitening)
        return 0.5 * jnp.square(jnp.stack(terms)).sum()


def sparse_change(normality: Normality, rows: Array) -> Array:
    """Each row's δ, in the columns' own units, by proximal gradient steps scaled as in Adam."""
    slope = jax.grad(lambda change: normality.oddness(rows - change * normality.units))

    def improve(step: Array, carried: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        change, momentum, square = carried
        gradient = slope(change)
        momentum = 0.8 * momentum + 0.2 * gradient
        square = 0.9 * square + 0.1 * gradient**2
        size = jnp.sqrt(square / (1 - 0.9 ** (step + 1))) + 1
        rate = _FIRST_STEP * (1 - step / _ITERATIONS) / size
        moved = change - rate * momentum
        penalty = rate / (1 + jnp.abs(change) / _KNEE)  # a step down the third term's slope
        shrunk = jnp.maximum(jnp.abs(moved) - penalty, 0)
        return jnp.sign(moved) * shrunk, momentum, square

    zeros = jnp.zeros_like(rows)
    start = (_first_guess(normality, rows), zeros, zeros)
    change: Array = jax.lax.fori_loop(0, _ITERATIONS, improve, start)[0]
    return change * jnp.asarray(normality.units)


def _first_guess(normality: Normality, rows: Array) -> Array:
    """Matching pursuit on the second term: again and again, correct the oddest single column.

    From δ = 0, gradient steps would split a hot sensor into a warm one and a cold neighbour.
    """
    directions = normality.row_whitening * normality.units[:, None]  # each of length one

    def pick(_: Array, change: Array) -> Array:
        excess = (rows @ normality.row_whitening - change @ directions) @ directions.T
        size = jnp.abs(excess)
        chosen = (size >= size.max(axis=1, keepdims=True)) & (size > _PICKED_FROM)
        return change + jnp.where(chosen, excess, 0)

    guess: Array = jax.lax.fori_loop(0, _PICKS, pick, jnp.zeros_like(rows))
    return guess
