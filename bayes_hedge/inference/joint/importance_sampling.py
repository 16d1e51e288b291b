"""Each participant's integrated likelihood by importance sampling, where a table has too few axes."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp

from bayes_hedge.inference.integrated.quadrature import Proposal, even_points, log_standard_normal, to_scores
from bayes_hedge.inference.integrated.refinement import (
    CHECKED_DRAWS,
    TARGET_ERROR,
    for_each_unit,
    shift,
    spaced,
)
from bayes_hedge.inference.integrated.unit_likelihood import UnitLikelihood
from bayes_hedge.inference.sampling import Sampling
from bayes_hedge.specification.hierarchy import Hierarchy
from bayes_hedge.support.arrays import Array

_FIRST_POINTS = 4096
_MAX_POINTS = 65_536
_MAX_VALUES = 12_000_000  # over all units; a saved fit holds them
_SD_FLOOR = 0.08  # of the points' own sd; a narrower Normal would fall between them


@dataclass(frozen=True, eq=False)
class SampledLikelihood:
    """Points around each participant's posterior, weighted by likelihood over sampling density."""

    hierarchy: Hierarchy
    points: Array  # (units, points, parameters), as `UnitLikelihood` takes them
    log_weights: Array  # (participants, points)

    @classmethod
    def refined(
        cls,
        hierarchy: Hierarchy,
        units: list[UnitLikelihood],
        values: dict[str, Array],
        group: Array,
        sampling: Sampling,
    ) -> tuple["SampledLikelihood", float]:
        """With as many points as these group draws need and memory allows, and the error that is left."""
        count = _FIRST_POINTS
        while True:
            sampled = cls.around(hierarchy, units, values, sampling, count)
            error = sampled.error(group)
            if error <= TARGET_ERROR or count >= _MAX_POINTS or 4 * sampled.points.size > _MAX_VALUES:
                return sampled, error
            count *= 4

    @classmethod
    def around(
        cls,
        hierarchy: Hierarchy,
        units: list[UnitLikelihood],
        values: dict[str, Array],
        sampling: Sampling,
        count: int = _FIRST_POINTS,
    ) -> "SampledLikelihood":
        model, owner = hierarchy.model, hierarchy.trials.unit_participant
        columns = [np.clip(p.to_linked(values[p.name]), -60, 60) for p in model.pooled_parameters]
        columns += [to_scores(model.prior(p.name), values[p.name]) for p in units[0].extras]
        drawn, n_pooled = np.stack(columns, axis=2), len(model.pooled_parameters)

        def work(participant: int) -> tuple[Array, Array]:
            own = np.flatnonzero(owner == participant)
            sample = drawn[:, own].reshape(len(drawn), -1)
            covariance = np.cov(sample.T) + 1e-8 * np.eye(sample.shape[1])
            proposal = Proposal.around(sample.mean(axis=0), covariance)
            flat, log_density = proposal.place(even_points(count, sample.shape[1]))
            points = flat.reshape(count, len(own), -1).swapaxes(0, 1)
            log_prior = log_standard_normal(points[:, :, n_pooled:]).sum(axis=0)
            log_likelihood = sum(units[u].at_points(part) for u, part in zip(own, points, strict=True))
            return points, log_likelihood + log_prior - log_density

        points, weights = zip(*for_each_unit(work, owner.max() + 1, "Integrating", sampling), strict=True)
        return cls(hierarchy, np.concatenate(points), np.array(weights))

    def by_participant(self, group: Array) -> Array:
        """Log-likelihoods (draws, participants) for group values (draws, size)."""
        return np.column_stack([self.of_participant(i, group) for i in range(len(self.log_weights))])

    def of_participant(self, participant: int, group: Array, extra_weight: Array | float = 0.0) -> Array:
        own = np.flatnonzero(self.hierarchy.trials.unit_participant == participant)
        features, coefficients = (
            [self.log_weights[participant, None] + extra_weight],
            [np.ones((len(group), 1))],
        )
        # A Normal's log density is linear in 1, x and x xᵀ, so one matrix product covers all draws.
        for index, parameter in enumerate(self.hierarchy.model.pooled_parameters):
            x = self.points[own, :, index]
            mean, shared, alone = (part[:, own] for part in self.hierarchy.moments(parameter, group))
            variance = np.maximum(alone, _SD_FLOOR * x.std(axis=1)) ** 2
            covariance = shared[:, :, None] * shared[:, None] + variance[:, None] * np.eye(len(own))
            precision = np.linalg.inv(covariance)
            linear = np.einsum("sij,sj->si", precision, mean)
            constant = -(np.linalg.slogdet(2 * np.pi * covariance)[1] + (linear * mean).sum(axis=1)) / 2
            features += [np.ones_like(x[:1]), x, (x[:, None] * x).reshape(-1, x.shape[1])]
            coefficients += [constant[:, None], linear, -precision.reshape(len(group), -1) / 2]
        basis, batches = np.vstack(features), np.array_split(np.hstack(coefficients), len(group) // 64 + 1)
        total = np.concatenate([logsumexp(batch @ basis, axis=1) for batch in batches])
        return np.asarray(total - np.log(basis.shape[1]))

    def error(self, group: Array) -> float:
        """The `shift` from using half of the points."""
        group, half = spaced(group, CHECKED_DRAWS), self.points.shape[1] // 2
        rough = replace(self, points=self.points[:, :half], log_weights=self.log_weights[:, :half])
        change = (self.by_participant(group) - rough.by_participant(group)).sum(axis=1)
        return shift(group, change, len(self.log_weights))
