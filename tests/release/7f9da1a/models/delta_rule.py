"""A learner of your own: it tracks each source's recent accuracy with a delta rule.

`xp` is NumPy or PyTensor, so use its functions (xp.where, xp.equal, xp.exp) and no `if` on data.
Per-source arrays have the sources on axis 0. The package adds the lapse.
"""

from bayes_hedge import Learner, Parameter


class DeltaRule(Learner):
    name = "delta_rule"
    parameters = (
        # Each prior is that of the group mean, on the scale of the link.
        Parameter("rate", link="logit", prior="Normal(-1.5, 1)"),
        Parameter("weight", link="log", prior="Normal(1.5, 1)"),
    )

    def start(self, xp, p, zeros):
        return (zeros + 0.5,)

    def log_trust(self, xp, p, state):
        (accuracy,) = state
        return p["weight"] * accuracy

    def update(self, xp, p, state, trial):
        (accuracy,) = state
        outcome = trial.opinions * trial.label  # 1 if right, −1 if wrong, 0 if silent or unlabelled
        error = (outcome + 1) / 2 - accuracy
        return (accuracy + p["rate"] * abs(outcome) * error,)
