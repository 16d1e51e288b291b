"""The delusional hedge's idea, with signed weights."""

from bayes_hedge.engine.learner import Learner, Operations, State, Trial, Values
from bayes_hedge.learners.accuracy import Accuracy, moved, step
from bayes_hedge.learners.hedge import ALPHA


class Consensus(Accuracy):
    """Without a label, it takes its own prediction for the truth, at α times the rate."""

    name = "consensus"
    parameters = (*Accuracy.parameters, ALPHA)

    def update(self, xp: Operations, p: Values, state: State, trial: Trial) -> State:
        (record,), labelled = state, abs(trial.label) > 0
        truth = xp.where(labelled, trial.label, xp.tanh(trial.log_odds / 2))
        share = xp.where(labelled, step(xp, p["rate"]), step(xp, p["alpha"] * p["rate"]))
        return (moved(record, trial.opinions, truth, share),)

    def _simpler(self) -> list[tuple[Learner, dict[str, float]]]:
        return [(Accuracy().for_sources(self.sources), {"alpha": 0.0})]
