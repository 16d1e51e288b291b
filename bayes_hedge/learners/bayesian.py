"""A Beta distribution over each source's accuracy, after Dawid and Skene (1979) and Schulz et al. (2025)."""

from bayes_hedge.engine.learner import Learner, Operations, State, Trial, Values, WeightedSum
from bayes_hedge.learners.hedge import ALPHA
from bayes_hedge.parameters.parameter import Parameter
from bayes_hedge.support.arrays import Tensor

GAIN = Parameter("gain", "log", "Normal(0, 1)", typical=1.0)
ACCURACY = Parameter("prior_accuracy", "logit", "Normal(0.5, 0.75)", bounds=(0.01, 0.99), typical=0.65)
RATE = Parameter("rate", "log", "Normal(-1.5, 1.25)", typical=0.25)  # the prior is worth 1 / rate trials
_LEAST_COUNT = 1e-12  # keeps a weight finite under a prior that is sure


class Bayesian(WeightedSum):
    """It counts a speaker right or wrong: by 1 with a label, and without one by α times its own belief."""

    name = "bayesian"
    _before_learning = (ACCURACY.name,)

    def __init__(self, labels_only: bool = False) -> None:
        self.labels_only = labels_only
        self.parameters = (GAIN, ACCURACY, RATE, *[ALPHA] * (not labels_only))

    def start(self, xp: Operations, p: Values, zeros: Tensor) -> State:
        return zeros, zeros

    def weights(self, xp: Operations, p: Values, state: State) -> Tensor:
        (right, wrong), mean = state, p["prior_accuracy"]
        before = mean + _LEAST_COUNT, 1 - mean + _LEAST_COUNT
        return p["gain"] * xp.log((p["rate"] * right + before[0]) / (p["rate"] * wrong + before[1]))

    def update(self, xp: Operations, p: Values, state: State, trial: Trial) -> State:
        (right, wrong), truth, count = state, trial.label, abs(trial.label)
        if not self.labels_only:
            guessed = (1 - count) * p["alpha"]
            truth, count = truth + guessed * xp.tanh(trial.log_odds / 2), count + guessed
        spoke, matched = abs(trial.opinions) * (count / 2), trial.opinions * (truth / 2)
        return right + (spoke + matched), wrong + (spoke - matched)

    def _simpler(self) -> list[tuple[Learner, dict[str, float]]]:
        return [(Bayesian(True).for_sources(self.sources), {"alpha": 0.0})] * (not self.labels_only)
