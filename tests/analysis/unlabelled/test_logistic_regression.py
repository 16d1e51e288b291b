import numpy as np
import pytest
from scipy.special import expit

from bayes_hedge.analysis.unlabelled.agreement_check import _RIDGE, _logistic_regression


@pytest.mark.parametrize(("rows", "share"), [(200, 0.6), (200, 1.0), (200, 0.0), (1, 1.0)])
def test_the_weights_are_at_the_peak_even_if_every_answer_is_the_same(rows, share):
    rng = np.random.default_rng(0)
    terms = np.column_stack([np.ones((rows, 2)), rng.normal(size=(rows, 3))])
    said_plus = rng.random(rows) < share
    weights = _logistic_regression(terms, said_plus)
    assert (said_plus - expit(terms @ weights)) @ terms == pytest.approx(_RIDGE * weights, abs=1e-5)
