"""An epoch of the thesis's network here, against the same network in eager PyTorch.

    python -m benchmarks.autoencoder_speed [--rounds 7]

PyTorch is no dependency of rotorwatch: install its CPU build to run this. Both sides use the same
cores, take turns, and are timed after a warm-up. PyTorch gets its best number of threads.
"""

import argparse
import os
import time
import timeit
from collections.abc import Callable
from itertools import pairwise
from statistics import median

import numpy as np

from rotorwatch.models.autoencoders import DeepNetwork, deep_loss
from rotorwatch.models.trainer import Schedule, train, train_stack

SIGNALS, ROWS, ENCODER, CODE, BATCH = 33, 30_000, (144, 96, 64), 24, 256
EPOCHS, STACK, TARGET = 4, 4, 2.0

Run = Callable[[], float]
"""Trains `EPOCHS` epochs from the start, and returns the last one's loss."""


def ours(rows: np.ndarray) -> float:
    network = DeepNetwork.start(SIGNALS, ENCODER, CODE, seed=0)
    trained = train(
        network, deep_loss, rows, np.arange(ROWS), np.arange(0), Schedule(EPOCHS, BATCH)
    )
    return trained.training_loss[-1]


def stacked(rows: np.ndarray) -> float:
    networks = [DeepNetwork.start(SIGNALS, ENCODER, CODE, seed) for seed in range(STACK)]
    everything, schedule = np.arange(ROWS), Schedule(EPOCHS, BATCH)
    stack = train_stack(networks, deep_loss, rows, everything, np.arange(0), schedule, range(STACK))
    return stack[0].training_loss[-1]


def pytorch(rows: np.ndarray, threads: int) -> float:
    import torch
    from torch import nn

    torch.set_num_threads(threads)
    torch.manual_seed(0)
    layers: list[nn.Module] = []
    for inputs, outputs in pairwise([SIGNALS, *ENCODER, CODE, *reversed(ENCODER), SIGNALS]):
        layer = nn.Linear(inputs, outputs)
        nn.init.normal_(layer.weight, std=inputs**-0.5)
        nn.init.constant_(layer.bias, inputs**-0.5)
        layers += [layer, nn.BatchNorm1d(outputs), nn.ReLU()]
    network = nn.Sequential(*layers[:-2])
    optimiser = torch.optim.Adam(network.parameters(), lr=1e-3)
    data = torch.from_numpy(rows)
    for _ in range(EPOCHS):
        losses = []
        for examples in torch.randperm(len(rows)).split(BATCH):
            batch = data[examples]
            loss = nn.functional.mse_loss(network(batch), batch)
            optimiser.zero_grad()
            loss.backward()
            optimiser.step()
            losses.append(loss.detach())
    return float(torch.stack(losses).mean())


def best_threads(rows: np.ndarray, cores: int) -> int:
    def seconds(threads: int) -> float:
        return min(timeit.repeat(lambda: pytorch(rows, threads), number=1, repeat=3))

    return min({1, min(2, cores), min(4, cores), cores}, key=seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=7)
    rounds = parser.parse_args().rounds
    try:
        import torch  # noqa: F401
    except ImportError:
        raise SystemExit("This benchmark needs PyTorch. Install its CPU build.") from None
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    rows = np.random.default_rng(0).normal(size=(ROWS, SIGNALS)).astype(np.float32)
    runs: dict[str, tuple[Run, int]] = {
        "rotorwatch": (lambda: ours(rows), 1),
        f"rotorwatch, each of a stack of {STACK}": (lambda: stacked(rows), STACK),
    }
    threads = best_threads(rows[: 4 * BATCH], cores or 1)
    runs[f"PyTorch, threads: {threads}"] = (lambda: pytorch(rows, threads), 1)

    losses = {name: run() for name, (run, _) in runs.items()}
    times: dict[str, list[float]] = {name: [] for name in runs}
    for _ in range(rounds):
        for name, (run, networks) in runs.items():
            started = time.perf_counter()
            run()
            times[name].append((time.perf_counter() - started) / EPOCHS / networks)
    seconds = {name: median(each) for name, each in times.items()}
    for name in runs:
        print(f"{name}: {seconds[name]:.3f} s an epoch, loss {losses[name]:.3f}")
    theirs = seconds[f"PyTorch, threads: {threads}"]
    ratio = theirs / seconds["rotorwatch"]
    print(f"Cores: {cores}. {ratio:.2f} times as fast as PyTorch; the target is {TARGET:g}.")
    raise SystemExit(ratio < TARGET)


if __name__ == "__main__":
    main()
