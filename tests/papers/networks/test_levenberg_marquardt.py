import numpy as np
import pytest

from rotorwatch.papers.networks.levenberg_marquardt import Problem, minimise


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
