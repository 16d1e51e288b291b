"""A user's learner: trust follows a fading count of hits, and agreeing with the vote counts a little."""

import bayes_hedge as bh


class Recency(bh.Learner):
    name = "recency"
    parameters = (
        bh.Parameter("gain", "log", "Normal(-0.5, 1)", typical=0.8),
        bh.Parameter("memory", link="logit", prior="Beta(6, 2)", pooled=False, bounds=(0.1, 1)),
    )

    def start(self, xp, p, zeros):
        return (zeros,)

    def log_trust(self, xp, p, state):
        return p["gain"] * state[0]

    def respond(self, xp, p, log_odds):
        return 1.5 * log_odds

    def update(self, xp, p, state, trial):
        believed = xp.where(xp.equal(trial.label, 0), 0.2 * xp.tanh(trial.log_odds / 2), trial.label)
        return (p["memory"] * state[0] + trial.opinions * believed,)
