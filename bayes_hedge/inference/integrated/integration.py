"""Each person's likelihood given the group values, with their own parameters integrated out.

It is estimated by importance sampling around the surrogate. With fresh points the estimate is unbiased. At a
posterior draw the points include that draw's own participants, and then its reciprocal is unbiased. Leaving
one out and bridge sampling need just that, so few points make them noisy but not wrong.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.inference.integrated.kernels.importance import integrate
from bayes_hedge.inference.integrated.kernels.state import Surrogate
from bayes_hedge.inference.integrated.precision import fastest_for
from bayes_hedge.inference.integrated.surrogates import by_importance, refitted
from bayes_hedge.inference.integrated.workspace import Workspace, packed_surrogate
from bayes_hedge.inference.sampling import UnitScores
from bayes_hedge.inference.variables import draw_shared_scores
from bayes_hedge.support.arrays import Array

_SURROGATE_POINTS = 2048
FEWEST_POINTS, _USUAL_POINTS = 8, 16
_POINTS_PER_TASK = 2048
_PILOT_DRAWS = 32
_ERROR_STEPS = 20_000_000  # runs of the rule
_QUARTILE = 1.627  # the upper one, of the distance between two standard normals


@dataclass(frozen=True, eq=False)
class Integrator:
    cohort: Cohort
    surrogate: Surrogate
    rng: np.random.Generator

    @classmethod
    def around(
        cls, cohort: Cohort, group: Array, scores: UnitScores | None, rng: np.random.Generator
    ) -> "Integrator":
        """For group values like these draws, and with `scores` for people like theirs."""
        if scores:
            cohort = fastest_for(cohort, group, scores)
            return cls(cohort, refitted(cohort, group, scores, rng), rng)
        return cls(cohort, by_importance(cohort, group, _SURROGATE_POINTS, rng), rng)

    def __call__(self, group: Array, points: int = _USUAL_POINTS, scores: UnitScores | None = None) -> Array:
        """Log-likelihoods (draws, people) on a power of two of points. Posterior draws need `scores`."""
        cohort, (slots, size, people) = self.cohort, self.cohort.shape
        space, surrogate = self._space, packed_surrogate(self.surrogate)
        net, found = _net(points, slots * size), np.empty((len(group), people))
        firsts = range(0, len(group), max(_POINTS_PER_TASK // points, 1))

        def work(task: tuple[int, np.random.Generator]) -> None:
            draws, rng = slice(task[0], task[0] + firsts.step), task[1]
            values, own = np.ascontiguousarray(group[draws]), np.empty((0, 0, 0))
            if scores:
                own = self._coordinates(values, {name: part[draws] for name, part in scores.items()}, rng)
            state, room = (space.group(), space.people()), (space.by_coordinates(3), space.by_person(3))
            integrate(
                space.layout, space.call(), surrogate, *state, rng, net, room, values, own, found[draws]
            )

        cohort.in_threads(work, zip(firsts, self.rng.spawn(len(firsts)), strict=True))
        found[:, np.bincount(cohort.owner[cohort.sequences.unit], cohort.counted, people) == 0] = 0
        return found

    def errors(self, group: Array, scores: UnitScores | None, points: int, draws: int) -> tuple[Array, Array]:
        """Each person's root mean square error, and their usual one: the sd that three quarters keep to.

        At a few draws a person's own point lies far out in their tail, and the estimate is far too high. Its
        reciprocal is then near 0, which does no harm to leaving them out. An error at most draws does.
        """
        if scores is None:  # the error is then alike at every draw, and a large cohort shows it in a few
            draws = min(draws, max(_ERROR_STEPS // (self.cohort.steps * points), 2))
        chosen = np.linspace(0, len(group) - 1, draws).astype(int)
        own = None if scores is None else {name: part[chosen] for name, part in scores.items()}
        gaps = self(group[chosen], points, own) - self(group[chosen], points)
        whole = np.sqrt(np.mean(gaps**2, axis=0) / 2)
        return whole, whole if scores is None else np.quantile(np.abs(gaps), 0.75, axis=0) / _QUARTILE

    def enough_points(
        self,
        group: Array,
        scores: UnitScores | None,
        variance: float,
        most: float,
        points: int = _USUAL_POINTS,
    ) -> tuple[int, float]:
        """The fewest points, within `most`, that give the people's total this variance; and the variance."""
        while True:
            whole, _ = self.errors(group, scores, points, min(_PILOT_DRAWS, 8 * len(group)))
            found = float(whole @ whole)
            if found <= variance or 2 * points > most:
                return points, found
            points *= 4 if found > 8 * variance and 4 * points <= most else 2

    @cached_property
    def _space(self) -> Workspace:
        return Workspace(self.cohort)

    def _coordinates(self, group: Array, scores: UnitScores, rng: np.random.Generator) -> Array:
        """(draws, coordinates, people). A spare slot is filled by a draw given the person's other slots."""
        cohort, hierarchy, parts = self.cohort, self.cohort.hierarchy, []
        spare = np.arange(cohort.shape[0])[:, None] >= np.bincount(cohort.owner)
        for parameter in hierarchy.model.parameters:
            own = scores[parameter.name][:, cohort.slot_origin]
            if spare.any():
                correlation = hierarchy.correlation(parameter, group)
                shared = draw_shared_scores(
                    scores[parameter.name][:, cohort.origin], cohort.owner, correlation, rng
                )
                noise = np.sqrt(1 - correlation)[:, None] * rng.standard_normal(own.shape)
                own = np.where(spare, (np.sqrt(correlation) * shared)[:, None] + noise, own)
            parts.append(own)
        return np.ascontiguousarray(np.stack(parts, axis=2).reshape(len(group), -1, spare.shape[1]))


@cache
def _net(points: int, size: int) -> Array:
    """Sobol's cells. Unscrambled they are closed under XOR, so a shifted net looks alike from each point."""
    from scipy.stats import qmc

    return np.asarray(
        qmc.Sobol(max(size, 1), scramble=False).random(points) * points, dtype=np.int32, order="C"
    )
