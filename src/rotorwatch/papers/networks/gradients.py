"""Two operations with their gradients written out, which saves a fifth of an epoch on a CPU."""

import jax
from jax import Array

EPSILON = 1e-5  # added to a variance, so that a constant feature divides by no zero

_Triple = tuple[Array, Array, Array]


@jax.custom_vjp
def product(rows: Array, weight: Array) -> Array:
    """`rows @ weight`, for a matrix of rows."""
    return rows @ weight


def _product_backward(kept: tuple[Array, Array], slope: Array) -> tuple[Array, Array]:
    rows, weight = kept
    # XLA's quick kernels cannot transpose their left side, so make it copy the transpose first.
    transposed = jax.lax.optimization_barrier(rows.T)  # type: ignore[no-untyped-call]
    return slope @ weight.T, transposed @ slope


product.defvjp(lambda rows, weight: (rows @ weight, (rows, weight)), _product_backward)


@jax.custom_vjp
def normalise(rows: Array, scale: Array, shift: Array) -> _Triple:
    """Batch-normalised rows, and the batch's mean and variance, which carry no gradient."""
    return _normalise_forward(rows, scale, shift)[0]


def _normalise_forward(rows: Array, scale: Array, shift: Array) -> tuple[_Triple, _Triple]:
    mean = rows.mean(axis=0)
    centred = rows - mean
    variance = (centred * centred).mean(axis=0)
    inverse = jax.lax.rsqrt(variance + EPSILON)
    return (centred * (inverse * scale) + shift, mean, variance), (centred, inverse, scale)


def _normalise_backward(kept: _Triple, slopes: _Triple) -> _Triple:
    (centred, inverse, scale), slope = kept, slopes[0]
    by_shift, by_scale = slope.sum(axis=0), (slope * centred).sum(axis=0) * inverse
    through_statistics = (by_shift + centred * (inverse * by_scale)) / len(slope)
    return (slope - through_statistics) * (inverse * scale), by_scale, by_shift


normalise.defvjp(_normalise_forward, _normalise_backward)
