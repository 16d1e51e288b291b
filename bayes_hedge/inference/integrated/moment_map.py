"""From the group values to each unit's mean and sd."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayes_hedge.specification.hierarchy import Hierarchy
from bayes_hedge.support.arrays import Array


@dataclass(frozen=True, eq=False)
class MomentMap:
    """How the flat group vector sets each unit's Normal on the table's two axes."""

    mean: Array  # (axes, units, size): a matrix product gives the means
    sd: Array  # (axes, units): columns of the vector
    correlation: Array | None  # likewise, where a participant has several units
    participant: Array  # per unit, ascending

    @classmethod
    def of(cls, hierarchy: Hierarchy) -> "MomentMap":
        trials, pooled = hierarchy.trials, hierarchy.model.pooled_parameters
        shape = (2, len(trials.units))
        mean, sd, correlation = np.zeros((*shape, hierarchy.size)), np.zeros(shape, int), np.zeros(shape, int)
        # An axis without a parameter has one node and ignores its moments, so any will do.
        for axis, parameter in enumerate((pooled * 2)[:2]):
            mean[axis], sd[axis] = hierarchy.mean_matrix(parameter), hierarchy.unit_columns(parameter, "sd")
            if trials.within:
                correlation[axis] = hierarchy.unit_columns(parameter, "correlation")
        return cls(mean, sd, correlation if trials.within and pooled else None, trials.unit_participant)

    def take(self, units: Array) -> "MomentMap":
        correlation = None if self.correlation is None else self.correlation[:, units]
        return MomentMap(self.mean[:, units], self.sd[:, units], correlation, self.participant[units])

    def moments(self, group: Array) -> tuple[Array, Array]:
        """Means and total sds as (axes, units), or (axes, units, draws) for draws in the columns."""
        if not len(group):
            return np.zeros((*self.sd.shape, *group.shape[1:])), np.ones((*self.sd.shape, *group.shape[1:]))
        return self.mean @ group, group[self.sd]

    @cached_property
    def kinds(self) -> tuple[Array, Array]:
        """One example of each set of units that always have the same moments, and each unit's set."""
        keys = np.hstack([*self.mean, self.sd.T])
        _, examples, kind = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        return examples, kind.ravel()

    @cached_property
    def order(self) -> Array:
        return np.argsort(self.kinds[1], kind="stable")

    @cached_property
    def starts(self) -> Array:
        """Each participant's first unit."""
        return np.flatnonzero(np.diff(self.participant, prepend=-1))

    def narrowest(self, group: Array) -> list[float]:
        """Per axis, the smallest sd that any unit has on its own."""
        values = group.tolist()
        sds = [min(values[column] for column in columns) for columns in self._sd_columns]
        if self.correlation is None:
            return sds
        return [sd * max(1 - values[row[0]], 0) ** 0.5 for sd, row in zip(sds, self.correlation, strict=True)]

    @cached_property
    def _sd_columns(self) -> list[list[int]]:
        return [np.unique(columns).tolist() for columns in self.sd]
