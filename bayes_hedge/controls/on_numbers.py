"""What the controls do when the answer is a number."""

from collections.abc import Collection

from bayes_hedge.families.number import Belief, Number
from bayes_hedge.support.arrays import Tensor
from bayes_hedge.support.operations import Operations, Values
from bayes_hedge.trials.inputs import PROGRESS

_CLOSE = 0.25  # usual distances; advice that is nearer than this is all much the same


def likings(xp: Operations, family: Number, kinds: Collection[str], p: Values, said: Tensor) -> Tensor:
    """What is added to the log of each source's trust on this trial."""
    found = [xp.zeros_like(said[0] + p["noise"])] * len(family.sources)
    for k in range(len(found)):
        if "distance" in kinds and k != family.own:
            found[k] = found[k] - p["distance"] * _remoteness(
                xp, family, abs(said[k] - _home(xp, family, said))
            )
        if "extremity" in kinds:
            found[k] = found[k] + p["extremity"] * (
                2 * abs(said[k] - family.scale.centre) / family.scale.size
            )
        if "drift" in kinds and k == family.own:
            found[k] = found[k] - p["drift"] * (2 * p[PROGRESS.key] - 1)
    return xp.stack(found)


def answered(
    xp: Operations,
    family: Number,
    kinds: Collection[str],
    p: Values,
    belief: Belief,
    said: Tensor,
    last: Tensor,
) -> Belief:
    """`last` is 1 if the person stayed on the last trial, and −1 if they moved."""
    aim, staying, scale = belief.aim, belief.staying, family.scale
    if "stretch" in kinds:
        aim = aim + p["stretch"] * (aim - scale.centre)
    if "side" in kinds:
        aim = aim + p["side"] * scale.reach
    if family.own is not None:
        if "nearness" in kinds:
            gap = abs(_mean(xp, said, family.own) - said[family.own])
            staying = staying - p["nearness"] * _remoteness(xp, family, gap)
        if "repeat" in kinds:
            staying = staying + p["repeat"] * last
    return belief._replace(aim=aim, staying=staying, rounding=p["rounding"] if "rounding" in kinds else None)


def stayed(xp: Operations, family: Number, said: Tensor, answer: Tensor) -> Tensor:
    own = 0.0 if family.own is None else said[family.own]
    return xp.where(abs(answer - own) < 0.5, 1.0, -1.0)


def _home(xp: Operations, family: Number, said: Tensor) -> Tensor:
    """From where advice is near or far: one's own first answer, or else the mean of the opinions."""
    mean = _mean(xp, said)
    return mean if family.own is None else xp.where(said[family.own] > 0, said[family.own], mean)


def _mean(xp: Operations, said: Tensor, without: int | None = None) -> Tensor:
    total, count = xp.sum(said, axis=0), xp.sum(xp.where(said > 0, 1.0, 0.0), axis=0)
    if without is not None:
        total, count = total - said[without], count - xp.where(said[without] > 0, 1.0, 0.0)
    return total / xp.maximum(count, 1.0)


def _remoteness(xp: Operations, family: Number, distance: Tensor) -> Tensor:
    """About 0 at the usual distance."""
    return xp.log(_CLOSE + distance * (1 / family.scale.reach))
