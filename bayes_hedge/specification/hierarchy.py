"""The group level of a model on one data set: its variables, and what they imply for each unit."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bayes_hedge.parameters.names import variable_name
from bayes_hedge.parameters.parameter import Parameter
from bayes_hedge.parameters.priors import Prior
from bayes_hedge.specification.covariates import Covariates
from bayes_hedge.specification.model import BoundModel, Model
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.table import Trials


class GroupVariable(NamedTuple):
    name: str
    parameter: Parameter
    role: str  # "mean", "sd", "correlation" or "effect"
    prior: Prior
    dim: str | None  # None for a single number
    labels: tuple[str, ...]
    columns: Array  # its places in the flat vector of group values


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """On the link scale, a unit's value is mean + covariates · effect + sd × a standard normal score.

    A participant's scores in different conditions have the same `correlation` for every pair.
    Group values travel as flat vectors, with draws in rows.
    """

    trials: Trials
    model: BoundModel
    covariates: Mapping[str, Covariates]  # by parameter name

    @cached_property
    def variables(self) -> dict[str, GroupVariable]:
        by_condition, single = ("condition", self.trials.conditions), (None, ("",))
        variables, size = {}, 0
        for parameter in self.model.pooled_parameters:
            pooling = self.model.pooling_of(parameter.name)
            shapes: dict[str, tuple[str | None, tuple[str, ...]]] = {
                "mean": single if pooling == "all" else by_condition,
                "sd": by_condition if pooling == "separate" else single,
            }
            if self.trials.within:
                shapes["correlation"] = single
            if parameter.name in self.covariates:
                terms = self.covariates[parameter.name].terms
                shapes["effect"] = variable_name(f"{parameter.name}_term"), terms
            for role, (dim, labels) in shapes.items():
                name, columns = parameter.group_name(role), size + np.arange(len(labels))
                variables[name] = GroupVariable(
                    name, parameter, role, self.model.prior(name), dim, labels, columns
                )
                size += len(labels)
        return variables

    @property
    def size(self) -> int:
        return sum(len(variable.columns) for variable in self.variables.values())

    @property
    def priors(self) -> list[Prior]:
        """One for each column of the flat vector."""
        return [variable.prior for variable in self.variables.values() for _ in variable.columns]

    @property
    def coords(self) -> dict[str, tuple[str, ...]]:
        """The labels along each dimension that has them."""
        named = {variable.dim: variable.labels for variable in self.variables.values() if variable.dim}
        return {"participant": self.trials.participants, "condition": self.trials.conditions, **named}

    @property
    def has_empty_cells(self) -> bool:
        """Whether conditions vary within participants, and someone lacks one."""
        trials = self.trials
        return trials.within and len(trials.units) < len(trials.participants) * len(trials.conditions)

    def unit_columns(self, parameter: Parameter, role: str) -> Array:
        """Where each unit's mean, sd or correlation sits in the flat vector."""
        variable = self.variables[parameter.group_name(role)]
        index = self.trials.unit_condition
        return np.asarray(variable.columns[index if variable.dim else np.zeros_like(index)])

    def mean_and_sd(self, parameter: Parameter, group: Array) -> tuple[Array, Array]:
        """Of each unit: (draws, units)."""
        mean, sd = (group[:, self.unit_columns(parameter, role)] for role in ("mean", "sd"))
        if parameter.name in self.covariates:
            effects = group[:, self.variables[parameter.group_name("effect")].columns]
            mean = mean + effects @ self.covariates[parameter.name].matrix.T
        return mean, sd

    def correlation(self, parameter: Parameter, group: Array) -> Array:
        """Between a participant's units: (draws, 1)."""
        if not (parameter.pooled and self.trials.within):
            return np.zeros((len(group), 1))
        return np.asarray(group[:, self.variables[parameter.group_name("correlation")].columns])

    def moments(self, parameter: Parameter, group: Array) -> tuple[Array, Array, Array]:
        """Each unit's mean, the sd shared by a participant's units, and its own sd: (draws, units)."""
        (mean, sd), shared = self.mean_and_sd(parameter, group), self.correlation(parameter, group)
        return mean, sd * np.sqrt(shared), sd * np.sqrt(1 - shared)

    def from_normal(self, scores: Array) -> Array:
        """Group values at these standard normal scores of their priors; random scores give prior draws."""
        group = np.empty_like(scores)
        for variable in self.variables.values():
            group[..., variable.columns] = variable.prior.from_normal(scores[..., variable.columns])
        return group

    def to_normal(self, group: Array) -> Array:
        return np.column_stack(
            [prior.to_normal(column) for prior, column in zip(self.priors, group.T, strict=True)]
        )

    def draw_prior(self, count: int, rng: np.random.Generator) -> Array:
        return self.from_normal(rng.standard_normal((count, self.size)))

    def log_prior(self, group: Array) -> Array:
        total = np.zeros(len(group))
        for variable in self.variables.values():
            total += variable.prior.distribution.logpdf(group[:, variable.columns]).sum(axis=1)
        return total

    def draw_units(self, group: Array, rng: np.random.Generator) -> dict[str, Array]:
        """New participants in place of the observed ones: (units, draws) per parameter, lapse included."""
        shape = (len(group), len(self.trials.units))
        values = {} if self.model.lapse is None else {"lapse": np.full(shape[::-1], float(self.model.lapse))}
        for parameter in self.model.parameters:
            scores = rng.standard_normal(shape)
            if parameter.pooled:
                mean, shared_sd, own_sd = self.moments(parameter, group)
                shared = rng.standard_normal(shape)[:, self.trials.unit_participant]
                values[parameter.name] = parameter.to_natural(mean + shared_sd * shared + own_sd * scores).T
            else:
                values[parameter.name] = self.model.prior(parameter.name).from_normal(scores).T
        return values


def build_hierarchy(trials: Trials, model: Model) -> Hierarchy:
    """Bind a model to trials, evaluating its covariate formulas."""
    model = model.for_trials(trials)
    covariates = {
        name: Covariates.from_formula(formula, trials, by_condition=model.pooling_of(name) != "all")
        for name, formula in model.formulas.items()
    }
    return Hierarchy(trials, model, covariates)
