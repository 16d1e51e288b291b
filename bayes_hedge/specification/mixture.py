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

import numpy as np

from bayes_hedge.engine.learner import Learner, State, Trial, decide, ended, inputs_of, with_fixed
from bayes_hedge.families.family import Family
from bayes_hedge.parameters.parameter import Parameter
from bayes_hedge.specification.hierarchy import Hierarchy
from bayes_hedge.specification.model import BoundModel
from bayes_hedge.support.arrays import Array, Tensor
from bayes_hedge.support.operations import Operations, Values
from bayes_hedge.trials.inputs import Input
from bayes_hedge.trials.scales import KINDS_OF_ANSWER
from bayes_hedge.trials.table import Trials

# Frequencies are in proportion to these. The prior gives much room to a model that almost nobody follows.
ODDS_SD = 2.5
_ODDS = Parameter("odds", "log", f"Normal(0, {ODDS_SD})", sd_prior="Uniform(0.001, 0.002)")
LEAST_CHANCE = 1e-30


class Member(NamedTuple):
    model: BoundModel
    names: Mapping[str, str]  # of its parameters, in the mixture

    def values(self, p: Values) -> dict[str, Tensor]:
        given = {**p, "lapse": self.model.lapse, **{own: p[name] for own, name in self.names.items()}}
        return with_fixed(self.model.learner, given, 0.0 * next(iter(p.values())))


class _Mixed(Family):
    """It records the chance of the answer that was given, and draws none."""

    records_prediction = False

    def __init__(self, members: Sequence[Member]) -> None:
        self.members, self.first = members, members[0].model.family
        self.kind, self.answers = self.first.kind, self.first.answers

    def example(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        return self.first.example(rng, shape)

    def weighted(self, xp: Operations, p: Values, prediction: Tensor, answer: Tensor) -> list[Tensor]:
        """For each member, the chance that it is the person's and gives this answer."""
        chances = []
        for member, own in zip(self.members, prediction[1], strict=True):
            family, values = member.model.family, member.values(p)
            chance = family.probability(xp, values, family.recorded(xp, values, own, answer), answer)
            chances.append(chance + LEAST_CHANCE)
        return [
            weight * chance for weight, chance in zip(prediction[0], [*chances, self.baseline], strict=True)
        ]

    def recorded(self, xp: Operations, p: Values, prediction: Tensor, answer: Tensor) -> Tensor:
        return _total(self.weighted(xp, p, prediction, answer)) / _total(prediction[0])

    def chance(self, xp: Operations, p: Values, prediction: Tensor, answer: Tensor) -> Tensor:
        return prediction


class Mixture(Learner):
    """The members and, last, a guess. Each predicts with the probability that the person follows it.

    Those probabilities learn from every scored answer by Bayes' rule, so the likelihood is the mixture's own.
    They last across blocks, so it runs on a unit's trials as one block, and restarts its members itself.
    """

    name = "mixture"
    uses_responses = True
    answer_kinds = KINDS_OF_ANSWER
    answer_family: _Mixed

    def __init__(self, members: Sequence[Member], own: Sequence[Parameter], trials: Trials) -> None:
        self.members, self.sources, self.answer_family = members, trials.sources, _Mixed(members)
        self.odds = [f"odds {index}" for index in range(len(members) + 1)]
        self.parameters = (*own, *(replace(_ODDS, name=name) for name in self.odds))
        inputs = [item for m in members for item in inputs_of(m.model.learner)]
        starts, self._ends_block = trials.sequences.starts_block, None
        if starts.sum() > len(trials.units):
            self._ends_block = Input("(ends a block)", given=np.roll(starts, -1).astype(float).tobytes())
            inputs.append(self._ends_block)
        self._scored = None
        if trials.scored:
            self._scored = Input("(is scored)", given=trials.sequences.scored.astype(float).tobytes())
            inputs.append(self._scored)
        self.input_columns = inputs

    def start(self, xp: Operations, p: Values, zeros: Tensor) -> State:
        states = [part for m in self.members for part in m.model.learner.start(xp, m.values(p), zeros)]
        return (*states, *(zeros + p[name] for name in self.odds))

    def predict(self, xp: Operations, p: Values, state: State, opinions: Tensor) -> Tensor:
        """Each member's probability, and its prediction."""
        predictions = [decide(xp, *member, opinions)[1] for member in self._each(xp, p, state)]
        return [part[0] for part in state[-len(self.odds) :]], predictions

    def update(self, xp: Operations, p: Values, state: State, trial: Trial) -> State:
        following: list[Tensor] = []
        for learner, values, own in self._each(xp, p, state):
            belief = learner.predict(xp, values, own, trial.opinions)
            seen = ended(xp, learner, trial.opinions, trial.label, belief, trial.response)
            following += learner.update(xp, values, own, seen)
        if self._ends_block:
            pairs = zip(self.start(xp, p, xp.zeros_like(state[0])), following, strict=False)
            following = [xp.where(p[self._ends_block.key] > 0, fresh, part) for fresh, part in pairs]
        after = self.answer_family.weighted(xp, p, trial.log_odds, trial.response)
        pairs = zip(after, trial.log_odds[0], strict=True)
        counts = p[self._scored.key] if self._scored else abs(trial.response)
        weights = [xp.where(counts > 0, new, old) for new, old in pairs]
        scale = 1 / _total(weights)
        return (*following, *(xp.zeros_like(state[0]) + weight * scale for weight in weights))

    def _each(self, xp: Operations, p: Values, state: State) -> list[tuple[Learner, Values, State]]:
        zeros = xp.zeros_like(state[0])
        sizes = (len(m.model.learner.start(xp, m.values(p), zeros)) for m in self.members)
        bounds = zip(self.members, pairwise(accumulate(sizes, initial=0)), strict=True)
        return [(m.model.learner, m.values(p), tuple(state[first:stop])) for m, (first, stop) in bounds]


@dataclass(frozen=True, eq=False, repr=False)
class _MixedModel(BoundModel):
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
                formulas[name] = model.formulas[parameter.name]
                covariates[name] = hierarchy.covariates[parameter.name]
        members.append(Member(model, own))
    learner = Mixture(members, list(parameters.values()), trials)
    model = _MixedModel(learner, learner.name, priors, lapse=0.0, covariates=formulas, poolings=poolings)
    return Hierarchy(replace(trials, frame=trials.frame.assign(block="1")), model, covariates)


def _total(parts: Sequence[Tensor]) -> Tensor:
    return reduce(add, parts)
