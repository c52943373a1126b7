import numpy as np

from rotorwatch.papers.families.autoencoders.regimes import quantiles


def test_a_rare_regime_with_high_scores_gets_its_own_quantile_and_an_unseen_one_the_highest():
    scores = np.repeat([1.0, 2.0, 9.0, 5.0], [100, 900, 40, 3])
    regime = np.repeat([0, 1, 2, 3], [100, 900, 40, 3])
    assert quantiles(scores, regime, 0.9)[:5].tolist() == [2, 2, 9, 9, 9]
