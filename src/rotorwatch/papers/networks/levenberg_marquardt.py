"""Levenberg-Marquardt least squares with early stopping (Hagan and Menhaj 1994)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]

_FIRST_DAMPING = 1e-2
_LEAST_DAMPING = 1e-7  # single precision resolves the curvature no finer
_MOST_DAMPING = 1e4
_PATIENCE = 6


@dataclass(frozen=True)
class Problem:
    """A least-squares problem, as functions of the parameters.

    `losses` gives the mean squared error on the training rows and on the validation rows.
    `linearise` gives the training rows' errors (target minus estimate) and the Jacobian of the
    estimates, parameters by rows.
    """

    losses: Callable[[Array], tuple[float, float]]
    linearise: Callable[[Array], tuple[Array, Array]]


@dataclass(frozen=True)
class Solution:
    """The parameters with the least validation loss, and that loss."""

    parameters: Array
    loss: float


def minimise(problem: Problem, start: Array, iterations: int) -> Solution:
    """Take up to `iterations` steps, and stop once six in a row have not helped validation."""
    parameters, damping, idle = start, _FIRST_DAMPING, 0
    loss, validation = problem.losses(parameters)
    best = Solution(parameters, validation)
    for _ in range(iterations):
        errors, jacobian = problem.linearise(parameters)
        # One decomposition serves every damping that this step has to try.
        curvatures, axes = np.linalg.eigh((jacobian @ jacobian.T).astype(float) / len(errors))
        slopes = axes.T @ (jacobian @ errors) / len(errors)
        while damping <= _MOST_DAMPING:
            step = axes @ (slopes / (np.abs(curvatures) + damping))
            trial = (parameters + step).astype(start.dtype)
            trial_loss, validation = problem.losses(trial)
            if trial_loss < loss:
                break
            damping *= 4
        else:
            break
        parameters, loss, damping = trial, trial_loss, max(damping / 4, _LEAST_DAMPING)
        idle = 0 if validation < best.loss else idle + 1
        if idle == 0:
            best = Solution(parameters, validation)
        elif idle >= _PATIENCE:
            break
    return best
