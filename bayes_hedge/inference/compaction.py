"""Keeping a saved fit small: no digits that are mere noise, and no scores that the values imply.

Digits are dropped when the fit is made, not when it is saved, so a loaded fit equals the one in memory.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.inference.sampling import Draws
from bayes_hedge.inference.variables import draws_of, implied_score_variable, implied_scores
from bayes_hedge.parameters.names import variable_name
from bayes_hedge.specification.hierarchy import Hierarchy
from bayes_hedge.support.arrays import Array

_BITS = 24  # seven digits
_HARMLESS = 1e-5  # a change in a score, or on a link scale


def shortened(values: Array) -> Array:
    """Single precision's digits with double precision's range and type. The rest is zeros, which compress."""
    mantissa, exponent = np.frexp(values)
    return np.asarray(np.ldexp(np.round(mantissa * 2**_BITS), exponent - _BITS))


def shortened_draws(hierarchy: Hierarchy, draws: Draws) -> Draws:
    """The participants' values. One whose last digits matter, as near the end of its range, keeps them."""
    units, scores = dict(draws.units), dict(draws.scores)
    for parameter in hierarchy.model.parameters:
        name, exact = parameter.name, units[parameter.name]
        short = np.clip(shortened(exact), exact.min(), exact.max())  # and so inside any bounded prior
        with np.errstate(divide="ignore", invalid="ignore"):
            if parameter.pooled:
                implied = implied_scores(hierarchy, parameter, draws.chains.flat, short)
                harmless = np.abs(implied - scores[name]) < _HARMLESS
                scores[name] = np.where(harmless, implied, scores[name])
            else:
                harmless = np.abs(parameter.to_linked(short) - parameter.to_linked(exact)) < _HARMLESS
        units[name] = np.where(harmless, short, exact)
    return replace(draws, units=units, scores=scores)


def without_scores(posterior: Posterior) -> tuple[xr.Dataset, dict[str, Array]]:
    """The posterior group without its scores; and for each, NaN wherever the other variables imply it.

    A single NaN stands for a whole array of them.
    """
    variables, exceptions = posterior.data["posterior"].to_dataset(), {}
    for name, _, implied in _implied(posterior):
        actual = variables[name].to_numpy()
        same = actual == implied
        exceptions[name] = np.full((1,) * same.ndim, np.nan) if same.all() else np.where(same, np.nan, actual)
    return variables.drop_vars(exceptions), exceptions


def with_scores(posterior: Posterior, exceptions: Mapping[str, Array]) -> Posterior:
    """The inverse of `without_scores`."""
    groups = {name: node.to_dataset() for name, node in posterior.data.children.items()}
    for name, like, implied in _implied(posterior):
        groups["posterior"][name] = like.dims, np.where(np.isnan(exceptions[name]), implied, exceptions[name])
    return replace(posterior, data=xr.DataTree.from_dict(groups))


def _implied(posterior: Posterior) -> Iterator[tuple[str, xr.DataArray, Array]]:
    """Each score variable's name, the variable whose shape it has, and its implied values."""
    variables, group = posterior.data["posterior"], posterior.group_draws()
    for parameter in posterior.model.pooled_parameters:
        like = variables.dataset[variable_name(parameter.name)]
        implied = implied_score_variable(posterior.hierarchy, parameter, group, partial(draws_of, variables))
        yield f"{like.name}_score", like, implied.reshape(like.shape)
