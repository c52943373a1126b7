import numpy as np
from sklearn.linear_model import Ridge

from rotorwatch.models.ridge import FoldedRidge, RandomLayer

RANDOM = np.random.default_rng(0)


def test_held_out_predictions_equal_a_fit_without_that_fold_and_without_missing_rows():
    features = np.column_stack([np.ones(300), RANDOM.normal(size=(300, 4))]).astype("f4")
    targets = features @ RANDOM.normal(size=(5, 2)) + RANDOM.normal(size=(300, 2))
    targets[50:120, 1] = np.nan
    folds = np.arange(300) // 100
    fit = FoldedRidge(features, folds, np.array([0, 20, 20, 20, 20])).fit(targets)
    for column in range(2):
        rows = (folds != 2) & np.isfinite(targets[:, column])
        reference = Ridge(alpha=20).fit(features[rows, 1:], targets[rows, column])
        expected = reference.predict(features[200:, 1:])
        np.testing.assert_allclose(fit.held_out[200:, column], expected, atol=1e-3)


def test_beyond_the_training_range_only_the_linear_features_move():
    layer = RandomLayer.drawn_for(RANDOM.uniform(0, 1, size=(100, 1)), np.ones(1), units=5, seed=0)
    near, far = layer(np.array([[2.0], [3.0]]))
    assert (near != far).tolist() == [False, True] + [False] * 5
