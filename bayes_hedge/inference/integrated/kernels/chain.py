"""One chain, move by move."""

import math

import numpy as np

from bayes_hedge.inference.integrated.kernels.arithmetic import VERSION, compiled, copy_into, scale
from bayes_hedge.inference.integrated.kernels.density import set_density, set_excess
from bayes_hedge.inference.integrated.kernels.group import move_group
from bayes_hedge.inference.integrated.kernels.normals import place, set_normals, set_products, standardise
from bayes_hedge.inference.integrated.kernels.people import move_people, search_for_peaks
from bayes_hedge.inference.integrated.kernels.state import (
    ALONE,
    ANYWHERE,
    CARRYING,
    TRAJECTORY,
    Group,
    Layout,
    Moves,
    People,
    Scratch,
    Search,
    Surrogate,
    Trajectory,
    Tuning,
)
from bayes_hedge.inference.integrated.kernels.trajectory import follow_trajectory
from bayes_hedge.support.arrays import Array


@compiled
def run_chain(
    layout: Layout,
    surrogate: Surrogate,
    moves: Moves,
    group: Group,
    people: People,
    tuning: Tuning,
    adapting: bool,
    search: Search,
    trajectory: Trajectory,
    scratch: Scratch,
    rng: np.random.Generator,
    turns: Array,
    group_scores: Array,
    people_scores: Array,
    stats: Array,
    version: int = VERSION,
) -> None:
    """From the group's scores and values and the people's deviations, record a draw at each of `turns`.

    The first of them is where the chain stands. A row of `stats` gets the log density of the group's scores
    and the people's coordinates, and the share of the moves that were accepted.
    """
    set_normals(layout, group)
    if people.deviation.size and np.isnan(people.deviation[0, 0]):
        set_products(layout, surrogate, group)
        place(group, people)
    set_density(layout, group, people, scratch)
    set_excess(layout, surrogate, group, people, scratch.points[0])
    outdated = True
    for draw in range(len(turns) - 1):
        accepted, count = 0.0, 0
        for turn in range(turns[draw], turns[draw + 1]):
            move = moves.cycle[turn % len(moves.cycle)]
            if move < 0:
                continue
            kind, count = moves.kind[move], count + 1
            if outdated and kind != ALONE:
                set_products(layout, surrogate, group)
                standardise(group, people)
            outdated = kind == ALONE
            tuning.tries[move] += 1
            rate = 2 / math.sqrt(tuning.tries[move] + 3) if adapting else 0.0
            if kind < CARRYING:
                accepted += move_people(layout, surrogate, kind, group, people, tuning, rate, scratch, rng)
                if kind == ANYWHERE:
                    search_for_peaks(
                        layout, surrogate, group, people, tuning, tuning.tries[move], search, scratch, rng
                    )
            elif kind == TRAJECTORY:
                accepted += follow_trajectory(
                    layout, surrogate, moves, move, group, people, tuning, rate, trajectory, scratch, rng
                )
            else:
                accepted += move_group(
                    layout, surrogate, moves, move, group, people, tuning, rate, scratch, rng
                )
        copy_into(group_scores[draw], group.scores)
        for k in range(len(group.mean)):
            copy_into(people_scores[draw, k], people.deviation[k])
            scale(people_scores[draw, k], group.inverse_sd[k])
        density = 0.0
        for i in range(len(people.log_prior)):
            density += people.log_prior[i] + people.log_likelihood[i]
        for c in range(len(group.scores)):
            density -= (group.scores[c] ** 2 + math.log(2 * math.pi)) / 2
        stats[draw, 0], stats[draw, 1] = density, accepted / max(count, 1)
