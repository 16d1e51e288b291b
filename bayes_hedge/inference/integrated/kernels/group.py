"""Random moves of the group values."""

import math

import numpy as np

from bayes_hedge.inference.integrated.kernels.compiling import inner
from bayes_hedge.inference.integrated.kernels.curves import value_at
from bayes_hedge.inference.integrated.kernels.state import Group, Layout, Moves, Proposal, Tuning
from bayes_hedge.inference.integrated.kernels.steps import ACCEPTANCE, DEGREES, noise_scale
from bayes_hedge.support.arrays import Array


@inner
def propose_group(
    layout: Layout,
    moves: Moves,
    move: int,
    now: Group,
    steps: Array,
    proposal: Proposal,
    rng: np.random.Generator,
) -> None:
    """Leaves in `by_column` the change in w, each block's gain so far, and the block that reaches a score."""
    block, new, size = moves.block[move], proposal.group, len(now.scores)
    change, gain, reach = proposal.by_column[0], proposal.by_column[1], proposal.by_column[2]
    position = reach
    for c in range(size):
        position[c], change[c] = 0.0, 0.0
        for other in range(size if block[c] >= 0 else 0):
            position[c] += moves.inverse[c, other] * (now.scores[other] - moves.centre[other])
    for b in range(moves.n_blocks[move]):
        count, square, reached = 0, 0.0, 0.0
        for c in range(size):
            if block[c] == b:
                count, square = count + 1, square + position[c] ** 2
        step = steps[b] if rng.random() < 0.8 else steps[b] / 3  # which gets through narrow places
        kept, spread = math.sqrt(1 - step**2), step * math.sqrt(DEGREES + square) * noise_scale(count, rng)
        for c in range(size):
            if block[c] == b:
                change[c] = (kept - 1) * position[c] + spread * rng.standard_normal()
                reached += (position[c] + change[c]) ** 2
        gain[b] = (DEGREES + count) / 2 * math.log((DEGREES + reached) / (DEGREES + square))
    for c in range(size):
        new.scores[c], reach[c] = now.scores[c], 0.0
    for moved in range(size):
        for c in range(size if change[moved] else 0):
            if moves.factor[c, moved]:  # which it is for one block at most
                new.scores[c] += moves.factor[c, moved] * change[moved]
                reach[c] = block[moved]
    for c in range(size):
        new.values[c] = value_at(layout.knots, layout.group_curve[c], new.scores[c])
        gain[int(reach[c])] += (now.scores[c] ** 2 - new.scores[c] ** 2) / 2


@inner
def judge_group(
    exists: Array,
    moves: Moves,
    move: int,
    group: Group,
    tuning: Tuning,
    rate: float,
    proposal: Proposal,
    rng: np.random.Generator,
) -> float:
    """Accept or refuse each block, and mark its people as `taken`. Gives the share of blocks accepted."""
    owner, steps, new_group = moves.person_block[move], tuning.steps[move], proposal.group
    change, gain, reach = proposal.by_column[0], proposal.by_column[1], proposal.by_column[2]
    for i in range(len(owner)):
        if exists[i]:
            gain[owner[i]] += proposal.gain[i]
    accepted = 0
    for b in range(moves.n_blocks[move]):
        chance = math.exp(min(gain[b], 0.0)) if gain[b] == gain[b] else 0.0
        steps[b], gain[b] = min(steps[b] * math.exp(rate * (chance - ACCEPTANCE)), 1.0), rng.random() < chance
        accepted += gain[b] > 0
        for c in range(len(change)):
            if moves.block[move, c] == b:
                tuning.jumps[move, c] += chance * change[c] ** 2
    for c in range(len(change)):
        if gain[int(reach[c])]:
            group.scores[c], group.values[c] = new_group.scores[c], new_group.values[c]
    for i in range(len(owner)):
        proposal.taken[i] = gain[owner[i]]
    return float(accepted / moves.n_blocks[move])
