"""Several models as one, in which each person follows one of them and nobody is told which.

Their frequencies and their groups are then fitted together. Parameters that two models have alike are one
parameter with one group. Were each model to have its own, a rare model would pay for all of them, and be
found absent whenever another could stretch to cover its people.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import accumulate, pairwise
from operator import add
from typing import NamedTuple

from bayes_hedge.engine.learner import Learner, Operations, State, Trial, Values, decide
from bayes_hedge.parameters.parameter import Parameter
from bayes_hedge.specification.hierarchy import Hierarchy
from bayes_hedge.specification.model import Model
from bayes_hedge.support.arrays import Tensor
from bayes_hedge.trials.inputs import Input
from bayes_hedge.trials.table import Trials

# Frequencies are in proportion to these. The prior gives much room to a model that almost nobody follows.
ODDS_SD = 2.5
_ODDS = Parameter("odds", "log", f"Normal(0, {ODDS_SD})", sd_prior="Uniform(0.001, 0.002)")
LEAST_CHANCE = 1e-30


class Member(NamedTuple):
    model: Model
    names: Mapping[str, str]  # of its parameters, in the mixture

    def values(self, p: Values) -> dict[str, Tensor]:
        return {**p, "lapse": self.model.lapse, **{own: p[name] for own, name in self.names.items()}}


class Mixture(Learner):
    """The members and, last, a coin flip. Each predicts with the probability that the person follows it.

    Those probabilities learn from every answer by Bayes' rule, so the likelihood is the mixture's own.
    """

    name = "mixture"
    uses_responses = True

    def __init__(self, members: Sequence[Member], own: Sequence[Parameter], sources: tuple[str, ...]) -> None:
        self.members, self.sources, self._lasting = members, sources, len(members) + 1
        self.odds = [f"odds {index}" for index in range(self._lasting)]
        self.parameters = (*own, *(replace(_ODDS, name=name) for name in self.odds))

    def start(self, xp: Operations, p: Values, zeros: Tensor) -> State:
        states = [part for m in self.members for part in m.model.learner.start(xp, m.values(p), zeros)]
        return (*states, *(zeros + p[name] for name in self.odds))

    def predict(self, xp: Operations, p: Values, state: State, opinions: Tensor) -> Tensor:
        plus, minus = (_total(self._weighted(xp, p, state, opinions, answer)) for answer in (1.0, -1.0))
        return xp.log(plus / minus)

    def update(self, xp: Operations, p: Values, state: State, trial: Trial) -> State:
        following: list[Tensor] = []
        for learner, values, own in self._each(xp, p, state):
            belief = learner.predict(xp, values, own, trial.opinions)
            response = trial.response if learner.uses_responses else None
            following += learner.update(xp, values, own, trial._replace(log_odds=belief, response=response))
        sides = (self._weighted(xp, p, state, trial.opinions, answer) for answer in (1.0, -1.0))
        weights = [
            xp.where(trial.response > 0, plus, xp.where(trial.response < 0, minus, plus + minus))
            for plus, minus in zip(*sides, strict=True)
        ]
        scale = 1 / _total(weights)
        return (*following, *(xp.zeros_like(state[0]) + weight * scale for weight in weights))

    def _inputs(self) -> tuple[Input, ...]:
        return tuple(dict.fromkeys(item for m in self.members for item in m.model.learner._inputs()))

    def _each(self, xp: Operations, p: Values, state: State) -> list[tuple[Learner, Values, State]]:
        zeros = xp.zeros_like(state[0])
        sizes = (len(m.model.learner.start(xp, m.values(p), zeros)) for m in self.members)
        bounds = zip(self.members, pairwise(accumulate(sizes, initial=0)), strict=True)
        return [(m.model.learner, m.values(p), tuple(state[first:stop])) for m, (first, stop) in bounds]

    def _weighted(self, xp: Operations, p: Values, state: State, said: Tensor, answer: float) -> list[Tensor]:
        chances = []
        for learner, values, own in self._each(xp, p, state):
            plus, lapse = xp.expit(decide(xp, learner, values, own, said)[1]), values["lapse"]
            chances.append(lapse / 2 + (1 - lapse) * (plus if answer > 0 else 1 - plus) + LEAST_CHANCE)
        return [
            part[0] * chance for part, chance in zip(state[-self._lasting :], [*chances, 0.5], strict=True)
        ]


@dataclass(frozen=True, eq=False, repr=False)
class _MixedModel(Model):
    poolings: Mapping[str, str] = field(default_factory=dict)

    def pooling_of(self, name: str) -> str:
        return self.poolings.get(name, "all")


def mixed(hierarchies: Sequence[Hierarchy], trials: Trials) -> Hierarchy:
    """The hierarchy of the `Mixture` of these models."""
    names: dict[object, str] = {}
    priors: dict[str, str] = {}
    members, parameters, poolings, formulas, covariates = [], {}, {}, {}, {}
    for hierarchy in hierarchies:
        model, own = hierarchy.model, {}
        for parameter in model.parameters:
            roles = {v.role: str(v.prior) for v in hierarchy.variables.values() if v.parameter == parameter}
            prior = roles["mean"] if parameter.pooled else str(model.prior(parameter.name))
            pooling = model.pooling_of(parameter.name) if parameter.pooled else ""
            formula = model.formulas.get(parameter.name)
            alike = (parameter.name, parameter.link, prior, *roles.items(), pooling, formula)
            own[parameter.name] = name = names.setdefault(alike, f"value {len(names)}")
            parameters[name], poolings[name] = replace(parameter, name=name, prior=prior), pooling
            priors |= {parameters[name].group_name(role): text for role, text in roles.items()}
            if parameter.name in hierarchy.covariates:
                formulas[name], covariates[name] = (
                    model.formulas[parameter.name],
                    hierarchy.covariates[parameter.name],
                )
        members.append(Member(model, own))
    learner = Mixture(members, list(parameters.values()), trials.sources)
    model = _MixedModel(learner, learner.name, priors, lapse=0.0, covariates=formulas, poolings=poolings)
    return Hierarchy(trials, model, covariates)


def _total(parts: Sequence[Tensor]) -> Tensor:
    return reduce(add, parts)
