"""The slopes of the log density in the group's scores and the people's `standard` coordinates.

They only steer a proposal, which is judged by the density itself. So they can be cut short at a cliff.
"""

import numpy as np

from bayes_hedge.inference.integrated.kernels.compiling import inner
from bayes_hedge.inference.integrated.kernels.curves import slope_at
from bayes_hedge.inference.integrated.kernels.normals import inverse_correlation, solve_back, solve_forward
from bayes_hedge.inference.integrated.kernels.packs import (
    PACK,
    for_all,
    if_positive,
    maximum,
    minimum,
    packed,
    sqrt,
    total,
)
from bayes_hedge.inference.integrated.kernels.state import Group, Layout, People, Surrogate, Trajectory

STRONGEST = 8.0  # force on one person, in their own posterior sds
_HARDEST_KICK = 3.0  # so that someone with short steps may feel more than that


@inner
def set_peoples_forces(
    layout: Layout, surrogate: Surrogate, group: Group, people: People, trajectory: Trajectory
) -> None:
    """Once the gradient's loop has run. Only that of the log-likelihood less the surrogate."""
    call, curves, size, count = trajectory.gradient, layout.curve, len(layout.curve), group.mean.shape[1]
    for p in range(len(group.mean)):
        force, point, precision = (
            packed(trajectory.force)[p],
            packed(people.point)[p],
            packed(surrogate.precision)[p],
        )
        for k in range(count):
            slope, first = 0 - packed(surrogate.shift)[p, k], k - k % size
            for j in range(size):
                slope += precision[k, j] * point[first + j]
            force[k] = slope
    for lane in range(len(call.person)):
        person, first = call.person[lane], call.slot[lane] * size
        if person >= 0:
            own, slopes = (
                trajectory.force[person // PACK, first:, person % PACK],
                call.out[lane :: len(call.person)],
            )
            for j in range(size):
                slope = slopes[j]
                if curves[j] >= 0:
                    slope *= slope_at(
                        layout.knots, curves[j], people.point[person // PACK, first + j, person % PACK]
                    )
                own[j] += slope
    for p in range(len(group.mean)):
        force, square = packed(trajectory.force)[p], for_all(0.0)
        solve_forward(packed(group.root)[p], force, np.int64(0))
        for k in range(count):
            square += force[k] * force[k]
        strongest = maximum(_HARDEST_KICK / packed(trajectory.angle)[p], STRONGEST)
        share = if_positive(packed(trajectory.angle)[p], minimum(strongest / sqrt(square), 1.0), 0.0)
        for k in range(count):
            force[k] = if_positive(share, force[k] * share, 0.0)


@inner
def _set_vectors(
    layout: Layout, p: int, j: int, group: Group, people: People, trajectory: Trajectory
) -> None:
    """For one parameter in each slot: its column in the inverse of the root, and that column weighted."""
    standard, force, vectors = (
        packed(people.standard)[p],
        packed(trajectory.force)[p],
        packed(trajectory.vectors),
    )
    root = packed(group.root)[p]
    for slot in range(layout.slots):
        k, column, weighted = slot * len(layout.curve) + j, vectors[2 + 2 * slot], vectors[3 + 2 * slot]
        before = for_all(0.0)
        for r in range(k, len(column)):
            entry = for_all(1.0 if r == k else 0.0)
            for m in range(k, r):
                entry -= root[r, m] * column[m]
            column[r] = entry = entry * root[r, r]
            carried = entry * (1 + standard[r] * force[r]) * 0.5 + standard[r] * before
            weighted[r] = if_positive(packed(trajectory.angle)[p], carried, 0.0)
            before += entry * force[r]


@inner
def set_groups_forces(layout: Layout, group: Group, people: People, trajectory: Trajectory) -> None:
    """Once the people's are set. Means, sds and correlations act by way of each person's precision."""
    size, slots, count, by_value = len(layout.curve), layout.slots, group.mean.shape[1], trajectory.by_value
    vectors, weights, terms = packed(trajectory.vectors), packed(layout.term_weights), layout.terms
    centre, shift = vectors[0], vectors[1]  # the deviation if `standard` were 0, and if it moved by the force
    for c in range(len(by_value)):
        by_value[c] = 0.0
    for p in range(len(group.mean)):
        inverse_sd = packed(group.inverse_sd)[p]
        for k in range(count):
            centre[k], shift[k] = packed(group.pull)[p, k], packed(trajectory.force)[p, k]
        solve_back(packed(group.root)[p], centre)
        solve_back(packed(group.root)[p], shift)
        for k in range(count):
            centre[k] = if_positive(packed(trajectory.angle)[p], centre[k], packed(people.deviation)[p, k])
        for j in range(size):
            if layout.curve[j] >= 0:
                continue
            _set_vectors(layout, p, j, group, people, trajectory)
            correlation = group.values[layout.correlation_columns[j]]
            own, common = inverse_correlation(correlation, slots)
            whole = 1 + (slots - 1) * correlation
            common_slope = (1 + (slots - 1) * correlation**2) * (own / whole) ** 2
            by_correlation = for_all((slots - 1) * (own - 1 / whole) / 2)
            for one in range(slots):
                k, by_mean, by_log_sd = one * size + j, for_all(0.0), for_all(-1.0)
                for other in range(slots):
                    # Minus twice the slope in this entry of the prior precision, but for its determinant.
                    m, both = other * size + j, inverse_sd[k] * inverse_sd[other * size + j]
                    entry = centre[k] * (centre[m] + shift[m]) + shift[k] * centre[m]
                    first, second, crossed = 2 + 2 * one, 2 + 2 * other, for_all(0.0)
                    for r in range(max(k, m), count):
                        entry += vectors[first + 1, r] * vectors[second, r]
                        crossed += vectors[second + 1, r] * vectors[first, r]
                    entry += crossed
                    weight = (own * (k == m) - common) * both
                    by_mean += weight * (centre[m] + shift[m])
                    by_log_sd += weight * entry
                    by_correlation -= (own**2 * (k == m) - common_slope) / 2 * both * entry
                for term in range(terms[p, k, 0], terms[p, k, 2]):
                    slope = by_mean if term < terms[p, k, 1] else by_log_sd * inverse_sd[k]
                    by_value[layout.term_columns[term]] += total(weights[term] * slope)
            by_value[layout.correlation_columns[j]] += total(by_correlation * packed(layout.exists)[p])
    for c in range(len(group.scores)):
        by_score = by_value[c] * slope_at(layout.knots, layout.group_curve[c], group.scores[c])
        by_value[c] = by_score - group.scores[c]
