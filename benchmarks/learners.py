"""Learners as a user would write them."""

from bayes_hedge import Learner, Parameter


class OwnHedge(Learner):
    """A copy of the delusional hedge that shares no code with it."""

    name = "own_hedge"
    ignores_agreement = True
    parameters = (
        Parameter("eta", "log", "Normal(-1, 1.25)"),
        Parameter("alpha", "log", "Normal(-0.5, 1.25)"),
    )

    def log_trust(self, xp, p, state):
        return -p["eta"] * state[0]

    def update(self, xp, p, state, trial):
        delusional = p["alpha"] * (1 - trial.opinions * (2 * xp.expit(trial.log_odds) - 1)) / 2
        loss = xp.where(xp.equal(trial.label, 0), delusional, (1 - trial.opinions * trial.label) / 2)
        return (state[0] + loss,)


class Additive(Learner):
    """A weighted sum of each source's recent record and the usual habits: 12 parameters with the lapse."""

    name = "additive"
    uses_responses = True
    parameters = (
        Parameter("rate", "logit", "Normal(-2, 1)"),
        *(Parameter(name, "identity", "Normal(0.3, 1)") for name in ("first", "second", "third")),
        *(Parameter(name, "identity", "Normal(0.3, 1)") for name in ("accuracy", "agreement", "majority")),
        *(Parameter(name, "identity", "Normal(0, 1)") for name in ("side", "repeat", "outcome", "checked")),
    )

    def start(self, xp, p, zeros):
        return zeros, zeros  # each source's record, and the pull of the last trial

    def log_trust(self, xp, p, state):
        return xp.stack([p["first"], p["second"], p["third"]]) + state[0]

    def predict(self, xp, p, state, opinions):
        habits = p["majority"] * xp.sign(xp.sum(opinions, axis=0)) + p["side"] + state[1][0]
        return xp.sum(self.log_trust(xp, p, state) * opinions, axis=0) + habits

    def update(self, xp, p, state, trial):
        believed = p["accuracy"] * trial.label + p["agreement"] * xp.mean(trial.opinions, axis=0)
        pull = (p["repeat"] + p["checked"] * abs(trial.label)) * trial.response + p["outcome"] * trial.label
        return state[0] + p["rate"] * (trial.opinions * believed - state[0]), pull + 0 * state[1]


class Multiplicative(Learner):
    """Also 12 parameters, but a weight multiplies four rates, which 100 trials hardly tell apart."""

    name = "multiplicative"
    uses_responses = True
    parameters = (
        *(Parameter(name, "logit", "Normal(-2, 1)") for name in ("gain", "loss", "conformity", "decay")),
        Parameter("weight", "log", "Normal(0, 1)"),
        *(Parameter(name, "identity", "Normal(0.3, 1)") for name in ("first", "second", "third")),
        *(Parameter(name, "identity", "Normal(0, 1)") for name in ("side", "repeat", "outcome")),
    )

    def start(self, xp, p, zeros):
        return zeros, zeros  # each source's record, and the pull of the last trial

    def log_trust(self, xp, p, state):
        return xp.stack([p["first"], p["second"], p["third"]]) + p["weight"] * state[0]

    def predict(self, xp, p, state, opinions):
        return xp.sum(self.log_trust(xp, p, state) * opinions, axis=0) + p["side"] + state[1][0]

    def update(self, xp, p, state, trial):
        right = trial.opinions * trial.label
        agreement = trial.opinions * xp.mean(trial.opinions, axis=0)
        labelled = xp.where(right > 0, p["gain"], p["loss"]) * (right - state[0])
        change = xp.where(xp.equal(trial.label, 0), p["conformity"] * (agreement - state[0]), labelled)
        pull = p["repeat"] * trial.response + p["outcome"] * trial.label
        return (1 - p["decay"]) * (state[0] + change), pull + 0 * state[1]
