from collections import Counter
from itertools import product

import numpy as np
import pytest

from rotorwatch.operations.planning import assign


def merit(choice, worth, loss):
    made = [(turbine, day) for turbine, day in enumerate(choice) if day is not None]
    return sum(worth[at] for at in made), -sum(loss[at] for at in made)


def allowed(choice, worth, crews):
    days = Counter(day for day in choice if day is not None)
    in_time = all(day is None or worth[turbine, day] for turbine, day in enumerate(choice))
    return in_time and max(days.values(), default=0) <= crews


@pytest.mark.parametrize("batch", range(3))
def test_no_plan_found_by_brute_force_does_more_or_loses_less(batch):
    random = np.random.default_rng(batch)
    for _ in range(100):
        turbines, days, crews = random.integers(1, [6, 5, 3])
        weights, deadlines = (
            2 ** random.integers(5, size=(2, turbines, 1)),
            random.integers(-1, days, size=(2, turbines, 1)),
        )
        calm = random.random(days) < 0.8
        worth = ((weights * (np.arange(days) <= deadlines)).sum(axis=0) * calm).astype(float)
        loss = random.random((turbines, days)).round(random.integers(4)) * 20
        every = product([None, *range(days)], repeat=turbines)
        best = max(merit(each, worth, loss) for each in every if allowed(each, worth, crews))
        choice = assign(worth, loss, crews)
        assert allowed(choice, worth, crews)
        assert merit(choice, worth, loss) == pytest.approx(best)


def test_on_equal_days_the_weightiest_goes_first():
    worth = np.array([[1.0], [8.0], [2.0]]).repeat(300, axis=1)
    assert assign(worth, np.full(worth.shape, 3.0), crews=1) == [2, 0, 1]
