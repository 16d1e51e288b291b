"""Learners that a user might write to test an idea of their own."""

import bayes_hedge as bh


class Echo(bh.Learner):
    """Without a label, it credits the sources that agree with its own belief."""

    name = "echo"
    unlabelled_parameter = "echo"
    parameters = (
        bh.Parameter("gain", "log", "Normal(-1, 1)"),
        bh.Parameter("echo", "log", "Normal(-1, 1)"),
    )

    def log_trust(self, xp, p, state):
        return p["gain"] * state[0]

    def update(self, xp, p, state, trial):
        return (state[0] + self.support(xp, trial, p["echo"]),)


class TwoRates(bh.Learner):
    name = "two_rates"
    parameters = (
        bh.Parameter("up", "log", "Normal(-1, 1)"),
        bh.Parameter("down", "log", "Normal(-1, 1)"),
    )

    def log_trust(self, xp, p, state):
        return state[0]

    def update(self, xp, p, state, trial):
        hit = trial.opinions * trial.label
        return (state[0] + hit * xp.where(hit > 0, p["up"], p["down"]),)
