"""The two learners that every predictor is built from, each a linear model together with boosted trees."""

from collections.abc import Callable

import numpy as np

from bayes_hedge.support.arrays import Array
from bayes_hedge.support.plain_data import PlainData

# From flags for the rows to learn from and to predict, and a seed, to the chance of each answer that was
# given.
Predictor = Callable[[Array, Array, int], Array]

_MANY_RESPONSES = 4000  # from which the trees predict as well with half as many steps of twice the size
_LEAST_FOR_TREES = 200  # responses; they keep a tenth aside, to know when to stop


def chance_of_yes(signals: Array, context: Array, yes: Array, train: Array, test: Array, seed: int) -> Array:
    """The mean of a logistic regression, and of boosted trees that are given its prediction too."""
    from sklearn.ensemble import HistGradientBoostingClassifier
    from sklearn.linear_model import LogisticRegression

    if np.bincount(yes[train], minlength=2).min() < 10 or not test.any():
        return np.full(test.sum(), (yes[train].sum() + 1) / (train.sum() + 2))
    linear = LogisticRegression(solver="newton-cholesky").fit(signals[train], yes[train])
    chances = [linear.predict_proba(signals[test])[:, 1]]
    if train.sum() >= _LEAST_FOR_TREES:
        both = np.column_stack([signals, context, linear.decision_function(signals)])
        trees = HistGradientBoostingClassifier(**_tree_settings(train, seed))
        chances.append(trees.fit(both[train], yes[train]).predict_proba(both[test])[:, 1])
    return np.asarray(np.mean(chances, axis=0))


def typical_value(signals: Array, context: Array, target: Array, train: Array, seed: int) -> Array:
    """For every row: a regression that outliers do not sway, corrected by boosted trees."""
    from sklearn.ensemble import HistGradientBoostingRegressor

    terms, weights = np.column_stack([np.ones(len(signals)), signals]), np.ones(train.sum())
    for _ in range(8):  # Huber's weights
        weighted = terms[train].T * weights
        found = terms @ np.linalg.solve(
            weighted @ terms[train] + np.eye(terms.shape[1]), weighted @ target[train]
        )
        misses = np.abs(target - found)[train]
        usual = np.median(misses) + 1e-6 if train.any() else 1.0
        weights = usual / np.maximum(misses, usual)
    if train.sum() < _LEAST_FOR_TREES:
        return np.asarray(found)
    both, left = np.column_stack([signals, context, found]), np.clip(target - found, -3 * usual, 3 * usual)
    trees = HistGradientBoostingRegressor(**_tree_settings(train, seed))
    return np.asarray(found + trees.fit(both[train], left[train]).predict(both))


def _tree_settings(train: Array, seed: int) -> PlainData:
    return {
        "learning_rate": 0.1 if train.sum() < _MANY_RESPONSES else 0.2,
        "max_iter": 300,
        "max_depth": 4,
        "max_features": 0.5,
        "max_bins": 63,
        "early_stopping": True,
        "n_iter_no_change": 5,
        "random_state": seed,
    }
