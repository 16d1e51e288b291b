"""Whether ranks are uniform: a test of their ECDF, with the simultaneous band that goes with it.

The statistic is the smallest pointwise binomial tail probability of the ECDF (Säilynoja, Bürkner and
Vehtari, 2022). Its distribution under uniformity is simulated.
"""

from functools import lru_cache

import numpy as np
from scipy import stats

from bayes_hedge.support.arrays import Array

SIMULATIONS = 19_999
RANKS = 100  # one more than the draws ranked against, which are few enough to be nearly independent


def rank_counts(ranks: Array, levels: int) -> Array:
    """How many ranks are at most 0, 1, … `levels` − 2. At the last level it would be all of them."""
    return np.cumsum(np.bincount(ranks, minlength=levels))[:-1]


def uniformity_p(ranks: Array, levels: int) -> float:
    tails, null = _null(len(ranks), levels)
    statistic = tails[np.arange(levels - 1), rank_counts(ranks, levels)].min()
    return float((np.sum(null <= statistic * (1 + 1e-9)) + 1) / (len(null) + 1))


def band(count: int, levels: int, level: float = 0.95) -> tuple[Array, Array]:
    """Limits that all the `rank_counts` of `count` uniform ranks stay within, with a chance of `level`."""
    tails, null = _null(count, levels)
    inside = tails >= np.quantile(null, 1 - level, method="lower") * (1 - 1e-9)
    return inside.argmax(axis=1), count - inside[:, ::-1].argmax(axis=1)


@lru_cache(maxsize=8)
def _null(count: int, levels: int) -> tuple[Array, Array]:
    """The tail probability of every possible count at every level, and draws of the statistic."""
    shares, counts = np.arange(1, levels)[:, None] / levels, np.arange(count + 1)
    tails = np.minimum(stats.binom.cdf(counts, count, shares), stats.binom.sf(counts - 1, count, shares))
    uniform = np.random.default_rng(0).multinomial(count, np.full(levels, 1 / levels), SIMULATIONS)
    return tails, tails[np.arange(levels - 1), uniform.cumsum(axis=1)[:, :-1]].min(axis=1)
