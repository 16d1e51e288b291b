"""R-hat and effective sample sizes (Vehtari et al., 2021) of many variables at once.

ArviZ takes one variable at a time, which a fit cannot wait for. A test holds these to its values.
All draws here are (variables, chains, draws).
"""

from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.special import ndtri

from bayes_hedge.support.arrays import Array

LEAST_DRAWS = 4  # in a chain
_AT_ONCE = 100_000  # numbers, which bounds the memory


class ChainStatistics(NamedTuple):
    """One value for each variable; NaN where it cannot be computed."""

    r_hat: Array
    ess_bulk: Array
    ess_tail: Array


@np.errstate(divide="ignore", invalid="ignore")
def chain_statistics(values: Array) -> ChainStatistics:
    count, chains, draws = values.shape
    r_hat, bulk, tail = np.full((3, count), np.nan)
    usable = np.flatnonzero(~np.isnan(values).any(axis=(1, 2)) & (draws >= LEAST_DRAWS))
    step = max(_AT_ONCE // (chains * draws), 1)
    for first in range(0, len(usable), step):
        some = usable[first : first + step]
        whole = values[some]
        halves = split(whole)
        scores = _normal_scores(halves)
        if chains > 1:
            folded = _normal_scores(np.abs(halves - np.median(halves, axis=(1, 2), keepdims=True)))
            r_hat[some] = np.fmax(plain_rhat(scores), plain_rhat(folded))
        bulk[some] = _ess(scores)
        limits = np.quantile(whole, (0.05, 0.95), axis=(1, 2), keepdims=True)
        tail[some] = np.minimum(*(_ess((halves <= limit).astype(float)) for limit in limits))
    return ChainStatistics(r_hat, bulk, tail)


def split(values: Array) -> Array:
    """Each chain's two halves as chains of their own."""
    half = values.shape[2] // 2
    return np.concatenate([values[:, :, :half], values[:, :, -half:]], axis=1)


@np.errstate(divide="ignore", invalid="ignore")
def plain_rhat(values: Array) -> Array:
    draws = values.shape[2]
    between, within = values.mean(axis=2).var(axis=1, ddof=1), values.var(axis=2, ddof=1).mean(axis=1)
    return np.asarray(np.sqrt(between / within + (draws - 1) / draws))


def _normal_scores(values: Array) -> Array:
    """Of each draw's rank among all of its variable's. Equal draws share their mean rank."""
    flat = values.reshape(len(values), -1)
    size, order = flat.shape[1], np.argsort(flat, axis=1)
    ordered, starts = np.take_along_axis(flat, order, axis=1), np.ones(flat.shape, dtype=bool)
    starts[:, 1:] = ordered[:, 1:] != ordered[:, :-1]
    first = np.flatnonzero(starts)
    ties = np.diff(first, append=flat.size)
    by_half_rank = ndtri((np.arange(2, 2 * size + 1) / 2 - 3 / 8) / (size + 1 / 4))
    ordered_scores = np.repeat(by_half_rank[2 * (first % size) + ties - 1], ties)
    scores = np.empty(flat.shape)
    np.put_along_axis(scores, order, ordered_scores.reshape(flat.shape), axis=1)
    return scores.reshape(values.shape)


def _ess(values: Array) -> Array:
    """By Geyer's initial monotone sequence, which sums the autocorrelations in pairs."""
    count, chains, draws = values.shape
    means, length = values.mean(axis=2, keepdims=True), fft.next_fast_len(2 * draws, real=True)
    spectrum = fft.rfft(values - means, length)
    covariance = fft.irfft((spectrum.real**2 + spectrum.imag**2).mean(axis=1), length)[:, :draws] / draws
    within = covariance[:, :1] * draws / (draws - 1)
    correlation = 1 - (within - covariance) / (covariance[:, :1] + means.var(axis=1, ddof=1))
    correlation[:, 0] = 1
    lags = 2 * np.arange(max((draws - 1) // 2, 1))
    pairs = correlation[:, lags] + correlation[:, lags + 1]
    ends = ~(pairs > 0)
    ends[:, -1] = True
    end, each = ends.argmax(axis=1), np.arange(count)
    before_end = np.arange(len(lags)) < end[:, None]
    total = np.where(before_end, np.minimum.accumulate(pairs, axis=1), 0).sum(axis=1)
    last = correlation[each, 2 * end]
    time = 2 * total - 1 + np.where((last > 0) | (pairs[each, end] >= 0), last, 0)
    size = chains * draws
    is_constant = np.ptp(values, axis=(1, 2)) < np.finfo(float).resolution
    return np.where(is_constant, size, size / np.maximum(time, 1 / np.log10(size)))
