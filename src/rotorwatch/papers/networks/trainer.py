"""The one trainer of all networks: Adam in compiled epochs, on a GPU where JAX finds one.

A network is an Equinox module whose leaves are all float32 arrays; anything else is a static
field. What it is to learn is said by a module-level function:

    def loss(network, data, examples, key):
        inputs, targets = data
        return Errors((network(inputs[examples]) - targets[examples]) ** 2)

`examples` is a batch of row numbers, from which the function may gather rows, windows or whole
stretches of a series. `key` is for dropout and noise, and is None in validation.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array
from numpy.typing import NDArray

from rotorwatch import progress
from rotorwatch.errors import NotMonitorable
from rotorwatch.papers.networks.compilation import keep_compilations, padded, shared_length
from rotorwatch.schema.arrays import Rows

N = TypeVar("N")

_ADAM = optax.scale_by_adam()


class Errors(NamedTuple):
    """A batch's losses, with examples on the first axis. Their weighted mean is minimised.

    `weights` broadcast to `values`, which must be finite even where the weight is zero.
    `network` is the network with its running statistics updated, if it has any.
    """

    values: Array
    weights: Array | float = 1.0
    network: Any = None


Loss = Callable[[N, Any, Array, Array | None], Errors]


@dataclass(frozen=True)
class Schedule:
    """How long and how fast to train.

    The rate at step t is `learning_rate / (1 + decay · t)`, times `plateau_factor` for each time
    that `plateau` epochs have passed without progress. Training stops after `patience` such epochs.
    Progress is a validation loss lower than the best by the share `tolerance`. With
    `examples_per_epoch`, each epoch draws that many afresh, which bounds the cost of long records.
    """

    epochs: int
    batch: int = 256
    learning_rate: float = 1e-3
    decay: float = 0.0
    patience: int | None = None
    plateau: int | None = None
    plateau_factor: float = 0.5
    tolerance: float = 0.0
    examples_per_epoch: int | None = None

    def like(self, trained: "Trained[Any]") -> "Schedule":
        """The same, for as many epochs as an earlier network took to its best."""
        return replace(self, epochs=int(np.nanargmin(trained.validation_loss)) + 1)


@dataclass(frozen=True)
class Trained(Generic[N]):
    """A network as it was after its best epoch, and the losses of every epoch."""

    network: N
    training_loss: tuple[float, ...]
    validation_loss: tuple[float, ...]


def train(
    network: N,
    loss: Loss[N],
    data: Any,
    training: Rows,
    validation: Rows,
    schedule: Schedule,
    seed: int = 0,
) -> Trained[N]:
    """Train one network on the examples `training`.

    `data` is an array, or a tuple or dict of arrays, each with rows on its first axis. With no
    `validation` examples, the training loss picks the best epoch.
    """
    return train_stack([network], loss, data, training, validation, schedule, [seed])[0]


def train_stack(
    networks: Sequence[N],
    loss: Loss[N],
    data: Any,
    training: Rows,
    validation: Rows,
    schedule: Schedule,
    seeds: Sequence[int],
) -> list[Trained[N]]:
    """Train networks of one shape as one, with batched matrix products (Renström 2019, §3.3).

    Each has its own order of examples, noise, learning rate and stopping point, so it comes out
    as it would alone.
    """
    if not len(training):
        raise NotMonitorable("no usable rows to train on")
    keep_compilations()
    length = shared_length(max(len(training), len(validation), *map(len, jax.tree.leaves(data))))
    data = jax.device_put(jax.tree.map(partial(padded, length=length), data))
    batches = partial(_in_batches, batch=schedule.batch, length=length)
    held_out = jax.device_put((batches(validation), np.int32(len(validation))))
    steps = -(-min(len(training), schedule.examples_per_epoch or length) // schedule.batch)
    runs = [
        _Run(np.random.default_rng(seed), schedule.learning_rate)
        for _, seed in zip(networks, seeds, strict=True)
    ]
    stack = jax.tree.map(lambda *leaves: np.stack(leaves), *networks)
    zeros = jax.tree.map(np.zeros_like, stack)
    moments = optax.ScaleByAdamState(np.zeros(len(runs), np.int32), zeros, zeros)
    with progress.task("Epochs", schedule.epochs) as advance:
        for _ in range(schedule.epochs):
            # The last batch is filled from the first, so batch statistics never see padding.
            orders = [np.resize(r.rng.permutation(training), steps * schedule.batch) for r in runs]
            plans = _Plan(
                np.stack([batches(order) for order in orders]),
                np.stack([run.rng.integers(2**32, size=2, dtype=np.uint32) for run in runs]),
                np.array([run.rate for run in runs], np.float32),
            )
            stack, moments, losses = _epochs(
                loss, (stack, moments, plans), data, held_out, steps, schedule.decay
            )
            current = jax.device_get(stack)
            for index, (run, pair) in enumerate(zip(runs, np.asarray(losses), strict=True)):
                network = jax.tree.map(partial(np.take, indices=index, axis=0), current)
                run.record(network, pair[0], pair[1 if len(validation) else 0], schedule)
            advance()
            if all(run.stopped for run in runs):
                break
    if any(run.best is None for run in runs):
        raise NotMonitorable("the network's training diverged; lower its learning rate")
    return [Trained(run.best, tuple(run.training), tuple(run.validation)) for run in runs]


@dataclass
class _Run:
    """One network's course through the epochs."""

    rng: np.random.Generator
    rate: float
    best: Any = None
    lowest: float = np.inf
    stale: int = 0
    stopped: bool = False
    training: list[float] = field(default_factory=list)
    validation: list[float] = field(default_factory=list)

    def record(self, network: Any, training: float, validation: float, schedule: Schedule) -> None:
        if self.stopped:
            return
        self.training.append(float(training))
        self.validation.append(float(validation))
        self.stale = 0 if validation < self.lowest * (1 - schedule.tolerance) else self.stale + 1
        if validation < self.lowest:
            self.best, self.lowest = network, float(validation)
        if schedule.plateau and self.stale and self.stale % schedule.plateau == 0:
            self.rate *= schedule.plateau_factor
        self.stopped = self.stale >= (schedule.patience or np.inf) or not np.isfinite(training)


class _Plan(NamedTuple):
    batches: Any
    key: Any
    rate: Any


def _in_batches(examples: Rows, batch: int, length: int) -> NDArray[np.int32]:
    """The examples, repeated to fill a table of one shape. Only its first rows are visited."""
    return np.resize(examples, (-(-length // batch), batch)).astype(np.int32)


@partial(jax.jit, static_argnums=0)
def _epochs(loss: Loss[Any], stacked: Any, *shared: Any) -> Any:
    def epoch(own: Any) -> Any:
        return _epoch(loss, *own, *shared)

    if len(stacked[2].rate) > 1:
        return jax.vmap(epoch)(stacked)
    # Plain matrix products are faster than batched ones with a batch of one.
    return jax.tree.map(lambda x: x[None], epoch(jax.tree.map(lambda x: x[0], stacked)))


def _epoch(
    loss: Loss[Any],
    network: Any,
    moments: Any,
    plan: _Plan,
    data: Any,
    held_out: tuple[Array, Array],
    steps: Array,
    decay: Array,
) -> tuple[Any, Any, Array]:
    def objective(network: Any, step: Array) -> tuple[Array, Any]:
        key = jax.random.fold_in(jax.random.wrap_key_data(plan.key), step)
        errors = loss(network, data, plan.batches[step], key)
        total, weight = _sums(errors, jnp.ones(plan.batches.shape[1]))
        updated = network if errors.network is None else errors.network
        return total / jnp.maximum(weight, 1e-9), updated

    def learn(step: Array, carried: tuple[Any, Any, Array]) -> tuple[Any, Any, Array]:
        network, moments, total = carried
        (value, network), gradient = jax.value_and_grad(objective, has_aux=True)(network, step)
        rate = plan.rate / (1 + decay * moments.count)
        change, moments = _ADAM.update(gradient, moments)
        return jax.tree.map(lambda w, d: w - rate * d, network, change), moments, total + value

    network, moments, total = jax.lax.fori_loop(0, steps, learn, (network, moments, jnp.zeros(())))
    batches, count = held_out
    size = batches.shape[1]

    def validate(step: Array, sums: Array) -> Array:
        real = step * size + jnp.arange(size) < count
        return sums + _sums(loss(network, data, batches[step], None), real)

    sums = jax.lax.fori_loop(0, -(-count // size), validate, jnp.zeros(2))
    return network, moments, jnp.stack([total / steps, sums[0] / jnp.maximum(sums[1], 1e-9)])


def _sums(errors: Errors, real: Array) -> Array:
    """The weighted sum of the real examples' losses, and the sum of their weights."""
    real = real.reshape(-1, *[1] * (errors.values.ndim - 1))
    weights = jnp.broadcast_to(errors.weights * real, errors.values.shape)
    return jnp.stack([(errors.values * weights).sum(), weights.sum()])
