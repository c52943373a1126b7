import jax
import numpy as np
import pytest
from jax.test_util import check_grads
from scipy.special import expit

from rotorwatch.papers.networks import cnn
from rotorwatch.papers.networks.lstm import RecurrentNetwork
from rotorwatch.papers.networks.sequences import predict_series, tiles


def shaken(network):
    """With no bias left at zero and no variance at one, so that every term matters."""
    rng = np.random.default_rng(1)
    return jax.tree.map(lambda x: x + rng.uniform(0, 0.2, x.shape).astype(np.float32), network)


def convolutional_on_one_window(network, window):
    x = window[..., None]
    for kernel, norm in zip(network.kernels, network.norms, strict=True):
        padded, length = np.pad(x, ((0, 0), (1, 2), (0, 0))), len(kernel)
        x = np.array(
            [
                [
                    np.tensordot(padded[row : row + length, signal : signal + 4], kernel, 3)
                    for signal in range(window.shape[1])
                ]
                for row in range(len(x) - length + 1)
            ]
        )
        x = np.maximum((x - norm.mean) / np.sqrt(norm.variance + 1e-5) * norm.scale + norm.shift, 0)
    local = [weight @ row.ravel() for weight, row in zip(network.local_weight, x, strict=True)]
    local = np.maximum(local + network.local_bias, 0).ravel()
    dense = np.maximum(local @ network.dense.weight + network.dense.bias, 0)
    return dense @ network.output.weight + network.output.bias


@pytest.mark.parametrize(("signals", "span"), [(4, 7), (4, 1), (2, 16)])
def test_the_shared_pass_equals_window_by_window_evaluation(signals, span):
    sizes = {"window": 20, "lengths": [5, 3, 2, 1], "filters": 3, "dropout": 0.1}
    network = shaken(cnn.ConvolutionalNetwork.start(signals, 2, span=span, seed=0, **sizes))
    series = np.random.default_rng(2).normal(size=(45, signals))
    expected = [
        convolutional_on_one_window(network, series[end - 20 : end]) for end in range(20, 46)
    ]
    assert np.std(expected, axis=0).min() > 0.01
    np.testing.assert_allclose(predict_series(network, series, 3)[19:], expected, rtol=1e-4)


def test_the_written_out_gradient_of_the_convolution_matches_finite_differences():
    rng = np.random.default_rng(0)
    arguments = [rng.normal(size=shape).astype(np.float32) for shape in [(2, 9, 3), (4, 3, 5)]]
    check_grads(jax.jit(cnn._along_time), arguments, 1, ["rev"], eps=0.1)


def test_the_lstm_follows_the_textbook_equations_on_the_rows_before():
    network = shaken(RecurrentNetwork.start(2, 1, window=6, units=3, span=1, seed=0))
    series = np.random.default_rng(2).normal(size=(10, 2))
    cell = hidden = np.zeros(3)
    for row in series[3:9]:
        gates = row @ network.from_input.weight + network.from_input.bias
        forget, enter, leave, candidate = np.split(gates + hidden @ network.from_memory, 4)
        cell = expit(forget) * cell + expit(enter) * np.tanh(candidate)
        hidden = expit(leave) * np.tanh(cell)
    expected = hidden @ network.output.weight + network.output.bias
    np.testing.assert_allclose(predict_series(network, series)[9], expected, rtol=1e-4)


def test_a_shared_lstm_pass_gives_the_same_wherever_the_data_begins():
    network = shaken(RecurrentNetwork.start(2, 1, window=4, units=3, span=5, seed=0))
    series = np.random.default_rng(2).normal(size=(40, 2))
    whole, part = predict_series(network, series, 100), predict_series(network, series[13:], 113)
    np.testing.assert_allclose(part[9:], whole[22:], rtol=1e-5)


def test_tiles_skip_gaps():
    assert tiles(np.array([0, 1, 1, 1, 1, 0, 0, 0, 0, 1], bool), 3).tolist() == [1, 4, 9]
