"""A long short-term memory that predicts the next row (Chen 2020, section 5 and appendix A)."""

from typing import Any, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from rotorwatch.papers.networks.layers import Dense
from rotorwatch.papers.networks.sequences import SeriesNetwork


class RecurrentNetwork(SeriesNetwork):
    """One LSTM layer and a linear output. An output rests on the rows before its own.

    The memory starts empty in each segment. With a `span` of one, each output has seen exactly
    `context` rows; with more, it has seen at least as many.
    """

    from_input: Dense
    from_memory: Any
    output: Dense

    @classmethod
    def start(
        cls, signals: int, outputs: int, *, window: int, units: int, span: int, seed: int
    ) -> Self:
        """An untrained network whose forget gates are mostly open."""
        rng = np.random.default_rng(seed)
        gates = Dense.glorot(signals, 4 * units, rng)
        bias = np.repeat(np.array([1, 0, 0, 0], np.float32), units)
        return cls(
            context=window,
            span=span,
            from_input=Dense(gates.weight, bias),
            from_memory=Dense.glorot(units, 4 * units, rng).weight,
            output=Dense.glorot(units, outputs, rng),
        )

    def __call__(self, segments: Array, key: Array | None) -> tuple[Array, Any]:
        def step(state: tuple[Array, Array], row: Array) -> tuple[tuple[Array, Array], Array]:
            cell, hidden = state
            forget, enter, leave, candidate = jnp.split(row + hidden @ self.from_memory, 4, axis=1)
            cell = jax.nn.sigmoid(forget) * cell + jax.nn.sigmoid(enter) * jnp.tanh(candidate)
            hidden = jax.nn.sigmoid(leave) * jnp.tanh(cell)
            return (cell, hidden), hidden

        empty = jnp.zeros((len(segments), len(self.from_memory)))
        rows = self.from_input(segments[:, :-1].swapaxes(0, 1))
        _, hidden = jax.lax.scan(step, (empty, empty), rows)
        return self.output(hidden[-self.span :].swapaxes(0, 1)), self
