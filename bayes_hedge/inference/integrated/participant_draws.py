"""Each unit's own parameters, drawn given each draw of the group values."""

from functools import lru_cache

import numpy as np
from scipy.special import logsumexp, ndtr, ndtri, softmax

from bayes_hedge.inference.integrated.kernels import pick_columns
from bayes_hedge.inference.integrated.likelihood_table import LikelihoodTable
from bayes_hedge.inference.integrated.quadrature import LAPSE_SCORES, even_points
from bayes_hedge.inference.integrated.refinement import Integration, for_each_unit, spaced
from bayes_hedge.inference.integrated.surfaces import Axis
from bayes_hedge.inference.integrated.unit_likelihood import UnitLikelihood
from bayes_hedge.support.arrays import Array

_CANDIDATES = 3
_SMOOTH_ENOUGH = 0.12  # sd of the log-likelihood within cells below which there is nothing to correct
_LAPSE_CELLS = 32


def draw_units(integration: Integration, group: Array, seed: int) -> dict[str, Array]:
    """Natural values as (draws, units).

    The fine table proposes a cell and the group's Normal a value inside it. Metropolis steps with the
    exact likelihood then reject values on the wrong side of a cliff that crosses the cell.
    """
    fine, units, moment_map = integration.fine, integration.units, integration.moment_map
    offset_stream, *streams = np.random.default_rng(seed).spawn(1 + len(units))
    (examples, kind), order = moment_map.kinds, moment_map.order
    scores = None
    if moment_map.correlation is not None:
        scores = _draw_shared_scores(fine, group, offset_stream)
        examples = kind = np.arange(len(units))

    @lru_cache(maxsize=2)
    def normals(unit: int) -> list[_CellNormal]:
        mean, sd = (part[:, 0] for part in moment_map.take(np.array([unit])).moments(group.T))
        if scores is not None and moment_map.correlation is not None:
            shared = group.T[moment_map.correlation[:, unit]]
            mean = mean + sd * np.sqrt(shared) * scores[:, :, moment_map.participant[unit]]
            sd = sd * np.sqrt(1 - shared)
        return [_CellNormal(*parts) for parts in zip(fine.axes, mean, sd, strict=True)]

    def work(position: int) -> dict[str, Array]:
        index = order[position]
        unit, rng = units[index], streams[index]
        points = _draw_points(unit, fine.values[index], *normals(examples[kind[index]]), rng=rng)
        lapse = {"lapse": _draw_lapse(unit, points, rng)} if unit.model.lapse is None else {}
        return unit.natural_values(points) | lapse

    values = {p.name: np.empty((len(group), len(units))) for p in integration.hierarchy.model.parameters}
    results = for_each_unit(work, len(units), "Drawing participants", integration.sampling)
    for index, drawn in zip(order, results, strict=True):
        for name, column in drawn.items():
            values[name][:, index] = column
    return values


def _draw_shared_scores(table: LikelihoodTable, group: Array, rng: np.random.Generator) -> Array:
    """The score that each participant's units share: (axes, draws, participants)."""
    rows, columns = table.offset_scores
    picks = []
    for values in group:
        posterior = table.offset_posterior(values)
        picks.append(_pick(posterior.reshape(len(posterior), -1), rng))
    row, column = np.divmod(picks, len(columns))
    return np.stack([rows[row], columns[column]])


def _pick(weights: Array, rng: np.random.Generator) -> Array:
    count, size = weights.shape
    return np.asarray(pick_columns(weights, np.ones((1, size)), np.zeros(count, int), rng.random(count)))


class _CellNormal:
    """One Normal per draw, cut into the cells around an axis's nodes. The end cells are unbounded."""

    def __init__(self, axis: Axis, mean: Array, sd: Array) -> None:
        self.edges = np.concatenate([[-np.inf], axis.nodes[:-1] + axis.step / 2, [np.inf]])
        self.mean, self.sd = mean, np.maximum(sd, 1e-12)
        scores = (self.edges - mean[:, None]) / self.sd[:, None]
        # Differences of the nearer tail keep their precision far from the mean.
        tail = np.copysign(ndtr(-np.minimum(np.abs(scores), 25)), -scores)
        self.mass = np.diff(tail, axis=1) + np.diff(~np.signbit(scores), axis=1)

    def draw(self, cell: Array, rng: np.random.Generator) -> Array:
        low, high = ((self.edges[edge] - self.mean) / self.sd for edge in (cell, cell + 1))
        sign = np.where(low > 0, -1.0, 1.0)
        start, stop = ndtr(sign * low), ndtr(sign * high)
        quantile = np.clip(start + rng.random(len(cell)) * (stop - start), 1e-300, 1 - 1e-16)
        return np.asarray(self.mean + self.sd * np.clip(sign * ndtri(quantile), low, high))


def _draw_points(
    unit: UnitLikelihood, table: Array, rows: _CellNormal, columns: _CellNormal, *, rng: np.random.Generator
) -> Array:
    count, n_pooled = len(rows.mean), len(unit.model.pooled_parameters)
    by_row = columns.mass @ table.T
    points, log_weight = np.empty((count, n_pooled + len(unit.extras))), np.full(count, -np.inf)
    for _ in range(_CANDIDATES if points.size else 0):
        row = pick_columns(rows.mass, by_row, np.arange(count), rng.random(count))
        column = pick_columns(columns.mass, table, row, rng.random(count))
        pooled = np.column_stack([rows.draw(row, rng), columns.draw(column, rng)])[:, :n_pooled]
        candidate, log_likelihood = _add_extras(unit, pooled, rng)
        candidate_weight = log_likelihood - np.log(table[row, column])
        accept = candidate_weight + rng.exponential(size=count) > log_weight
        points[accept], log_weight[accept] = candidate[accept], candidate_weight[accept]
        if candidate_weight.std() < _SMOOTH_ENOUGH:
            break
    return points


def _add_extras(unit: UnitLikelihood, pooled: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Whole points, with extras resampled from a randomly shifted lattice, and their likelihood."""
    if not unit.extras:
        return pooled, unit.at_points(pooled)
    count, size, nodes = len(pooled), len(unit.extras), max(unit.extra_nodes // 2, 8)
    scores, log_weights = unit.place_extras((even_points(nodes, size) + rng.random((count, 1, size))) % 1)
    points = np.concatenate([np.repeat(pooled[:, None], nodes, axis=1), scores], axis=2)
    log_weights = log_weights + unit.at_points(points.reshape(count * nodes, -1)).reshape(count, nodes)
    chosen = _pick(softmax(log_weights, axis=1), rng)
    return points[np.arange(count), chosen], logsumexp(log_weights, axis=1)


def _draw_lapse(unit: UnitLikelihood, points: Array, rng: np.random.Generator) -> Array:
    def weights(points: Array, scores: Array) -> Array:
        lapses, log_mass = unit.lapse_mass(scores)
        scaled = np.hstack([part for part, _ in unit.by_lapse(points, lapses)])
        return np.ascontiguousarray(scaled.T * np.exp(log_mass - log_mass.max()))

    # A few draws on a wide grid find the range, so that few cells can resolve it for all draws.
    wide = weights(spaced(points, 48), LAPSE_SCORES)
    likely = LAPSE_SCORES[(wide > 1e-4 * wide.max(axis=1, keepdims=True)).any(axis=0)]
    scores, step = np.linspace(likely[0] - 0.1, likely[-1] + 0.1, _LAPSE_CELLS, retstep=True)
    cell = _pick(weights(points, scores), rng)
    return unit.lapse_at(scores[cell] + step * rng.uniform(-0.5, 0.5, len(points)))
