"""One of two answers, −1 and +1. The learner's prediction is the log-odds of +1."""

from types import ModuleType

import numpy as np
from scipy.special import log_expit

from bayes_hedge.families.family import Family
from bayes_hedge.support.arrays import Array, Tensor
from bayes_hedge.support.operations import CERTAIN, Operations, Values

PLUS, MINUS = 1.0, -1.0


class Binary(Family):
    answers = (PLUS, MINUS)

    def chance(self, xp: Operations, p: Values, prediction: Tensor, answer: Tensor) -> Tensor:
        return xp.signed_expit(prediction, answer)

    def certain(self, answer: Array) -> Array:
        return CERTAIN * answer.astype(float)

    def log_chance(self, p: Values, prediction: Array, answer: Array) -> Array:
        signed = prediction * answer
        return np.where(is_certain(signed) & (signed < 0), -np.inf, log_expit(signed))

    def observe(self, pm: ModuleType, xp: Operations, p: Values, prediction: Tensor, answer: Array) -> None:
        """As a Bernoulli variable, 1 for +1, which PyMC's and ArviZ's tools know."""
        plus = {"p": self.probability(xp, p, prediction, PLUS)}
        if isinstance(p["lapse"], float) and p["lapse"] == 0:
            plus = {"logit_p": prediction}
        pm.Bernoulli("response", **plus, observed=(answer == PLUS).astype(int), dims="row")


BINARY = Binary()


def is_certain(log_odds: Array) -> Array:
    """Whether an answer is sure, even if a parameter has scaled its log-odds down."""
    return np.asarray(np.abs(log_odds) > np.sqrt(CERTAIN))
