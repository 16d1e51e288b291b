"""Each person's Normal under the group, and its product with their surrogate."""

import math

import numpy as np

from bayes_hedge.inference.integrated.kernels.compiling import inner
from bayes_hedge.inference.integrated.kernels.packs import PACK, for_all, log, maximum, packed, sqrt
from bayes_hedge.inference.integrated.kernels.state import Group, Layout, People, Surrogate
from bayes_hedge.support.arrays import Array


@inner
def inverse_correlation(correlation: float, slots: int) -> tuple[float, float]:
    """The inverse of a matrix of equal correlations is the first × I − the second."""
    return 1 / (1 - correlation), correlation / (1 - correlation) / (1 + (slots - 1) * correlation)


@inner
def set_normals(layout: Layout, group: Group) -> None:
    values, slots, count = group.values, layout.slots, group.mean.shape[1]
    terms, columns, weights = layout.terms, layout.term_columns, packed(layout.term_weights)
    constant = -count * math.log(2 * math.pi) / 2
    for j in range(len(layout.curve) if slots > 1 else 0):
        correlation = values[layout.correlation_columns[j]]
        constant -= ((slots - 1) * math.log1p(-correlation) + math.log1p((slots - 1) * correlation)) / 2
    for p in range(len(group.mean)):
        log_scale = for_all(constant)
        for k in range(count):
            mean, sd = for_all(0.0), for_all(0.0)
            for term in range(terms[p, k, 0], terms[p, k, 1]):
                mean += values[columns[term]] * weights[term]
            for term in range(terms[p, k, 1], terms[p, k, 2]):
                sd += values[columns[term]] * weights[term]
            inverse_sd = 1 / maximum(sd, 1e-100)
            packed(group.mean)[p, k], packed(group.inverse_sd)[p, k] = mean, inverse_sd
            log_scale += log(inverse_sd)
        packed(group.log_scale)[p] = log_scale


@inner
def set_products(layout: Layout, surrogate: Surrogate, group: Group) -> None:
    """Cholesky's method, a column at a time."""
    size, count = len(layout.curve), group.mean.shape[1]
    for p in range(len(group.mean)):
        root, pull, precision = packed(group.root)[p], packed(group.pull)[p], packed(surrogate.precision)[p]
        mean, inverse_sd, log_volume = packed(group.mean)[p], packed(group.inverse_sd)[p], for_all(0.0)
        for m in range(count):
            j = m % size
            own, common = inverse_correlation(group.values[layout.correlation_columns[j]], layout.slots)
            diagonal = precision[m, j] + (own - common) * inverse_sd[m] * inverse_sd[m]
            pulled = packed(surrogate.shift)[p, m]
            for other in range(size):
                pulled -= precision[m, other] * mean[m - j + other]
            for earlier in range(m):
                diagonal -= root[m, earlier] * root[m, earlier]
                pulled -= root[m, earlier] * pull[earlier]
            scale = 1 / sqrt(diagonal)
            root[m, m], pull[m], same_parameter = scale, pulled * scale, m + size
            log_volume += log(scale)
            for k in range(m + 1, count):
                entry = precision[k, j] if k < m - j + size else for_all(0.0)
                if k == same_parameter:
                    entry, same_parameter = -common * inverse_sd[k] * inverse_sd[m], k + size
                for earlier in range(m):
                    entry -= root[k, earlier] * root[m, earlier]
                root[k, m] = entry * scale
        packed(group.log_volume)[p] = log_volume


@inner
def solve_forward(root: Array, vector: Array, zeros: int) -> None:
    """For one pack: multiply the vector, which starts with so many zeros, by the inverse of the root."""
    for k in range(zeros, len(vector)):
        entry = vector[k]
        for m in range(zeros, k):
            entry -= root[k, m] * vector[m]
        vector[k] = entry * root[k, k]


@inner
def solve_back(root: Array, vector: Array) -> None:
    """For one pack: multiply the vector by the inverse of the root's transpose."""
    for k in range(len(vector) - 1, -1, -1):
        entry = vector[k]
        for m in range(len(vector) - 1, k, -1):
            entry -= root[m, k] * vector[m]
        vector[k] = entry * root[k, k]


@inner
def place(group: Group, people: People) -> None:
    """From `standard` to `deviation`."""
    for p in range(len(group.pull)):
        deviation = packed(people.deviation)[p]
        for k in range(len(deviation)):
            deviation[k] = packed(people.standard)[p, k] + packed(group.pull)[p, k]
        solve_back(packed(group.root)[p], deviation)


@inner
def standardise(group: Group, people: People) -> None:
    """From `deviation` to `standard`."""
    for p in range(len(group.pull)):
        root, deviation = packed(group.root)[p], packed(people.deviation)[p]
        for k in range(len(deviation)):
            entry = deviation[k] / root[k, k] - packed(group.pull)[p, k]
            for m in range(k + 1, len(deviation)):
                entry += root[m, k] * deviation[m]
            packed(people.standard)[p, k] = entry


@inner
def fill_with_noise(coordinates: Array, rng: np.random.Generator) -> None:
    for p in range(len(coordinates)):
        for k in range(coordinates.shape[1]):
            for i in range(PACK):
                coordinates[p, k, i] = rng.standard_normal()


@inner
def draw_from_group(layout: Layout, group: Group, people: People, rng: np.random.Generator) -> None:
    size, slots = len(layout.curve), layout.slots
    fill_with_noise(people.deviation, rng)
    for j in range(size):
        # The symmetric root of a matrix of equal correlations.
        correlation = group.values[layout.correlation_columns[j]]
        own = math.sqrt(1 - correlation)
        common = (math.sqrt(1 + (slots - 1) * correlation) - own) / slots
        for p in range(len(group.mean)):
            deviation, summed = packed(people.deviation)[p], for_all(0.0)
            for k in range(j, slots * size, size):
                summed += deviation[k]
            for k in range(j, slots * size, size):
                deviation[k] = (own * deviation[k] + common * summed) / packed(group.inverse_sd)[p, k]
    standardise(group, people)
