"""The delusional hedge's idea, with signed weights."""

from bayes_hedge.engine.learner import SpecialCase, State, Trial
from bayes_hedge.learners.accuracy import Accuracy, step
from bayes_hedge.learners.hedge import ALPHA
from bayes_hedge.support.operations import Operations, Values


class Consensus(Accuracy):
    """Without a label, it takes its own prediction for the truth, at α times the rate."""

    name = "consensus"
    parameters = (*Accuracy.parameters, ALPHA)

    def update(self, xp: Operations, p: Values, state: State, trial: Trial) -> State:
        (record,), labelled = state, abs(trial.label) > 0
        share = xp.where(labelled, step(xp, p["rate"]), step(xp, p["alpha"] * p["rate"]))
        return (self.moved(xp, record, trial, self.support(xp, trial, 1.0), share),)

    def special_cases(self) -> list[SpecialCase]:
        return [(Accuracy(), {"alpha": 0.0})]
