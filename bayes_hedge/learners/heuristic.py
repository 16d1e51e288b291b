"""The accuracy-majority heuristic."""

from bayes_hedge.engine.learner import Learner, State, Trial
from bayes_hedge.families.votes import weighted_vote
from bayes_hedge.support.arrays import Tensor
from bayes_hedge.support.operations import NO_TRUST, Operations, Values
from bayes_hedge.trials.scales import BINARY


class Heuristic(Learner):
    """Follow the most accurate speaker; break ties by time spent in the majority, then at random.

    Its trust is the chance of following each source if all of them spoke.
    """

    name = "heuristic"
    answer_kinds = (BINARY,)

    def start(self, xp: Operations, p: Values, zeros: Tensor) -> State:
        return zeros, zeros, zeros, zeros

    def log_trust(self, xp: Operations, p: Values, state: State) -> Tensor:
        return xp.where(_outranked(xp, state, xp.ones_like(state[0])), NO_TRUST, 0.0)

    def predict(self, xp: Operations, p: Values, state: State, opinions: Tensor) -> Tensor:
        leaders = xp.where(_outranked(xp, state, opinions), 0.0, opinions)
        return weighted_vote(xp, xp.zeros_like(state[0]), leaders)

    def update(self, xp: Operations, p: Values, state: State, trial: Trial) -> State:
        correct, judged, in_majority, spoken = state
        majority = xp.sum(trial.opinions, axis=0)
        return (
            correct + (trial.opinions * trial.label > 0),
            judged + abs(trial.opinions * trial.label),
            in_majority + (trial.opinions * majority > 0),
            spoken + abs(trial.opinions),
        )


def _outranked(xp: Operations, state: State, opinions: Tensor) -> Tensor:
    """For each source, whether some speaker has a better record."""
    accuracy_lead, majority_lead = _lead(xp, *state[:2]), _lead(xp, *state[2:])
    better = (accuracy_lead > 0) | ((accuracy_lead >= 0) & (majority_lead > 0))
    return xp.any(better & (abs(opinions)[:, None] > 0), axis=0)


def _lead(xp: Operations, hits: Tensor, tries: Tensor) -> Tensor:
    """Positive at [j, k] where j's share of hits beats k's. Cross-multiplying keeps ties exact."""
    hits, tries = xp.where(tries > 0, hits, 1.0), xp.where(tries > 0, tries, 2.0)
    return hits[:, None] * tries[None, :] - hits[None, :] * tries[:, None]
