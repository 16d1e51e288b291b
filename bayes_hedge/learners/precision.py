"""Weighting numbers by each source's precision, as a Bayesian with a prior on its variance would."""

from bayes_hedge.engine.learner import Learner, SpecialCase, State, Trial
from bayes_hedge.families.number import Number
from bayes_hedge.learners.bayesian import RATE
from bayes_hedge.learners.hedge import ALPHA
from bayes_hedge.support.arrays import Tensor
from bayes_hedge.support.operations import Operations, Values
from bayes_hedge.trials.scales import NUMBER

_LARGEST_ERROR = 4.0  # usual distances; one wild number must not ruin a source for good


class Precision(Learner):
    """Trust is the number of a source's errors over their sum of squares, from a prior of 1 / rate trials.

    Without a label, its distance from one's own belief counts as α errors.
    """

    name = "precision"
    answer_kinds = (NUMBER,)

    def __init__(self, labels_only: bool = False) -> None:
        self.labels_only = labels_only
        self.parameters = (RATE,) if labels_only else (RATE, ALPHA)

    def start(self, xp: Operations, p: Values, zeros: Tensor) -> State:
        return zeros, zeros

    def log_trust(self, xp: Operations, p: Values, state: State) -> Tensor:
        count, squares = (1 + p["rate"] * total for total in state)
        return xp.log(count / squares)

    def update(self, xp: Operations, p: Values, state: State, trial: Trial) -> State:
        assert isinstance(self.answer_family, Number)
        (count, squares), labelled = state, trial.label > 0
        error = trial.opinions - xp.where(labelled, trial.label, trial.log_odds.aim)
        weight = xp.where(labelled, 1.0, 0.0 if self.labels_only else p["alpha"]) * (trial.opinions > 0)
        square = xp.minimum(error**2 * self.answer_family.scale.reach**-2, _LARGEST_ERROR**2)
        return count + weight, squares + weight * square

    def special_cases(self) -> list[SpecialCase]:
        return [] if self.labels_only else [(Precision(True), {"alpha": 0.0})]
