"""One of three or more options. The belief is a log-weight for each, on axis 0."""

from bayes_hedge.families.graded import Graded, Prediction
from bayes_hedge.families.trial import Trial
from bayes_hedge.support.arrays import Tensor
from bayes_hedge.support.operations import NO_TRUST, Operations, Values
from bayes_hedge.trials.scales import OPTIONS


class Options(Graded):
    kind = OPTIONS

    def pooled(self, xp: Operations, p: Values, log_trust: Tensor, opinions: Tensor) -> Tensor:
        """The log of the trust behind each option."""
        log_trust = xp.where(opinions > 0, log_trust, NO_TRUST)
        weights = xp.exp(log_trust - xp.constant(xp.max(log_trust, axis=0))) + xp.zeros_like(opinions)
        behind = self.tally(xp, opinions, weights)
        # Nobody's option gets no trust at all. If nobody spoke, that makes them all equal.
        return xp.where(behind > 0, xp.log(xp.where(behind > 0, behind, 1.0)), NO_TRUST)

    def summed(self, xp: Operations, p: Values, weights: Tensor, opinions: Tensor) -> Tensor:
        return self.tally(xp, opinions, weights)

    def tally(self, xp: Operations, opinions: Tensor, weights: Tensor = 1.0) -> Tensor:
        return xp.stack([xp.sum(xp.equal(opinions, option) * weights, axis=0) for option in self.answers])

    def doubted(self, xp: Operations, lean: Tensor, doubt: Tensor) -> Tensor:
        mixed = xp.maximum(doubt * self.baseline, 1e-100) + (1 - doubt) * _shares(xp, lean)
        return xp.where(doubt > 0, xp.log(mixed), lean)

    def given(self, xp: Operations, said: Tensor) -> Tensor:
        return xp.where(said > 0, 1.0, 0.0)

    def matches(self, xp: Operations, opinions: Tensor, answer: Tensor) -> Tensor:
        return self._beyond_chance(xp.equal(opinions, answer)) * ((opinions > 0) & (answer > 0))

    def support(self, xp: Operations, trial: Trial, alpha: Tensor | None = None) -> Tensor:
        by_label = self.matches(xp, trial.opinions, trial.label)
        if alpha is None:
            return by_label
        shares = _shares(xp, trial.log_odds)
        behind = sum(xp.equal(trial.opinions, option) * shares[k] for k, option in enumerate(self.answers))
        return xp.where(trial.label > 0, by_label, alpha * self._beyond_chance(behind) * (trial.opinions > 0))

    def losses(self, xp: Operations, trial: Trial, alpha: Tensor | None = None) -> Tensor:
        """Less that of a guess, which is what a silent source is charged."""
        return self.support(xp, trial, alpha) * (self.baseline - 1)

    def prediction(self, xp: Operations, p: Values, belief: Tensor, lean: Tensor, said: Tensor) -> Prediction:
        shares = _shares(xp, lean)
        return tuple(shares[k] for k in range(self.scale.size))

    def chance_of(self, xp: Operations, p: Values, prediction: Prediction, answer: Tensor) -> Tensor:
        return sum(
            xp.equal(answer, option) * one for option, one in zip(self.answers, prediction, strict=True)
        )

    def drawn(self, xp: Operations, p: Values, prediction: Prediction, uniform: Tensor) -> Tensor:
        answer, below = 1.0, 0.0
        for share in prediction[:-1]:
            below = below + share
            answer = answer + xp.where(uniform >= below, 1.0, 0.0)
        return answer

    def _beyond_chance(self, right: Tensor) -> Tensor:
        """1 for right, and 0 on average for a guess."""
        return (right - self.baseline) / (1 - self.baseline)


def _shares(xp: Operations, log_weights: Tensor) -> Tensor:
    weights = xp.exp(log_weights - xp.constant(xp.max(log_weights, axis=0)))
    return weights / xp.sum(weights, axis=0)
