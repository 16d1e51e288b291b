"""Each person's log prior and log-likelihood."""

import numpy as np

from bayes_hedge.engine.compiled.emitter import LANES
from bayes_hedge.inference.integrated.kernels.arithmetic import (
    VERSION,
    add,
    add_product,
    call_loop,
    compiled,
    copy_into,
    fill,
    inner,
    take,
)
from bayes_hedge.inference.integrated.kernels.curves import value_at
from bayes_hedge.inference.integrated.kernels.normals import inverse_correlation
from bayes_hedge.inference.integrated.kernels.state import Group, Layout, People, Scratch, Surrogate
from bayes_hedge.support.arrays import Array


@inner
def set_values(layout: Layout, scratch: Scratch, count: int) -> None:
    """Lay out the first few of the `points` for the learner's loop."""
    knots, values = layout.knots, scratch.values
    n_tiles, size = len(layout.values), len(layout.curve)
    for point in range(count):
        own = values[point * n_tiles :]
        for k in range(scratch.points.shape[1]):
            lane, curve, row = layout.lane[k // size], layout.curve[k % size], scratch.points[point, k]
            j = np.uint64(k % size)
            for i in range(len(row)):
                if lane[i] >= 0:
                    value, at = row[i] if curve < 0 else value_at(knots, curve, row[i]), np.uint64(lane[i])
                    own[at // np.uint64(LANES), j, at % np.uint64(LANES)] = value


@inner
def run_loop(layout: Layout, scratch: Scratch, count: int) -> None:
    """Fill `by_unit` with the log-likelihoods at the first few of the `points`."""
    n_tiles, out = len(layout.values), scratch.out
    set_values(layout, scratch, count)
    call_loop(layout.address, layout.seen, layout.tiles, count * n_tiles, scratch.values, out, 0)
    for point in range(count):
        for slot in range(len(layout.lane)):
            lane, row = layout.lane[slot], scratch.by_unit[point, slot]
            for i in range(len(row)):
                found = out[point * n_tiles * LANES + lane[i]] if lane[i] >= 0 else 0.0
                row[i] = found if found == found else -np.inf


@compiled
def evaluate(layout: Layout, scratch: Scratch, count: int, version: int = VERSION) -> None:
    run_loop(layout, scratch, count)


@inner
def set_log_prior(layout: Layout, group: Group, people: People, total: Array) -> None:
    size, slots, log_prior = len(layout.curve), len(layout.lane), people.log_prior
    copy_into(log_prior, group.log_scale)
    for j in range(size):
        own, common = inverse_correlation(group.values[layout.correlation_columns[j]], slots)
        fill(total, 0.0)
        for k in range(j, slots * size, size):
            row, inverse_sd = people.deviation[k], group.inverse_sd[k]
            for i in range(len(row)):
                score = row[i] * inverse_sd[i]
                total[i] += score
                log_prior[i] -= own / 2 * score * score
        if common:
            add_product(log_prior, common / 2, total, total)


@inner
def set_point(group: Group, people: People, point: Array) -> None:
    for k in range(len(point)):
        copy_into(point[k], group.mean[k])
        add(point[k], people.deviation[k])


@inner
def set_density(layout: Layout, group: Group, people: People, scratch: Scratch) -> None:
    set_log_prior(layout, group, people, scratch.by_person[0])
    set_point(group, people, scratch.points[0])
    run_loop(layout, scratch, 1)
    fill(people.log_likelihood, 0.0)
    for slot in range(len(layout.lane)):
        add(people.log_likelihood, scratch.by_unit[0, slot])


@inner
def set_excess(layout: Layout, surrogate: Surrogate, group: Group, people: People, point: Array) -> None:
    size, excess = len(layout.curve), people.excess
    set_point(group, people, point)
    for i in range(len(excess)):
        excess[i] = people.log_likelihood[i] - surrogate.ceiling[i]
    for k in range(len(point)):
        own = point[k]
        add_product(excess, -1.0, surrogate.shift[k], own)
        for m in range(k - k % size, k + 1):
            weight, precision, other = 0.5 if m == k else 1.0, surrogate.precision[k, m], point[m]
            for i in range(len(excess)):
                excess[i] += weight * precision[i] * own[i] * other[i]


@inner
def take_people(taken: Array, target: People, source: People) -> None:
    take(taken, target.log_prior, source.log_prior)
    take(taken, target.log_likelihood, source.log_likelihood)
    take(taken, target.excess, source.excess)
    for k in range(len(target.standard)):
        take(taken, target.standard[k], source.standard[k])
        take(taken, target.deviation[k], source.deviation[k])
