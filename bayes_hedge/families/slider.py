"""An answer that scatters around an aim, on a scale of whole positions whose ends take all beyond them.

The scatter is a Student-t with 2 degrees of freedom. Its tails are heavy enough for a slip of the hand, and
it can be integrated over a step, and drawn from, with one square root.
"""

from bayes_hedge.support.arrays import Tensor
from bayes_hedge.support.operations import Operations

LEAST_WIDTH = 0.1  # in steps


def chance_on_slider(xp: Operations, answer: Tensor, aim: Tensor, width: Tensor, points: range) -> Tensor:
    """For an answer that is one of these points."""
    # Only the upper tail is worked out, by symmetry, since it keeps its precision far from the aim.
    is_above, half = answer >= aim, points.step / 2
    is_first, is_last = answer < points[0] + 0.5, answer > points[-1] - 0.5
    gap, per_width = abs(answer - aim), 1 / width
    near = xp.where(xp.where(is_above, is_first, is_last), 1.0, _tail(xp, (gap - half) * per_width))
    far = xp.where(xp.where(is_above, is_last, is_first), 0.0, _tail(xp, (gap + half) * per_width))
    return near - far


def drawn_on_slider(xp: Operations, uniform: Tensor, aim: Tensor, width: Tensor, points: range) -> Tensor:
    scatter = (2 * uniform - 1) / xp.sqrt(2 * uniform * (1 - uniform) + 1e-30)
    steps = xp.floor((aim + width * scatter - points[0]) / points.step + 0.5)
    return points[0] + points.step * xp.minimum(xp.maximum(steps, 0.0), len(points) - 1.0)


def _tail(xp: Operations, z: Tensor) -> Tensor:
    root = xp.sqrt(2 + z * z)
    return 1 / (root * (root + z))
