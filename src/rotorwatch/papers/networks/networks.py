"""Using a trained network: prediction, and conversion to and from plain arrays."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import jax
import numpy as np
from numpy.typing import NDArray

from rotorwatch.papers.networks.compilation import keep_compilations, padded
from rotorwatch.schema.arrays import Arrays

N = TypeVar("N")


def predict(
    forward: Callable[[N, jax.Array], jax.Array],
    network: N,
    inputs: NDArray[Any],
    batch: int = 1024,
) -> NDArray[np.float64]:
    """`forward(network, inputs)`, in batches of one size along the first axis.

    So any amount of data shares one compilation, and a row's result does not depend on how many
    came with it. `inputs` may be a view of overlapping windows: one batch is copied at a time.
    `forward` must be a module-level function, or it is compiled anew at every call.
    """
    keep_compilations()
    network = jax.device_put(network)
    parts = [
        np.asarray(_apply(forward, network, padded(inputs[start : start + batch], batch)))
        for start in range(0, max(len(inputs), 1), batch)
    ]
    return np.concatenate(parts, dtype=np.float64)[: len(inputs)]


@partial(jax.jit, static_argnums=0)
def _apply(forward: Callable[[N, jax.Array], jax.Array], network: N, x: jax.Array) -> jax.Array:
    return forward(network, x)


def to_arrays(network: Any) -> Arrays:
    """A network's arrays by name, such as `network.layers.0.weight`."""
    leaves = jax.tree.leaves_with_path(network)
    return {_name(path): np.asarray(leaf) for path, leaf in leaves}


def from_arrays(like: N, arrays: Arrays) -> N:
    """The network that `to_arrays` took apart. `like` has the same layers, of any widths."""
    network: N = jax.tree.map_with_path(lambda path, _: arrays[_name(path)], like)
    return network


def _name(path: Any) -> str:
    return f"network.{jax.tree_util.keystr(path, simple=True, separator='.')}"
