"""Importance sampling of each person's coordinates."""

import math

import numpy as np

from bayes_hedge.inference.integrated.kernels.compiling import VERSION, compiled, inner
from bayes_hedge.inference.integrated.kernels.density import set_density
from bayes_hedge.inference.integrated.kernels.normals import place, set_normals, set_products, standardise
from bayes_hedge.inference.integrated.kernels.packs import (
    PACK,
    absolute,
    exp,
    flipped,
    for_all,
    if_positive,
    log,
    maximum,
    packed,
)
from bayes_hedge.inference.integrated.kernels.references import reference
from bayes_hedge.inference.integrated.kernels.state import Call, Group, Layout, People, Surrogate
from bayes_hedge.support.arrays import Array

_LOGISTIC_SCALE = 0.62


@inner
def _shift_net(
    standard: Array, is_given: bool, n_cells: int, shifts: Array, rng: np.random.Generator
) -> None:
    """Each coordinate's cell, and how far it is from that cell's lower and upper edge."""
    for p in range(len(standard)):
        for k in range(standard.shape[1]):
            for i in range(PACK):
                # Measured from the nearer end, so that a point far out keeps its digits.
                if is_given:
                    is_low = standard[p, k, i] < 0
                    near = n_cells / (1 + math.exp(min(abs(standard[p, k, i]) / _LOGISTIC_SCALE, 600.0)))
                else:
                    is_low, near = rng.random() < 0.5, n_cells * (1 - rng.random()) / 2
                cell = int(near)
                outer, other = max(near - cell, 1e-300), 1 - (near - cell)
                shifts[0, p, k, i] = cell if is_low else n_cells - 1 - cell
                shifts[1, p, k, i], shifts[2, p, k, i] = (outer, other) if is_low else (other, outer)


@compiled
def integrate(
    layout: Layout,
    call: Call,
    surrogate: Surrogate,
    group: Group,
    people: People,
    rng: np.random.Generator,
    net: Array,
    space: tuple[Array, Array],
    groups: Array,
    people_scores: Array,
    out: Array,
    version: int = VERSION,
) -> None:
    """The log of each person's mean importance weight, which estimates their integrated likelihood.

    The points are an even `net` of cells, shifted at random, or so as to hold the draw's own people if
    `people_scores` has them. A logistic distribution spreads them over the surrogate's posterior.
    `space` is three arrays by coordinates, and three by person.
    """
    layout, call, surrogate = reference(layout), reference(call), reference(surrogate)
    group, people = reference(group), reference(people)
    (n_packs, size, _), n_cells, shifts = group.mean.shape, len(net), packed(space[0])
    weights, tops, totals = packed(space[1][0]), packed(space[1][1]), packed(space[1][2])
    for draw in range(len(groups)):
        for c in range(groups.shape[1]):
            group.values[c] = groups[draw, c]
        set_normals(layout, group)
        set_products(layout, surrogate, group)
        if len(people_scores):
            for i in range(out.shape[1]):
                for k in range(size):
                    at = i // PACK, k, i % PACK
                    people.deviation[at] = people_scores[draw, k, i] / group.inverse_sd[at]
            standardise(group, people)
        _shift_net(people.standard, len(people_scores) > 0, n_cells, space[0], rng)
        for point in range(n_cells):
            for p in range(n_packs):
                weight, nearer = for_all(size * math.log(_LOGISTIC_SCALE)), for_all(1.0)
                for k in range(size):
                    cell = flipped(shifts[0, p, k], net[point, k])
                    under, over = cell + shifts[1, p, k], (n_cells - 1 - cell) + shifts[2, p, k]
                    logit = log(under / over)
                    packed(people.standard)[p, k] = _LOGISTIC_SCALE * logit
                    weight += absolute(logit)
                    nearer *= maximum(under, over) * (1 / n_cells)
                weights[p] = weight - 2 * log(nearer)
            place(group, people)
            set_density(layout, call, group, people)
            for p in range(n_packs):
                weight = weights[p] + packed(people.log_prior)[p] + packed(people.log_likelihood)[p]
                top, total = (tops[p], totals[p]) if point else (for_all(-1e300), for_all(0.0))
                ratio = exp(0 - absolute(weight - top))
                totals[p] = if_positive(weight - top, total * ratio + 1, total + ratio)
                tops[p] = maximum(top, weight)
        for i in range(out.shape[1]):
            out[draw, i] = space[1][1, i] + math.log(space[1][2, i] / n_cells) + group.log_volume[i]
