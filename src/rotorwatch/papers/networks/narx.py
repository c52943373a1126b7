"""A NARX network that is fed its own estimate (Bangalore et al. 2017, figure 2).

    ŷ(t) = v · tanh(W [x(t), ŷ(t−1), 1]) + c

The loop over time cannot be vectorised, so a series is cut into lanes that run side by side. Each
lane starts from the mean, and first runs through earlier rows until it has forgotten that.
Parameters are one flat vector: W by rows, then v, then c. All values are standardised.
"""

from collections.abc import Iterator

import numpy as np

from rotorwatch.papers.networks.levenberg_marquardt import Array, Problem, Solution, minimise
from rotorwatch.schema.arrays import Floats, Mask, Rows

_LANE_IN_RUN_INS = 5  # a training lane's length, so that running in is a sixth of the work


def initial(inputs: int, hidden: int, generator: np.random.Generator) -> Array:
    """Random parameters, small enough for the loop to start out stable."""
    first = generator.normal(size=(hidden, inputs + 2)) / np.sqrt(inputs + 2)
    second = 0.3 * generator.normal(size=hidden) / np.sqrt(hidden)
    return np.concatenate([first.ravel(), second, [0.0]]).astype(np.float32)


def run(parameters: Array, lanes: Array, begins: Rows | None = None) -> Array:
    """Estimates, steps by lanes, from inputs that are steps by signals by lanes.

    `begins` is the step at which each lane's rows begin, if not the first.
    """
    return _forward(parameters, lanes, begins)[0]


def jacobian(parameters: Array, lanes: Array, skip: int = 0) -> tuple[Array, Array]:
    """Estimates after the first `skip` steps, and their derivatives: parameters by steps by lanes.

    A parameter moves an estimate directly, and through the estimate before:
    dŷ(t)/dθ = ∂ŷ(t)/∂θ + ∂ŷ(t)/∂ŷ(t−1) · dŷ(t−1)/dθ.
    """
    steps, signals, count = lanes.shape
    first, second, _ = _unpack(parameters, signals)
    estimates, hidden = _forward(parameters, lanes, None)
    slopes = second[:, None] * (1 - hidden * hidden)
    gains = first[:, signals] @ slopes
    fed = np.ones((steps, signals + 2, count), dtype=parameters.dtype)
    fed[:, :signals], fed[0, signals], fed[1:, signals] = lanes, 0, estimates[:-1]
    result = np.empty((len(parameters), steps - skip, count), dtype=parameters.dtype)
    total = np.zeros((len(parameters), count), dtype=parameters.dtype)
    direct = np.ones_like(total)
    of_first = direct[: first.size].reshape(*first.shape, count)
    for step in range(steps):
        np.multiply(slopes[step, :, None], fed[step], out=of_first)
        direct[first.size : -1] = hidden[step]
        total *= gains[step]
        total += direct
        if step >= skip:
            result[:, step - skip] = total
    return estimates[skip:], result


def train(
    inputs: Floats,
    target: Floats,
    training: Mask,
    validation: Mask,
    *,
    run_in: int,
    hidden: int,
    iterations: int,
    generator: np.random.Generator,
) -> Iterator[Solution]:
    """Yield one network after another, each trained in closed loop from new random weights.

    The network runs through all rows of `inputs`; only the masked rows' errors count.
    """
    learn = _Lanes(inputs, target, training, run_in)
    check = _Lanes(inputs, target, validation, run_in)
    problem = Problem(lambda p: (learn.loss(p), check.loss(p)), learn.linearise)
    while True:
        yield minimise(problem, initial(inputs.shape[1], hidden, generator), iterations)


def estimate(networks: Array, inputs: Floats, days: Rows) -> Floats:
    """Each network's estimates, networks by rows. `days` numbers each row's calendar day.

    A day's lane runs in through the day before, so nothing older can change an estimate.
    """
    result = np.empty((len(networks), len(inputs)))
    if not len(inputs):
        return result
    numbers, lane = np.unique(days, return_inverse=True)
    starts, ends = np.searchsorted(days, numbers - 1), np.searchsorted(days, numbers, "right")
    steps = int((ends - starts).max())
    rows = np.maximum(ends - steps + np.arange(steps)[:, None], 0)
    lanes = np.ascontiguousarray(inputs[rows].transpose(0, 2, 1))
    step = np.arange(len(inputs)) - ends[lane] + steps
    for index, parameters in enumerate(networks):
        result[index] = run(parameters.astype(float), lanes, steps - (ends - starts))[step, lane]
    return result


class _Lanes:
    """The rows that count, laid out in lanes of one length."""

    def __init__(self, inputs: Floats, target: Floats, counts: Mask, run_in: int) -> None:
        length = _LANE_IN_RUN_INS * run_in
        wanted = np.flatnonzero(counts)
        starts = [wanted[0]]
        while (following := np.searchsorted(wanted, starts[-1] + length)) < len(wanted):
            starts.append(wanted[following])
        rows = np.array(starts) + np.arange(-run_in, length)[:, None]
        within = np.clip(rows, 0, len(inputs) - 1)
        self.run_in = run_in
        self.inputs = np.ascontiguousarray(inputs[within].transpose(0, 2, 1), dtype=np.float32)
        self.counts = (counts[within] & (rows == within))[run_in:]
        self.target = target[within[run_in:]][self.counts].astype(np.float32)

    def loss(self, parameters: Array) -> float:
        errors = self.target - run(parameters, self.inputs)[self.run_in :][self.counts]
        return float(np.mean(errors * errors, dtype=float))

    def linearise(self, parameters: Array) -> tuple[Array, Array]:
        estimates, derivatives = jacobian(parameters, self.inputs, self.run_in)
        kept = np.compress(self.counts.ravel(), derivatives.reshape(len(parameters), -1), axis=1)
        return self.target - estimates[self.counts], kept


def _unpack(parameters: Array, signals: int) -> tuple[Array, Array, Array]:
    hidden = (len(parameters) - 1) // (signals + 3)
    first = parameters[: hidden * (signals + 2)].reshape(hidden, signals + 2)
    return first, parameters[first.size : -1], parameters[-1:]


def _forward(parameters: Array, lanes: Array, begins: Rows | None) -> tuple[Array, Array]:
    steps, signals, count = lanes.shape
    first, second, offset = _unpack(parameters, signals)
    feedback = first[:, signals, None]
    hidden = first[:, :signals] @ lanes
    hidden += first[:, -1, None]
    estimates = np.zeros((steps + 1, count), dtype=parameters.dtype)
    for step, units in enumerate(hidden):
        units += feedback * (
            estimates[step] if begins is None else estimates[step] * (step > begins)
        )
        np.tanh(units, out=units)
        estimates[step + 1] = second @ units + offset
    return estimates[1:], hidden
