"""Importance weights that turn a posterior into the one without an observation."""

import numpy as np

from bayes_hedge.support.arrays import Array

BOUNDED = -np.inf  # the k of weights without a tail
_SHORTEST_TAIL = 5  # draws


def smooth_weights(log_likelihood: Array, even_below: float) -> tuple[Array, Array]:
    """Normalised log weights (draws, observations) for leaving each observation out, and Pareto k.

    k is BOUNDED where the weights have no tail to fit, and a fit would fail or be noise: none is
    `even_below` times the mean, or the largest is shared by a whole tail's worth of draws. The plain
    weights are used there. Where k cannot be estimated for any other reason, it is infinite.
    """
    log_weights = -log_likelihood - log_sum(-log_likelihood, axis=0)
    draws, top = len(log_weights), log_weights.max(axis=0)
    tail = max(min(draws / 5, 3 * np.sqrt(draws)), 20)
    bounded = (top <= np.log(even_below / draws)) | ((log_weights >= top - 1e-9).sum(axis=0) >= tail)
    pareto_k = np.where(bounded, BOUNDED, np.inf)
    columns = np.flatnonzero(~bounded & np.isfinite(top))
    length = int(3 * np.sqrt(draws)) if draws > 225 else draws // 5
    if len(columns) and length >= _SHORTEST_TAIL:
        smoothed, k = _smoothed(log_weights.T[columns], length)
        # The fit gives NaN when one weight dwarfs the rest of the tail, which is the worst case of all.
        fitted = np.isfinite(k) & ~np.isnan(smoothed).any(axis=1)
        log_weights[:, columns[fitted]], pareto_k[columns[fitted]] = smoothed[fitted].T, k[fitted]
    return log_weights, pareto_k


@np.errstate(all="ignore")  # a failure shows in k
def _smoothed(log_weights: Array, length: int) -> tuple[Array, Array]:
    """Each row with its `length` largest weights put on a fitted Pareto tail (Vehtari et al., 2024), and k.

    ArviZ takes one row at a time, and there can be thousands. A test holds this to its values.
    """
    logs = log_weights - log_weights.max(axis=1, keepdims=True)
    places = np.argsort(logs, axis=1)[:, -length - 1 :]
    largest = np.exp(np.take_along_axis(logs, places, axis=1))
    cutoff = largest[:, :1]
    k, scale = _generalised_pareto(largest[:, 1:] - cutoff)
    shares = (np.arange(length) + 0.5) / length
    tail = cutoff + np.where(scale > 0, scale, np.nan) * np.expm1(-k * np.log1p(-shares)) / k
    np.put_along_axis(logs, places[:, 1:], np.minimum(np.log(tail), 0), axis=1)
    return logs - log_sum(logs, axis=1)[:, None], k[:, 0]


def _generalised_pareto(excess: Array) -> tuple[Array, Array]:
    """Zhang and Stephens's (2009) shape and scale for each sorted row, the shape drawn slightly toward ½."""
    length = excess.shape[1]
    points = 30 + int(np.sqrt(length))
    quartile = excess[:, int(length / 4 + 0.5) - 1]
    grid = (1 - np.sqrt(points / (np.arange(points) + 0.5)))[:, None] / (3 * quartile) + 1 / excess[:, -1]

    def shape_at(rate: Array) -> Array:
        return np.asarray(np.log1p(-rate[:, None] * excess).mean(axis=1))

    shapes = np.array([shape_at(rate) for rate in grid])
    heights = length * (np.log(-grid / shapes) - shapes - 1)
    rate = (grid * np.exp(heights - log_sum(heights))).sum(axis=0)
    shape = shape_at(rate)
    return ((length * shape + 5) / (length + 10))[:, None], (-shape / rate)[:, None]


def log_sum(logs: Array, axis: int = 0) -> Array:
    """SciPy's `logsumexp`, without the options that make it several times slower."""
    top = logs.max(axis=axis, keepdims=True)
    top[~np.isfinite(top)] = 0
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(np.exp(logs - top).sum(axis=axis)) + top.squeeze(axis))


def bad_k(pareto_k: Array, draws: int) -> Array:
    return ~np.asarray(pareto_k <= min(1 - 1 / np.log10(draws), 0.7))
