"""Hamiltonian moves of the group and the people together.

Under the surrogate the people's `standard` coordinates swing freely, which a rotation follows exactly. Only
what the surrogate misses can limit the step.
"""

import math

import numpy as np

from bayes_hedge.inference.integrated.kernels.arithmetic import copy_into, fill, inner
from bayes_hedge.inference.integrated.kernels.carrying import keep_proposal, settle
from bayes_hedge.inference.integrated.kernels.curves import value_at
from bayes_hedge.inference.integrated.kernels.forces import set_forces
from bayes_hedge.inference.integrated.kernels.normals import place, set_normals, set_products
from bayes_hedge.inference.integrated.kernels.state import (
    Group,
    Layout,
    Moves,
    People,
    Scratch,
    Surrogate,
    Trajectory,
    Tuning,
)
from bayes_hedge.support.arrays import Array

_ACCEPTANCE = 0.7


@inner
def _kinetic_energy(trajectory: Trajectory, momentum: Array) -> float:
    total = 0.0
    for c in range(len(momentum)):
        total += momentum[c] ** 2
    for k in range(len(trajectory.momentum)):
        for i in range(trajectory.momentum.shape[1]):
            total += trajectory.momentum[k, i] ** 2
    return total / 2


@inner
def _drift(moves: Moves, step: float, momentum: Array, trajectory: Trajectory, scratch: Scratch) -> None:
    scores, cosine, sine = scratch.group.scores, math.cos(step), math.sin(step)
    for c in range(len(scores)):
        for other in range(len(scores)):
            scores[c] += step * moves.factor[c, other] * moves.pace[other] * momentum[other]
    for k in range(len(trajectory.momentum)):
        place, speed = scratch.people.standard[k], trajectory.momentum[k]
        for i in range(len(place)):
            place[i], speed[i] = cosine * place[i] + sine * speed[i], cosine * speed[i] - sine * place[i]


@inner
def follow_trajectory(
    layout: Layout,
    surrogate: Surrogate,
    moves: Moves,
    move: int,
    group: Group,
    people: People,
    tuning: Tuning,
    rate: float,
    trajectory: Trajectory,
    scratch: Scratch,
    rng: np.random.Generator,
) -> float:
    new_group, new, size = scratch.group, scratch.people, len(group.scores)
    momentum, force = scratch.by_column[0], scratch.by_column[1]
    copy_into(new_group.scores, group.scores)
    for c in range(size):
        momentum[c] = rng.standard_normal()
    for k in range(len(people.standard)):
        copy_into(new.standard[k], people.standard[k])
        for i in range(trajectory.momentum.shape[1]):
            trajectory.momentum[k, i] = rng.standard_normal()
    gain = _kinetic_energy(trajectory, momentum)
    step = tuning.steps[move, 0] * (0.5 + 0.75 * rng.random())
    for leap in range(moves.leaps + 1):
        if leap:
            _drift(moves, step, momentum, trajectory, scratch)
        for c in range(size):
            new_group.values[c] = value_at(layout.knots, layout.group_curve[c], new_group.scores[c])
        set_normals(layout, new_group)
        set_products(layout, surrogate, new_group)
        place(new_group, new)
        set_forces(layout, surrogate, trajectory, scratch)
        fill(force, 0.0)
        for c in range(size):
            for other in range(size):
                force[other] += moves.factor[c, other] * trajectory.by_value[c]
        kick = step if 0 < leap < moves.leaps else step / 2
        for c in range(size):
            momentum[c] += kick * moves.pace[c] * force[c]
            if not leap and math.isfinite(force[c]):
                tuning.forces[c] += abs(force[c])
        for k in range(len(trajectory.force)):
            speed, push = trajectory.momentum[k], trajectory.force[k]
            for i in range(len(speed)):
                speed[i] += kick * push[i]

    gain -= _kinetic_energy(trajectory, momentum)
    gains, held = scratch.by_person[1], scratch.taken
    fill(held, False)
    settle(layout, surrogate, group, people, held, scratch, gains)
    for i in range(len(gains)):
        gain += gains[i]
    for c in range(size):
        gain += (group.scores[c] ** 2 - new_group.scores[c] ** 2) / 2
    chance = math.exp(min(gain, 0.0)) if gain == gain else 0.0
    tuning.steps[move, 0] = min(tuning.steps[move, 0] * math.exp(rate / 2 * (chance - _ACCEPTANCE)), 1.0)
    for c in range(size if chance else 0):
        change = 0.0
        for other in range(size):
            change += moves.inverse[c, other] * (new_group.scores[other] - group.scores[other])
        tuning.jumps[move, c] += chance * change**2
    if rng.random() >= chance:
        return 0.0
    copy_into(group.scores, new_group.scores)
    copy_into(group.values, new_group.values)
    fill(scratch.taken, True)
    keep_proposal(group, people, scratch, True)
    return 1.0
