"""A user's learner: a source gains weight by being right, and by contradicting an answer given unsurely."""

import bayes_hedge as bh


class Sure(bh.WeightedSum):
    name = "sure"
    parameters = (bh.Parameter("step", "log", "Normal(-2, 1)", sd_prior="HalfNormal(0.5)", typical=0.1),)
    input_columns = ("confidence_first",)
    uses_responses = True

    def weights(self, xp, p, state):
        return 0.5 + state[0]

    def update(self, xp, p, state, trial):
        unsure = xp.exp(-0.1 * p["confidence_first"])
        believed = xp.where(xp.equal(trial.label, 0), -0.3 * unsure * trial.response, trial.label)
        return (0.95 * state[0] + p["step"] * trial.opinions * believed,)
