"""Draws under the names and dimensions of the PyMC model's variables, free ones included."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from bayes_hedge.parameters.names import by_variable_name, variable_name
from bayes_hedge.parameters.parameter import Parameter
from bayes_hedge.specification.hierarchy import Hierarchy
from bayes_hedge.support.arrays import Array

Reader = Callable[[str], Array]  # from a variable's plain name to its (draws, ...) values
Variables = dict[str, tuple[tuple[str, ...], Array]]  # dimensions after the draws', and (draws, ...) values


def as_dataset(hierarchy: Hierarchy, chains: int, variables: Variables) -> xr.Dataset:
    labels = hierarchy.coords
    data = xr.Dataset(
        {
            name: (("chain", "draw", *dims), values.reshape(chains, len(values) // chains, *values.shape[1:]))
            for name, (dims, values) in by_variable_name(variables).items()
        }
    )
    return data.assign_coords(
        {
            dim: pd.Index(labels[dim], dtype=object) if dim in labels else np.arange(size)
            for dim, size in data.sizes.items()
        }
    )


def draws_of(variables: xr.DataTree | xr.DataArray | Mapping[str, Array], name: str) -> Array:
    """One variable as (draws, ...). Here and in `as_dataset` a plain name meets its spelling in the draws."""
    # A tree's own indexing builds a labelled array, which takes a hundred times as long.
    plain = variables.variables if isinstance(variables, xr.DataTree) else variables
    values = np.asarray(plain[variable_name(name)])
    return values.reshape(values.shape[0] * values.shape[1], *values.shape[2:])


def named_values(hierarchy: Hierarchy, group: Array, units: Mapping[str, Array]) -> Variables:
    """The group's variables, and each parameter by participant: NaN in a condition that they were not in."""
    variables: Variables = {
        name: ((item.dim,), group[:, item.columns]) if item.dim else ((), group[:, item.columns[0]])
        for name, item in hierarchy.variables.items()
    }
    for name, values in units.items():
        variables[name] = in_cells(hierarchy, values, np.nan)
    return variables


def free_variables(
    hierarchy: Hierarchy,
    group: Array,
    units: Mapping[str, Array],
    scores: Mapping[str, Array],
    rng: np.random.Generator,
) -> Variables:
    """The model's other free variables. What the data do not see is drawn from its exact conditional."""
    trials = hierarchy.trials
    variables: Variables = {}
    for parameter in hierarchy.model.parameters:
        name = parameter.name
        if not parameter.pooled:
            if hierarchy.has_empty_cells:
                variables[f"{name}_by_unit"] = (("unit",), units[name])
        elif trials.within:
            correlation = hierarchy.correlation(parameter, group)
            shared = draw_shared_scores(scores[name], trials.unit_participant, correlation, rng)
            unseen = rng.standard_normal((*shared.shape, len(trials.conditions)))
            own = _own_part(hierarchy, scores[name], shared, correlation)
            variables[f"{name}_score"] = in_cells(hierarchy, own, unseen)
            variables[f"{name}_shared_score"] = (("participant",), shared)
        else:
            variables[f"{name}_score"] = (("participant",), scores[name])
    return variables


def implied_scores(hierarchy: Hierarchy, parameter: Parameter, group: Array, values: Array) -> Array:
    """The scores of a pooled parameter's values (draws, units). One at the end of its range is infinite."""
    mean, sd = hierarchy.mean_and_sd(parameter, group)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray((parameter.to_linked(values) - mean) / sd)


def implied_score_variable(hierarchy: Hierarchy, parameter: Parameter, group: Array, read: Reader) -> Array:
    """What the other variables say that `NAME_score` is. NaN in a condition that a person was not in."""
    name = parameter.name
    scores = implied_scores(hierarchy, parameter, group, by_unit(hierarchy, read(name)))
    if hierarchy.trials.within:
        correlation = hierarchy.correlation(parameter, group)
        scores = _own_part(hierarchy, scores, read(f"{name}_shared_score"), correlation)
    return in_cells(hierarchy, scores, np.nan)[1]


def _own_part(hierarchy: Hierarchy, scores: Array, shared: Array, correlation: Array) -> Array:
    own = scores - np.sqrt(correlation) * shared[:, hierarchy.trials.unit_participant]
    return np.asarray(own / np.sqrt(1 - correlation))


def draw_shared_scores(scores: Array, owner: Array, correlation: Array, rng: np.random.Generator) -> Array:
    """What a person's units have in common (draws, people), given their scores (draws, units)."""
    totals = np.add.reduceat(scores, np.flatnonzero(np.diff(owner, prepend=-1)), axis=1)
    spread = 1 + (np.bincount(owner) - 1) * correlation
    noise = np.sqrt((1 - correlation) / spread) * rng.standard_normal(totals.shape)
    return np.asarray(np.sqrt(correlation) * totals / spread + noise)


def by_unit(hierarchy: Hierarchy, values: Array) -> Array:
    """From (draws, participants) or (draws, participants, conditions) to (draws, units)."""
    trials = hierarchy.trials
    return values[:, trials.unit_participant, trials.unit_condition] if trials.within else values


def unit_scores(hierarchy: Hierarchy, parameter: Parameter, group: Array, read: Reader) -> Array:
    """`Draws.scores` of one parameter, from the PyMC model's free variables."""
    name = parameter.name
    if not parameter.pooled:
        return hierarchy.model.prior(parameter.name).to_normal(by_unit(hierarchy, read(name)))
    own = by_unit(hierarchy, read(f"{name}_score"))
    if not hierarchy.trials.within:
        return own
    correlation = hierarchy.correlation(parameter, group)
    shared = read(f"{name}_shared_score")[:, hierarchy.trials.unit_participant]
    return np.asarray(np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own)


def in_cells(hierarchy: Hierarchy, values: Array, empty: Array | float) -> tuple[tuple[str, ...], Array]:
    trials = hierarchy.trials
    if not trials.within:
        return ("participant",), values
    cells = np.full((len(values), len(trials.participants), len(trials.conditions)), empty)
    cells[:, trials.unit_participant, trials.unit_condition] = values
    return ("participant", "condition"), cells
