"""Counting opinions, with no learning at all."""

from bayes_hedge.engine.learner import State, Trial, WeightedSum
from bayes_hedge.parameters.parameter import Parameter
from bayes_hedge.support.arrays import Tensor
from bayes_hedge.support.operations import Operations, Values
from bayes_hedge.trials.scales import KINDS_OF_ANSWER

WEIGHT = Parameter("weight", "identity", "Normal(0.5, 1)", typical=1.0, before_learning=True)


class Majority(WeightedSum):
    """Every source has the same weight, for ever."""

    name = "majority"
    answer_kinds = KINDS_OF_ANSWER
    parameters = (WEIGHT,)

    def weights(self, xp: Operations, p: Values, state: State) -> Tensor:
        return p["weight"] + xp.zeros_like(state[0])

    def update(self, xp: Operations, p: Values, state: State, trial: Trial) -> State:
        return state
