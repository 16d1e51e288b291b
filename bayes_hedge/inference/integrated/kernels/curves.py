"""From a prior's scores to its values."""

from bayes_hedge.inference.integrated.kernels.compiling import VERSION, compiled, inner
from bayes_hedge.support.arrays import Array

SCORE_REACH, SCORE_STEP = 20.0, 1 / 64
_NUDGE = 2.0**-16


@inner
def value_at(knots: Array, curve: int, score: float) -> float:
    """A cubic Hermite curve, which goes on straight past its ends."""
    position, last = (score + SCORE_REACH) / SCORE_STEP, knots.shape[1] - 1
    inside = min(position, float(last)) if position > 0 else 0.0
    i = min(int(inside), last - 1)
    t, rise = inside - i, knots[curve, i + 1, 0] - knots[curve, i, 0]
    before, after = knots[curve, i, 1], knots[curve, i + 1, 1]
    bend = 3 * rise - 2 * before - after + t * (before + after - 2 * rise)
    return float(
        knots[curve, i, 0] + t * (before + t * bend) + (position - inside) * (after if t else before)
    )


@inner
def slope_at(knots: Array, curve: int, score: float) -> float:
    return float(
        (value_at(knots, curve, score + _NUDGE) - value_at(knots, curve, score - _NUDGE)) / (2 * _NUDGE)
    )


@compiled
def values_at(knots: Array, curves: Array, scores: Array, values: Array, version: int = VERSION) -> None:
    """For scores (draws, columns), with a curve for each column."""
    for row in range(len(scores)):
        for column in range(len(curves)):
            values[row, column] = value_at(knots, curves[column], scores[row, column])
