"""Importance sampling of each person's coordinates."""

import math

import numpy as np

from bayes_hedge.inference.integrated.kernels.arithmetic import (
    VERSION,
    add,
    compiled,
    copy_into,
    exp,
    fill,
    log,
)
from bayes_hedge.inference.integrated.kernels.density import run_loop, set_log_prior, set_point
from bayes_hedge.inference.integrated.kernels.normals import place, set_from_scores, set_normals, set_products
from bayes_hedge.inference.integrated.kernels.state import BATCH, Layout, Scratch, Surrogate
from bayes_hedge.support.arrays import Array

_LOGISTIC_SCALE = 0.62


def space_for(size: int, people: int) -> tuple[Array, Array, Array, Array]:
    below, above = np.empty((2, size, people))
    return np.empty((size, people), np.int32), below, above, np.empty((BATCH, people))


@compiled
def integrate(
    layout: Layout,
    surrogate: Surrogate,
    scratch: Scratch,
    rng: np.random.Generator,
    net: Array,
    space: tuple[Array, Array, Array, Array],
    groups: Array,
    people_scores: Array,
    out: Array,
    version: int = VERSION,
) -> None:
    """The log of each person's mean importance weight, which estimates their integrated likelihood.

    The points are an even `net` of cells, shifted at random, or so as to hold the draw's own people if
    `people_scores` has them. A logistic distribution spreads them over the surrogate's posterior.
    """
    group, people, n_cells = scratch.group, scratch.people, len(net)
    size, count = group.mean.shape
    (cells, below, above, weights), top, total = space, scratch.by_person[1], scratch.by_person[2]
    for draw in range(len(groups)):
        copy_into(group.values, groups[draw])
        set_normals(layout, group)
        set_products(layout, surrogate, group)
        if len(people_scores):
            set_from_scores(group, people, people_scores[draw])
        for k in range(size):
            for i in range(count):
                # Measured from the nearer end, so that a point far out keeps its digits.
                if len(people_scores):
                    is_low = people.standard[k, i] < 0
                    near = n_cells / (1 + exp(min(abs(people.standard[k, i]) / _LOGISTIC_SCALE, 600.0)))
                else:
                    is_low, near = rng.random() < 0.5, n_cells * (1 - rng.random()) / 2
                cell = int(near)
                outer, other = max(near - cell, 1e-300), 1 - (near - cell)
                cells[k, i] = cell if is_low else n_cells - 1 - cell
                below[k, i], above[k, i] = (outer, other) if is_low else (other, outer)
        fill(top, -1e300)
        fill(total, 0.0)
        for first in range(0, n_cells, BATCH):
            for point in range(BATCH):
                weight, last = weights[point], np.int32(n_cells - 1)
                fill(weight, size * math.log(_LOGISTIC_SCALE * n_cells**2))
                for k in range(size):
                    row, start, flip = people.standard[k], cells[k], net[first + point, k]
                    low, high = below[k], above[k]
                    for i in range(count):
                        under = log(np.int32(start[i] ^ flip) + low[i])
                        over = log(np.int32(start[i] ^ flip ^ last) + high[i])
                        row[i] = _LOGISTIC_SCALE * (under - over)
                        weight[i] -= under + over
                place(group, people)
                set_log_prior(layout, group, people, scratch.by_person[0])
                add(weight, people.log_prior)
                set_point(group, people, scratch.points[point])
            run_loop(layout, scratch, BATCH)
            for point in range(BATCH):
                weight = weights[point]
                for slot in range(len(layout.lane)):
                    add(weight, scratch.by_unit[point, slot])
                for i in range(count):
                    ratio = exp(-abs(weight[i] - top[i]))
                    total[i] = total[i] * ratio + 1 if weight[i] > top[i] else total[i] + ratio
                    top[i] = max(top[i], weight[i])
        for i in range(count):
            out[draw, i] = top[i] + log(total[i] / n_cells) + group.log_volume[i]
