"""A number. People stay at their own first answer, adopt an adviser's, or blend what they trust."""

from itertools import combinations
from typing import NamedTuple

from bayes_hedge.families.graded import Graded, Prediction, split
from bayes_hedge.families.slider import LEAST_WIDTH, chance_on_slider, drawn_on_slider
from bayes_hedge.families.trial import Trial
from bayes_hedge.parameters.parameter import Parameter
from bayes_hedge.support.arrays import Tensor
from bayes_hedge.support.operations import NO_TRUST, Operations, Values
from bayes_hedge.trials.scales import NUMBER

STAY = Parameter("stay", "log", "Normal(0, 1.5)", sd_prior="HalfNormal(1.5)", bounds=(0, 100), typical=0.8)
ADOPT = Parameter(
    "adopt", "log", "Normal(-1.5, 1.5)", sd_prior="HalfNormal(1.5)", bounds=(0, 100), typical=0.4
)
NOISE = Parameter("noise", "log", "Normal(-2.3, 0.75)", bounds=(0.005, 2), typical=0.08, before_learning=True)


class Belief(NamedTuple):
    """Controls change it on its way to an answer."""

    shares: Tensor  # of the trust, per source; 0 when silent
    aim: Tensor
    staying: Tensor = 0.0  # added to the log-odds of staying
    rounding: Tensor | None = None  # the chance that a blend goes to a round number


class Number(Graded):
    kind = NUMBER

    @property
    def parameters(self) -> tuple[Parameter, ...]:  # type: ignore[override]
        return (ADOPT, NOISE) if self.own is None else (STAY, ADOPT, NOISE)

    @property
    def can_invert(self) -> bool:  # type: ignore[override]
        """Among honest sources, a mirror image is only a cliff in the likelihood, and slows a fit tenfold."""
        return self.scale.has_liar

    def pooled(self, xp: Operations, p: Values, log_trust: Tensor, opinions: Tensor) -> Belief:
        log_trust = xp.where(opinions > 0, log_trust, NO_TRUST)
        weights = xp.exp(log_trust - xp.constant(xp.max(log_trust, axis=0))) * (opinions > 0)
        return self._belief(xp, weights, weights, xp.sum(weights, axis=0), opinions)

    def summed(self, xp: Operations, p: Values, weights: Tensor, opinions: Tensor) -> Belief:
        """A weight is the log of the trust in a source, and minus that of the trust in its mirror image."""
        if not self.can_invert:
            return self.pooled(xp, p, weights, opinions)
        weights = xp.minimum(xp.maximum(weights, -20.0), 20.0)
        direct = xp.exp(weights)
        mirrored, direct = (opinions > 0) / direct, direct * (opinions > 0)
        return self._belief(xp, direct, direct - mirrored, xp.sum(direct + mirrored, axis=0), opinions)

    def given(self, xp: Operations, said: Tensor) -> Tensor:
        return xp.where(said > 0, 1.0, 0.0)

    def matches(self, xp: Operations, opinions: Tensor, answer: Tensor) -> Tensor:
        """How much nearer the source is than its mirror image about the middle of the scale."""
        mirrored = self._nearness(xp, 2 * self.scale.centre - opinions, answer)
        return xp.where((opinions > 0) & (answer > 0), self._nearness(xp, opinions, answer) - mirrored, 0.0)

    def support(self, xp: Operations, trial: Trial, alpha: Tensor | None = None) -> Tensor:
        if alpha is None:
            return self.matches(xp, trial.opinions, trial.label)
        truth = xp.where(trial.label > 0, trial.label, xp.maximum(trial.log_odds.aim, 1.0))
        return self.matches(xp, trial.opinions, truth) * xp.where(trial.label > 0, 1.0, alpha)

    def losses(self, xp: Operations, trial: Trial, alpha: Tensor | None = None) -> Tensor:
        """Less the trust-weighted mean, so that a silent source keeps its place."""
        said, shares = trial.opinions, trial.log_odds.shares
        shares = shares / xp.maximum(xp.sum(shares, axis=0), 1e-30)
        nearness = self._nearness(xp, said, trial.label) * (trial.label > 0)
        if alpha is not None:
            expected = [shares[k] for k in range(len(self.sources))]
            for j, k in combinations(range(len(self.sources)), 2):
                between = self._nearness(xp, said[j], said[k])
                expected[j], expected[k] = (
                    expected[j] + shares[k] * between,
                    expected[k] + shares[j] * between,
                )
            nearness = xp.where(trial.label > 0, nearness, alpha * xp.stack(expected))
        return (xp.sum(shares * nearness, axis=0) - nearness) * (said > 0)

    def prediction(self, xp: Operations, p: Values, belief: Belief, lean: Belief, said: Tensor) -> Prediction:
        """In the order in which `_parts` takes it apart."""
        sources, scale = range(len(self.sources)), self.scale
        odds = [p["stay"] * xp.exp(lean.staying) if k == self.own else p["adopt"] for k in sources]
        copies = [odds[k] * lean.shares[k] for k in sources]
        blend = 1 / (1 + sum(copies))
        spread = xp.max(said, axis=0) - xp.min(xp.where(said > 0, said, scale.size), axis=0)
        width = LEAST_WIDTH + p["noise"] * (scale.reach + abs(spread))
        rounding = [] if lean.rounding is None else [lean.rounding]
        return (
            lean.aim,
            width,
            *(copy * blend for copy in copies),
            *(said[k] for k in sources),
            blend,
            *rounding,
        )

    def chance_of(self, xp: Operations, p: Values, prediction: Prediction, answer: Tensor) -> Tensor:
        aim, width, copies, said, blend, rounding = self._parts(prediction)
        blended = chance_on_slider(xp, answer, aim, width, self._points)
        if rounding is not None:
            rounds = self._round_points
            nearest = rounds[0] + rounds.step * xp.floor((answer - rounds[0]) / rounds.step + 0.5)
            rounded = chance_on_slider(xp, answer, aim, width, rounds) * (abs(answer - nearest) < 0.5)
            blended = blended + rounding * (rounded - blended)
        # Advice that lies between two points of the scale is shared between them.
        hits = (copy * xp.maximum(1 - abs(answer - one), 0.0) for copy, one in zip(copies, said, strict=True))
        return blend * blended + sum(hits)

    def drawn(self, xp: Operations, p: Values, prediction: Prediction, uniform: Tensor) -> Tensor:
        aim, width, copies, said, blend, rounding = self._parts(prediction)
        rest = xp.minimum(uniform / blend, 1.0)
        rounds, rest = (False, rest) if rounding is None else split(xp, rest, rounding)
        answer, below = drawn_on_slider(xp, rest, aim, width, self._points), blend
        if rounding is not None:
            answer = xp.where(rounds, drawn_on_slider(xp, rest, aim, width, self._round_points), answer)
        for copy, one in zip(copies, said, strict=True):
            within = xp.minimum((uniform - below) / xp.maximum(copy, 1e-30), 1 - 1e-9)
            answer, below = (
                xp.where((uniform >= below) & (copy > 0), xp.floor(one + within), answer),
                below + copy,
            )
        return answer

    def _parts(self, prediction: Prediction) -> tuple[Tensor, Tensor, Prediction, Prediction, Tensor, Tensor]:
        (aim, width, *rest), count = prediction, len(self.sources)
        blend, rounding = (*rest[2 * count :], None)[:2]
        return aim, width, tuple(rest[:count]), tuple(rest[count : 2 * count]), blend, rounding

    def _belief(self, xp: Operations, trust: Tensor, pull: Tensor, total: Tensor, opinions: Tensor) -> Belief:
        per_total, centre = 1 / (total + xp.equal(total, 0)), self.scale.centre
        return Belief(trust * per_total, centre + xp.sum(pull * (opinions - centre), axis=0) * per_total)

    def _nearness(self, xp: Operations, first: Tensor, second: Tensor) -> Tensor:
        """1 less the loss. It is bounded, so that one wild number cannot ruin a source."""
        return xp.exp((first - second) ** 2 * (-0.5 / self.scale.reach**2))

    @property
    def _points(self) -> range:
        return range(1, self.scale.size + 1)

    @property
    def _round_points(self) -> range:
        return range(self.scale.first_round, self.scale.size + 1, self.scale.round_every or 1)
