"""Moves of the group values."""

import math

import numpy as np

from bayes_hedge.inference.integrated.kernels.arithmetic import copy_into, fill, inner
from bayes_hedge.inference.integrated.kernels.carrying import carry, keep_proposal, settle
from bayes_hedge.inference.integrated.kernels.curves import value_at
from bayes_hedge.inference.integrated.kernels.density import set_log_prior
from bayes_hedge.inference.integrated.kernels.normals import set_normals, set_products
from bayes_hedge.inference.integrated.kernels.state import (
    CARRYING,
    Group,
    Layout,
    Moves,
    People,
    Scratch,
    Surrogate,
    Tuning,
)
from bayes_hedge.inference.integrated.kernels.steps import DEGREES, adapted, noise_scale
from bayes_hedge.support.arrays import Array


@inner
def _propose_group(
    layout: Layout,
    moves: Moves,
    move: int,
    now: Group,
    steps: Array,
    scratch: Scratch,
    rng: np.random.Generator,
) -> None:
    """Leaves in `by_column` the change in w, each block's gain so far, and the block that reaches a score."""
    block, new, size = moves.block[move], scratch.group, len(now.scores)
    change, gain, reach = scratch.by_column[0], scratch.by_column[1], scratch.by_column[2]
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
        kept, spread = math.sqrt(1 - step**2), noise_scale(square, count, step, rng)
        for c in range(size):
            if block[c] == b:
                change[c] = (kept - 1) * position[c] + spread * rng.standard_normal()
                reached += (position[c] + change[c]) ** 2
        gain[b] = (DEGREES + count) / 2 * math.log((DEGREES + reached) / (DEGREES + square))
    copy_into(new.scores, now.scores)
    fill(reach, 0.0)
    for moved in range(size):
        for c in range(size if change[moved] else 0):
            if moves.factor[c, moved]:  # which it is for one block at most
                new.scores[c] += moves.factor[c, moved] * change[moved]
                reach[c] = block[moved]
    for c in range(size):
        new.values[c] = value_at(layout.knots, layout.group_curve[c], new.scores[c])
        gain[int(reach[c])] += (now.scores[c] ** 2 - new.scores[c] ** 2) / 2
    set_normals(layout, new)


@inner
def move_group(
    layout: Layout,
    surrogate: Surrogate,
    moves: Moves,
    move: int,
    group: Group,
    people: People,
    tuning: Tuning,
    rate: float,
    scratch: Scratch,
    rng: np.random.Generator,
) -> float:
    """The people are carried along, or with ALONE they stay, which needs no likelihood."""
    owner, carrying = moves.person_block[move], moves.kind[move] == CARRYING
    new_group, new, taken, steps = scratch.group, scratch.people, scratch.taken, tuning.steps[move]
    change, gain, reach = scratch.by_column[0], scratch.by_column[1], scratch.by_column[2]
    gains = scratch.by_person[1]
    _propose_group(layout, moves, move, group, steps, scratch, rng)
    if carrying:
        set_products(layout, surrogate, new_group)
        for k in range(len(group.mean)):
            copy_into(new.standard[k], people.standard[k])
        # Whoever is above the ceiling would fall off their peak, so they stay where they are. For the move
        # to be reversible, nobody may then be carried above it.
        held = taken
        for i in range(len(held)):
            held[i] = people.excess[i] > 0
        carry(group, people, held, new_group, new)
        settle(layout, surrogate, group, people, held, scratch, gains)
        for i in range(len(held)):
            if (new.excess[i] > 0) != held[i]:
                gains[i] = -np.inf
    else:
        for k in range(len(group.mean)):
            row, old, was, mean = new.deviation[k], people.deviation[k], group.mean[k], new_group.mean[k]
            for i in range(len(row)):
                row[i] = old[i] + (was[i] - mean[i])
        set_log_prior(layout, new_group, new, scratch.by_person[0])
        copy_into(new.log_likelihood, people.log_likelihood)
        copy_into(new.excess, people.excess)
        for i in range(len(gains)):
            gains[i] = new.log_prior[i] - people.log_prior[i]
    for i in range(len(owner)):
        gain[owner[i]] += gains[i]

    accepted = 0
    for b in range(moves.n_blocks[move]):
        chance = math.exp(min(gain[b], 0.0)) if gain[b] == gain[b] else 0.0
        steps[b], gain[b] = adapted(steps[b], rate, chance), rng.random() < chance
        accepted += gain[b] > 0
        for c in range(len(change)):
            if moves.block[move, c] == b:
                tuning.jumps[move, c] += chance * change[c] ** 2
    if accepted:
        for c in range(len(change)):
            if gain[int(reach[c])]:
                group.scores[c], group.values[c] = new_group.scores[c], new_group.values[c]
        for i in range(len(owner)):
            taken[i] = gain[owner[i]] > 0
        keep_proposal(group, people, scratch, carrying)
    return float(accepted / moves.n_blocks[move])
