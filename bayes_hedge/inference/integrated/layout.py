"""A cohort's hierarchy as the kernels take it."""

from collections.abc import Iterator

import numpy as np

from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.inference.integrated.kernels.packs import PACK, in_packs
from bayes_hedge.inference.integrated.kernels.state import Layout
from bayes_hedge.inference.integrated.scores import curves_of
from bayes_hedge.parameters.parameter import Parameter
from bayes_hedge.specification.hierarchy import Hierarchy
from bayes_hedge.support.arrays import Array, aligned_zeros

_MEAN, _SD = 0, 1


def layout_of(cohort: Cohort) -> Layout:
    hierarchy, parameters = cohort.hierarchy, cohort.hierarchy.model.parameters
    unpooled = [hierarchy.model.prior(p.name) for p in parameters if not p.pooled]
    knots, curves = curves_of([*unpooled, *hierarchy.priors])
    curve, correlations = np.full(len(parameters), -1), np.full(len(parameters), hierarchy.size)
    curve[[not p.pooled for p in parameters]] = curves[: len(unpooled)]
    for j, parameter in enumerate(parameters):
        if parameter.pooled and hierarchy.trials.within:
            correlations[j] = hierarchy.unit_columns(parameter, "correlation")[0]
    exists = in_packs(np.ones(cohort.shape[2]))
    priors = knots, curve, curves[len(unpooled) :], correlations
    return Layout(cohort.shape[0], exists, *priors, *_terms(cohort, exists > 0))


def _terms(cohort: Cohort, exists: Array) -> tuple[Array, Array, Array]:
    """People of one pack who use the same group value in the same sum share a term."""
    hierarchy, (slots, size, people) = cohort.hierarchy, cohort.shape
    person, n_columns = np.arange(len(exists)), hierarchy.size + 2
    units = cohort.slot_origin[:, np.minimum(person, people - 1)]
    keys, weights = [np.zeros(0, dtype=int)], [np.zeros(0)]
    for j, parameter in enumerate(hierarchy.model.parameters):
        coordinate = (person // PACK * slots + np.arange(slots)[:, None]) * size + j
        for role, columns, weight in _entries(hierarchy, parameter, units, exists):
            keys.append(((coordinate * 2 + role) * n_columns + columns).ravel())
            weights.append(np.broadcast_to(weight, units.shape).ravel())
    distinct, term = np.unique(np.concatenate(keys), return_inverse=True)
    table = aligned_zeros((len(distinct), PACK))
    table[term, np.arange(len(term)) % PACK] = np.concatenate(weights)
    shape = (len(person) // PACK, slots * size, 1)
    sums = 2 * np.arange(np.prod(shape)).reshape(shape) + np.arange(3)
    return np.searchsorted(distinct // n_columns, sums), distinct % n_columns, table


def _entries(
    hierarchy: Hierarchy, parameter: Parameter, units: Array, exists: Array
) -> Iterator[tuple[int, Array | int, Array | float]]:
    """Whether it adds to the mean or the sd, which column it adds, and with what weight."""
    one = hierarchy.size + 1
    if not parameter.pooled:
        yield _SD, one, 1.0
        return
    yield _MEAN, hierarchy.unit_columns(parameter, "mean")[units], exists
    yield _SD, np.where(exists, hierarchy.unit_columns(parameter, "sd")[units], one), 1.0
    if parameter.name in hierarchy.covariates:
        columns = hierarchy.variables[parameter.group_name("effect")].columns
        for column, values in zip(columns, hierarchy.covariates[parameter.name].matrix.T, strict=True):
            yield _MEAN, column, values[units] * exists
