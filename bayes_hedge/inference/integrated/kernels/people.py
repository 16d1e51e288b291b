"""Random moves of the people, under a fixed group."""

import math

import numpy as np

from bayes_hedge.inference.integrated.kernels.compiling import inner
from bayes_hedge.inference.integrated.kernels.normals import fill_with_noise, place
from bayes_hedge.inference.integrated.kernels.packs import PACK, for_all, log, packed, sqrt
from bayes_hedge.inference.integrated.kernels.state import Group, People, Proposal
from bayes_hedge.inference.integrated.kernels.steps import DEGREES, noise_scale
from bayes_hedge.support.arrays import Array


@inner
def propose_steps(
    group: Group, now: People, steps: Array, is_fresh: bool, proposal: Proposal, rng: np.random.Generator
) -> None:
    """Leaves in `gain` what each proposal's own odds add to its acceptance."""
    new, spreads, size = proposal.people, proposal.taken, group.mean.shape[1]
    fill_with_noise(new.standard, rng)
    for i in range(len(spreads)):
        spreads[i] = noise_scale(size, rng)
    for p in range(len(spreads) // PACK):
        old, proposed = packed(now.standard)[p], packed(new.standard)[p]
        step, before, after = (
            for_all(1.0) if is_fresh else packed(steps)[p],
            for_all(DEGREES),
            for_all(DEGREES),
        )
        for k in range(size):
            before += old[k] * old[k]
        kept, spread = sqrt(1 - step * step), step * sqrt(before) * packed(spreads)[p]
        for k in range(size):
            proposed[k] = kept * old[k] + spread * proposed[k]
            after += proposed[k] * proposed[k]
        packed(proposal.gain)[p] = (DEGREES + size) / 2 * log(after / before)
    place(group, new)


@inner
def judge_people(
    exists: Array,
    now: People,
    proposal: Proposal,
    with_prior: bool,
    steps: Array,
    rate: float,
    aim: float,
    rng: np.random.Generator,
) -> float:
    """Accept or refuse each person's proposal, and adapt their step to this aim. Gives the share taken."""
    new, accepted, count = proposal.people, 0.0, 0.0
    for i in range(len(exists)):
        gain = new.log_likelihood[i] - now.log_likelihood[i]
        if with_prior:
            gain += proposal.gain[i] + new.log_prior[i] - now.log_prior[i]
        proposal.taken[i] = gain + rng.standard_exponential() > 0
        accepted, count = accepted + exists[i] * proposal.taken[i], count + exists[i]
        if rate:
            chance = math.exp(min(gain, 0.0)) if gain == gain else 0.0
            steps[i] = min(steps[i] * math.exp(rate * (chance - aim)), 1.0)
    return accepted / count
