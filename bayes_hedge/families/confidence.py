"""One of two answers, with a confidence. An answer is the side times the confidence's position.

The side is chosen as a binary answer is. The confidence then follows how far the belief is behind that side.
"""

from functools import cached_property, partial

from bayes_hedge.families.graded import Graded, Prediction, split
from bayes_hedge.families.slider import LEAST_WIDTH, chance_on_slider, drawn_on_slider
from bayes_hedge.parameters.parameter import Parameter
from bayes_hedge.support.arrays import Tensor
from bayes_hedge.support.operations import CERTAIN, Operations, Values
from bayes_hedge.trials.inputs import FIRST_POSITION, Input
from bayes_hedge.trials.scales import CONFIDENCE

_habit = partial(Parameter, link="identity", before_learning=True)
ALWAYS = (
    _habit("level", prior="Normal(0.5, 1)", sd_prior="HalfNormal(1)"),
    _habit("drop", prior="Normal(0.5, 1)"),
    _habit("noise", link="log", prior="Normal(-2.3, 0.75)", bounds=(0.005, 2)),
)
WITH_FIRST = (
    _habit("switched", prior="Normal(0, 1)", sd_prior="HalfNormal(1)"),
    _habit("carry", prior="Normal(0.75, 0.5)", sd_prior="HalfNormal(0.3)"),
    _habit("sureness", prior="Normal(0.5, 1)", typical=1.0),
    Parameter("stay", "log", "Normal(-2, 1.5)", sd_prior="HalfNormal(1.5)", bounds=(0, 100), typical=0.2),
)
# Of the confidence's logit on the belief's log-odds. It sets the unit of trust. A free slope would trade
# off against all the weights, along a ridge that makes a fit several times as slow.
SLOPE = 0.25


class Confidence(Graded):
    kind = CONFIDENCE

    @cached_property
    def answers(self) -> tuple[float, ...]:  # type: ignore[override]
        return tuple(float(side * level) for side in (1, -1) for level in self._points)

    @property
    def parameters(self) -> tuple[Parameter, ...]:  # type: ignore[override]
        return (*ALWAYS, *(WITH_FIRST if self.inputs else ()))

    @property
    def inputs(self) -> tuple[Input, ...]:  # type: ignore[override]
        return (FIRST_POSITION,) if self.scale.has_first and self.own is not None else ()

    def pooled(self, xp: Operations, p: Values, log_trust: Tensor, opinions: Tensor) -> Tensor:
        return super().pooled(xp, p, log_trust + self._own_gain(xp, p), opinions)

    def summed(self, xp: Operations, p: Values, weights: Tensor, opinions: Tensor) -> Tensor:
        return super().summed(xp, p, weights + self._own_gain(xp, p), opinions)

    def as_seen(self, xp: Operations, answer: Tensor) -> Tensor:
        return xp.sign(answer)

    def prediction(self, xp: Operations, p: Values, belief: Tensor, lean: Tensor, said: Tensor) -> Prediction:
        """The log-odds of answering +1, the belief, the mean opinion, and any first answer."""
        first = (said[self.own] * p[FIRST_POSITION.key],) if self.inputs else ()
        votes, speakers = xp.sum(said, axis=0), xp.sum(abs(said), axis=0)
        # Where speakers agree, a hedge is certain whomever it trusts, and a rival's weights would mimic
        # `level`.
        is_telling = ((abs(votes) < speakers) | (speakers < 2)) & (abs(belief) < CERTAIN**0.1)
        return lean, xp.where(is_telling, belief, 0.0), votes / xp.maximum(speakers, 1.0), *first

    def chance_of(self, xp: Operations, p: Values, prediction: Prediction, answer: Tensor) -> Tensor:
        side, level = xp.sign(answer), abs(answer)
        aim, width, stays, first = self._given_side(xp, p, prediction, side)
        moved = chance_on_slider(xp, level, aim, width, self._points)
        return xp.signed_expit(prediction[0], side) * (moved + stays * ((abs(level - first) < 0.5) - moved))

    def drawn(self, xp: Operations, p: Values, prediction: Prediction, uniform: Tensor) -> Tensor:
        is_plus, rest = split(xp, uniform, xp.expit(prediction[0]))
        side = xp.where(is_plus, 1.0, -1.0)
        aim, width, stays, first = self._given_side(xp, p, prediction, side)
        is_unchanged, rest = split(xp, rest, stays)
        return side * xp.where(is_unchanged, first, drawn_on_slider(xp, rest, aim, width, self._points))

    def guessed(self, xp: Operations, uniform: Tensor) -> Tensor:
        is_plus, rest = split(xp, uniform, 0.5)
        return xp.where(is_plus, 1.0, -1.0) * super().guessed(xp, rest)

    def _given_side(self, xp: Operations, p: Values, prediction: Prediction, side: Tensor) -> Prediction:
        """The aim and the width of the confidence, the chance that it stays as it was, and what that was."""
        (_, belief, votes, *firsts), size = prediction, self.scale.size
        against, level, stays, first = 1 - votes * side, p["level"], 0.0, 0.0
        if firsts:
            first = firsts[0] * side
            before = xp.log((xp.maximum(first, 1.0) - 0.5) / (size + 0.5 - xp.maximum(first, 1.0)))
            level = xp.where(first < 0, p["switched"], level + p["carry"] * before * (first > 0))
            stays = (first > 0) * (p["stay"] / (1 + p["stay"]))
        share = xp.expit(level - p["drop"] * against + SLOPE * belief * side)
        # People scatter less near the ends of the scale, and more when sources are against them.
        width = p["noise"] * size * xp.sqrt(share * (1 - share) + 0.005) * (2 + against)
        return 0.5 + size * share, LEAST_WIDTH + width, stays, first

    def _own_gain(self, xp: Operations, p: Values) -> Tensor:
        """What one's confidence adds to the weight of one's first answer."""
        if not self.inputs:
            return 0.0
        first = p[FIRST_POSITION.key]
        gain = p["sureness"] * xp.where(first > 0, (2 * first - 1) / self.scale.size - 1, 0.0)
        return xp.stack([gain if k == self.own else xp.zeros_like(gain) for k in range(len(self.sources))])

    @property
    def _points(self) -> range:
        return range(1, self.scale.size + 1)
