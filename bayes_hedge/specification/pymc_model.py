"""The whole hierarchical model in PyMC, with the learner's scan in its graph."""

from typing import Unpack

import numpy as np

from bayes_hedge.parameters.names import variable_name
from bayes_hedge.parameters.parameter import Parameter
from bayes_hedge.parameters.priors import Prior
from bayes_hedge.reading.paths import TableSource
from bayes_hedge.reading.scoring import Scored
from bayes_hedge.reading.trials import TrialsLike
from bayes_hedge.specification.hierarchy import Hierarchy, build_hierarchy
from bayes_hedge.specification.identifiability import checked_left_out
from bayes_hedge.specification.model import ModelLike, ModelSettings
from bayes_hedge.specification.model import model as resolve_model
from bayes_hedge.specification.observations import Observations
from bayes_hedge.specification.rated import rated
from bayes_hedge.support.arrays import Array, Tensor
from bayes_hedge.support.compatibility import importing_arviz
from bayes_hedge.trials.ratings import Ratings

with importing_arviz():
    import pymc as pm
    import pytensor.tensor as pt


def build_model(
    trials: TrialsLike,
    model: ModelLike = "delusional",
    *,
    ratings: TableSource | Ratings | None = None,
    scored: Scored | None = None,
    **settings: Unpack[ModelSettings],
) -> "pm.Model":
    """The hierarchical model as a `pm.Model`. `settings` are those of `model`.

    The observed variable `response` is 1 for +1 and 0 for −1. Its dimension `row` holds positions in
    `trials.frame`, without the missed responses, or any that `scored` leaves out. With `ratings`, as in
    `fit`, there are two more: `rating`, which counts the steps of the scale from 0, and `choice`, which
    counts the advisers.

    For numbers and options, `response` counts the points of the scale or the options from 1. With a
    confidence, it counts the levels of confidence from 1, and has the sign of the answer.

    Pooled parameters are non-centred: the free variable `eta_score` is a person's distance from their group's
    mean, in sds. In a within design, `eta_shared_score` is the part that their conditions share, and where
    someone missed a condition, `lapse_by_unit` holds an unpooled parameter without the empty cells.
    """
    hierarchy = build_hierarchy(*rated(trials, resolve_model(model, **settings), ratings, scored))
    left_out = checked_left_out(hierarchy.trials, hierarchy.model)
    return assemble(hierarchy, hierarchy.trials.sequences.scored & ~left_out)


def assemble(hierarchy: Hierarchy, counted: Array) -> "pm.Model":
    trials, model = hierarchy.trials, hierarchy.model
    coords = {**hierarchy.coords, "row": np.flatnonzero(counted)}
    if hierarchy.has_empty_cells:
        coords["unit"] = np.arange(len(trials.units))
    with pm.Model(coords=coords) as built:
        for name, variable in hierarchy.variables.items():
            _variable(name, variable.prior, variable.dim)
        values = {p.name: _unit_values(hierarchy, p, built) for p in model.parameters}
        Observations(trials, model, counted).add(values)
    return built


def _variable(name: str, prior: Prior, dims: str | tuple[str, ...] | None) -> Tensor:
    return getattr(pm, prior.family)(variable_name(name), **prior.arguments, dims=dims)


def _unit_values(hierarchy: Hierarchy, parameter: Parameter, built: "pm.Model") -> Tensor:
    """Add the parameter's variables, non-centred where it is pooled, and return one value per unit."""
    trials, name = hierarchy.trials, parameter.name
    dims = ("participant", "condition") if trials.within else ("participant",)
    cells = (trials.unit_participant, trials.unit_condition)
    if not parameter.pooled and hierarchy.has_empty_cells:
        # A fit has NaN in the empty cells, which a free variable may not have.
        value = _variable(f"{name}_by_unit", hierarchy.model.prior(name), "unit")
        empty = pt.full((len(trials.participants), len(trials.conditions)), np.nan, dtype="float64")
        pm.Deterministic(variable_name(name), pt.set_subtensor(empty[cells], value), dims=dims)
        return value
    if not parameter.pooled:
        value = _variable(name, hierarchy.model.prior(name), dims)
        return value[cells] if trials.within else value

    def group(role: str) -> Tensor:
        variable = built[variable_name(parameter.group_name(role))]
        return variable[trials.unit_condition] if variable.ndim and not trials.within else variable

    mean, score = group("mean"), pm.Normal(variable_name(f"{name}_score"), dims=dims)
    if name in hierarchy.covariates:
        terms = hierarchy.covariates[name].matrix
        if trials.within:
            terms = np.zeros((len(trials.participants), len(trials.conditions), terms.shape[1]))
            terms[cells] = hierarchy.covariates[name].matrix
        mean = mean + (terms * built[variable_name(parameter.group_name("effect"))]).sum(axis=-1)
    if trials.within:
        shared = pm.Normal(variable_name(f"{name}_shared_score"), dims="participant")[:, None]
        score = pt.sqrt(group("correlation")) * shared + pt.sqrt(1 - group("correlation")) * score
    linked = mean + group("sd") * score
    inverse = {"log": pt.exp, "logit": pt.sigmoid, "identity": lambda value: value}[parameter.link]
    value = pm.Deterministic(variable_name(name), inverse(linked), dims=dims)
    return value[cells] if trials.within else value
