"""What a family is. It is written once against `xp`, as a learner is, and every driver takes it from here."""

import math
from types import ModuleType

import numpy as np

from bayes_hedge.families.trial import Trial
from bayes_hedge.families.votes import weighted_vote
from bayes_hedge.parameters.parameter import Parameter
from bayes_hedge.support.arrays import Array, Tensor
from bayes_hedge.support.operations import NUMPY, Operations, Values
from bayes_hedge.trials.inputs import Input
from bayes_hedge.trials.scales import BINARY


class Family:
    """Subclass this with `answers` and `chance`.

    Every family has a lapse: on a share `p["lapse"]` of trials, all answers are equally likely. As it
    stands here, sources and labels say −1 or +1, and both the belief and the prediction are log-odds.
    """

    kind = BINARY
    records_prediction = True  # see `Graded` for the other case
    can_invert = True  # a negative weight turns a source's word around
    inputs: tuple[Input, ...] = ()
    answers: tuple[float, ...] = ()
    parameters: tuple[Parameter, ...] = ()  # besides the lapse

    def pooled(self, xp: Operations, p: Values, log_trust: Tensor, opinions: Tensor) -> Tensor:
        """The belief of someone who shares their trust among the speakers."""
        return weighted_vote(xp, log_trust, opinions)

    def summed(self, xp: Operations, p: Values, weights: Tensor, opinions: Tensor) -> Tensor:
        """The belief of someone whose weights can be negative."""
        return xp.sum(opinions * weights, axis=0)

    def tally(self, xp: Operations, opinions: Tensor) -> Tensor:
        """What a count of these opinions adds to a belief."""
        return xp.sum(opinions, axis=0)

    def doubted(self, xp: Operations, lean: Tensor, doubt: Tensor) -> Tensor:
        """Mixed with a guess. Even a sure answer then has finite log-odds, which habits can move."""
        plus, guess = xp.expit(lean), xp.maximum(doubt / 2, 1e-100)
        odds = (guess + (1 - doubt) * plus) / (guess + (1 - doubt) * (1 - plus))
        # The logarithm comes last, where the compiled loop can cancel it against the answer's exponential.
        return xp.where(doubt > 0, 0.0, lean) + xp.log(xp.where(doubt > 0, odds, 1.0))

    def given(self, xp: Operations, said: Tensor) -> Tensor:
        """1 for an opinion or a label, and 0 for none."""
        return abs(said)

    def matches(self, xp: Operations, opinions: Tensor, answer: Tensor) -> Tensor:
        """How well each source did, were this answer the truth: up to 1, and 0 for a guess or for silence."""
        return opinions * answer

    def support(self, xp: Operations, trial: Trial, alpha: Tensor | None = None) -> Tensor:
        """`matches` with the label; and without one, α times that with the belief."""
        return trial.opinions * self._believed(xp, trial, alpha)

    def losses(self, xp: Operations, trial: Trial, alpha: Tensor | None = None) -> Tensor:
        """The hedge's, less that of a silent source."""
        # They are (1 − b y) / 2 and α (1 − b (2q − 1)) / 2. Their constant parts are the same for every
        # source and cannot change trust; leaving them out keeps small differences exact.
        return trial.opinions * (self._believed(xp, trial, alpha) * -0.5)

    def _believed(self, xp: Operations, trial: Trial, alpha: Tensor | None) -> Tensor:
        if alpha is None:
            return trial.label
        return trial.label + (1 - abs(trial.label)) * alpha * xp.tanh(trial.log_odds / 2)

    def example(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        """Random opinions, with silences, on which to try a rule out."""
        return rng.integers(-1, 2, shape).astype(float)

    def as_seen(self, xp: Operations, answer: Tensor) -> Tensor:
        """One's own answer, in the terms of the opinions."""
        return answer

    def prediction(self, xp: Operations, p: Values, belief: Tensor, lean: Tensor, said: Tensor) -> Tensor:
        """All that decides an answer. `lean` is the belief after any habits."""
        return lean

    def recorded(self, xp: Operations, p: Values, prediction: Tensor, answer: Tensor) -> Tensor:
        """The one number that drivers keep of a trial, and that `chance` takes for the prediction."""
        return prediction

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
        parts = prediction if isinstance(prediction, tuple) else (prediction,)

        def named(given: tuple[Tensor, ...]) -> tuple[Values, Tensor]:
            own = given[: len(parts)] if isinstance(prediction, tuple) else given[0]
            return dict(zip(p, given[len(parts) :], strict=True)), own

        def log_probability(value: Tensor, *given: Tensor) -> Tensor:
            values, own = named(given)
            return xp.log(self.probability(xp, values, self.recorded(xp, values, own, value), value))

        def draws(*given: Array, rng: np.random.Generator, size: tuple[int, ...] | None) -> Tensor:
            return self.draw(NUMPY, *named(given), rng.random(size or given[0].shape))

        functions = {"logp": log_probability, "random": draws, "observed": answer.astype(float)}
        pm.CustomDist("response", *parts, *p.values(), **functions, dims="row")
