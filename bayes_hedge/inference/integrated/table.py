"""Likelihood tables, and each participant's likelihood given the group values."""

from bisect import bisect
from collections.abc import Iterable
from dataclasses import astuple, dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import softmax

from bayes_hedge.arrays import Array
from bayes_hedge.inference.integrated.kernels import integrate_units, node_weights
from bayes_hedge.inference.integrated.surfaces import Axes, Axis, Grid
from bayes_hedge.inference.integrated.wiring import Wiring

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
    wiring: Wiring
    grid: Grid
    offsets: int = 21
    effort: float = 1  # see `UnitLikelihood`
    nodes_per_sd: float = 1.5

    @classmethod
    def from_surfaces(cls, surfaces: Iterable[Array], grid: Grid, wiring: Wiring) -> "LikelihoodTable":
        values = np.empty((len(wiring.participant), grid.axes[0].size, grid.axes[1].size))
        log_scale = np.empty(len(values))
        for unit, surface in enumerate(surfaces):
            log_scale[unit] = surface.max()
            values[unit] = from_logs(np.maximum(surface - log_scale[unit], -600).astype(np.float32))
        return cls(values, log_scale, grid.axes, wiring, grid)

    def take(self, units: Array) -> "LikelihoodTable":
        parts = {"values": self.values[units], "log_scale": self.log_scale[units]}
        return replace(self, wiring=self.wiring.take(units), **parts)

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
        if self.wiring.correlation is not None:
            return np.array([self._smoothed_for(row)._within(row)[0] for row in group])
        (examples, kind), by_unit = self.wiring.kinds, np.empty((len(group), len(self.values)))
        for index, example in enumerate(examples):
            mean, sd = self.wiring.take(example[None]).moments(group.T)
            rows, columns = (self.weights(axis, mean[axis, 0], sd[axis, 0]) for axis in range(2))
            for unit in np.flatnonzero(kind == index):
                by_unit[:, unit] = np.einsum("sb,sb->s", rows @ self.values[unit], columns)
        return np.add.reduceat(np.log(by_unit + 1e-300) + self.log_scale, self.wiring.starts, axis=1)

    def by_unit(self, group: Array) -> Array:
        """Log-likelihoods (draws, units), each unit taken without the participant's others."""
        alone = replace(self.wiring, correlation=None, participant=np.arange(len(self.values)))
        return replace(self, wiring=alone).by_participant(group)

    def weights(self, axis: int, mean: Array, sd: Array) -> Array:
        """The weights of Normals on one axis: (normals, nodes)."""
        return np.ascontiguousarray(node_weights(self.packed_axes[axis], mean.copy(), sd.copy())[:, 0])

    def with_gradient(self, group: Array) -> tuple[float, Array]:
        """The total log-likelihood and its gradient, for one group vector."""
        wiring, table = self.wiring, self._smoothed_for(group)
        if wiring.correlation is None:
            total, gradient = integrate_units(*table._kernel_arguments, group)
            return total + self._total_scale, gradient
        terms, offset_posterior, parts = table._within(group)
        by_mean, by_sd, by_correlation = table._within_gradient(group, offset_posterior, *parts)
        gradient = by_mean.ravel() @ wiring.mean.reshape(-1, len(group))
        gradient += np.bincount(wiring.correlation.ravel(), by_correlation.ravel(), len(group))
        return terms.sum(), gradient + np.bincount(wiring.sd.ravel(), by_sd.ravel(), len(group))

    def offset_posterior(self, group: Array) -> Array:
        """P(shared scores | responses, group) as (participants, row offsets, column offsets)."""
        return self._smoothed_for(group)._within(group)[1]

    @cached_property
    def offset_scores(self) -> list[Array]:
        scores = np.linspace(-_OFFSET_REACH, _OFFSET_REACH, self.offsets)
        return [scores if axis.size > 1 else np.zeros(1) for axis in self.axes]

    @cached_property
    def packed_axes(self) -> Array:
        return np.array([astuple(axis) for axis in self.axes], dtype=float)

    @cached_property
    def _log_offset_prior(self) -> Array:
        return np.log(np.outer(*(softmax(-(scores**2) / 2) for scores in self.offset_scores)))

    @cached_property
    def _total_scale(self) -> float:
        return float(self.log_scale.sum())

    @cached_property
    def _smoothed(self) -> dict[tuple[int, ...], "LikelihoodTable"]:
        return {}

    def _smoothed_for(self, group: Array) -> "LikelihoodTable":
        factors = tuple(
            _SMOOTHINGS[max(bisect(_SMOOTHINGS, min(sd / self.nodes_per_sd / axis.step, axis.size)) - 1, 0)]
            for sd, axis in zip(self.wiring.narrowest(group), self.axes, strict=True)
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
    def _kernel_arguments(self) -> tuple[Array, ...]:
        values, by_axis = self.values, (self.packed_axes, self.wiring.mean, self.wiring.sd)
        # The kernel's inner loop runs along the second axis, so that must not be the empty one.
        if self.axes[1].size == 1:
            values, by_axis = values.swapaxes(1, 2), (by_axis[0][::-1], by_axis[1][::-1], by_axis[2][::-1])
        parts = (values, *by_axis, self.wiring.order, self.wiring.kinds[1])
        return tuple(np.ascontiguousarray(part) for part in parts)

    def _within(self, group: Array) -> tuple[Array, Array, tuple[list[Array], Array, Array]]:
        wiring = self.wiring
        (examples, kind), (mean, sd) = wiring.kinds, wiring.moments(group)
        shared = np.clip(group[wiring.correlation], 1e-12, 1 - 1e-12)
        weights = []
        for axis, scores in enumerate(self.offset_scores):
            centres = mean[axis, examples, None] + np.outer((sd * np.sqrt(shared))[axis, examples], scores)
            own = np.repeat((sd * np.sqrt(1 - shared))[axis, examples], len(scores))
            flat = node_weights(self.packed_axes[axis], centres.ravel(), own)
            weights.append(flat.reshape(*centres.shape, 3, -1))
        half = weights[0][:, :, 0][kind] @ self.values
        whole = half @ weights[1][:, :, 0][kind].swapaxes(1, 2) + 1e-300
        joint = np.add.reduceat(np.log(whole), wiring.starts) + self._log_offset_prior
        top = joint.max(axis=(1, 2), keepdims=True)
        mass = np.exp(np.maximum(joint - top, -100))
        total = mass.sum(axis=(1, 2), keepdims=True)
        terms = (np.log(total) + top).ravel() + np.add.reduceat(self.log_scale, wiring.starts)
        return terms, mass / total, (weights, half, whole)

    def _within_gradient(
        self, group: Array, offset_posterior: Array, weights: list[Array], half: Array, whole: Array
    ) -> tuple[Array, Array, Array]:
        wiring, kind = self.wiring, self.wiring.kinds[1]
        sd, shared = group[wiring.sd], np.clip(group[wiring.correlation], 1e-12, 1 - 1e-12)
        by_whole = offset_posterior[wiring.owner] / whole
        by_weights = (
            by_whole @ weights[1][:, :, 0][kind] @ self.values.swapaxes(1, 2),
            by_whole.swapaxes(1, 2) @ half,
        )
        by_mean, by_shared, by_own = np.empty((3, *sd.shape))
        for axis, scores in enumerate(self.offset_scores):
            by_centre, by_width = np.einsum("uqa,uqka->kuq", by_weights[axis], weights[axis][:, :, 1:][kind])
            by_mean[axis], by_shared[axis] = by_centre.sum(axis=1), by_centre @ scores
            by_own[axis] = by_width.sum(axis=1)
        root, rest = np.sqrt(shared), np.sqrt(1 - shared)
        return by_mean, by_shared * root + by_own * rest, sd / 2 * (by_shared / root - by_own / rest)


def from_logs(logs: Array) -> Array:
    """Table values from the single-precision logs that a saved fit holds, the same before and after saving."""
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
