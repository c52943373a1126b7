"""One epoch of the default CNN on EDP's turbine T01: the shared pass against window by window.

    python -m benchmarks.cnn_epoch

Both train the same weights on the same rows, with as many rows a batch, and then validate.
Compilation is not timed. It fails unless the shared pass is at least 20 times as fast.
"""

import time
from dataclasses import replace

from benchmarks.detection_data import TRAIN_UNTIL, load_edp
from rotorwatch.detection.pipeline import history_of
from rotorwatch.families.inputs import Picker, split_by_time
from rotorwatch.methods.cnn import Cnn, CnnOptions
from rotorwatch.models.scaling import Scale
from rotorwatch.models.sequences import Series, SeriesNetwork, train_on_series
from rotorwatch.models.trainer import Schedule
from rotorwatch.quality.continuity import unbroken

TARGET = 20


def epoch_seconds(network: SeriesNetwork, series: Series, batch: int) -> tuple[float, float]:
    """CPU and wall seconds."""
    train_on_series(network, series, Schedule(1, batch, examples_per_epoch=1), 0)
    cpu, wall = time.process_time(), time.perf_counter()
    train_on_series(network, series, Schedule(1, batch), 0)
    return time.process_time() - cpu, time.perf_counter() - wall


def main() -> None:
    history, recipe = history_of(load_edp().turbines["T01"], TRAIN_UNTIL), Cnn(CnnOptions())
    data = history.data
    inputs, targets = recipe.signals(Picker(history))
    x, y = unbroken(data, inputs), data.values(targets)
    split = split_by_time(history.healthy, data.facts)
    series = Series(Scale.fit(x).apply(x), Scale.fit(y).apply(y), *split)
    network, batch = (
        recipe.network(len(inputs), len(targets), data.facts, 0),
        recipe.schedule().batch,
    )
    shared = epoch_seconds(network, series, batch)
    separate = epoch_seconds(replace(network, span=1), series, batch * network.span)
    print(f"{split[0].sum()} training rows, {split[1].sum()} validation rows")
    print("shared pass:      {:.2f} CPU s, {:.2f} wall s".format(*shared))
    print("window by window: {:.2f} CPU s, {:.2f} wall s".format(*separate))
    print(f"ratio of CPU time: {separate[0] / shared[0]:.0f} (target: {TARGET})")
    if separate[0] < TARGET * shared[0]:
        raise SystemExit("The target was missed.")


if __name__ == "__main__":
    main()
