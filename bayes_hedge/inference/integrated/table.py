"""Likelihood tables, and each participant's likelihood given the group values."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import softmax

from bayes_hedge.arrays import Array
from bayes_hedge.inference.hierarchy import Hierarchy
from bayes_hedge.inference.integrated.kernels import integrate_units, node_weights
from bayes_hedge.inference.integrated.surfaces import Axes, Axis, Grid

_OFFSET_REACH = 5.0


@dataclass(frozen=True, eq=False)
class Wiring:
    """How the flat group vector sets each unit's Normal on the table's two axes."""

    mean: Array  # (axes, units, size): a matrix product gives the means
    sd: Array  # (axes, units): columns of the vector
    correlation: Array | None  # likewise, where a participant has several units
    participant: Array  # per unit, ascending

    @classmethod
    def of(cls, hierarchy: Hierarchy) -> "Wiring":
        trials, pooled = hierarchy.trials, hierarchy.model.pooled_parameters
        shape = (2, len(trials.units))
        mean, sd, correlation = np.zeros((*shape, hierarchy.size)), np.zeros(shape, int), np.zeros(shape, int)
        # An axis without a parameter has one node and ignores its moments, so any will do.
        for axis, parameter in enumerate((pooled * 2)[:2]):
            mean[axis], sd[axis] = hierarchy.mean_matrix(parameter), hierarchy.unit_columns(parameter, "sd")
            if trials.within:
                correlation[axis] = hierarchy.unit_columns(parameter, "correlation")
        return cls(mean, sd, correlation if trials.within and pooled else None, trials.unit_participant)

    def take(self, units: Array) -> "Wiring":
        correlation = None if self.correlation is None else self.correlation[:, units]
        return Wiring(self.mean[:, units], self.sd[:, units], correlation, self.participant[units])

    def moments(self, group: Array) -> tuple[Array, Array]:
        """Means and total sds as (axes, units), or (axes, units, draws) for draws in the columns."""
        if not len(group):
            return np.zeros((*self.sd.shape, *group.shape[1:])), np.ones((*self.sd.shape, *group.shape[1:]))
        return self.mean @ group, group[self.sd]

    @cached_property
    def kinds(self) -> tuple[Array, Array]:
        """One example of each set of units that are wired alike, and each unit's set."""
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

    @cached_property
    def owner(self) -> Array:
        """Each unit's position in `starts`."""
        return np.cumsum(np.diff(self.participant, prepend=-1) != 0) - 1


@dataclass(frozen=True, eq=False)
class LikelihoodTable:
    """Likelihoods on two axes, each scaled to a maximum of at most 1. Past an edge they stay constant.

    With conditions within participants, what a person's units share is integrated on `offsets` nodes.
    """

    values: Array  # (units, rows, columns)
    log_scale: Array  # per unit
    axes: Axes
    wiring: Wiring
    grid: Grid  # where the likelihood was computed, before any smoothing
    offsets: int = 21
    effort: float = 1  # see `UnitLikelihood`

    @classmethod
    def from_surfaces(cls, surfaces: Iterable[Array], grid: Grid, wiring: Wiring) -> "LikelihoodTable":
        values = np.empty((len(wiring.participant), grid.axes[0].size, grid.axes[1].size))
        log_scale = np.empty(len(values))
        for unit, surface in enumerate(surfaces):
            log_scale[unit] = surface.max()
            values[unit] = np.exp(np.maximum(surface - log_scale[unit], -600))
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

    def smoothed(self, factors: tuple[int, int]) -> "LikelihoodTable":
        """Projected onto nodes `factors` times as far apart, which makes each evaluation cheaper."""
        (first, rows), (second, columns) = map(_projection, self.axes, factors)
        return replace(self, values=rows @ self.values @ columns.T, axes=(first, second))

    def by_participant(self, group: Array) -> Array:
        """Log-likelihoods (draws, participants) for group values (draws, size)."""
        if self.wiring.correlation is not None:
            return np.array([self._within(row)[0] for row in group])
        by_unit = np.array([self._between(row)[0] for row in group])
        return np.add.reduceat(by_unit + self.log_scale, self.wiring.starts, axis=1)

    def with_gradient(self, group: Array) -> tuple[float, Array]:
        """The total log-likelihood, up to a constant, and its gradient, for one group vector."""
        wiring = self.wiring
        if wiring.correlation is None:
            terms, (by_mean, by_sd) = self._between(group)
            gradient = np.zeros(len(group))
        else:
            terms, offset_posterior, parts = self._within(group)
            by_mean, by_sd, by_correlation = self._within_gradient(group, offset_posterior, *parts)
            gradient = np.bincount(wiring.correlation.ravel(), by_correlation.ravel(), len(group))
        gradient = gradient + by_mean.ravel() @ wiring.mean.reshape(-1, len(group))
        return terms.sum(), gradient + np.bincount(wiring.sd.ravel(), by_sd.ravel(), len(group))

    def offset_posterior(self, group: Array) -> Array:
        """P(shared scores | responses, group) as (participants, row offsets, column offsets)."""
        return self._within(group)[1]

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

    def _between(self, group: Array) -> tuple[Array, Array]:
        mean, sd = self.wiring.moments(group)
        if self.axes[1].size > 1:
            return integrate_units(self.values, self.packed_axes, mean, sd, self.wiring.order)
        # The kernel's inner loop runs along the second axis, so that should be the long one.
        flipped = [np.ascontiguousarray(part[::-1]) for part in (self.packed_axes, mean, sd)]
        terms, gradient = integrate_units(self.values.reshape(len(mean[0]), 1, -1), *flipped, self.wiring.order)
        return terms, gradient[:, ::-1]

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
