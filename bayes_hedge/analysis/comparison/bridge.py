"""The ratio of two normalising constants from draws of both densities, by Meng and Wong's optimal bridge."""

import numpy as np
from scipy.special import logsumexp

from bayes_hedge.support.arrays import Array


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


def log_mean_variance(logs: Array, batches: int = 25) -> Array:
    """The Monte Carlo variance of `log_mean`, from the means of consecutive batches of draws."""
    relative = np.exp(logs - log_mean(logs))
    means = [part.mean(axis=0) for part in np.array_split(relative, min(batches, len(logs)))]
    return np.asarray(np.var(means, axis=0, ddof=1) / len(means))
