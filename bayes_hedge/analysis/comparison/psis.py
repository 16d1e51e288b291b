"""Importance weights that turn a posterior into the one without an observation."""

from contextlib import suppress

import numpy as np
from scipy.special import logsumexp

from bayes_hedge.support.arrays import Array

BOUNDED = -np.inf  # the k of weights without a tail


def smooth_weights(log_likelihood: Array, even_below: float) -> tuple[Array, Array]:
    """Normalised log weights (draws, observations) for leaving each observation out, and Pareto k.

    k is BOUNDED where the weights have no tail to fit, and ArviZ would raise or report noise: none is
    `even_below` times the mean, or the largest is shared by a whole tail's worth of draws. The plain
    weights are used there. Where k cannot be estimated for any other reason, it is infinite.
    """
    from arviz_stats.base import array_stats

    log_weights = -log_likelihood - logsumexp(-log_likelihood, axis=0)
    draws, top = len(log_weights), log_weights.max(axis=0)
    tail = max(min(draws / 5, 3 * np.sqrt(draws)), 20)
    bounded = (top <= np.log(even_below / draws)) | ((log_weights >= top - 1e-9).sum(axis=0) >= tail)
    pareto_k = np.where(bounded, BOUNDED, np.inf)
    for column in np.flatnonzero(~bounded & np.isfinite(top)):
        with suppress(ValueError), np.errstate(all="ignore"):  # a failure shows in k
            smoothed, k = array_stats.psislw(log_likelihood[:, column])
            # ArviZ gives NaN when one weight dwarfs the rest of the tail, which is the worst case of all.
            if np.isfinite(k) and not np.isnan(smoothed).any():
                log_weights[:, column], pareto_k[column] = smoothed, k
    return log_weights, pareto_k


def bad_k(pareto_k: Array, draws: int) -> Array:
    return ~np.asarray(pareto_k <= min(1 - 1 / np.log10(draws), 0.7))
