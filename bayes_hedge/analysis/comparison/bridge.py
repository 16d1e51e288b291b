"""The ratio of two normalising constants from draws of both densities, by Meng and Wong's optimal bridge."""

import numpy as np
from scipy.special import logsumexp

from bayes_hedge.support.arrays import Array

_BATCH, _FEWEST_BATCHES, _MOST_BATCHES = 40, 8, 25


def bridge(at_first: Array, at_second: Array) -> tuple[float, float]:
    """The log of the ratio and its standard error, from log(first density / second) at each one's draws.

    Draws come in the order of their chains, so that their dependence can be measured.
    """
    estimate, log_share = float(np.median(at_first)), np.log(len(at_first) / len(at_second))
    for _ in range(1000):
        above = at_second - estimate - np.logaddexp(at_second - estimate + log_share, 0)
        below = -np.logaddexp(at_first - estimate + log_share, 0)
        step = float(logsumexp(above) - logsumexp(below) + log_share)
        estimate += step
        if abs(step) < 1e-10:
            break
    return estimate, float(np.sqrt(log_mean_variance(above) + log_mean_variance(below)))


def log_mean(logs: Array) -> Array:
    return np.asarray(logsumexp(logs, axis=0) - np.log(len(logs)))


def log_mean_variance(logs: Array) -> Array:
    """The Monte Carlo variance of `log_mean`, from the means of consecutive batches of draws."""
    means = _batch_means(logs)
    return np.asarray(np.var(means, axis=0, ddof=1) / len(means))


def shares_of_variance(logs: Array) -> Array:
    """`log_mean_variance` for each column, raised where their errors go together, so that it adds up."""
    own, totals = log_mean_variance(logs), _batch_means(logs).sum(axis=1)
    return np.asarray(own * max(np.var(totals, ddof=1) / len(totals) / max(own.sum(), 1e-300), 1))


def _batch_means(logs: Array) -> Array:
    """A batch must be longer than a chain's memory, so a short run has fewer."""
    count = min(np.clip(len(logs) // _BATCH, _FEWEST_BATCHES, _MOST_BATCHES), len(logs))
    return np.array([part.mean(axis=0) for part in np.array_split(np.exp(logs - log_mean(logs)), count)])
