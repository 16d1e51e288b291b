"""Likelihood tables, and each participant's likelihood given the group values."""

from bisect import bisect
from collections.abc import Iterable
from dataclasses import astuple, dataclass, replace
from functools import cached_property

import numpy as np

from bayes_hedge.inference.integrated.kernels import integrate_participants, integrate_units, node_weights
from bayes_hedge.inference.integrated.moment_map import MomentMap
from bayes_hedge.inference.integrated.surfaces import Axes, Axis, Grid
from bayes_hedge.support.arrays import Array

_OFFSET_REACH = 5.0
_SMOOTHINGS = (1, 2, 3, 4, 5, 7, 9, 12, 16, 22, 32)


@dataclass(frozen=True, eq=False)
class LikelihoodTable:
    """Likelihoods on two axes, each scaled to a maximum of at most 1. Past an edge they stay constant.

    A wide Normal needs few nodes, so each evaluation uses a smoothed copy of the table that has about
    `nodes_per_sd` nodes for each group sd. That keeps the cost level while the sd ranges down to zero.
    With conditions within participants, what a person's units share is integrated on `offsets` nodes.
    """

    values: Array  # (units, rows, columns)
    log_scale: Array  # per unit
    axes: Axes
    moment_map: MomentMap
    grid: Grid
    offsets: int = 17
    effort: float = 1  # see `UnitLikelihood`
    nodes_per_sd: float = 1.5

    @classmethod
    def from_surfaces(cls, surfaces: Iterable[Array], grid: Grid, moment_map: MomentMap) -> "LikelihoodTable":
        values = np.empty((len(moment_map.participant), grid.axes[0].size, grid.axes[1].size))
        log_scale = np.empty(len(values))
        for unit, surface in enumerate(surfaces):
            log_scale[unit] = surface.max()
            values[unit] = from_logs(np.maximum(surface - log_scale[unit], -600).astype(np.float32))
        return cls(values, log_scale, grid.axes, moment_map, grid)

    def take(self, units: Array) -> "LikelihoodTable":
        values, log_scale = self.values[units], self.log_scale[units]
        return replace(self, values=values, log_scale=log_scale, moment_map=self.moment_map.take(units))

    def thinned(self) -> "LikelihoodTable":
        """Every other node: the table that a grid with twice the spacing would give."""
        first, second = (Axis(a.low, 2 * a.step, (a.size + 1) // 2) for a in self.axes)
        return replace(self, values=np.ascontiguousarray(self.values[:, ::2, ::2]), axes=(first, second))

    def cropped(self, axis: int) -> "LikelihoodTable":
        """Without a tenth at each end of one axis."""
        old, axes = self.axes[axis], list(self.axes)
        cut = old.size // 10
        axes[axis] = replace(old, low=old.low + cut * old.step, size=old.size - 2 * cut)
        values = self.values.take(np.arange(cut, old.size - cut), axis=axis + 1)
        return replace(self, values=values, axes=(axes[0], axes[1]))

    def by_participant(self, group: Array) -> Array:
        """Log-likelihoods (draws, participants) for group values (draws, size)."""
        if self.moment_map.correlation is not None:
            terms = np.array([self._smoothed_for(row)._within(row)[0] for row in group])
            return terms + np.add.reduceat(self.log_scale, self.moment_map.starts)
        (examples, kind), by_unit = self.moment_map.kinds, np.empty((len(group), len(self.values)))
        for index, example in enumerate(examples):
            mean, sd = self.moment_map.take(example[None]).moments(group.T)
            rows, columns = (self.weights(axis, mean[axis, 0], sd[axis, 0]) for axis in range(2))
            for unit in np.flatnonzero(kind == index):
                by_unit[:, unit] = np.einsum("sb,sb->s", rows @ self.values[unit], columns)
        return np.add.reduceat(np.log(by_unit + 1e-300) + self.log_scale, self.moment_map.starts, axis=1)

    def by_unit(self, group: Array) -> Array:
        """Log-likelihoods (draws, units), each unit taken without the participant's others."""
        alone = replace(self.moment_map, correlation=None, participant=np.arange(len(self.values)))
        return replace(self, moment_map=alone).by_participant(group)

    def weights(self, axis: int, mean: Array, sd: Array) -> Array:
        """The weights of Normals on one axis: (normals, nodes)."""
        return np.asarray(node_weights(self.packed_axes[axis], mean.copy(), sd.copy()))

    def with_gradient(self, group: Array) -> tuple[float, Array]:
        """The total log-likelihood and its gradient, for one group vector."""
        table = self._smoothed_for(group)
        if self.moment_map.correlation is None:
            total, gradient = integrate_units(*table._between_arguments, group)
            return total + self._total_scale, gradient
        terms, _, (by_mean, by_shared, by_own) = table._within(group)
        mean_matrix, sd_columns, correlation_columns = self._moments_by_kind
        shared = np.clip(group[correlation_columns], 1e-12, 1 - 1e-12)[:, None]
        root, rest = np.sqrt(shared), np.sqrt(1 - shared)
        gradient = by_mean.ravel() @ mean_matrix.reshape(-1, len(group))
        np.add.at(gradient, sd_columns, by_shared * root + by_own * rest)
        by_correlation = group[sd_columns] / 2 * (by_shared / root - by_own / rest)
        np.add.at(gradient, correlation_columns, by_correlation.sum(axis=1))
        return terms.sum() + self._total_scale, gradient

    def offset_posterior(self, group: Array) -> Array:
        """P(shared scores | responses, group) as (participants, row offsets, column offsets)."""
        posterior = self._smoothed_for(group)._within(group)[1]
        return posterior if self._kernel_axes == [0, 1] else posterior.swapaxes(1, 2)

    @cached_property
    def offset_scores(self) -> list[Array]:
        scores = np.linspace(-_OFFSET_REACH, _OFFSET_REACH, self.offsets)
        return [scores if axis.size > 1 else np.zeros(1) for axis in self.axes]

    @cached_property
    def packed_axes(self) -> Array:
        return np.array([astuple(axis) for axis in self.axes], dtype=float)

    @cached_property
    def _total_scale(self) -> float:
        return float(self.log_scale.sum())

    @cached_property
    def _smoothed(self) -> dict[tuple[int, ...], "LikelihoodTable"]:
        return {}

    def _smoothed_for(self, group: Array) -> "LikelihoodTable":
        factors = tuple(
            _SMOOTHINGS[max(bisect(_SMOOTHINGS, min(sd / self.nodes_per_sd / axis.step, axis.size)) - 1, 0)]
            for sd, axis in zip(self.moment_map.narrowest(group), self.axes, strict=True)
        )
        if factors == (1, 1):
            return self
        if factors not in self._smoothed:
            (first, rows), (second, columns) = map(_projection, self.axes, factors)
            self._smoothed[factors] = replace(
                self, values=rows @ self.values @ columns.T, axes=(first, second)
            )
        return self._smoothed[factors]

    @cached_property
    def _kernel_axes(self) -> list[int]:
        """The kernels' inner loops run along their second axis, so that must not be the empty one."""
        return [1, 0] if self.axes[1].size == 1 else [0, 1]

    @cached_property
    def _kernel_table(self) -> tuple[Array, Array]:
        values = self.values.transpose(0, *(1 + axis for axis in self._kernel_axes))
        return np.ascontiguousarray(values), self.packed_axes[self._kernel_axes]

    @cached_property
    def _between_arguments(self) -> tuple[Array, ...]:
        moment_map, axes = self.moment_map, self._kernel_axes
        by_axis = np.ascontiguousarray(moment_map.mean[axes]), np.ascontiguousarray(moment_map.sd[axes])
        return *self._kernel_table, *by_axis, moment_map.order, moment_map.kinds[1]

    @cached_property
    def _within_arguments(self) -> tuple[Array, ...]:
        scores = (self.offset_scores[axis] for axis in self._kernel_axes)
        return (
            *self._kernel_table,
            self.moment_map.kinds[1],
            np.append(self.moment_map.starts, len(self.values)),
            *scores,
        )

    @cached_property
    def _moments_by_kind(self) -> tuple[Array, Array, Array]:
        one_each, axes = self.moment_map.take(self.moment_map.kinds[0]), self._kernel_axes
        assert one_each.correlation is not None
        parts = one_each.mean[axes], one_each.sd[axes], one_each.correlation[axes, 0]
        return np.ascontiguousarray(parts[0]), np.ascontiguousarray(parts[1]), parts[2]

    def _within(self, group: Array) -> tuple[Array, Array, Array]:
        mean_matrix, sd_columns, correlation_columns = self._moments_by_kind
        moments = mean_matrix @ group, group[sd_columns], group[correlation_columns]
        return integrate_participants(*self._within_arguments, *moments)


def from_logs(logs: Array) -> Array:
    """Table values from single-precision logs. A saved fit holds those, so saving changes nothing."""
    return np.exp(logs, dtype=float)


def _projection(axis: Axis, factor: int) -> tuple[Axis, Array]:
    """A coarser axis, and the matrix that spreads each fine node over it with a cubic B-spline.

    The spline adds the same variance wherever a node falls, so the weights can take it off again.
    """
    if factor == 1 or axis.size == 1:
        return axis, np.eye(axis.size)
    step = axis.step * factor
    coarse = Axis(axis.low - 2 * step, step, -(-(axis.size - 1) // factor) + 5, step**2 / 3)
    shifts = np.arange(-2 * factor, 2 * factor + 1)
    distance = np.abs(shifts) / factor
    spline = (np.maximum(2 - distance, 0) ** 3 - 4 * np.maximum(1 - distance, 0) ** 3) / (6 * factor)
    matrix, rows = np.zeros((coarse.size, axis.size)), np.arange(coarse.size)[:, None]
    np.add.at(matrix, (rows, np.clip((rows - 2) * factor + shifts, 0, axis.size - 1)), spline)
    return coarse, matrix
