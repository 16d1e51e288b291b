"""Each unit's log-likelihood over a fine grid of the pooled parameters."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter

from bayes_hedge.inference.integrated.unit_likelihood import UnitLikelihood
from bayes_hedge.support.arrays import Array

# Below its best value by this much, a region is interpolated unless the group could still put weight on it.
_NEGLIGIBLE = 25.0


@dataclass(frozen=True)
class Axis:
    """Evenly spaced nodes on a link scale. One node stands for a parameter that is absent or inert."""

    low: float = 0.0
    step: float = 1.0
    size: int = 1
    blur: float = 0.0  # the variance that smoothing has added along this axis

    @property
    def nodes(self) -> Array:
        return self.low + self.step * np.arange(self.size)

    @property
    def high(self) -> float:
        return self.low + self.step * (self.size - 1)

    def halved(self, times: int = 1) -> "Axis":
        return Axis(self.low, self.step / 2**times, (self.size - 1) * 2**times + 1)


Axes = tuple[Axis, Axis]


@dataclass(frozen=True)
class Grid:
    """Where the likelihood is computed: `base`, with its spacing halved `levels` times."""

    base: Axes
    levels: int = 0

    @property
    def axes(self) -> Axes:
        return self.base[0].halved(self.levels), self.base[1].halved(self.levels)

    @property
    def size(self) -> int:
        return self.axes[0].size * self.axes[1].size


def surface(unit: UnitLikelihood, grid: Grid, relevant_above: float = np.inf) -> Array:
    """The log-likelihood at the grid's nodes. An axis that does not matter to this unit has length 1.

    Each halving evaluates only near nodes that are close to the best or above `relevant_above`.
    """
    pooled = unit.model.pooled_parameters
    axes = list(grid.base)
    for index, parameter in enumerate(pooled):
        if parameter.name in unit.inert:
            axes[index] = Axis()

    def evaluate(where: Array) -> Array:
        columns = [axis.nodes[index] for axis, index in zip(axes, np.nonzero(where), strict=True)]
        return unit(np.column_stack(columns)[:, : len(pooled)])

    shape = axes[0].size, axes[1].size
    values = evaluate(np.ones(shape, dtype=bool)).reshape(shape)
    for _ in range(grid.levels):
        axes = [axis.halved() for axis in axes]
        matters = values > min(values.max() - _NEGLIGIBLE, relevant_above)
        values = _interleave(_interleave(values).T).T
        wanted = np.zeros(values.shape, dtype=bool)
        wanted[::2, ::2] = matters
        wanted = maximum_filter(wanted, size=7)
        wanted[::2, ::2] = False
        if wanted.any():
            values[wanted] = evaluate(wanted)
    return values


def _interleave(values: Array) -> Array:
    """Put the mean of each pair of neighbouring rows between them."""
    result = np.repeat(values, 2, axis=0)[:-1]
    result[1::2] = (values[:-1] + values[1:]) / 2
    return result
