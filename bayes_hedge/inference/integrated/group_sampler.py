"""NUTS over the group values, with a table as the likelihood.

It runs on each value's standard normal score under its prior, whitened by a pilot estimate of the
posterior. Scores give an sd near zero a short tail, and whitening straightens the ridge between η and α.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from bayes_hedge.inference.integrated.likelihood_table import LikelihoodTable
from bayes_hedge.inference.integrated.quadrature import ScoreMap, to_scores
from bayes_hedge.inference.nuts import run_nuts, wrap_density
from bayes_hedge.inference.sampling import Chains, Sampling
from bayes_hedge.parameters.priors import Prior
from bayes_hedge.specification.hierarchy import Hierarchy
from bayes_hedge.support.arrays import Array

Density = Callable[[Array], tuple[float, Array]]


def score_map(hierarchy: Hierarchy) -> ScoreMap:
    return ScoreMap([variable.prior for variable in hierarchy.variables.values() for _ in variable.columns])


def group_scores(hierarchy: Hierarchy, group: Array) -> Array:
    scores = np.empty_like(group)
    for variable in hierarchy.variables.values():
        scores[:, variable.columns] = to_scores(variable.prior, group[:, variable.columns])
    return scores


def score_density(hierarchy: Hierarchy, table: LikelihoodTable) -> Density:
    """The log posterior of the scores, up to a constant, with its gradient."""
    to_values = score_map(hierarchy)

    def density(scores: Array) -> tuple[float, Array]:
        group, slope = to_values.with_slope(scores)
        log_likelihood, gradient = table.with_gradient(group)
        return log_likelihood - scores @ scores / 2, gradient * slope - scores

    return density


@dataclass(frozen=True, eq=False)
class Whitening:
    """A rough posterior of the scores: its shape, and places from which chains can start."""

    factor: Array  # a square root of the covariance
    starts: Array

    @classmethod
    def from_draws(cls, hierarchy: Hierarchy, group: Array) -> "Whitening":
        scores = group_scores(hierarchy, group)
        covariance = np.atleast_2d(np.cov(scores.T))
        ridge = 1e-10 + np.diag(covariance) * 0.01 * hierarchy.size / len(group)
        return cls(np.linalg.cholesky(covariance + np.diag(ridge)), scores)

    @classmethod
    def from_modes(
        cls, hierarchy: Hierarchy, table: LikelihoodTable, rng: np.random.Generator
    ) -> "Whitening":
        """From the best of several climbs, one of them started at the learner's default prior."""
        density = score_density(hierarchy, table)
        starts = rng.standard_normal((5, hierarchy.size))
        starts[:2] = 0
        for variable in hierarchy.variables.values():
            if variable.role == "mean":
                usual = Prior.parse(variable.parameter.prior).from_normal(0.0)
                starts[1, variable.columns] = to_scores(variable.prior, usual)

        def cost(scores: Array) -> tuple[float, Array]:
            value, gradient = density(scores)
            return -value, -gradient

        climbs = [minimize(cost, start, jac=True, method="L-BFGS-B", tol=1e-7) for start in starts]
        best = min(climbs, key=lambda climb: climb.fun)
        steps = 1e-4 * np.eye(hierarchy.size)
        hessian = np.array([cost(best.x + step)[1] - cost(best.x - step)[1] for step in steps]) / 2e-4
        curvature, directions = np.linalg.eigh((hessian + hessian.T) / 2)
        rivals = np.array([climb.x for climb in climbs if climb.fun < best.fun + 5])
        # The prior alone has curvature 1.
        return cls(directions / np.sqrt(np.maximum(curvature, 1)), rivals)


def sample_group(
    hierarchy: Hierarchy, table: LikelihoodTable, whitening: Whitening, sampling: Sampling
) -> Chains:
    density, factor, centre = score_density(hierarchy, table), whitening.factor, whitening.starts.mean(axis=0)

    def whitened(position: Array) -> tuple[float, Array]:
        value, gradient = density(centre + factor @ position)
        return float(value), gradient @ factor

    def start(seed: int) -> Array:
        rng = np.random.default_rng(seed)
        return np.linalg.solve(factor, rng.choice(whitening.starts) - centre) + rng.uniform(
            -1, 1, len(centre)
        )

    positions, stats = run_nuts(wrap_density(whitened, start, hierarchy.size), sampling)
    return Chains(score_map(hierarchy)(centre + positions["position"] @ factor.T), stats, sampling)
