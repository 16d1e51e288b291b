"""The slopes of the log density in the group's scores and the people's `standard` coordinates.

They only steer a proposal, which is judged by the density itself. So they can be cut short at a cliff.
"""

import math

import numpy as np

from bayes_hedge.engine.compiled.emitter import LANES
from bayes_hedge.inference.integrated.kernels.arithmetic import (
    add_product,
    call_loop,
    copy_into,
    fill,
    inner,
)
from bayes_hedge.inference.integrated.kernels.curves import slope_at
from bayes_hedge.inference.integrated.kernels.density import set_point, set_values
from bayes_hedge.inference.integrated.kernels.normals import inverse_correlation, solve_back, solve_forward
from bayes_hedge.inference.integrated.kernels.state import Layout, Scratch, Surrogate, Trajectory
from bayes_hedge.support.arrays import Array

STRONGEST = 8.0  # force on one person, in their own posterior sds


@inner
def set_forces(layout: Layout, surrogate: Surrogate, trajectory: Trajectory, scratch: Scratch) -> None:
    """At the proposed group and people."""
    group, centre, shift = scratch.group, trajectory.centre, trajectory.shift
    _set_peoples_forces(layout, surrogate, trajectory, scratch)
    for k in range(len(centre)):
        copy_into(centre[k], group.pull[k])
        copy_into(shift[k], trajectory.force[k])
    solve_back(group.root, centre)
    solve_back(group.root, shift)
    fill(trajectory.by_value, 0.0)
    for j in range(len(layout.curve)):
        if layout.curve[j] < 0:
            _add_slopes_in_values(layout, j, trajectory, scratch)
    for c in range(len(group.scores)):
        slope = slope_at(layout.knots, layout.group_curve[c], group.scores[c])
        trajectory.by_value[c] = trajectory.by_value[c] * slope - group.scores[c]


@inner
def _set_peoples_forces(
    layout: Layout, surrogate: Surrogate, trajectory: Trajectory, scratch: Scratch
) -> None:
    """Only that of the log-likelihood less the surrogate. The rest is a standard normal's."""
    point, force, size, n_tiles = scratch.points[0], trajectory.force, len(layout.curve), len(layout.values)
    set_point(scratch.group, scratch.people, point)
    set_values(layout, scratch, 1)
    call_loop(
        trajectory.address,
        trajectory.seen,
        layout.tiles,
        n_tiles,
        scratch.values,
        trajectory.out,
        n_tiles * LANES,
    )
    for k in range(len(force)):
        row, lane, curve = force[k], layout.lane[k // size], layout.curve[k % size]
        slopes = trajectory.out[k % size * n_tiles * LANES :]
        for i in range(len(row)):
            row[i] = slopes[lane[i]] if lane[i] >= 0 else 0.0
            if curve >= 0:
                row[i] *= slope_at(layout.knots, curve, point[k, i])
            row[i] -= surrogate.shift[k, i]
        for m in range(k - k % size, k - k % size + size):
            add_product(row, 1.0, surrogate.precision[k, m], point[m])
    solve_forward(scratch.group.root, force, np.int64(0))
    square = scratch.by_person[0]
    fill(square, 0.0)
    for k in range(len(force)):
        add_product(square, 1.0, force[k], force[k])
    for i in range(len(square)):
        if not square[i] <= STRONGEST**2:
            share = STRONGEST / math.sqrt(square[i])
            for k in range(len(force)):
                force[k, i] = force[k, i] * share if share > 0 else 0.0


@inner
def _add_slopes_in_values(layout: Layout, j: int, trajectory: Trajectory, scratch: Scratch) -> None:
    """Those in one pooled parameter's means, sds and correlation, by way of each person's precision."""
    group, size, slots, by_value = scratch.group, len(layout.curve), len(layout.lane), trajectory.by_value
    column = layout.correlation_columns[j]
    correlation = group.values[column]
    own, common = inverse_correlation(correlation, slots)
    whole = 1 + (slots - 1) * correlation
    common_slope = (1 + (slots - 1) * correlation**2) * (own / whole) ** 2
    by_value[column] += len(group.log_scale) * (slots - 1) * (own - 1 / whole) / 2
    for slot in range(slots):
        inverse = trajectory.inverse[slot]  # this coordinate's column in the inverse of the root
        for r in range(len(inverse)):
            fill(inverse[r], 0.0)
        fill(inverse[slot * size + j], 1.0)
        solve_forward(group.root, inverse, slot * size + j)
    by_entry, by_mean = scratch.by_person[0], scratch.by_person[1]
    for k in range(j, slots * size, size):
        fill(by_mean, 0.0)
        for m in range(j, slots * size, size):
            _set_slope_in_precision(k, m, size, trajectory, scratch, by_entry)
            weight, slope = own * (k == m) - common, own**2 * (k == m) - common_slope
            first, second = group.inverse_sd[k], group.inverse_sd[m]
            for i in range(len(by_mean)):
                both = first[i] * second[i]
                by_mean[i] += weight * both * (trajectory.centre[m, i] + trajectory.shift[m, i])
                by_value[layout.sd_columns[k, i]] -= first[i] * (2 * weight * both * by_entry[i] + (k == m))
                if slots > 1:
                    by_value[column] += slope * both * by_entry[i]
        for term in range(layout.mean_columns.shape[1]):
            columns, weights = layout.mean_columns[k, term], layout.mean_weights[k, term]
            for i in range(len(by_mean)):
                by_value[columns[i]] += weights[i] * by_mean[i]


@inner
def _set_slope_in_precision(
    k: int, m: int, size: int, trajectory: Trajectory, scratch: Scratch, out: Array
) -> None:
    """The slope in entry (k, m) of each person's prior precision, but for that of its determinant."""
    one, other, centre, shift = (
        trajectory.inverse[k // size],
        trajectory.inverse[m // size],
        trajectory.centre,
        trajectory.shift,
    )
    before, after = scratch.by_person[2], scratch.by_person[3]
    fill(before, 0.0)
    fill(after, 0.0)
    fill(out, 0.0)
    add_product(out, -0.5, centre[k], centre[m])
    add_product(out, -0.5, centre[k], shift[m])
    add_product(out, -0.5, shift[k], centre[m])
    for r in range(min(k, m), len(one)):
        u, v, force, standard = one[r], other[r], trajectory.force[r], scratch.people.standard[r]
        for i in range(len(out)):
            out[i] -= (u[i] * v[i] * (1 + standard[i] * force[i])) / 2
        for i in range(len(out)):
            out[i] -= standard[i] * (u[i] * after[i] + v[i] * before[i]) / 2
        add_product(before, 1.0, u, force)
        add_product(after, 1.0, v, force)
