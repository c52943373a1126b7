"""The convolutional network of Ulmer et al. (2020, figure 1).

Its convolutions are unpadded in time, so a feature depends on the rows under it and not on the
window around it. They therefore run once along a segment, and all windows share the result.
"""

from collections.abc import Sequence
from typing import Any, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from rotorwatch.papers.networks.layers import BatchNorm, Dense
from rotorwatch.papers.networks.sequences import SeriesNetwork

WIDTH = 4
"""How many signals a filter spans. It is padded across them, one before and two after."""

_LOCAL_FILTERS = 4  # the paper gives no number
_DENSE_UNITS = 20


class ConvolutionalNetwork(SeriesNetwork):
    """2-D convolutions, a locally connected layer, and a dense one.

    A kernel is rows by `WIDTH` by filters in by filters out. The locally connected layer has
    filters of its own for each row of the window, one row long and across all signals.
    """

    kernels: list[Any]
    norms: list[BatchNorm]
    local_weight: Any
    local_bias: Any
    dense: Dense
    output: Dense
    dropout: float = eqx.field(static=True)

    @classmethod
    def start(
        cls,
        signals: int,
        outputs: int,
        *,
        window: int,
        lengths: Sequence[int],
        filters: int,
        dropout: float,
        span: int,
        seed: int,
    ) -> Self:
        """An untrained network. `window` and the filters' `lengths` are in rows."""
        rng = np.random.default_rng(seed)

        def drawn(fan_in: int, *shape: int) -> Any:
            return rng.normal(0, fan_in**-0.5, shape).astype(np.float32)

        depths = [1] + [filters] * (len(lengths) - 1)
        positions = window - sum(length - 1 for length in lengths)
        return cls(
            context=window - 1,
            span=span,
            kernels=[
                drawn(length * WIDTH * depth, length, WIDTH, depth, filters)
                for length, depth in zip(lengths, depths, strict=True)
            ],
            norms=[BatchNorm.of(filters) for _ in lengths],
            local_weight=drawn(signals * filters, positions, _LOCAL_FILTERS, signals * filters),
            local_bias=np.zeros((positions, _LOCAL_FILTERS), np.float32),
            dense=Dense.glorot(positions * _LOCAL_FILTERS, _DENSE_UNITS, rng),
            output=Dense.glorot(_DENSE_UNITS, outputs, rng),
            dropout=dropout,
        )

    def __call__(self, segments: Array, key: Array | None) -> tuple[Array, Any]:
        x, norms = segments[..., None], []
        for depth, (kernel, norm) in enumerate(zip(self.kernels, self.norms, strict=True)):
            x, norm = _renormalise(norm, _convolve(x, kernel), key is not None)
            x = jax.nn.relu(x)
            if key is not None and self.dropout:
                shape = (len(x), 1, 1, x.shape[-1])  # spatial: whole feature maps drop out
                kept = jax.random.bernoulli(jax.random.fold_in(key, depth), 1 - self.dropout, shape)
                x = x * kept / (1 - self.dropout)
            norms.append(norm)
        local = jax.nn.relu(self._locally_connected(x.reshape(*x.shape[:2], -1)))
        outputs = self.output(jax.nn.relu(self.dense(local)))
        return outputs, eqx.tree_at(lambda network: network.norms, self, norms)

    def _locally_connected(self, x: Array) -> Array:
        """Segments by windows by (position, filter). Window w has row w + p at position p."""
        count, rows, _ = x.shape
        positions = len(self.local_weight)
        if self.span == 1:
            local = jnp.einsum("spc,pfc->spf", x, self.local_weight) + self.local_bias
            return jnp.reshape(local, (count, 1, -1))
        every = jnp.einsum("pfc,src->pfsr", self.local_weight, x).ravel()
        # Reading the table back with lines one longer shifts line p left by p, with no gather.
        skewed = jnp.pad(every, (0, positions)).reshape(positions, -1)[:, :-1]
        windows = skewed.reshape(-1, count, rows)[..., : self.span]
        return windows.transpose(1, 2, 0) + jnp.ravel(self.local_bias)


def _convolve(x: Array, kernel: Array) -> Array:
    """The 2-D convolution of segments by rows by signals by filters.

    It is computed as a 1-D one whose channels are (signal, filter) pairs and whose weights repeat
    along diagonals, which suits a processor better than an image four pixels wide.
    """
    count, rows, signals, _ = x.shape
    offsets = np.arange(signals)[:, None] - np.arange(signals) + (WIDTH - 1) // 2
    taps = (offsets[..., None] == np.arange(WIDTH)).astype(np.float32)
    banded = jnp.einsum("abw,kwio->kaibo", taps, kernel)
    weights = banded.reshape(len(kernel), -1, signals * kernel.shape[-1])
    result: Array = _along_time(x.reshape(count, rows, -1), weights)
    return result.reshape(count, -1, signals, kernel.shape[-1])


def _correlate(x: Array, weights: Array, padding: int = 0) -> Array:
    layout = ("NWC", "WIO", "NWC")
    return jax.lax.conv_general_dilated(
        x, weights, (1,), [(padding, padding)], dimension_numbers=layout
    )


# Inside a compiled loop, XLA has a fast processor kernel only for the layout above. JAX's own
# gradient uses other layouts, and is over ten times slower, so this one is spelled out.
@jax.custom_vjp
def _along_time(x: Array, weights: Array) -> Array:
    return _correlate(x, weights)


def _gradients(inputs: tuple[Array, Array], upstream: Array) -> tuple[Array, Array]:
    x, weights = inputs
    return (
        _correlate(upstream, weights[::-1].swapaxes(1, 2), len(weights) - 1),
        _correlate(x.transpose(2, 1, 0), upstream.swapaxes(0, 1)).swapaxes(0, 1),
    )


_along_time.defvjp(lambda x, weights: (_correlate(x, weights), (x, weights)), _gradients)


def _renormalise(norm: BatchNorm, x: Array, training: bool) -> tuple[Array, BatchNorm]:
    """Batch normalisation whose value in training is that of use, and whose gradient is usual.

    A batch holds only a few days. Subtracting their own mean would erase the season, and with it
    the level of every temperature.
    """
    if not training:
        return norm(x, False)
    by_batch, updated = norm(x, True)
    return by_batch + jax.lax.stop_gradient(updated(x, False)[0] - by_batch), updated
