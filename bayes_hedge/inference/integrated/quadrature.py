"""Priors as maps from a standard normal score, and rules for integrating over them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import expit, logit, logsumexp, ndtri
from scipy.stats import qmc

from bayes_hedge.inference.integrated.kernels import interpolate
from bayes_hedge.parameters.priors import Prior
from bayes_hedge.support.arrays import Array

_REACH, _STEP = 20.0, 1 / 64
LAPSE_SCORES = np.arange(-7, 7.01, 0.04)


@cache
def _knots(prior: Prior) -> Array:
    scores = np.arange(-_REACH, _REACH + _STEP / 2, _STEP)
    values = np.clip(prior.from_normal(scores), -1e100, 1e100)
    with np.errstate(over="ignore"):
        slopes = PchipInterpolator(np.arange(len(values)), values)(np.arange(len(values)), 1)
    if prior.family not in ("Normal", "StudentT"):
        slopes[0] = 0
        slopes[-1] *= np.isinf(prior.distribution.support()[1])
    return np.column_stack([values, slopes])


class ScoreMap:
    """`Prior.from_normal` and its derivative for a list of priors, fast enough for inner loops."""

    def __init__(self, priors: Sequence[Prior]) -> None:
        self._knots = np.stack([_knots(prior) for prior in priors]) if priors else np.empty((0, 2, 2))
        self._curves = np.arange(len(priors))

    def with_slope(self, scores: Array) -> tuple[Array, Array]:
        """Values and slopes for one score per prior."""
        value, slope = interpolate(self._knots, self._curves, (scores + _REACH) / _STEP)
        return value, slope / _STEP

    def __call__(self, scores: Array) -> Array:
        """Values for scores whose last axis runs over the priors."""
        curves = np.broadcast_to(self._curves, scores.shape).flatten()
        value, _ = interpolate(self._knots, curves, (scores.flatten() + _REACH) / _STEP)
        return np.asarray(value).reshape(scores.shape)


def to_scores(prior: Prior, values: Array) -> Array:
    """The inverse of `Prior.from_normal`."""
    if prior.family == "Normal":
        return np.asarray((values - prior.values[0]) / prior.values[1])
    below, above = prior.distribution.cdf(values), prior.distribution.sf(values)
    return np.clip(np.where(below < 0.5, ndtri(below), -ndtri(above)), -_REACH, _REACH)


def gauss_rule(points: Array, log_mass: Array, size: int) -> tuple[Array, Array]:
    """Few nodes, and log weights, that integrate polynomials just as the many weighted `points` do.

    Lanczos iteration gives the Jacobi matrix of the measure; its eigenvalues are the nodes.
    """
    log_total = logsumexp(log_mass)
    basis, jacobi = np.zeros((size, len(points))), np.zeros((size, size))
    basis[0] = np.exp((log_mass - log_total) / 2)
    for n in range(size):
        step = points * basis[n]
        jacobi[n, n] = step @ basis[n]
        for _ in range(2):
            step -= basis.T @ (basis @ step)
        length = np.linalg.norm(step)
        if n == size - 1 or length < 1e-12:
            break
        basis[n + 1] = step / length
        jacobi[n + 1, n] = length
    nodes, vectors = np.linalg.eigh(jacobi[: n + 1, : n + 1])
    log_weights = np.log(np.maximum(vectors[0] ** 2, 1e-300)) + log_total
    return np.clip(nodes, points.min(), points.max()), log_weights


@cache
def even_points(count: int, dimensions: int) -> Array:
    """A fixed, evenly spread set in the unit cube. `count` is a power of two."""
    if dimensions <= 1:
        return ((np.arange(count) + 0.5) / count)[:, None][:, :dimensions]
    return np.asarray(qmc.Sobol(dimensions, rng=0).random(count))


@dataclass(frozen=True, eq=False)
class Proposal:
    """A logistic distribution, somewhat wider than the sample that it was fitted to."""

    centre: Array
    factor: Array  # lower triangular

    @classmethod
    def around(cls, centre: Array, covariance: Array) -> "Proposal":
        return cls(centre, 0.75 * np.linalg.cholesky(covariance))

    def place(self, uniform: Array) -> tuple[Array, Array]:
        """Points for positions in the unit cube (last axis), and the log density there."""
        standard = logit(np.clip(uniform, 1e-9, 1 - 1e-9))
        log_density = np.log(expit(standard) * expit(-standard)).sum(axis=-1)
        return self.centre + standard @ self.factor.T, log_density - np.log(np.diag(self.factor)).sum()


def log_standard_normal(scores: Array) -> Array:
    return np.asarray(-(scores**2 + np.log(2 * np.pi)).sum(axis=-1) / 2)
