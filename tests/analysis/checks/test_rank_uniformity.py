from itertools import product

import numpy as np
import pytest
from scipy import stats

from bayes_hedge.analysis.checks.rank_uniformity import band, rank_counts, uniformity_p


def test_p_matches_enumeration():
    def statistic(ranks):
        counts = [(np.array(ranks) <= level).sum() for level in (0, 1)]
        return min(
            min(stats.binom.cdf(n, 5, z), stats.binom.sf(n - 1, 5, z))
            for n, z in zip(counts, (1 / 3, 2 / 3), strict=True)
        )

    null = np.array([statistic(ranks) for ranks in product(range(3), repeat=5)])
    for ranks in ([0, 0, 0, 0, 1], [2, 2, 1, 1, 2], [0, 1, 2, 1, 0]):
        exact = np.mean(null <= statistic(ranks) + 1e-12)
        assert uniformity_p(np.array(ranks), 3) == pytest.approx(exact, abs=0.01)


def test_the_band_holds_95_percent_of_uniform_ecdfs_and_agrees_with_the_test():
    samples = np.random.default_rng(1).integers(100, size=(3000, 200))
    lower, upper = band(200, 100)
    inside = np.array([((lower <= (n := rank_counts(ranks, 100))) & (n <= upper)).all() for ranks in samples])
    assert inside.mean() == pytest.approx(0.95, abs=0.013)
    assert np.mean(inside == [uniformity_p(ranks, 100) > 0.05 for ranks in samples]) > 0.995


@pytest.mark.parametrize(("shift", "scale"), [(0.5, 1), (0, 0.6), (0, 1.7)])
def test_a_biased_narrow_or_wide_posterior_is_rejected(shift, scale):
    rng = np.random.default_rng(1)
    ranks = (rng.normal(shift, scale, (200, 99)) < rng.standard_normal((200, 1))).sum(axis=1)
    assert uniformity_p(ranks, 100) < 0.01
