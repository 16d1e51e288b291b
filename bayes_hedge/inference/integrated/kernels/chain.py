"""One chain, move by move.

Numba compiles a function again inside everything that calls it. So all moves go through this one loop, whose
steps call little else.
"""

import math

import numpy as np

from bayes_hedge.inference.integrated.kernels import steps, trajectory
from bayes_hedge.inference.integrated.kernels.carrying import (
    add_carried_gains,
    any_above,
    carry,
    hold,
    keep_proposal,
    set_staying_gains,
    stay,
)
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

# With this excess a person is in a narrow place, where they would wreck every trajectory until they left it.
_HIGH = 2.5


@inner
def _is_anyone_high(people: People) -> bool:
    highest = -np.inf
    for excess in people.excess:
        highest = max(highest, excess)
    return highest > _HIGH


@inner
def _set_angles(
    moves: Moves,
    step: float,
    own_steps: Array,
    is_holding: bool,
    people: People,
    path: Trajectory,
    limit: Array,
    rng: np.random.Generator,
) -> float:
    """Each person's step in a trajectory, and whom it holds. Gives the random factor in all of its steps."""
    jitter = 0.5 + 0.75 * rng.random()
    for i in range(len(limit)):
        # Now and then someone alone takes far smaller steps, which get through narrow places.
        own = min(step, moves.longest_steps[i]) if step else own_steps[i] * min(4 * rng.random(), 1.0)
        limit[i] = _HIGH if is_holding else np.inf
        path.angle[i] = 0.0 if people.excess[i] > limit[i] else jitter * own
    return jitter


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
            scores = near.scores if leap else group.scores
            drift_group(layout, moves.pace, step if leap else 0.0, momentum, scores, near)
            set_normals(layout, near)
            set_products(layout, path.surrogate, near)
        place(near, new)
        hold(group, people, proposal.limit, near, new)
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

    The first of them is where the chain stands. `adapting` scales how fast the steps adapt. `record` gets the
    group's scores, the people's, and the statistics: the log density, and the share of moves accepted.
    """
    layout, surrogate = reference(layout), reference(surrogate)
    moves, chain = reference(moves), reference(chain)
    group, people, tuning, call = chain.group, chain.people, chain.tuning, chain.call
    search, path, proposal, limit = chain.search, chain.trajectory, chain.proposal, chain.proposal.limit
    group_scores, people_scores, stats = record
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
            for i in range(len(exists)):
                limit[i], proposal.gain[i] = np.inf, 0.0

            # Propose.
            was_high = is_holding = False
            if kind in (NEARBY, ANYWHERE):
                propose_steps(group, people, own_steps, kind == ANYWHERE, proposal, rng)
            elif kind == FROM_GROUP:
                draw_from_group(layout, group, new, rng)
            elif kind in (OWN_TRAJECTORY, TRAJECTORY):
                was_high = kind == TRAJECTORY and _is_anyone_high(people)
                is_holding = was_high and rng.random() < 0.5
                step = tuning.steps[move, 0] if kind == TRAJECTORY else 0.0
                step *= _set_angles(moves, step, own_steps, is_holding, people, path, limit, rng)
                lost = _follow(layout, moves, step, group, people, path, proposal, rng)
            else:
                propose_group(layout, moves, move, group, tuning.steps[move], proposal, rng)
                for i in search.sought:
                    limit[i] = 0.0

            # Work out the exact density there.
            reached = group if kind < CARRYING else new_group
            if kind >= CARRYING:
                set_normals(layout, reached)
            if kind == ALONE:
                stay(group, people, reached, new)
                set_log_prior(layout, reached, new)
                set_staying_gains(people, proposal)
            else:
                if kind >= CARRYING:
                    set_products(layout, surrogate, reached)
                if kind >= OWN_TRAJECTORY:
                    carry(people if kind == CARRYING else new, reached, new)
                if any_above(people.excess, limit):
                    hold(group, people, limit, reached, new)
                    standardise(reached, new)
                set_density(layout, call, reached, new)
                set_excess(surrogate, reached, new)
                if kind >= CARRYING:
                    add_carried_gains(group, people, proposal)

            # Accept or refuse.
            if kind < CARRYING:
                aim = trajectory.ACCEPTANCE if kind == OWN_TRAJECTORY else steps.ACCEPTANCE
                rate = 0.0 if kind in (ANYWHERE, FROM_GROUP) else rate
                share = judge_people(exists, people, proposal, kind != FROM_GROUP, own_steps, rate, aim, rng)
                take_people(proposal.taken, people, new)
            else:
                if kind == TRAJECTORY:
                    if not is_holding:  # from where anyone is high, such a one is made only half as often
                        lost += math.log(2) * (int(was_high) - int(_is_anyone_high(new)))
                    state = exists, moves, move, group, tuning, 0.0 if is_holding else rate
                    share = judge_trajectory(*state, path.forces, lost, proposal, rng)
                else:
                    share = judge_group(exists, moves, move, group, tuning, rate, proposal, rng)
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
