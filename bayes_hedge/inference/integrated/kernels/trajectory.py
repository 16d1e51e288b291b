"""Hamiltonian moves: of the group and the people together, or of each person on their own.

Under the surrogate the people's `standard` coordinates swing freely, which a rotation follows exactly. Only
what the surrogate misses can limit the step, and each person has a step of their own.
"""

import math

import numpy as np

from bayes_hedge.inference.integrated.kernels.compiling import inner
from bayes_hedge.inference.integrated.kernels.curves import value_at
from bayes_hedge.inference.integrated.kernels.packs import packed
from bayes_hedge.inference.integrated.kernels.state import (
    Group,
    Layout,
    Moves,
    Proposal,
    Trajectory,
    Tuning,
)
from bayes_hedge.support.arrays import Array

ACCEPTANCE = 0.65  # lower than is usual, since shorter steps do little against a cliff


@inner
def add_kinetic_energy(trajectory: Trajectory, sign: float, gain: Array) -> None:
    momentum = packed(trajectory.momentum)
    for p in range(len(momentum)):
        for k in range(trajectory.momentum.shape[1]):
            packed(gain)[p] += sign / 2 * momentum[p, k] * momentum[p, k]


@inner
def swing(trajectory: Trajectory, standard: Array, share: float) -> None:
    """A rotation by this share of each person's step."""
    momentum = packed(trajectory.momentum)
    for p in range(len(momentum)):
        half = share / 2 * packed(trajectory.angle)[p]
        cosine, sine = (1 - half * half) / (1 + half * half), 2 * half / (1 + half * half)
        for k in range(trajectory.momentum.shape[1]):
            place, speed = packed(standard)[p, k], momentum[p, k]
            packed(trajectory.people.standard)[p, k] = cosine * place + sine * speed
            momentum[p, k] = cosine * speed - sine * place


@inner
def kick(trajectory: Trajectory, share: float) -> None:
    momentum = packed(trajectory.momentum)
    for p in range(len(momentum)):
        step = share * packed(trajectory.angle)[p]
        for k in range(trajectory.momentum.shape[1]):
            momentum[p, k] += step * packed(trajectory.force)[p, k]


@inner
def drift_group(
    layout: Layout, pace: Array, step: float, momentum: Array, scores: Array, target: Group
) -> None:
    for c in range(len(momentum)):
        speed = 0.0
        for other in range(len(momentum)):
            speed += pace[c, other] * momentum[other]
        target.scores[c] = scores[c] + step * speed
        target.values[c] = value_at(layout.knots, layout.group_curve[c], target.scores[c])


@inner
def kick_group(pace: Array, step: float, force: Array, momentum: Array, record: Array) -> None:
    for c in range(len(momentum)):
        record[c] = force[c]
        for other in range(len(momentum)):
            momentum[other] += step * force[c] * pace[c, other]


@inner
def judge_trajectory(
    exists: Array,
    moves: Moves,
    move: int,
    group: Group,
    tuning: Tuning,
    rate: float,
    forces: Array,
    gain: float,
    proposal: Proposal,
    rng: np.random.Generator,
) -> float:
    """`gain` is the group's share so far, and `proposal.gain` each person's."""
    new_group, size = proposal.group, len(group.scores)
    for i in range(len(exists)):
        if exists[i]:
            gain += proposal.gain[i]
    for c in range(size):
        gain += (group.scores[c] ** 2 - new_group.scores[c] ** 2) / 2
    chance = math.exp(min(gain, 0.0)) if gain == gain else 0.0
    tuning.steps[move, 0] = min(tuning.steps[move, 0] * math.exp(rate / 2 * (chance - ACCEPTANCE)), 1.0)
    for c in range(size if chance and rate else 0):
        change = 0.0
        for other in range(size):
            change += moves.inverse[c, other] * (new_group.scores[other] - group.scores[other])
        tuning.jumps[move, c] += chance * change**2
    for leap in range(0, moves.leaps + 1 if rate else 0, 2):
        weight = chance if leap else 1.0  # a trajectory that went astray says nothing of the posterior
        for c in range(size + 1 if weight else 0):
            for other in range(size + 1):
                tuning.forces[c, other] += weight * forces[leap, c] * forces[leap, other]
    if rng.random() >= chance:
        return 0.0
    for c in range(size):
        group.scores[c], group.values[c] = new_group.scores[c], new_group.values[c]
    for i in range(len(exists)):
        proposal.taken[i] = 1.0
    return 1.0
