"""What a family is. It is written once against `xp`, as a learner is, and every driver takes it from here."""

import math
from types import ModuleType

import numpy as np

from bayes_hedge.parameters.parameter import Parameter
from bayes_hedge.support.arrays import Array, Tensor
from bayes_hedge.support.operations import NUMPY, Operations, Values


class Family:
    """Subclass this with `answers` and `chance`.

    Every family has a lapse: on a share `p["lapse"]` of trials, all answers are equally likely.
    """

    answers: tuple[float, ...] = ()
    parameters: tuple[Parameter, ...] = ()  # besides the lapse

    def chance(self, xp: Operations, p: Values, prediction: Tensor, answer: Tensor) -> Tensor:
        """The probability of this answer from someone who does not lapse."""
        raise NotImplementedError

    def certain(self, answer: Array) -> Array | None:
        """The prediction that makes this answer sure, if there is one."""
        return None

    @property
    def baseline(self) -> float:
        """The probability of any one answer from someone who guesses."""
        return 1 / len(self.answers)

    @property
    def log_baseline(self) -> float:
        return math.log(self.baseline)

    def probability(self, xp: Operations, p: Values, prediction: Tensor, answer: Tensor) -> Tensor:
        return p["lapse"] * self.baseline + (1 - p["lapse"]) * self.chance(xp, p, prediction, answer)

    def draw(self, xp: Operations, p: Values, prediction: Tensor, uniform: Tensor) -> Tensor:
        """An answer for each uniform random number."""
        drawn, below = self.answers[0], 0.0
        for answer, following in zip(self.answers, self.answers[1:], strict=False):
            below = below + self.probability(xp, p, prediction, answer)
            drawn = xp.where(uniform < below, drawn, following)
        return drawn

    def settled_log_likelihood(self, xp: Operations, p: Values, followed: Tensor, defied: Tensor) -> Tensor:
        """Of so many answers that went with a certain prediction, and against one."""
        stray = xp.where(defied > 0, p["lapse"] * self.baseline, 1.0)
        return followed * xp.log(1 - p["lapse"] * (1 - self.baseline)) + defied * xp.log(stray)

    @np.errstate(divide="ignore")
    def log_likelihood(self, p: Values, prediction: Array, answer: Array, counted: Array) -> Array:
        """In NumPy: 0 for an answer that is not counted, and −inf for one that is impossible."""
        result = np.log(self.probability(NUMPY, p, prediction, answer))
        if np.any(p["lapse"] == 0):
            result = np.where(p["lapse"] == 0, self.log_chance(p, prediction, answer), result)
        return np.where(counted, result, 0.0)

    def log_chance(self, p: Values, prediction: Array, answer: Array) -> Array:
        """Without a lapse, a chance can be far below the smallest float and still have a finite log."""
        return np.asarray(np.log(self.chance(NUMPY, p, prediction, answer)))

    def observe(self, pm: ModuleType, xp: Operations, p: Values, prediction: Tensor, answer: Array) -> None:
        """Add the answers to the PyMC model in context, as the variable `response`."""

        def log_probability(value: Tensor, prediction: Tensor, *values: Tensor) -> Tensor:
            return xp.log(self.probability(xp, dict(zip(p, values, strict=True)), prediction, value))

        def draws(
            prediction: Array, *values: Array, rng: np.random.Generator, size: tuple[int, ...] | None
        ) -> Tensor:
            own = dict(zip(p, values, strict=True))
            return self.draw(NUMPY, own, prediction, rng.random(size or prediction.shape))

        given = {"logp": log_probability, "random": draws, "observed": answer.astype(float)}
        pm.CustomDist("response", prediction, *p.values(), **given, dims="row")
