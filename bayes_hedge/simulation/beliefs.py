"""A belief and an expected answer in the user's terms, for each kind of answer.

Every array is (rows, points), after any axis of sources or options.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import entr, expit, softmax

from bayes_hedge.families.binary import PLUS
from bayes_hedge.families.family import Family
from bayes_hedge.support.arrays import Array, Tensor
from bayes_hedge.support.operations import NUMPY, Values
from bayes_hedge.trials.scales import BINARY, CONFIDENCE, NUMBER, OPTIONS, Scale

Columns = dict[str, Array]
GRID = 1024  # evenly spread answers, from which a slider's mean is taken


class Moment(NamedTuple):
    """Some trials, just before their answers."""

    family: Family
    scale: Scale
    p: Values
    opinions: Array
    label: Array  # NaN for none
    belief: Tensor
    prediction: Tensor

    def chance(self, answer: float) -> Array:
        recorded = self.family.recorded(NUMPY, self.p, self.prediction, np.array(answer))
        return np.asarray(self.family.probability(NUMPY, self.p, recorded, answer))

    def slider(self) -> Array:
        """The mean place on it, in the user's unit. Each point has its own part of the grid."""
        points = self.p["lapse"].shape[1]
        layers = -(-GRID // points)
        grid = (np.arange(layers * points).reshape(layers, 1, points) + 0.5) / (layers * points)
        drawn = self.family.draw(NUMPY, self.p, self.prediction, grid)
        return self.scale.numbers(np.abs(drawn).mean(axis=0))


def columns_of(now: Moment) -> Columns:
    return _BY_KIND[now.scale.kind](now)


def _sides(now: Moment) -> Columns:
    plus, minus = expit(now.belief), expit(-now.belief)
    return {
        "belief": plus,
        "prediction_error": (now.label + 1) / 2 - plus,
        "uncertainty": (entr(plus) + entr(minus)) / np.log(2),
    }


def _binary(now: Moment) -> Columns:
    return _sides(now) | {"p_answer_plus": now.chance(PLUS)}


def _confidence(now: Moment) -> Columns:
    plus = now.p["lapse"] / 2 + (1 - now.p["lapse"]) * expit(now.prediction[0])
    return _sides(now) | {"p_answer_plus": plus, "expected_confidence": now.slider()}


def _options(now: Moment) -> Columns:
    shares, names = softmax(now.belief, axis=0), now.scale.options
    in_label = sum(share * (now.label == k + 1) for k, share in enumerate(shares))
    return {
        **{f"belief_{name}": share for name, share in zip(names, shares, strict=True)},
        "prediction_error": np.where(np.isnan(now.label), np.nan, 1 - in_label),
        "uncertainty": entr(shares).sum(axis=0) / np.log(2),
        **{f"p_option_{name}": now.chance(k + 1.0) for k, name in enumerate(names)},
    }


def _number(now: Moment) -> Columns:
    shares, aim, step = now.belief.shares, now.belief.aim, now.scale.step
    with np.errstate(invalid="ignore"):  # nobody spoke
        variance = (shares * (now.opinions - aim) ** 2).sum(axis=0) / shares.sum(axis=0)
    return {
        "belief": now.scale.numbers(aim),
        "prediction_error": (now.label - aim) * step,
        "uncertainty": np.sqrt(variance) * step,
        "expected_answer": now.slider(),
    }


_BY_KIND: dict[str, Callable[[Moment], Columns]] = {
    BINARY: _binary,
    CONFIDENCE: _confidence,
    OPTIONS: _options,
    NUMBER: _number,
}
