import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rotorwatch.models import narx
from rotorwatch.models.levenberg_marquardt import Problem, minimise


def one_step_at_a_time(parameters, inputs, hidden):
    first = parameters[: -hidden - 1].reshape(hidden, -1)
    estimates = [0.0]
    for row in inputs:
        units = np.tanh(first @ [*row, estimates[-1], 1])
        estimates.append(parameters[-hidden - 1 : -1] @ units + parameters[-1])
    return estimates[1:]


@given(st.integers(0, 1000), st.integers(1, 5), st.integers(1, 4), st.integers(0, 5))
def test_the_closed_loop_jacobian_matches_finite_differences(seed, signals, hidden, skip):
    rng = np.random.default_rng(seed)
    # Large weights, so that much of each derivative comes through the feedback.
    parameters = 2 * narx.initial(signals, hidden, rng).astype(float)
    lanes = rng.normal(size=(12, signals, 3))
    differences = [
        (narx.run(parameters + nudge, lanes) - narx.run(parameters - nudge, lanes))[skip:] / 2e-6
        for nudge in 1e-6 * np.eye(len(parameters))
    ]
    np.testing.assert_allclose(narx.jacobian(parameters, lanes, skip)[1], differences, atol=1e-7)


def test_each_day_runs_in_through_the_day_before_and_no_further():
    rng = np.random.default_rng(0)
    parameters, inputs = 3 * narx.initial(2, 4, rng), rng.normal(size=(12, 2))
    days = np.array([5, 5, 5, 6, 6, 7, 7, 7, 7, 9, 9, 9])
    expected = [
        *one_step_at_a_time(parameters, inputs[:5], 4),
        *one_step_at_a_time(parameters, inputs[3:9], 4)[2:],
        *one_step_at_a_time(parameters, inputs[9:], 4),
    ]
    np.testing.assert_allclose(narx.estimate(parameters[None], inputs, days)[0], expected)


def test_a_network_learns_a_thermal_lag_that_no_same_time_model_could():
    rng = np.random.default_rng(0)
    load = rng.normal(size=2000)
    heat = np.convolve(load, 0.6 * 0.8 ** np.arange(60))[:2000]
    rows = np.arange(2000)
    networks = narx.train(
        load[:, None],
        heat,
        rows < 1500,
        rows >= 1500,
        run_in=30,
        hidden=3,
        iterations=40,
        generator=rng,
    )
    assert next(networks).loss < 0.001  # the best same-time model leaves 0.64


def test_levenberg_marquardt_finds_the_bottom_of_rosenbrocks_valley():
    def errors(p):
        return np.array([-10 * (p[1] - p[0] ** 2), 1 - p[0]])

    problem = Problem(
        lambda p: (np.mean(errors(p) ** 2),) * 2,
        lambda p: (errors(p), np.array([[-20 * p[0], 1], [10, 0]])),
    )
    assert minimise(problem, np.array([-1.2, 1.0]), 60).parameters == pytest.approx([1, 1])


def test_levenberg_marquardt_keeps_the_step_that_validated_best():
    problem = Problem(
        lambda p: ((p[0] - 1) ** 2, (p[0] + 1) ** 2), lambda p: (1 - p, np.ones((1, 1)))
    )
    assert minimise(problem, np.zeros(1), 20).parameters == [0]
