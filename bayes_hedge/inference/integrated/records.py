"""Draws as the chains write them, and as they serve to start and tune further chains."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.inference.integrated.scores import from_scores
from bayes_hedge.inference.sampling import UnitScores
from bayes_hedge.inference.variables import implied_scores
from bayes_hedge.parameters.parameter import Parameter
from bayes_hedge.specification.hierarchy import Hierarchy
from bayes_hedge.support.arrays import Array

_FURTHEST = 8.0  # score; a value at the end of its range implies an infinite one


class Start(NamedTuple):
    """Draws of this posterior or a like one, chain after chain."""

    group: Array  # values
    scores: UnitScores

    @classmethod
    def of(cls, hierarchy: Hierarchy, group: Array, units: Mapping[str, Array]) -> "Start":
        """From values as a saved fit has them, each parameter's as (draws, units)."""
        scores = {}
        for parameter in hierarchy.model.parameters:
            values = np.ascontiguousarray(units[parameter.name])
            if parameter.pooled:
                own = implied_scores(hierarchy, parameter, group, values)
            else:
                own = hierarchy.model.prior(parameter.name).to_normal(values)
            scores[parameter.name] = np.clip(np.nan_to_num(own), -_FURTHEST, _FURTHEST)
        return cls(group, scores)

    def joined(self, other: "Start") -> "Start":
        scores = {name: np.vstack([own, other.scores[name]]) for name, own in self.scores.items()}
        return Start(np.vstack([self.group, other.group]), scores)


class Record(NamedTuple):
    scores: Array  # of the group values: (chains, draws, columns)
    people: Array  # deviations in sds: (chains, draws, coordinates, people)
    stats: Array  # (chains, draws, 2); see `kernels.run_chain`

    def start(self, cohort: Cohort) -> Start:
        group = from_scores(cohort.hierarchy.priors, np.concatenate(self.scores))
        return Start(group, {parameter.name: own for parameter, own in self.unit_scores(cohort)})

    def unit_scores(self, cohort: Cohort) -> Iterator[tuple[Parameter, Array]]:
        """Each parameter, with its scores as (draws, units)."""
        people = self.people.reshape(self.stats[..., 0].size, *cohort.shape)
        for index, parameter in enumerate(cohort.hierarchy.model.parameters):
            own = people[:, :, index]
            yield (
                parameter,
                own[:, cohort.slot, cohort.owner] if cohort.hierarchy.trials.within else own[:, 0],
            )
