"""A Gaussian in place of each unit's likelihood, from its slopes or by expectation propagation.

A poor one slows the sampler and widens the measured error of integration. It cannot bias either.
"""

import numpy as np
from scipy.special import logsumexp

from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.inference.integrated.kernels.state import Surrogate
from bayes_hedge.inference.sampling import UnitScores
from bayes_hedge.support.arrays import Array

ENOUGH_DRAWS = 200  # to show the shape of a person's posterior
_FEW = 3  # parameters
_FIRST_ROUNDS, _POINTS_PER_PARAMETER = 2, 4
_CHUNK = 256  # points in one task
_FIRST_POINTS = 256
_MOST_ROUNDS = 16
_LEAST_SHARE = 0.15  # of the points that must count in effect; weights are flattened until they do
_GROUP_DRAWS = 64
_MATCHED_DRAWS = 600
_PRIOR_POINTS = 8  # what the old surrogate counts for
_CLIFF, _STEEPEST = 5.0, 100.0  # a slope counts for at most so many times the median, and so much in all
_SHARPEST = 1e8  # precision, in that of a new person
_HEIGHT_POINTS = 32
_HEADROOM = 2.5  # nats from the surrogate to its ceiling


def first_surrogate(cohort: Cohort, group: Array, rng: np.random.Generator) -> Surrogate:
    """Under these group values, with no draws of the people yet."""
    if not _goes_by_slopes(cohort):
        return by_importance(cohort, group, _FIRST_POINTS, rng)
    surrogate, (centre, sds) = _blank(cohort), _new_person(cohort, group)
    for _ in range(_FIRST_ROUNDS):
        points = _drawn_from(cohort, centre, sds, surrogate, _POINTS_PER_PARAMETER * cohort.shape[1], rng)
        surrogate = _matched_to_slopes(cohort, sds, points, surrogate)
    return surrogate


def refitted(
    cohort: Cohort,
    group: Array,
    scores: UnitScores,
    rng: np.random.Generator,
    old: Surrogate | None = None,
    distrust_slopes: bool = False,
    is_settled: bool = True,
) -> Surrogate:
    """Given draws of the group and the people. Those of chains that have not settled say less.

    With `distrust_slopes`, each person gets whichever kind of surrogate is closer at these draws.
    """
    if not cohort.shape[1]:
        return _blank(cohort)
    some = np.linspace(0, len(group) - 1, min(len(group), _MATCHED_DRAWS)).round().astype(int)
    points = cohort.points(group[some], {name: own[some] for name, own in scores.items()})
    centre, sds = _new_person(cohort, group)
    if not _goes_by_slopes(cohort):
        start = (
            _matched_to_draws(cohort, centre, sds, points)
            if is_settled and len(group) >= ENOUGH_DRAWS
            else old
        )
        return by_importance(cohort, group, (8 if is_settled else 2) * _FIRST_POINTS, rng, start)
    sloped = _matched_to_slopes(cohort, sds, points, old or _matched_to_draws(cohort, centre, sds, points))
    if not distrust_slopes:
        return sloped
    weighted = by_importance(
        cohort, group, 8 * _FIRST_POINTS, rng, _matched_to_draws(cohort, centre, sds, points)
    )
    closer = _heights(cohort, points, weighted).std(axis=0) < _heights(cohort, points, sloped).std(axis=0)
    return Surrogate(*(np.where(closer, one, other) for one, other in zip(weighted, sloped, strict=True)))


def by_importance(
    cohort: Cohort, group: Array, points: int, rng: np.random.Generator, start: Surrogate | None = None
) -> Surrogate:
    """Match each unit's posterior mean and covariance under these group draws, last on this many points."""
    size = cohort.shape[1]
    if not size:
        return _blank(cohort)
    centre, covariance = _predictive(cohort, group)
    prior, surrogate = (centre, np.linalg.inv(covariance)), start or _blank(cohort)
    more = max(size // 3, 1)  # a covariance from too few points is too narrow in some direction
    for _ in range(_MOST_ROUNDS if start is None else 1):
        surrogate, flattened = _improve(cohort, prior, surrogate, more * _FIRST_POINTS, rng)
        if flattened < 0.02:
            break
    return _improve(cohort, prior, surrogate, more * points, rng)[0]


def _goes_by_slopes(cohort: Cohort) -> bool:
    """With few parameters importance sampling is cheap, and it also sees jumps and second peaks."""
    return cohort.shape[1] > _FEW and cohort.likelihood.gradient is not None


def _matched_to_draws(cohort: Cohort, centre: Array, sds: Array, points: Array) -> Surrogate:
    """A start from posterior draws, which have found peaks that importance sampling would miss."""
    # From here on a new person's coordinates are standard normal.
    draws = (_by_unit(cohort, points) - centre) / sds
    mean = draws.mean(axis=3, keepdims=True)
    spreads, directions = np.linalg.eigh((draws - mean) @ (draws - mean).mT / draws.shape[3])
    bent = (directions * (1 / np.clip(spreads, 1e-8, 1) - 1)[..., None, :]) @ directions.mT
    own = bent / sds / sds.mT
    return _surrogate(own, (mean + bent @ mean) / sds + own @ centre, np.full(cohort.shape[2], np.inf))


def _matched_to_slopes(cohort: Cohort, sds: Array, points: Array, old: Surrogate) -> Surrogate:
    """The Gaussian whose slopes are closest to the likelihood's at these points.

    At posterior draws that matches the posterior's mean and covariance too, by Stein's identity, and it takes
    a few hundred points where importance sampling takes many thousands. It cannot see a jump.
    """
    count = len(points)
    precision, shift = _blocks(cohort, old)
    slopes, at = _by_unit(cohort, cohort.slopes(points)), _by_unit(cohort, points)
    mean = at.mean(axis=3, keepdims=True)
    # From here on the points are standard normal, or narrower where the old surrogate says far more.
    expected = np.linalg.inv(precision + np.eye(cohort.shape[1]) / sds**2)
    root = np.linalg.cholesky(
        ((at - mean) @ (at - mean).mT + _PRIOR_POINTS * expected) / (count + _PRIOR_POINTS)
    )
    inverse = np.linalg.inv(root)
    places = inverse @ (at - mean)
    missed = root.mT @ np.nan_to_num(slopes - shift + precision @ at, posinf=0, neginf=0)
    sizes = np.sqrt(np.einsum("...kn,...kn->...n", missed, missed))[:, :, None]
    steepest = np.minimum(_CLIFF * np.median(sizes, axis=3, keepdims=True), _STEEPEST)
    missed *= np.minimum(steepest / (sizes + 1e-300), 1)
    bend = missed @ places.mT / (count + _PRIOR_POINTS)
    slope = inverse.mT @ missed.mean(axis=3, keepdims=True) + shift - precision @ mean
    precision = _upward_bends_removed(
        (precision - inverse.mT @ (bend + bend.mT) @ inverse / 2) * sds * sds.mT
    )
    precision = precision / sds / sds.mT
    found = _surrogate(precision, slope + precision @ mean, np.zeros(cohort.shape[2]))
    heights = _heights(cohort, points[:: max(count // _HEIGHT_POINTS, 1)], found)
    low, median, high = np.quantile(heights, [0.16, 0.5, 0.84], axis=0)
    return found._replace(ceiling=median + np.maximum(high - low, _HEADROOM))


def _heights(cohort: Cohort, points: Array, surrogate: Surrogate) -> Array:
    """Each person's log-likelihood less the surrogate's: (points, people)."""
    at, (precision, shift) = _by_unit(cohort, points), _blocks(cohort, surrogate)
    expected = (at * (shift - precision @ at / 2)).sum(axis=(0, 2)).T
    return np.asarray(np.maximum(cohort.log_likelihoods(points), -1e100).sum(axis=1) - expected)


def _drawn_from(
    cohort: Cohort, centre: Array, sds: Array, surrogate: Surrogate, count: int, rng: np.random.Generator
) -> Array:
    """From each unit's posterior under the surrogate."""
    precision, shift = _blocks(cohort, surrogate)
    covariance = np.linalg.inv(precision + np.eye(cohort.shape[1]) / sds**2)
    normal = rng.standard_normal((cohort.shape[1], count // 2))
    points = covariance @ (shift + centre / sds**2) + np.linalg.cholesky(covariance) @ np.hstack(
        [normal, -normal]
    )
    return points.transpose(3, 0, 2, 1).reshape(points.shape[3], -1, cohort.shape[2])


def _upward_bends_removed(precision: Array) -> Array:
    """A likelihood that bends upward would leave no Normal at all under a wide group."""
    bends, directions = np.linalg.eigh(precision)
    return np.asarray((directions * np.clip(bends, 0, _SHARPEST)[..., None, :]) @ directions.mT)


def _blank(cohort: Cohort) -> Surrogate:
    slots, size, people = cohort.shape
    return Surrogate(
        np.zeros((slots * size, size, people)), np.zeros((slots * size, people)), np.full(people, np.inf)
    )


def _by_unit(cohort: Cohort, values: Array) -> Array:
    """From (count, coordinates, people) to (slots, people, parameters, count)."""
    return np.ascontiguousarray(values.reshape(len(values), *cohort.shape).transpose(1, 3, 2, 0))


def _blocks(cohort: Cohort, surrogate: Surrogate) -> tuple[Array, Array]:
    """The precision and the shift by unit."""
    return _by_unit(cohort, surrogate.precision.swapaxes(0, 1)), _by_unit(cohort, surrogate.shift[None])


def _surrogate(precision: Array, shift: Array, ceiling: Array) -> Surrogate:
    """The inverse of `_blocks`."""
    slots, people, size, _ = precision.shape
    by_row = precision.transpose(0, 2, 3, 1).reshape(slots * size, size, people)
    return Surrogate(by_row, shift[..., 0].swapaxes(1, 2).reshape(slots * size, people), ceiling)


def _new_person(cohort: Cohort, group: Array) -> tuple[Array, Array]:
    """The means and sds of a new person's coordinates, by unit."""
    centre, covariance = _predictive(cohort, group)
    sds = np.sqrt(np.diagonal(covariance, 0, 1, 2))
    return _by_unit(cohort, centre.T[None]), _by_unit(cohort, sds.T[None])


def _predictive(cohort: Cohort, group: Array) -> tuple[Array, Array]:
    """The mean (people, coordinates) and covariance of a new person's coordinates."""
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
    return centre.reshape(people, -1), covariance.reshape(people, slots * size, -1)


def _improve(
    cohort: Cohort, prior: tuple[Array, Array], old: Surrogate, count: int, rng: np.random.Generator
) -> tuple[Surrogate, float]:
    """One round, and the share of units whose weights had to be flattened."""
    (slots, size, people), each = cohort.shape, np.arange(cohort.shape[0])

    def by_unit(matrices: Array) -> Array:
        return matrices.reshape(people, slots, size, slots, size)[:, each, :, each]

    precision, shift = _blocks(cohort, old)
    whole = np.zeros_like(prior[1])
    whole.reshape(people, slots, size, slots, size)[:, each, :, each] = precision
    covariance = np.linalg.inv(prior[1] + whole)
    centre = covariance @ (prior[1] @ prior[0][:, :, None] + old.shift.T[:, :, None])
    centre = centre.reshape(people, slots, size, 1).swapaxes(0, 1)
    root = np.linalg.cholesky(by_unit(covariance))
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

    others = np.eye(size) - curvature
    bent = _upward_bends_removed(found - others)
    inverse = np.linalg.inv(root)
    precision = inverse.mT @ bent @ inverse
    tilt = (others + bent) @ mean
    shift = inverse.mT @ (slope + tilt) + precision @ centre

    # The height at which the new surrogate has the likelihood's integral.
    change = normal @ tilt.reshape(-1, size).T - squares @ (bent - curvature).reshape(-1, size * size).T / 2
    height = (logsumexp(residual, axis=0) - logsumexp(change, axis=0)).reshape(slots, people)
    height -= (centre.mT @ (shift - precision @ centre / 2))[..., 0, 0]
    return _surrogate(precision, shift, height.sum(axis=0) + _HEADROOM), flattened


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
