import numpy as np
import pytest
from arviz_stats.base import array_stats

from bayes_hedge.analysis.comparison.psis import smooth_weights


@pytest.mark.parametrize("draws", [30, 200, 226, 2000])
def test_the_weights_and_their_k_are_arvizs(draws):
    log_likelihood = np.random.default_rng(0).standard_t(5, (draws, 25)) * np.geomspace(0.1, 5, 25)
    log_weights, pareto_k = smooth_weights(log_likelihood, even_below=1)
    expected, expected_k = array_stats.psislw(log_likelihood.T)
    assert pareto_k.min() < 0.5 and pareto_k.max() > 1
    np.testing.assert_allclose(pareto_k, expected_k, atol=1e-9)
    np.testing.assert_allclose(log_weights, expected.T, atol=1e-9)
