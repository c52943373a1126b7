from contextlib import contextmanager

import equinox as eqx
import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from rotorwatch import progress
from rotorwatch.errors import NotMonitorable
from rotorwatch.papers.networks.autoencoders import DeepNetwork, deep_loss, deep_output
from rotorwatch.papers.networks.gradients import normalise, product
from rotorwatch.papers.networks.layers import BatchNorm, Dense
from rotorwatch.papers.networks.networks import from_arrays, predict, to_arrays
from rotorwatch.papers.networks.trainer import Errors, Schedule, train, train_stack

RNG = np.random.default_rng(0)
X = RNG.normal(size=(700, 3))
Y = X @ [[1.0], [-2.0], [0.5]] + 0.3 + RNG.normal(0, 0.1, (700, 1))
ONES = np.ones((700, 1))
TRAINING, VALIDATION, NONE = np.arange(512), np.arange(512, 700), np.arange(0)
ZERO = Dense(np.zeros((3, 1), np.float32), np.zeros(1, np.float32))


def squared(network, data, examples, key):
    x, y, weights = data
    return Errors((network(x[examples]) - y[examples]) ** 2, weights[examples])


def forward(network, x):
    return network(x)


def fit(schedule, y=Y, weights=ONES, validation=VALIDATION, training=TRAINING, seed=0):
    return train(ZERO, squared, (X, y, weights), training, validation, schedule, seed)


def test_a_linear_network_reaches_the_least_squares_solution():
    network = fit(Schedule(150, 64, 0.05, decay=0.02), validation=NONE).network
    exact = np.linalg.lstsq(np.c_[X, ONES][TRAINING], Y[TRAINING])[0]
    assert_allclose(np.r_[network.weight[:, 0], network.bias], exact[:, 0], atol=0.01)


def test_the_first_steps_are_those_of_adam_with_inverse_time_decay():
    rows = np.arange(64)
    inputs, weights, m, v = np.c_[X, ONES][rows], np.zeros((4, 1)), 0, 0
    for step in range(3):
        gradient = 2 * inputs.T @ (inputs @ weights - Y[rows]) / 64
        m, v = 0.9 * m + 0.1 * gradient, 0.999 * v + 0.001 * gradient**2
        unbiased = m / (1 - 0.9 ** (step + 1)) / np.sqrt(v / (1 - 0.999 ** (step + 1)))
        weights = weights - 0.1 / (1 + 0.5 * step) * unbiased
    network = fit(Schedule(3, 64, 0.1, decay=0.5), training=rows).network
    assert_allclose(np.r_[network.weight[:, 0], network.bias], weights[:, 0], rtol=1e-3)


def test_rows_of_zero_weight_teach_nothing():
    spoiled = np.arange(700)[:, None] % 3 == 0
    schedule = Schedule(3, 64, 0.05)
    clean = fit(schedule, weights=1.0 * ~spoiled)
    dirty = fit(schedule, Y + 1000 * spoiled, 1.0 * ~spoiled)
    assert_array_equal(clean.network.weight, dirty.network.weight)
    assert clean.validation_loss == dirty.validation_loss


def test_training_stops_early_and_returns_the_best_epoch():
    # The validation rows want half the slope, so their loss falls and then rises.
    y = np.where(np.arange(700)[:, None] < 512, Y, Y / 2)
    trained = fit(Schedule(100, 64, 0.02, patience=3), y)
    losses = trained.validation_loss
    assert 4 < len(losses) == np.argmin(losses) + 4 < 100
    error = predict(forward, trained.network, X[VALIDATION]) - y[VALIDATION]
    assert np.mean(error**2) == pytest.approx(min(losses), rel=1e-4)


def test_a_plateau_lowers_the_learning_rate():
    # No epoch counts as progress, so from the third on each runs at a hundredth of the last rate.
    losses = fit(
        Schedule(6, 64, 0.01, plateau=1, plateau_factor=0.01, tolerance=0.9)
    ).validation_loss
    assert losses[0] - losses[1] > 0.1
    assert losses[4] == pytest.approx(losses[5], rel=1e-4)


def test_the_seed_decides_the_result():
    first, again, other = (fit(Schedule(2, 64, 0.05), seed=s).network.weight for s in (1, 1, 2))
    assert_array_equal(first, again)
    assert np.abs(first - other).max() > 1e-4


def test_each_epoch_is_reported():
    seen = []

    @contextmanager
    def display(description, total):
        yield lambda: seen.append(total)

    with progress.shown_by(display):
        fit(Schedule(3, 64))
    assert seen == [3, 3, 3]


def test_no_rows_and_divergence_are_refused():
    with pytest.raises(NotMonitorable, match="no usable rows"):
        fit(Schedule(1, 64), training=NONE)
    with pytest.raises(NotMonitorable, match="diverged"):
        fit(Schedule(5, 64), Y * 1e30)


def test_a_network_trained_in_a_stack_matches_the_same_network_trained_alone():
    rows = np.c_[X, Y]
    designs = [(2, 0, 0.0), (3, 1, 0.3), (1, 2, 0.1)]
    schedule = Schedule(40, 64, 0.01, patience=1, tolerance=0.05)

    def start(code, seed, level, room):
        return DeepNetwork.start(4, [8], code, seed, "gaussian", level, room)

    networks = [start(*design, room=3) for design in designs]
    stack = train_stack(networks, deep_loss, rows, TRAINING, VALIDATION, schedule, [0, 1, 2])
    assert len({len(trained.training_loss) for trained in stack}) > 1
    for design, stacked in zip(designs[:2], stack, strict=False):
        alone = train(start(*design, 0), deep_loss, rows, TRAINING, VALIDATION, schedule, design[1])
        assert_allclose(stacked.training_loss, alone.training_loss, rtol=1e-4)
        outputs = [predict(deep_output, one.network, rows) for one in (stacked, alone)]
        assert_allclose(*outputs, atol=1e-3)


def test_a_network_survives_being_taken_apart():
    network = DeepNetwork.start(4, [8], 2, seed=3)
    again = from_arrays(DeepNetwork.start(1, [1], 1, seed=0), to_arrays(network))
    assert eqx.tree_equal(network, again)


@pytest.mark.parametrize("rows", [0, 1, 16, 37])
def test_prediction_in_batches_is_the_plain_product(rows):
    layer = Dense.normal(3, 2, np.random.default_rng(1))
    expected = X[:rows] @ layer.weight + layer.bias
    assert_allclose(predict(forward, layer, X[:rows], batch=16), expected, atol=1e-5)


def test_the_thesis_starts_weights_at_one_over_root_inputs_and_biases_there_too():
    layer = Dense.normal(100, 200, np.random.default_rng(0))
    assert layer.weight.std() == pytest.approx(0.1, rel=0.02)
    assert_allclose(layer.bias, 0.1)


def test_the_written_out_gradients_are_those_that_jax_derives():
    def written(x, weight, scale, shift):
        return (normalise(product(x, weight), scale, shift)[0] ** 3).sum()

    def derived(x, weight, scale, shift):
        y = x @ weight
        return (((y - y.mean(0)) / (y.var(0) + 1e-5) ** 0.5 * scale + shift) ** 3).sum()

    point = (X[:9], X[9:12, :2], X[12, :2], X[13, :2])
    gradients = jax.jit(lambda *at: [jax.grad(f, range(4))(*at) for f in (written, derived)])
    for ours, theirs in zip(*gradients(*point), strict=True):
        assert_allclose(ours, theirs, rtol=1e-3, atol=1e-4)


def test_batch_normalisation_standardises_a_batch_and_moves_its_running_mean():
    x = np.array([[1.0], [3.0]], np.float32)
    y, layer = jax.jit(lambda x: BatchNorm.of(1)(x, True))(x)
    assert_allclose(y[:, 0], [-1, 1], atol=1e-4)
    assert_allclose(layer.mean, [0.2], rtol=1e-5)


@pytest.mark.parametrize(
    ("noise", "changed", "spread"), [("gaussian", 1, 0.25), ("masking", 0.25, 0.433)]
)
def test_noise_has_the_asked_level(noise, changed, spread):
    network = DeepNetwork.start(4, [8], 2, 0, noise, 0.25)
    noisy = np.asarray(jax.jit(lambda: network.corrupt(np.ones((5000, 4)), jax.random.key(0)))())
    assert (noisy != 1).mean() == pytest.approx(changed, abs=0.01)
    assert noisy.std() == pytest.approx(spread, abs=0.01)
