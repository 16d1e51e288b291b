import numpy as np
import pytest
from arviz_stats.base import array_stats

from bayes_hedge.analysis.comparison.bridge import log_mean, shares_of_variance
from bayes_hedge.analysis.comparison.psis import smooth_weights


@pytest.mark.parametrize("draws", [30, 200, 226, 2000])
def test_the_weights_and_their_k_are_arvizs(draws):
    log_likelihood = np.random.default_rng(0).standard_t(5, (draws, 25)) * np.geomspace(0.1, 5, 25)
    log_weights, pareto_k = smooth_weights(log_likelihood, even_below=1)
    expected, expected_k = array_stats.psislw(log_likelihood.T)
    assert pareto_k.min() < 0.5 and pareto_k.max() > 1
    np.testing.assert_allclose(pareto_k, expected_k, atol=1e-9)
    np.testing.assert_allclose(log_weights, expected.T, atol=1e-9)


@pytest.mark.parametrize("together", [0.0, 0.8])
def test_the_error_of_a_total_score_allows_for_errors_that_go_together(together):
    rng = np.random.default_rng(0)
    runs = 0.3 * (together * rng.normal(size=(300, 1000, 1)) + rng.normal(size=(300, 1000, 10)))
    stated = np.mean([shares_of_variance(run).sum() for run in runs])
    assert stated == pytest.approx(np.var([log_mean(run).sum() for run in runs]), rel=0.25)
