"""One chain, move by move.

Numba compiles a function again inside everything that calls it. So all moves go through this one loop, whose
steps call little else.
"""

import math

import numpy as np

from bayes_hedge.inference.integrated.kernels import steps, trajectory
from bayes_hedge.inference.integrated.kernels.carrying import carry, hold, keep_proposal
from bayes_hedge.inference.integrated.kernels.compiling import VERSION, compiled, inner
from bayes_hedge.inference.integrated.kernels.density import (
    run_loop,
    set_density,
    set_excess,
    set_log_prior,
    take_people,
)
from bayes_hedge.inference.integrated.kernels.forces import set_groups_forces, set_peoples_forces
from bayes_hedge.inference.integrated.kernels.group import judge_group, propose_group
from bayes_hedge.inference.integrated.kernels.normals import (
    draw_from_group,
    fill_with_noise,
    place,
    set_normals,
    set_products,
    standardise,
)
from bayes_hedge.inference.integrated.kernels.packs import PACK
from bayes_hedge.inference.integrated.kernels.people import judge_people, propose_steps
from bayes_hedge.inference.integrated.kernels.references import reference
from bayes_hedge.inference.integrated.kernels.search import search_for_peaks
from bayes_hedge.inference.integrated.kernels.state import (
    ALONE,
    ANYWHERE,
    CARRYING,
    FROM_GROUP,
    NEARBY,
    OWN_TRAJECTORY,
    TRAJECTORY,
    Chain,
    Group,
    Layout,
    Moves,
    People,
    Proposal,
    Surrogate,
    Trajectory,
)
from bayes_hedge.inference.integrated.kernels.trajectory import (
    add_kinetic_energy,
    drift_group,
    judge_trajectory,
    kick,
    kick_group,
    swing,
)
from bayes_hedge.support.arrays import Array


@inner
def _follow(
    layout: Layout,
    moves: Moves,
    step: float,
    group: Group,
    people: People,
    path: Trajectory,
    proposal: Proposal,
    rng: np.random.Generator,
) -> float:
    """A trajectory, which moves the group too if it has a step. Gives the kinetic energy that it lost."""
    momentum, near, new, lost = proposal.by_column[0], path.group, path.people, 0.0
    leaps = moves.leaps if step else moves.own_leaps
    for c in range(len(momentum)):
        momentum[c] = rng.standard_normal()
        lost += momentum[c] ** 2 / 2
    fill_with_noise(path.momentum, rng)
    add_kinetic_energy(path, 1.0, proposal.gain)
    for leap in range(leaps + 1):
        swing(path, new.standard if leap else people.standard, 1.0 if leap else 0.0)
        if step or not leap:
            drift_group(
                layout,
                moves.pace,
                step if leap else 0.0,
                momentum,
                near.scores if leap else group.scores,
                near,
            )
            set_normals(layout, near)
            set_products(layout, path.surrogate, near)
        place(near, new)
        run_loop(layout, path.gradient, near, new)
        set_peoples_forces(layout, path.surrogate, near, new, path)
        share = 1.0 if 0 < leap < leaps else 0.5
        kick(path, share)
        if step:
            set_groups_forces(layout, near, new, path)
            kick_group(moves.pace, share * step, path.by_value, momentum, path.forces[leap])
    add_kinetic_energy(path, -1.0, proposal.gain)
    for c in range(len(momentum)):
        lost -= momentum[c] ** 2 / 2
    return lost


@inner
def _record(group: Group, people: People, scores: Array, people_scores: Array) -> float:
    """Gives the log density of the group's scores and the people's coordinates."""
    density = 0.0
    for c in range(len(scores)):
        scores[c] = group.scores[c]
        density -= (scores[c] ** 2 + math.log(2 * math.pi)) / 2
    for i in range(people_scores.shape[1]):
        density += people.log_prior[i] + people.log_likelihood[i]
        for k in range(len(people_scores)):
            at = i // PACK, k, i % PACK
            people_scores[k, i] = people.deviation[at] * group.inverse_sd[at]
    return density


@compiled
def run_chain(
    layout: Layout,
    surrogate: Surrogate,
    moves: Moves,
    chain: Chain,
    adapting: float,
    rng: np.random.Generator,
    turns: Array,
    record: tuple[Array, Array, Array],
    version: int = VERSION,
) -> None:
    """From the group's scores and values and the people's deviations, record a draw at each of `turns`.

    `adapting` scales how fast steps adapt.
    The first of them is where the chain stands. `record` gets the group's scores and the people's; and
    their log density, and the share of the moves that were accepted.
    """
    layout, surrogate, moves, chain = (
        reference(layout),
        reference(surrogate),
        reference(moves),
        reference(chain),
    )
    group, people, tuning, call = chain.group, chain.people, chain.tuning, chain.call
    search, path, proposal, (group_scores, people_scores, stats) = (
        chain.search,
        chain.trajectory,
        chain.proposal,
        record,
    )
    exists, new_group, new, waiting = layout.exists, proposal.group, proposal.people, tuning.waiting[0]
    set_normals(layout, group)
    if people.deviation.size and np.isnan(people.deviation[0, 0, 0]):
        set_products(layout, surrogate, group)
        place(group, people)
    set_density(layout, call, group, people)
    set_excess(surrogate, group, people)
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
            rate = adapting * 2 / math.sqrt(tuning.tries[move] + 3)
            own_steps, lost = tuning.person_steps[int(kind == OWN_TRAJECTORY)], 0.0

            if kind in (NEARBY, ANYWHERE):
                propose_steps(group, people, own_steps, kind == ANYWHERE, proposal, rng)
            elif kind == FROM_GROUP:
                draw_from_group(layout, group, new, rng)
            elif kind in (OWN_TRAJECTORY, TRAJECTORY):
                jitter, step = 0.5 + 0.75 * rng.random(), tuning.steps[move, 0] if kind == TRAJECTORY else 0.0
                for i in range(len(exists)):
                    own = min(step, moves.longest_steps[i]) if step else own_steps[i] * (0.5 + rng.random())
                    path.angle[i], proposal.gain[i] = jitter * own, 0.0
                lost = _follow(layout, moves, jitter * step, group, people, path, proposal, rng)
                if kind == TRAJECTORY:
                    set_normals(layout, new_group)
                    set_products(layout, surrogate, new_group)
                place(new_group if kind == TRAJECTORY else group, new)
            else:
                propose_group(layout, moves, move, group, tuning.steps[move], proposal, rng)
                set_normals(layout, new_group)
                if kind == CARRYING:
                    set_products(layout, surrogate, new_group)
                    carry(people, new_group, new)
                hold(group, people, proposal, kind == ALONE)

            reached = group if kind < CARRYING else new_group
            if kind == ALONE:
                set_log_prior(layout, reached, new)
            else:
                if kind == CARRYING and len(search.sought):
                    standardise(reached, new)
                set_density(layout, call, reached, new)
                set_excess(surrogate, reached, new)

            if kind < CARRYING:
                aim = trajectory.ACCEPTANCE if kind == OWN_TRAJECTORY else steps.ACCEPTANCE
                rate = 0.0 if kind in (ANYWHERE, FROM_GROUP) else rate
                share = judge_people(exists, people, proposal, kind != FROM_GROUP, own_steps, rate, aim, rng)
                take_people(proposal.taken, people, new)
            else:
                state = exists, moves, move, group, people, tuning, rate
                if kind == TRAJECTORY:
                    share = judge_trajectory(*state, path.forces, lost, proposal, rng)
                else:
                    share = judge_group(*state, kind == CARRYING, proposal, rng)
                if share:
                    keep_proposal(group, people, proposal)
            accepted += share

            for i in range(len(waiting) if kind in (ANYWHERE, FROM_GROUP) else 0):
                waiting[i] = 0 if proposal.taken[i] else waiting[i] + 1
            if kind == ANYWHERE:
                if len(search.sought):
                    search_for_peaks(layout, call, group, people, waiting, tuning.tries[move], search, rng)
                    set_excess(surrogate, group, people)
                for i in range(len(waiting)):
                    tuning.waiting[1, i] += waiting[i]
        stats[draw, 0] = _record(group, people, group_scores[draw], people_scores[draw])
        stats[draw, 1] = accepted / max(count, 1)
