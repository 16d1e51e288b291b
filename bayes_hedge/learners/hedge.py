"""The standard and the delusional hedge (Algorithm 1 of the paper)."""

from bayes_hedge.engine.learner import Learner, SpecialCase, State, Trial
from bayes_hedge.parameters.parameter import Parameter
from bayes_hedge.support.arrays import Tensor
from bayes_hedge.support.operations import Operations, Values
from bayes_hedge.trials.scales import KINDS_OF_ANSWER

ETA = Parameter("eta", "log", "Normal(-1, 1.25)", typical=0.4)
ALPHA = Parameter("alpha", "log", "Normal(-0.5, 1.25)", typical=0.5)


class Hedge(Learner):
    """Trust falls exponentially with a source's loss so far.

    The delusional hedge also charges a loss without a label: α times the share of trust against the source.
    """

    ignores_agreement = True
    answer_kinds = KINDS_OF_ANSWER

    def __init__(self, delusional: bool) -> None:
        self.name, self.delusional = "delusional" if delusional else "standard", delusional
        self.held_values = {} if delusional else {"alpha": 0.0}
        self.parameters = (ETA, ALPHA) if delusional else (ETA,)

    def log_trust(self, xp: Operations, p: Values, state: State) -> Tensor:
        (loss,) = state
        return -p["eta"] * loss

    def update(self, xp: Operations, p: Values, state: State, trial: Trial) -> State:
        (loss,) = state
        return (loss + self.losses(xp, trial, p["alpha"] if self.delusional else None),)

    def special_cases(self) -> list[SpecialCase]:
        return [(Hedge(False), {"alpha": 0.0})] if self.delusional else []
