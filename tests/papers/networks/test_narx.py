import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from rotorwatch.papers.networks import narx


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
