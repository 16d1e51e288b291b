"""The people that a simulation draws from."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np

from bayes_hedge.errors import unknown
from bayes_hedge.parameters.names import by_plain_name
from bayes_hedge.parameters.parameter import LAPSE, Parameter
from bayes_hedge.reuse.pilot import Pilot
from bayes_hedge.simulation.designs import per_condition
from bayes_hedge.specification.model import Model
from bayes_hedge.support.arguments import number
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.spelling import option
from bayes_hedge.trials.table import Trials

SPREAD = 0.5
CORRELATION = 0.5


@dataclass(frozen=True, eq=False)
class Population:
    """On its link scale, each parameter is Normal around its condition's median."""

    parameters: tuple[Parameter, ...]
    medians: Mapping[str, Mapping[str, float]]  # by parameter and condition, on the natural scale
    spreads: Mapping[str, float]  # by parameter, on the link scale
    correlation: float  # of a person's values in two conditions

    @property
    def notes(self) -> list[str]:
        return []

    def for_one_study(self, rng: np.random.Generator) -> Self:
        """The same for every study, unlike a pilot's."""
        return self

    def draw(self, trials: Trials, rng: np.random.Generator) -> dict[str, Array]:
        """Each parameter's value for each unit."""
        values = {}
        for parameter in self.parameters:
            median = trials.units["condition"].map(self.medians[parameter.name]).to_numpy(dtype=float)
            shared, own = rng.standard_normal((2, len(median)))
            shared = shared[trials.unit_participant]
            score = np.sqrt(self.correlation) * shared + np.sqrt(1 - self.correlation) * own
            spread = self.spreads[parameter.name]
            with np.errstate(divide="ignore"):
                centre = parameter.to_linked(median)
            # A median at the end of its range, such as α = 0, is everyone's value.
            varies = np.isfinite(centre) & (spread > 0)
            values[parameter.name] = np.where(varies, parameter.to_natural(centre + spread * score), median)
        return values


People: TypeAlias = Population | Pilot


def parameters_of(model: Model) -> tuple[Parameter, ...]:
    """What a simulated participant needs: the model's parameters, and the lapse even if it is fixed."""
    return model.parameters if model.lapse is None else (*model.parameters, LAPSE)


def population(
    model: Model,
    conditions: tuple[str, ...],
    medians: Mapping[str, object],
    spread: object = SPREAD,
    correlation: object = CORRELATION,
) -> Population:
    """Check what the user gave, and fill in typical values. One `spread` applies to the pooled parameters."""
    parameters = {parameter.name: parameter for parameter in parameters_of(model)}
    given = {name: value for name, value in by_plain_name(medians, parameters).items() if value is not None}
    if model.lapse is not None:
        given.setdefault("lapse", model.lapse)
    spreads = by_plain_name(spread, parameters) if isinstance(spread, Mapping) else {}
    usual = SPREAD if isinstance(spread, Mapping) else number(option("spread"), spread, 0)
    for name in (*given, *spreads):
        if name not in parameters:
            raise unknown("parameter", name, parameters, f"the {model.name} model")
    checked = {}
    for name, parameter in parameters.items():
        values = per_condition(name, given.get(name, parameter.typical_value), conditions)
        checked[name] = {
            c: number(name, v, *parameter.domain) for c, v in zip(conditions, values, strict=True)
        }
        spreads[name] = number(f"The spread of {name}", spreads.get(name, usual * parameter.pooled), 0)
    return Population(tuple(parameters.values()), checked, spreads, number("correlation", correlation, 0, 1))
