"""A rule with no parameter gives the same log-odds at every draw, so a sampler need run it only once."""

import hashlib

from bayes_hedge.engine.learner import Learner, State, Trial
from bayes_hedge.engine.replay import replay
from bayes_hedge.support.arrays import Array, Tensor
from bayes_hedge.support.operations import Operations, Values
from bayes_hedge.trials.inputs import Input
from bayes_hedge.trials.sequences import Sequences


class _Precomputed(Learner):
    """Reads its log-odds as an input. It has no trust, and serves only the likelihood of its own trials."""

    def __init__(self, rule: Learner, log_odds: Array) -> None:
        self.name, self.sources, self.ignores_agreement = rule.name, rule.sources, rule.ignores_agreement
        self.answer_family, values = rule.answer_family, log_odds.tobytes()
        self._log_odds = Input(f"(log-odds {hashlib.sha256(values).hexdigest()})", given=values)
        self.input_columns = (self._log_odds,)

    def predict(self, xp: Operations, p: Values, state: State, opinions: Tensor) -> Tensor:
        return p[self._log_odds.key]

    def update(self, xp: Operations, p: Values, state: State, trial: Trial) -> State:
        return state


def precomputed(learner: Learner, sequences: Sequences) -> Learner:
    """A quicker stand-in on this whole trial table, or the learner itself if its predictions can vary."""
    family = learner.answer_family
    if learner.parameters or learner.trust_reports or family.parameters or not family.records_prediction:
        return learner
    return _Precomputed(learner, replay(learner, sequences, {})[:, 0])
