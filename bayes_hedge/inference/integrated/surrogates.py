"""A Gaussian in place of each unit's likelihood, by expectation propagation with importance sampling.

A poor one slows the sampler and widens the measured error of integration. It cannot bias either.
"""

import numpy as np
from scipy.special import logsumexp

from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.inference.integrated.kernels.state import Surrogate
from bayes_hedge.inference.sampling import UnitScores
from bayes_hedge.support.arrays import Array

_CHUNK = 256  # points in one task
_FIRST_POINTS = 256
_MOST_ROUNDS = 16
_LEAST_SHARE = 0.15  # of the points that must count in effect; weights are flattened until they do
_GROUP_DRAWS = 200
_MATCHED_DRAWS = 500
_HEADROOM = 2.5  # nats from the surrogate to its ceiling


def fit_surrogate(
    cohort: Cohort, group: Array, points: int, rng: np.random.Generator, start: Surrogate | None = None
) -> Surrogate:
    """Match each unit's posterior mean and covariance under these group draws, last on this many points."""
    slots, size, people = cohort.shape
    shape = (slots * size, people)
    blank = Surrogate(np.zeros((slots * size, *shape)), np.zeros(shape), np.full(people, np.inf))
    if not size:
        return blank
    prior, surrogate = _predictive(cohort, group), start or blank
    more = max(size // 3, 1)  # a covariance from too few points is too narrow in some direction
    for _ in range(_MOST_ROUNDS if start is None else 1):
        surrogate, flattened = _improve(cohort, prior, surrogate, more * _FIRST_POINTS, rng)
        if flattened < 0.02:
            break
    return _improve(cohort, prior, surrogate, more * points, rng)[0]


def matched_to_draws(cohort: Cohort, group: Array, scores: UnitScores) -> Surrogate:
    """A start from posterior draws, which have found peaks that importance sampling would miss."""
    hierarchy, (slots, size, people) = cohort.hierarchy, cohort.shape
    step, parts = max(len(group) // _MATCHED_DRAWS, 1), []
    for parameter in hierarchy.model.parameters:
        mean, sd = hierarchy.mean_and_sd(parameter, group[::step]) if parameter.pooled else (0.0, 1.0)
        parts.append((mean + sd * scores[parameter.name][::step])[:, cohort.slot_origin])
    draws = np.moveaxis(np.array(parts), (0, 1), (2, 3))  # (slots, people, parameters, draws)
    centre, precision = _predictive(cohort, group)
    sds = np.sqrt(np.diagonal(np.linalg.inv(precision), 0, 1, 2))
    centre, sds = (part.reshape(people, slots, size, 1).swapaxes(0, 1) for part in (centre, sds))
    # From here on a new person's coordinates are standard normal.
    draws = (draws - centre) / sds
    mean = draws.mean(axis=3, keepdims=True)
    spreads, directions = np.linalg.eigh((draws - mean) @ (draws - mean).mT / draws.shape[3])
    bent = (directions * (1 / np.clip(spreads, 1e-8, 1) - 1)[..., None, :]) @ directions.mT
    own = bent / sds / sds.mT
    shift = ((mean + bent @ mean) / sds + own @ centre)[..., 0].swapaxes(1, 2).reshape(-1, people).copy()
    return Surrogate(_block_diagonal(own), shift, np.full(people, np.inf))


def _block_diagonal(blocks: Array) -> Array:
    """(coordinates, coordinates, people) from (slots, people, parameters, parameters)."""
    (slots, people, size, _), each = blocks.shape, np.arange(len(blocks))
    whole = np.zeros((slots, size, slots, size, people))
    whole[each, :, each] = blocks.transpose(0, 2, 3, 1)
    return whole.reshape(slots * size, slots * size, people)


def _predictive(cohort: Cohort, group: Array) -> tuple[Array, Array]:
    """The mean (people, coordinates) and precision of a new person's coordinates."""
    hierarchy, units, (slots, size, people) = cohort.hierarchy, cohort.slot_origin.T, cohort.shape
    group = group[:: max(len(group) // _GROUP_DRAWS, 1)]
    centre, covariance = np.zeros((people, slots, size)), np.zeros((people, slots, size, slots, size))
    for j, parameter in enumerate(hierarchy.model.parameters):
        covariance[:, :, j, :, j] = np.eye(slots)
        if parameter.pooled:
            mean, shared, own = (part[:, units] for part in hierarchy.moments(parameter, group))
            # A vague prior has no useful variance, and no likelihood changes over so wide a range.
            widest = 3 * np.quantile(np.hypot(shared, own), 0.5, axis=0) + 1e-6
            shared, own = (np.sqrt(np.mean(np.minimum(sd, widest) ** 2, axis=0)) for sd in (shared, own))
            centre[:, :, j] = mean.mean(axis=0)
            covariance[:, :, j, :, j] *= (own**2 + mean.var(axis=0) + 1e-12)[:, None]
            covariance[:, :, j, :, j] += shared[:, :, None] * shared[:, None]
    return centre.reshape(people, -1), np.linalg.inv(covariance.reshape(people, slots * size, -1))


def _improve(
    cohort: Cohort, prior: tuple[Array, Array], old: Surrogate, count: int, rng: np.random.Generator
) -> tuple[Surrogate, float]:
    """One round, and the share of units whose weights had to be flattened."""
    (slots, size, people), each = cohort.shape, np.arange(cohort.shape[0])

    def by_unit(matrices: Array) -> Array:
        return matrices.reshape(people, slots, size, slots, size)[:, each, :, each]

    whole = old.precision.transpose(2, 0, 1)
    covariance = np.linalg.inv(prior[1] + whole)
    centre = covariance @ (prior[1] @ prior[0][:, :, None] + old.shift.T[:, :, None])
    centre = centre.reshape(people, slots, size, 1).swapaxes(0, 1)
    root, precision = np.linalg.cholesky(by_unit(covariance)), by_unit(whole)
    shift = old.shift.reshape(slots, size, people).swapaxes(1, 2)[..., None]
    # From here on a unit's coordinates are standard normal under the old surrogate.
    curvature, slope = root.mT @ precision @ root, root.mT @ (shift - precision @ centre)

    normal = rng.standard_normal((count // 2, size))
    normal = normal @ np.linalg.inv(np.linalg.cholesky(normal.T @ normal / len(normal))).T
    normal = np.vstack([normal, -normal])  # with exact moments, so that a flat likelihood stays flat
    squares = (normal[:, :, None] * normal[:, None]).reshape(count, -1)
    spread = root.transpose(3, 0, 2, 1).reshape(size, -1)
    offset = centre[..., 0].swapaxes(1, 2).reshape(slots * size, people)

    def evaluate(first: int) -> Array:
        return cohort.log_likelihoods(
            (normal[first : first + _CHUNK] @ spread).reshape(-1, *offset.shape) + offset
        )

    parts = cohort.in_threads(evaluate, range(0, count, _CHUNK))
    residual = np.maximum(np.concatenate(parts).reshape(count, -1), -1e100)
    residual += squares @ curvature.reshape(-1, size * size).T / 2 - normal @ slope.reshape(-1, size).T
    weights, flattened = _tempered(residual)
    mean = (weights.T @ normal).reshape(slots, people, size, 1)
    found = np.linalg.inv((weights.T @ squares).reshape(slots, people, size, size) - mean * mean.mT)

    # A likelihood that bends upward would leave no Normal at all under a wide group.
    others = np.eye(size) - curvature
    bends, directions = np.linalg.eigh(found - others)
    bent = (directions * np.maximum(bends, 0)[..., None, :]) @ directions.mT
    inverse = np.linalg.inv(root)
    precision = inverse.mT @ bent @ inverse
    tilt = (others + bent) @ mean
    shift = inverse.mT @ (slope + tilt) + precision @ centre

    # The height at which the new surrogate has the likelihood's integral.
    change = normal @ tilt.reshape(-1, size).T - squares @ (bent - curvature).reshape(-1, size * size).T / 2
    height = (logsumexp(residual, axis=0) - logsumexp(change, axis=0)).reshape(slots, people)
    height -= (centre.mT @ (shift - precision @ centre / 2))[..., 0, 0]
    shift = np.ascontiguousarray(shift[..., 0].swapaxes(1, 2)).reshape(offset.shape)
    return Surrogate(_block_diagonal(precision), shift, height.sum(axis=0) + _HEADROOM), flattened


def _tempered(log_weights: Array) -> tuple[Array, float]:
    """Normalised weights (points, units), each unit's raised to a power that leaves enough of them."""
    log_weights = log_weights - log_weights.max(axis=0)
    weights, pending, shares = np.empty_like(log_weights), np.arange(log_weights.shape[1]), []
    for halvings in range(400):
        tried = np.exp(log_weights[:, pending] / 2**halvings)
        weights[:, pending] = tried = tried / tried.sum(axis=0)
        pending = pending[(tried**2).sum(axis=0) * len(tried) * _LEAST_SHARE > 1]
        shares.append(len(pending) / log_weights.shape[1])
        if not len(pending):
            break
    return weights, shares[0]
