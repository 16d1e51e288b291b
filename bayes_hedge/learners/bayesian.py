"""A Beta distribution over each source's accuracy, after Dawid and Skene (1979) and Schulz et al. (2025)."""

from bayes_hedge.engine.learner import SpecialCase, State, Trial, WeightedSum
from bayes_hedge.learners.hedge import ALPHA
from bayes_hedge.learners.majority import WEIGHT, Majority
from bayes_hedge.parameters.parameter import Parameter
from bayes_hedge.support.arrays import Tensor
from bayes_hedge.support.operations import Operations, Values
from bayes_hedge.trials.scales import OPTIONS, TWO_SIDED

GAIN = Parameter("gain", "log", "Normal(0, 1)", typical=1.0)
RATE = Parameter("rate", "log", "Normal(-1.5, 1.25)", typical=0.25)  # the prior is worth 1 / rate trials


class Bayesian(WeightedSum):
    """It counts a speaker right or wrong: by 1 with a label, and without one by α times its own belief.

    The Beta starts even, and `weight` holds the first trust. A free prior mean would do that too, but it
    trades off against the gain, the rate and a vote, and gives the posterior a second peak.
    """

    name = "bayesian"
    answer_kinds = (*TWO_SIDED, OPTIONS)

    def __init__(self, labels_only: bool = False) -> None:
        self.labels_only = labels_only
        self.parameters = (WEIGHT, GAIN, RATE) if labels_only else (WEIGHT, GAIN, RATE, ALPHA)

    def start(self, xp: Operations, p: Values, zeros: Tensor) -> State:
        return zeros, zeros

    def weights(self, xp: Operations, p: Values, state: State) -> Tensor:
        right, wrong = (p["rate"] / 2 * twice + 0.5 for twice in state)
        return p["weight"] + p["gain"] * xp.log(right / wrong)

    def update(self, xp: Operations, p: Values, state: State, trial: Trial) -> State:
        (right, wrong), given = state, self.answer_family.given
        count, alpha = given(xp, trial.label), None if self.labels_only else p["alpha"]
        if alpha is not None:
            count = count + (1 - count) * alpha
        spoke, matched = given(xp, trial.opinions) * count, self.support(xp, trial, alpha)
        return right + (spoke + matched), wrong + (spoke - matched)

    def special_cases(self) -> list[SpecialCase]:
        if self.labels_only:
            return [(Majority(), {"gain": 0.0, "rate": RATE.typical_value})]
        return [(Bayesian(True), {"alpha": 0.0})]
