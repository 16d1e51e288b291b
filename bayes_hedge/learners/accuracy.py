"""A delta rule on each source's accuracy, learned from labels alone."""

from bayes_hedge.engine.learner import SpecialCase, State, Trial, WeightedSum
from bayes_hedge.learners.majority import WEIGHT, Majority
from bayes_hedge.parameters.parameter import Parameter
from bayes_hedge.support.arrays import Tensor
from bayes_hedge.support.operations import Operations, Values
from bayes_hedge.trials.scales import KINDS_OF_ANSWER

GAIN = Parameter("gain", "log", "Normal(0.5, 1)", typical=2.0)
RATE = Parameter("rate", "log", "Normal(-2, 1.25)", typical=0.15)


class Accuracy(WeightedSum):
    """A source's record runs from −1 (always wrong) to 1, so a known liar is inverted."""

    name = "accuracy"
    answer_kinds = KINDS_OF_ANSWER
    parameters: tuple[Parameter, ...] = (WEIGHT, GAIN, RATE)

    def weights(self, xp: Operations, p: Values, state: State) -> Tensor:
        (record,) = state
        return p["weight"] + p["gain"] * record

    def update(self, xp: Operations, p: Values, state: State, trial: Trial) -> State:
        (record,) = state
        share = self.answer_family.given(xp, trial.label) * step(xp, p["rate"])
        return (self.moved(xp, record, trial, self.support(xp, trial), share),)

    def moved(self, xp: Operations, record: Tensor, trial: Trial, support: Tensor, share: Tensor) -> Tensor:
        """Each speaker's record, moved toward how well it matched what is taken for the truth."""
        return record + share * (support - self.answer_family.given(xp, trial.opinions) * record)

    def special_cases(self) -> list[SpecialCase]:
        return [(Majority(), {"gain": 0.0, "rate": RATE.typical_value})]


def step(xp: Operations, rate: Tensor) -> Tensor:
    """The share of the way that a record moves. Below 1, and two steps equal one at twice the rate."""
    return -xp.expm1(-rate)
