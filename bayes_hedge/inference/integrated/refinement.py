"""Choosing the grid: measure what each approximation does to the posterior, and improve the worst."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np
from scipy.special import logsumexp, softmax

from bayes_hedge.inference.integrated.likelihood_table import LikelihoodTable
from bayes_hedge.inference.integrated.moment_map import MomentMap
from bayes_hedge.inference.integrated.surfaces import Axis, Grid, surface
from bayes_hedge.inference.integrated.unit_likelihood import UnitLikelihood
from bayes_hedge.inference.sampling import Sampling
from bayes_hedge.parameters.parameter import Parameter
from bayes_hedge.parameters.priors import Prior
from bayes_hedge.specification.hierarchy import Hierarchy
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.progress import track

T = TypeVar("T")

TARGET_ERROR = 0.05  # posterior sds, summed over all sources of error
_BASE_SPACING = 0.4
_MAX_CELLS = 35_000_000  # in the fine table; keeps a fit under 2 GB
_MAX_STEPS = 6e10  # learner steps in one table
CHECKED_DRAWS = 300

Span = tuple[float, float]


def for_each_unit(work: Callable[[int], T], count: int, label: str, sampling: Sampling) -> Iterator[T]:
    """Results in order. The kernels release the GIL, so threads use every core."""
    # ArviZ leaves an installed JAX to load on first use, and SciPy uses it. Two threads at once break that.
    logsumexp(np.zeros(2))
    pool = ThreadPoolExecutor(sampling.cores)
    try:
        yield from track(pool.map(work, range(count)), label, count, sampling.progress)
    finally:
        pool.shutdown(cancel_futures=True)


def spaced(group: Array, count: int) -> Array:
    return group[np.linspace(0, len(group) - 1, min(count, len(group))).astype(int)]


def adapt_units(units: list[UnitLikelihood], moment_map: MomentMap, group: Array) -> list[UnitLikelihood]:
    """Move each unit's nodes for its extras to where these group draws put its posterior."""
    mean, sd = (part[: len(units[0].model.pooled_parameters)] for part in moment_map.moments(group.T))
    centre, spread = mean.mean(axis=2), np.minimum(np.sqrt(mean.var(axis=2) + (sd**2).mean(axis=2)), 5)
    return [unit.adapted(centre[:, index], spread[:, index]) for index, unit in enumerate(units)]


def shift(group: Array, log_ratio: Array, n_participants: int) -> float:
    """How far reweighting by `log_ratio` moves any mean or sd of the draws, in their sds.

    A change in the overall level moves neither, but it matters to model comparison: 0.03 nats per root
    participant (0.4 nats for 181) counts as much as the whole error target.
    """
    level = abs(log_ratio.mean()) * TARGET_ERROR / (0.03 * np.sqrt(n_participants))
    if not group.size:
        return float(level)
    scores = (group - group.mean(axis=0)) / np.maximum(group.std(axis=0), 1e-300)
    change = softmax(log_ratio) - 1 / len(group)
    return float(max(np.abs(change @ scores).max(), np.abs(change @ scores**2).max() / 2, level))


@dataclass(eq=False)
class Integration:
    """The fine table for one model and data set, with the settings that made it."""

    hierarchy: Hierarchy
    units: list[UnitLikelihood]
    sampling: Sampling
    levels: int = 0
    effort: float = 1
    offsets: int = LikelihoodTable.offsets
    nodes_per_sd: float = LikelihoodTable.nodes_per_sd
    widening: list[float] = field(default_factory=lambda: [1.0, 1.0])

    def __post_init__(self) -> None:
        self.moment_map = MomentMap.of(self.hierarchy)
        self._limits = {
            axis: _prior_span(self.hierarchy, parameter)
            for axis, parameter in enumerate(self.hierarchy.model.pooled_parameters)
            if any(parameter.name not in unit.inert for unit in self.units)
        }
        self._relevant_above = np.full(len(self.units), np.inf)
        self._rough: LikelihoodTable | None = None
        prior_draws = self.hierarchy.draw_prior(200, np.random.default_rng(0))
        self.units = adapt_units(self.units, self.moment_map, prior_draws)
        self.fine = self._tabulate(self._grid(self._limits, 0), self.effort)

    def focus(self, group: Array) -> None:
        """Recompute the table over the range that matters under these group draws."""
        group = spaced(group, CHECKED_DRAWS)
        self.levels = max(self.levels, 2 if self.units[0].extra_nodes == 1 else 1)
        spans = {axis: self._posterior_span(axis, group) for axis in self._limits}
        # Weights sum to 1, so a region this far below a unit's integrated likelihood cannot add to it.
        self._relevant_above = self.fine.by_unit(group[::5]).min(axis=0) - 12
        self.units = adapt_units(self.units, self.moment_map, group)
        while self.levels > 1 and not self._affordable(self._grid(spans, self.levels), self.effort):
            self.levels -= 1
        self._rough = None
        del self.fine
        self.fine = self._tabulate(self._grid(spans, self.levels), self.effort)

    def errors(self, group: Array) -> dict[str, float]:
        """For each approximation, the `shift` from making it worse, which overstates what is left of it."""
        group, fine = spaced(group, CHECKED_DRAWS), self.fine
        if self._rough is None:
            self._rough = self._tabulate(replace(fine.grid, levels=self.levels - 1), self.effort / 2)
        coarse = fine.thinned()
        thinned = _total(coarse, group)
        best = _total(fine, group)
        changes = {"spacing": best - thinned, "nodes": thinned - _total(self._rough, group)}
        changes |= {f"range {axis}": thinned - _total(coarse.cropped(axis), group) for axis in self._limits}
        if group.size:
            unsmoothed = _total(replace(fine, nodes_per_sd=2 * self.nodes_per_sd), group)
            changes["smoothing"] = unsmoothed - [fine.with_gradient(row)[0] for row in group]
        if self.moment_map.correlation is not None:
            changes["offsets"] = _total(replace(coarse, offsets=2 * self.offsets - 1), group) - thinned
        return {name: shift(group, change, len(self.moment_map.starts)) for name, change in changes.items()}

    def improve(self, errors: dict[str, float], group: Array) -> bool:
        """Refine or widen wherever the error is large. False if that would cost too much."""
        before = (self.levels, self.effort, self.offsets, self.nodes_per_sd, *self.widening)
        large = {name for name, error in errors.items() if error > max(errors.values()) / 2}
        grid = self.fine.grid
        if "spacing" in large and self._affordable(replace(grid, levels=self.levels + 1), self.effort):
            self.levels += 1
        if "nodes" in large and self.effort < 8 and self._affordable(grid, 2 * self.effort):
            self.effort *= 2
        if "offsets" in large and self.offsets < 200:
            self.offsets = 2 * round(0.75 * self.offsets) + 1
        if "smoothing" in large and self.nodes_per_sd < 10:
            self.nodes_per_sd *= 1.6
        for axis in self._limits:
            if f"range {axis}" in large and self.widening[axis] < 5:
                self.widening[axis] *= 1.4
        if before == (self.levels, self.effort, self.offsets, self.nodes_per_sd, *self.widening):
            return False
        if large <= {"offsets", "smoothing"} and self._rough is not None:
            self.fine, self._rough = self._with_settings(self.fine), self._with_settings(self._rough)
        else:
            self.focus(group)
        return True

    def reweighted(self, table: LikelihoodTable, group: Array) -> Array | None:
        """Draws made with `table`, resampled for the fine table. None if too few of them would count."""
        weights = softmax(_total(self.fine, group) - _total(table, group))
        if 1 / (weights @ weights) < len(group) / 2:
            return None
        return group[np.searchsorted(weights.cumsum(), (np.arange(len(group)) + 0.5) / len(group))]

    def _tabulate(self, grid: Grid, effort: float) -> LikelihoodTable:
        def work(index: int) -> Array:
            unit = self.units[index]
            unit = unit if unit.effort == effort else replace(unit, effort=effort)
            return surface(unit, grid, self._relevant_above[index])

        surfaces = for_each_unit(work, len(self.units), "Integrating", self.sampling)
        return self._with_settings(LikelihoodTable.from_surfaces(surfaces, grid, self.moment_map))

    def _with_settings(self, table: LikelihoodTable) -> LikelihoodTable:
        return replace(table, offsets=self.offsets, effort=self.effort, nodes_per_sd=self.nodes_per_sd)

    def _grid(self, spans: dict[int, Span], levels: int) -> Grid:
        axes = [Axis(), Axis()]
        for axis, (low, high) in spans.items():
            spacing = _BASE_SPACING * _scale(self.hierarchy.model.pooled_parameters[axis])
            cells = int(np.clip(np.ceil((high - low) / spacing), 16, 120))
            axes[axis] = Axis(low, (high - low) / cells, cells + 1)
        return Grid((axes[0], axes[1]), levels)

    def _affordable(self, grid: Grid, effort: float) -> bool:
        nodes = replace(self.units[0], effort=effort).extra_nodes if self.units[0].extras else 1
        steps = grid.size * nodes * len(self.hierarchy.trials)
        return grid.size * len(self.units) <= _MAX_CELLS and steps <= _MAX_STEPS and grid.levels < 10

    def _posterior_span(self, axis: int, group: Array) -> Span:
        """Where new participants would fall, and where the observed ones do, even if they are outliers."""
        table, (mean, sd) = self.fine, self.moment_map.moments(group.T)
        low = np.quantile((mean[axis] - 4 * sd[axis]).min(axis=0), 0.02)
        high = np.quantile((mean[axis] + 4 * sd[axis]).max(axis=0), 0.98)
        values = table.values if axis == 0 else table.values.swapaxes(1, 2)
        mass = np.zeros(values.shape[:2])
        for draw in range(0, len(group), 20):
            own, other = (table.weights(k, mean[k, :, draw], sd[k, :, draw]) for k in (axis, 1 - axis))
            posterior = own * (values @ other[:, :, None])[:, :, 0] + 1e-300
            mass += posterior / posterior.sum(axis=1, keepdims=True)
        occupied = table.axes[axis].nodes[(mass / mass.sum(axis=1, keepdims=True)).max(axis=0) > 0.002]
        low, high = occupied.min(initial=low), occupied.max(initial=high)
        # Likelihoods level off at extreme values, so a wide posterior need not be covered to its end.
        least, most = _stretch(self._limits[axis], self.widening[axis])
        low, high = _stretch((low, high), 1.1 * self.widening[axis])
        return (max(low, least), min(high, most)) if low < most and high > least else (least, most)


def _total(table: LikelihoodTable, group: Array) -> Array:
    return np.asarray(table.by_participant(group if group.size else group[:1]).sum(axis=1))


def _stretch(span: Span, factor: float) -> Span:
    middle, half = (span[0] + span[1]) / 2, (span[1] - span[0]) / 2
    return middle - factor * half, middle + factor * half


def _scale(parameter: Parameter) -> float:
    """A distance over which the likelihood changes, which for a plain number only its prior can tell."""
    if parameter.link != "identity":
        return 1.0
    return float(np.ptp(Prior.parse(parameter.prior).from_normal(np.array([-0.5, 0.5]))))


def _prior_span(hierarchy: Hierarchy, parameter: Parameter) -> Span:
    """The bulk of the prior, and the learner's usual range too in case the data overrule that prior."""
    low, middle, high = hierarchy.model.prior(parameter.group_name("mean")).from_normal(np.array([-3, 0, 3]))
    margin = 3 * float(hierarchy.model.prior(parameter.group_name("sd")).from_normal(1.3))
    usual, scale = float(Prior.parse(parameter.prior).from_normal(0.0)), _scale(parameter)
    low, high = max(low - margin, middle - 9 * scale), min(high + margin, middle + 9 * scale)
    return float(min(low, usual - 6 * scale)), float(max(high, usual + 6 * scale))
