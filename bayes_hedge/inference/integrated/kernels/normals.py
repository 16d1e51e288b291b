"""Each person's Normal under the group, and its product with their surrogate."""

import math

import numpy as np

from bayes_hedge.inference.integrated.kernels.arithmetic import (
    add,
    add_product,
    copy_into,
    fill,
    inner,
    log,
    scale,
)
from bayes_hedge.inference.integrated.kernels.state import Group, Layout, People, Surrogate
from bayes_hedge.support.arrays import Array


@inner
def inverse_correlation(correlation: float, slots: int) -> tuple[float, float]:
    """The inverse of a matrix of equal correlations is the first × I − the second."""
    return 1 / (1 - correlation), correlation / (1 - correlation) / (1 + (slots - 1) * correlation)


@inner
def set_normals(layout: Layout, group: Group) -> None:
    values, slots, log_scale = group.values, len(layout.lane), group.log_scale
    constant = -len(group.mean) * math.log(2 * math.pi) / 2
    for j in range(len(layout.curve) if slots > 1 else 0):
        correlation = values[layout.correlation_columns[j]]
        constant -= ((slots - 1) * math.log1p(-correlation) + math.log1p((slots - 1) * correlation)) / 2
    fill(log_scale, constant)
    for k in range(len(group.mean)):
        mean, inverse_sd, columns = group.mean[k], group.inverse_sd[k], layout.sd_columns[k]
        for i in range(len(mean)):
            mean[i], inverse_sd[i] = 0.0, values[columns[i]]
        for term in range(layout.mean_columns.shape[1]):
            columns, weights = layout.mean_columns[k, term], layout.mean_weights[k, term]
            for i in range(len(mean)):
                mean[i] += weights[i] * values[columns[i]]
        for i in range(len(mean)):
            inverse_sd[i] = 1 / max(inverse_sd[i], 1e-100)
            log_scale[i] += log(inverse_sd[i])


@inner
def set_products(layout: Layout, surrogate: Surrogate, group: Group) -> None:
    """Cholesky's method, for all people at once."""
    root, pull, size, log_volume = group.root, group.pull, len(layout.curve), group.log_volume
    fill(log_volume, 0.0)
    for k in range(len(pull)):
        own, common = inverse_correlation(
            group.values[layout.correlation_columns[k % size]], len(layout.lane)
        )
        copy_into(pull[k], surrogate.shift[k])
        for m in range(k - k % size, k - k % size + size):
            add_product(pull[k], -1.0, surrogate.precision[k, m], group.mean[m])
        for m in range(k + 1):
            entry = root[k, m]
            copy_into(entry, surrogate.precision[k, m])
            if (k - m) % size == 0:
                add_product(entry, own * (k == m) - common, group.inverse_sd[k], group.inverse_sd[m])
            for earlier in range(m):
                add_product(entry, -1.0, root[k, earlier], root[m, earlier])
            if m < k:
                scale(entry, root[m, m])
                add_product(pull[k], -1.0, entry, pull[m])
        diagonal = root[k, k]
        for i in range(len(diagonal)):
            diagonal[i] = 1 / np.sqrt(diagonal[i])
            log_volume[i] += log(diagonal[i])
        scale(pull[k], diagonal)


@inner
def solve_forward(root: Array, vectors: Array, zeros: int) -> None:
    """Multiply each person's vector, which starts with so many zeros, by the inverse of their root."""
    for k in range(zeros, len(vectors)):
        for m in range(zeros, k):
            add_product(vectors[k], -1.0, root[k, m], vectors[m])
        scale(vectors[k], root[k, k])


@inner
def solve_back(root: Array, vectors: Array) -> None:
    """Multiply each person's vector by the inverse of their root's transpose."""
    for k in range(len(vectors) - 1, -1, -1):
        for m in range(k + 1, len(vectors)):
            add_product(vectors[k], -1.0, root[m, k], vectors[m])
        scale(vectors[k], root[k, k])


@inner
def place(group: Group, people: People) -> None:
    """From `standard` to `deviation`."""
    for k in range(len(group.pull)):
        copy_into(people.deviation[k], people.standard[k])
        add(people.deviation[k], group.pull[k])
    solve_back(group.root, people.deviation)


@inner
def standardise(group: Group, people: People) -> None:
    deviation = people.deviation
    for k in range(len(deviation)):
        row, own, pull, diagonal = people.standard[k], deviation[k], group.pull[k], group.root[k, k]
        for i in range(len(row)):
            row[i] = own[i] / diagonal[i] - pull[i]
        for m in range(k + 1, len(deviation)):
            add_product(row, 1.0, group.root[m, k], deviation[m])


@inner
def set_from_scores(group: Group, people: People, scores: Array) -> None:
    for k in range(len(scores)):
        for i in range(scores.shape[1]):
            people.deviation[k, i] = scores[k, i] / group.inverse_sd[k, i]
    standardise(group, people)


@inner
def draw_from_group(layout: Layout, group: Group, people: People, rng: np.random.Generator) -> None:
    scores, size = people.standard, len(layout.curve)
    for j in range(size):
        correlation = group.values[layout.correlation_columns[j]]
        for i in range(scores.shape[1]):
            shared = math.sqrt(correlation) * rng.standard_normal() if correlation else 0.0
            for k in range(j, len(scores), size):
                scores[k, i] = shared + math.sqrt(1 - correlation) * rng.standard_normal()
    set_from_scores(group, people, scores)
