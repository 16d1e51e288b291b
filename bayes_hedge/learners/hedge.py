"""The standard and the delusional hedge (Algorithm 1 of the paper)."""

from bayes_hedge.engine.learner import Learner, SpecialCase, State, Trial
from bayes_hedge.parameters.parameter import Parameter
from bayes_hedge.support.arrays import Tensor
from bayes_hedge.support.operations import Operations, Values

ETA = Parameter("eta", "log", "Normal(-1, 1.25)", typical=0.4)
ALPHA = Parameter("alpha", "log", "Normal(-0.5, 1.25)", typical=0.5)


class Hedge(Learner):
    """Trust falls exponentially with a source's loss so far.

    The delusional hedge also charges a loss without a label: α times the share of trust against the source.
    """

    ignores_agreement = True

    def __init__(self, delusional: bool) -> None:
        self.name, self.delusional = "delusional" if delusional else "standard", delusional
        self.held_values = {} if delusional else {"alpha": 0.0}
        self.parameters = (ETA, ALPHA) if delusional else (ETA,)

    def log_trust(self, xp: Operations, p: Values, state: State) -> Tensor:
        (loss,) = state
        return -p["eta"] * loss

    def update(self, xp: Operations, p: Values, state: State, trial: Trial) -> State:
        (loss,) = state
        believed = trial.label
        if self.delusional:
            expected_label = xp.tanh(trial.log_odds / 2)  # 2q − 1
            believed = believed + (1 - abs(trial.label)) * p["alpha"] * expected_label
        # The losses are (1 − b y) / 2 and α (1 − b (2q − 1)) / 2. Their constant parts are the same for
        # every source and cannot change trust; leaving them out keeps small differences exact.
        return (loss - trial.opinions * (believed / 2),)

    def special_cases(self) -> list[SpecialCase]:
        return [(Hedge(False), {"alpha": 0.0})] if self.delusional else []
