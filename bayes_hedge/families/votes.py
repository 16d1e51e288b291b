"""The hedge's vote between two answers."""

from bayes_hedge.support.arrays import Tensor
from bayes_hedge.support.operations import NO_TRUST, Operations


def weighted_vote(xp: Operations, log_trust: Tensor, opinions: Tensor) -> Tensor:
    """The log of the trust behind +1 over the trust behind −1; 0 if nobody spoke."""
    plus, minus = opinions > 0, opinions < 0
    # Each side is scaled by its own most trusted source, so that neither sum can underflow.
    top_plus = xp.constant(xp.max(xp.where(plus, log_trust, NO_TRUST), axis=0))
    top_minus = xp.constant(xp.max(xp.where(minus, log_trust, NO_TRUST), axis=0))
    top = xp.constant(xp.where(plus, top_plus, xp.where(minus, top_minus, log_trust)))
    weight = xp.exp(log_trust - top)
    for_plus, for_minus = xp.sum(weight * plus, axis=0), xp.sum(weight * minus, axis=0)
    # A side without speakers gets weight 1 at NO_TRUST.
    ratio = (for_plus + xp.equal(for_plus, 0)) / (for_minus + xp.equal(for_minus, 0))
    return (top_plus - top_minus) + xp.log(ratio)
