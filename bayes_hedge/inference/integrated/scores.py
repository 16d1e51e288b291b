"""Priors as maps from a standard normal score, in which nothing is bounded."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from bayes_hedge.inference.integrated.kernels.curves import SCORE_REACH, SCORE_STEP, values_at
from bayes_hedge.parameters.priors import Prior
from bayes_hedge.support.arrays import Array


@cache
def _knots(prior: Prior) -> Array:
    scores = np.arange(-SCORE_REACH - 2 * SCORE_STEP, SCORE_REACH + 2.5 * SCORE_STEP, SCORE_STEP)
    values = np.maximum.accumulate(np.clip(prior.from_normal(scores), -1e100, 1e100))
    rises = np.diff(values)
    slopes = (7 * (rises[1:-2] + rises[2:-1]) - rises[:-3] - rises[3:]) / 12
    slopes = np.clip(slopes, 0, 3 * np.minimum(rises[1:-2], rises[2:-1]))  # which keeps the curve rising
    if prior.family != "Normal":
        slopes[[0, -1]] *= np.isinf(prior.distribution.support())
    return np.column_stack([values[2:-2], slopes])


def curves_of(priors: Sequence[Prior]) -> tuple[Array, Array]:
    """The knots of `Prior.from_normal` for each distinct prior, and which of them each prior has."""
    distinct = list(dict.fromkeys(priors))
    knots = np.stack([_knots(prior) for prior in distinct]) if priors else np.empty((0, 2, 2))
    return knots, np.array([distinct.index(prior) for prior in priors], dtype=np.int64)


def from_scores(priors: Sequence[Prior], scores: Array) -> Array:
    """`Prior.from_normal` as the sampler computes it, for scores whose last axis runs over the priors."""
    flat = np.ascontiguousarray(scores).reshape(int(np.prod(scores.shape[:-1])), len(priors))
    values = np.empty_like(flat)
    values_at(*curves_of(priors), flat, values)
    return values.reshape(scores.shape)
